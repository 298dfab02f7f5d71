"""The network as a graph of sections, for the kernels that trace faults one by one.

They take what the trees of cut vertices cannot answer: several outages at once, and ties with
limits. `tasks.ingest.network.layout` defines sections and stages. An arc is a link between two
sections, seen from one of them. A held section is one that a tie reaches but cannot carry.
"""

from typing import NamedTuple

import numpy as np
import polars as pl

from tasks.ingest.network.graph_kernel import number_depth_first, parents_in_forest, spanning_forest
from tasks.ingest.network.layout import REMOTE, SWITCHED, TRIPPED
from tasks.supply.reliability.model.incidents import BY_REPAIR, MAINTENANCE, UNCOUNTED_H, Incidents
from tasks.supply.reliability.model.outages import Outages
from tasks.support.arrays import Flags, Floats, Numbers


class Graph(NamedTuple):
    """The sections, numbered so that those below one in the normal state follow it."""

    # Each vertex's section.
    of_vertex: Numbers
    # The tree of supply in the normal state. A subtree runs from its section up to `subtree_end`.
    parent: Numbers
    subtree_end: Numbers
    is_source: Flags
    is_fed: Flags
    has_load: Flags
    # A section's arcs run from its `first_arc` to the next section's.
    first_arc: Numbers
    arc_target: Numbers
    arc_link: Numbers
    # 0 for a closed link; for a tie, the first stage at which it can be closed.
    arc_stage: Numbers
    # The first stage at which its subtree has a second way in, or else STAGE_COUNT.
    bypass_stage: Numbers
    # For each stage, the groups of sections that go out together, and a ring through each.
    group: Numbers
    next_in_group: Numbers
    # For each section, the sums of its loads' weights: CUSTOMERS, RATING and MEAN_KW.
    weights: Floats
    # Each load level's load over the mean.
    load_factor: Floats
    # By faulted section and load level: what ties cannot carry, and the stage that supplies it.
    first_held: Numbers
    held_section: Numbers
    held_until: Numbers


class Cases(NamedTuple):
    """`Incidents` as the kernels take them: each part has its section, and a row of `until_h`."""

    first_part: Numbers
    section: Numbers
    until_h: Floats
    # Only what lies beyond this is repair, and varies in a simulation.
    fixed_h: Floats
    is_planned: Flags


def build_graph(outages: Outages, held: pl.DataFrame | None = None) -> Graph:
    """Number the sections depth first, and list their arcs, groups and loads.

    `held` has the rows of `held_sections` for one year.
    """
    network, topology, stages = outages.network, outages.network.topology, outages.layout.stages
    group, count = stages[SWITCHED].group, len(stages[SWITCHED].cut) - 1
    links = np.flatnonzero(
        topology.has_switch & (group[topology.link_node] != group[topology.link_branch])
    )
    closed = links[~topology.is_open[links]]
    one, other = group[topology.link_node[closed]], group[topology.link_branch[closed]]
    sources = np.unique(group[topology.is_source])
    fed, via = spanning_forest(count, sources, one, other)
    parent = parents_in_forest(via, one, other)
    is_fed = np.zeros(count, np.bool_)
    is_fed[fed] = True
    number, size = number_depth_first(
        np.append(fed, np.flatnonzero(~is_fed)).astype(np.int32), parent
    )
    section, group_of_section = number[group].astype(np.intp), np.argsort(number)

    ends = section[topology.link_node[links]], section[topology.link_branch[links]]
    arc_start, arc_link = np.concatenate(ends), np.tile(links, 2)
    arcs = np.argsort(arc_start, kind="stable")
    arc_stage = np.where(topology.is_open, np.where(topology.closes_remotely, REMOTE, SWITCHED), 0)
    groups = np.empty((len(stages), count), np.intp)
    groups[:, section] = [stage.group for stage in stages]
    # A spare arc is one that the tree of supply does not use.
    is_spare = ~np.isin(arc_link, closed[via[via >= 0]])
    subtree_end = np.arange(count) + size[group_of_section]
    bypass_stage = np.full(count, len(stages))
    for stage in (SWITCHED, REMOTE, TRIPPED):
        spare_arcs_before = run_starts(arc_start[is_spare & (arc_stage[arc_link] == stage)], count)
        bypass_stage[spare_arcs_before[subtree_end] > spare_arcs_before[:-1]] = stage
    loaded = section[network.load_node]
    factors = network.load_levels()[1]
    key, held_section, held_until = _held(held, len(factors))
    return Graph(
        of_vertex=section,
        parent=np.where(parent < 0, -1, number[parent])[group_of_section].astype(np.intp),
        subtree_end=subtree_end,
        is_source=np.isin(group_of_section, sources),
        is_fed=is_fed[group_of_section],
        has_load=np.bincount(loaded, minlength=count) > 0,
        first_arc=run_starts(arc_start, count),
        arc_target=np.concatenate(ends[::-1])[arcs],
        arc_link=arc_link[arcs],
        arc_stage=arc_stage[arc_link[arcs]],
        bypass_stage=bypass_stage,
        group=groups,
        next_in_group=np.array([_rings(row) for row in groups]),
        weights=np.column_stack(
            [np.bincount(loaded, row, count) for row in network.load_weights]
        ).astype(float),
        load_factor=factors,
        first_held=run_starts(key, count * len(factors)),
        held_section=held_section,
        held_until=held_until,
    )


def build_cases(incidents: Incidents, graph: Graph, switching_h: float) -> Cases:
    """Place the incidents on the graph, and find the time in each that no repair changes."""
    vertex, until_h, ends_by, *_ = incidents.parts
    is_repaired = ends_by == BY_REPAIR
    fixed_h = np.full(len(incidents), max(switching_h, UNCOUNTED_H + 1e-6))
    incident_of_part = np.repeat(np.arange(len(incidents)), np.diff(incidents.first_part))
    np.maximum.at(fixed_h, incident_of_part[~is_repaired], until_h[SWITCHED, ~is_repaired])
    return Cases(
        incidents.first_part,
        graph.of_vertex[vertex],
        np.ascontiguousarray(until_h.T),
        fixed_h,
        incidents.mode == MAINTENANCE,
    )


def run_starts(keys: Numbers, count: int) -> Numbers:
    """Where each key's run begins once the keys are sorted, and where the last one ends."""
    return np.append(0, np.cumsum(np.bincount(keys, minlength=count)))


def _held(held: pl.DataFrame | None, level_count: int) -> tuple[Numbers, ...]:
    """Each held section's key (faulted section and load level), its number and its stage."""
    if held is None:
        return (np.zeros(0, np.intp),) * 3
    key = pl.col("faulted") * level_count + pl.col("load_level") - 1
    rows = held.select(key, "section", "supplied_from").sort(pl.all())
    return tuple(column.to_numpy(writable=True) for column in rows)


def _rings(group: Numbers) -> Numbers:
    """For each section the next of its group. The group's last leads back to its first."""
    order = np.argsort(group, kind="stable")
    starts = np.flatnonzero(np.diff(group[order], prepend=-1))
    following = np.empty(len(group), np.intp)
    following[order] = np.roll(order, -1)
    following[order[np.append(starts[1:], len(group)) - 1]] = order[starts]
    return following
