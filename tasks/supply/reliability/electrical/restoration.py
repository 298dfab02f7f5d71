"""Restoration over ties within thermal and voltage limits, for every fault of a network."""

from collections.abc import Generator, Iterator, Mapping
from typing import TypeVar

import numpy as np

from tasks.ingest.network.layout import REMOTE, STAGE_COUNT, SWITCHED
from tasks.ingest.network.load_weights import MEAN_KW
from tasks.supply.reliability.electrical.circuit import State
from tasks.supply.reliability.electrical.load_flow import LoadFlow
from tasks.supply.reliability.electrical.pickup import DeadArea, Pickup, arcs_of
from tasks.supply.reliability.model.graph import Graph
from tasks.supply.reliability.model.outages import Outages
from tasks.supply.reliability.model.supply_kernel import cut_off_by, new_search
from tasks.support.threads import end_if_given_up, side_by_side

# The areas are dealt into so many shares, for the threads.
_SHARES = 8

Key = TypeVar("Key")
# A stage and the group of sections that is out in it.
Situation = tuple[int, int]


def dead_areas(outages: Outages, graph: Graph, sections: list[int]) -> dict[Situation, DeadArea]:
    """The situations, after faults in `sections`, in which a tie reaches a load."""
    arcs = arcs_of(graph, outages.network.topology.opens_remotely.tolist())
    kw = graph.weights[:, MEAN_KW].tolist()
    is_fed, has_load = graph.is_fed.tolist(), graph.has_load.tolist()
    without_ties = graph._replace(arc_stage=np.where(graph.arc_stage > 0, STAGE_COUNT, 0))
    search, areas, seen = new_search(graph, 1), {}, set()
    first_stage = REMOTE if (graph.arc_stage == REMOTE).any() else SWITCHED
    for stage in range(first_stage, STAGE_COUNT):
        for section in sections:
            if (situation := (stage, int(graph.group[stage, section]))) in seen:
                continue
            seen.add(situation)
            out = cut_off_by(without_ties, search, section, stage).tolist()
            blocked = frozenset(_ring(graph, stage, section))
            dead = [member for member in out if member not in blocked]
            known = set(out)
            # A reserve cable, open at both ends, is dead too and may lie on the way.
            for member in dead:
                for arc in arcs[member]:
                    if not is_fed[arc.target] and arc.target not in known:
                        known.add(arc.target)
                        dead.append(arc.target)
            area = DeadArea(arcs, kw, stage, blocked, frozenset(dead))
            if any(
                has_load[member] for closing in area.plan([], set()) for member in closing.sections
            ):
                areas[situation] = area
    return areas


def pick_up(flow: LoadFlow, areas: Mapping[Key, DeadArea]) -> dict[Key, Pickup]:
    """What the ties pick up of each area, at the load that `flow` is set to.

    The searches go by rough load flows. One whose result the whole network cannot bear is done
    again by exact ones.
    """

    def of_share(keys: list[Key]) -> dict[Key, Pickup]:
        found, fitting = _search(flow, {key: areas[key] for key in keys}, roughly=True)
        holds = flow.allows([x for x in fitting if not flow.is_local(x)])
        refuted = [key for key in keys if not holds.get(found[key].state, True)]
        return found | _search(flow, {key: areas[key] for key in refuted}, roughly=False)[0]

    keys = list(areas)
    shares = side_by_side(of_share, (keys[first::_SHARES] for first in range(_SHARES)))
    return {key: pickup for share in shares for key, pickup in share.items()}


def _search(
    flow: LoadFlow, areas: Mapping[Key, DeadArea], *, roughly: bool
) -> tuple[dict[Key, Pickup], list[State]]:
    """Run the areas' searches side by side. Also gives those results that a load flow allowed."""
    searches: dict[Key, Generator[State, bool, Pickup]] = {
        key: area.search() for key, area in areas.items()
    }
    asked = {key: next(search) for key, search in searches.items()}
    answers: dict[State, bool] = {}
    results = {}
    while asked:
        end_if_given_up()
        answers |= flow.allows(list(dict.fromkeys(asked.values())), roughly=roughly)
        for key in list(asked):
            try:
                while asked[key] in answers:
                    asked[key] = searches[key].send(answers[asked[key]])
            except StopIteration as done:
                results[key] = done.value
                del asked[key]
    return results, list({x.state: None for x in results.values() if answers.get(x.state)})


def held_sections(
    graph: Graph, pickups: Mapping[Situation, Pickup]
) -> Iterator[tuple[int, int, int]]:
    """Each faulted section, a loaded one that it leaves waiting, and the stage that supplies it."""
    latest: dict[tuple[int, int], int] = {}
    for (stage, group), pickup in sorted(pickups.items()):
        waiting = [section for section in pickup.left if graph.has_load[section]]
        if not waiting:
            continue
        for faulted in np.flatnonzero(graph.group[stage] == group).tolist():
            latest.update({(faulted, section): stage + 1 for section in waiting})
    return ((*pair, stage) for pair, stage in latest.items())


def _ring(graph: Graph, stage: int, start: int) -> Iterator[int]:
    """The sections that go out together with `start` at this stage."""
    section = start
    while True:
        yield section
        if (section := int(graph.next_in_group[stage, section])) == start:
            return
