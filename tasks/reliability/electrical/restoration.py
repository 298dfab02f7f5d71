"""Restoration over ties within thermal and voltage limits, for every fault of a network."""

from collections.abc import Generator, Iterator, Mapping
from typing import TypeVar

import numpy as np

from tasks.network.layout import REMOTE, SWITCHED
from tasks.reliability.electrical.circuit import State
from tasks.reliability.electrical.load_flow import LoadFlow
from tasks.reliability.electrical.pickup import DeadArea, Pickup, arcs_of
from tasks.reliability.model.graph import Graph
from tasks.reliability.model.outages import Outages
from tasks.reliability.model.supply_kernel import cut_off_by, new_search

Key = TypeVar("Key")
# A stage and the group of sections that is out in it.
Situation = tuple[int, int]


def dead_areas(outages: Outages, graph: Graph, sections: list[int]) -> dict[Situation, DeadArea]:
    """The situations, after faults in `sections`, in which a tie reaches a load."""
    arcs = arcs_of(graph, outages.network.topology.opens_remotely.tolist())
    kw, is_fed, has_load = (
        graph.weights[:, 2].tolist(),
        graph.is_fed.tolist(),
        graph.has_load.tolist(),
    )
    without_ties = graph._replace(arc_stage=graph.arc_stage * (SWITCHED + 1))
    search, areas, seen = new_search(graph, 1), {}, set()
    for stage in range(REMOTE if (graph.arc_stage == REMOTE).any() else SWITCHED, SWITCHED + 1):
        for section in sections:
            if (situation := (stage, int(graph.group[stage, section]))) in seen:
                continue
            seen.add(situation)
            out = cut_off_by(without_ties, search, section, stage).tolist()
            blocked = frozenset(_ring(graph, stage, section))
            dead = [each for each in out if each not in blocked]
            known = set(out)
            # A reserve cable, open at both ends, is dead too and may lie on the way.
            for each in dead:
                for arc in arcs[each]:
                    if not is_fed[arc.target] and arc.target not in known:
                        known.add(arc.target)
                        dead.append(arc.target)
            area = DeadArea(arcs, kw, stage, blocked, frozenset(dead))
            if any(has_load[each] for step in area.plan([], set()) for each in step.sections):
                areas[situation] = area
    return areas


def pick_up(flow: LoadFlow, areas: Mapping[Key, DeadArea]) -> dict[Key, Pickup]:
    """Runs all searches in step, at the load that `flow` is set to."""
    searches: dict[Key, Generator[State, bool, Pickup]] = {
        key: x.search() for key, x in areas.items()
    }
    asked = {key: next(search) for key, search in searches.items()}
    answers: dict[State, bool] = {}
    results = {}
    while asked:
        answers |= flow.allows(list(dict.fromkeys(asked.values())))
        for key in list(asked):
            try:
                while asked[key] in answers:
                    asked[key] = searches[key].send(answers[asked[key]])
            except StopIteration as done:
                results[key] = done.value
                del asked[key]
    return results


def held_sections(
    graph: Graph, pickups: Mapping[Situation, Pickup]
) -> Iterator[tuple[int, int, int]]:
    """Each faulted section, a loaded one that it leaves waiting, and the stage that supplies it."""
    latest: dict[tuple[int, int], int] = {}
    for (stage, group), pickup in sorted(pickups.items()):
        waiting = [section for section in pickup.left if graph.has_load[section]]
        for faulted in np.flatnonzero(graph.group[stage] == group).tolist() if waiting else ():
            latest.update({(faulted, section): stage + 1 for section in waiting})
    return ((*pair, stage) for pair, stage in latest.items())


def _ring(graph: Graph, stage: int, start: int) -> Iterator[int]:
    section = start
    while True:
        yield section
        if (section := int(graph.next_in_group[stage, section])) == start:
            return
