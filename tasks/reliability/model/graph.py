"""The arrays on which kernels trace faults that the trees of cut vertices cannot answer."""

from typing import NamedTuple

import numpy as np
import polars as pl

from tasks.arrays import Flags, Floats, Numbers
from tasks.network.graph_kernel import number_depth_first, spanning_forest
from tasks.network.layout import REMOTE, SWITCHED
from tasks.reliability.model.incidents import BY_REPAIR, MAINTENANCE, UNCOUNTED_H, Incidents
from tasks.reliability.model.outages import Outages


class Graph(NamedTuple):
    """The sections, numbered so that those below one in the normal state follow it."""

    of_vertex: Numbers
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
    # The first stage at which its subtree has a second way in, or 4.
    bypass_stage: Numbers
    # For each stage, the groups of sections that go out together, and a ring through each.
    group: Numbers
    next_in_group: Numbers
    # For each section: customers, the power that ASIDI weighs by, and mean kW.
    weights: Floats
    # Each load level's load over the mean.
    load_factor: Floats
    # By faulted section and load level: what ties cannot carry, and the stage that supplies it.
    first_held: Numbers
    held_section: Numbers
    held_until: Numbers


class Cases(NamedTuple):
    """`Incidents` on a `Graph`."""

    first_part: Numbers
    section: Numbers
    until_h: Floats
    # Only what lies beyond this is repair, and varies in a simulation.
    fixed_h: Floats
    is_planned: Flags


def build_graph(outages: Outages, held: pl.DataFrame | None = None) -> Graph:
    """`held` has rows of `held_sections`, for one year."""
    network, t, stages = outages.network, outages.network.topology, outages.layout.stages
    group, count = stages[SWITCHED].group, len(stages[SWITCHED].cut) - 1
    links = np.flatnonzero(t.has_switch & (group[t.link_node] != group[t.link_branch]))
    closed = links[~t.is_open[links]]
    one, other = group[t.link_node[closed]], group[t.link_branch[closed]]
    sources = np.unique(group[t.is_source])
    fed, via = spanning_forest(count, sources, one, other)
    parent = np.full(count, -1, np.int32)
    parent[via >= 0] = (one + other)[via[via >= 0]] - np.flatnonzero(via >= 0)
    is_fed = np.zeros(count, np.bool_)
    is_fed[fed] = True
    number, size = number_depth_first(
        np.append(fed, np.flatnonzero(~is_fed)).astype(np.int32), parent
    )
    section, old = number[group].astype(np.intp), np.argsort(number)

    ends = section[t.link_node[links]], section[t.link_branch[links]]
    arc_start, arc_link = np.concatenate(ends), np.tile(links, 2)
    arcs = np.argsort(arc_start, kind="stable")
    arc_stage = np.where(t.is_open, np.where(t.closes_remotely, REMOTE, SWITCHED), 0)
    groups = np.empty((len(stages), count), np.intp)
    groups[:, section] = [stage.group for stage in stages]
    is_spare = ~np.isin(arc_link, closed[via[via >= 0]])
    subtree_end, bypass_stage = np.arange(count) + size[old], np.full(count, len(stages))
    for stage in (SWITCHED, REMOTE, 0):
        before = run_starts(arc_start[is_spare & (arc_stage[arc_link] == stage)], count)
        bypass_stage[before[subtree_end] > before[:-1]] = stage
    loaded = section[network.load_node]
    factors = network.load_levels()[1]
    key, held_section, held_until = _held(held, len(factors))
    return Graph(
        of_vertex=section,
        parent=np.where(parent < 0, -1, number[parent])[old].astype(np.intp),
        subtree_end=subtree_end,
        is_source=np.isin(old, sources),
        is_fed=is_fed[old],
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
    vertex, until_h, ends_by, *_ = incidents.parts
    is_repaired = ends_by == BY_REPAIR
    fixed_h = np.full(len(incidents), max(switching_h, UNCOUNTED_H + 1e-6))
    owner = np.repeat(np.arange(len(incidents)), np.diff(incidents.first_part))
    np.maximum.at(fixed_h, owner[~is_repaired], until_h[-1, ~is_repaired])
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
    if held is None:
        return (np.zeros(0, np.intp),) * 3
    key = pl.col("faulted") * level_count + pl.col("load_level") - 1
    rows = held.select(key, "section", "supplied_from").sort(pl.all())
    return tuple(column.to_numpy(writable=True) for column in rows)


def _rings(group: Numbers) -> Numbers:
    order = np.argsort(group, kind="stable")
    starts = np.flatnonzero(np.diff(group[order], prepend=-1))
    following = np.empty(len(group), np.intp)
    following[order] = np.roll(order, -1)
    following[order[np.append(starts[1:], len(group)) - 1]] = order[starts]
    return following
