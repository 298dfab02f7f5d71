"""Interruptions of every node, without a search for each fault.

A fault's effect on a load has three stages. The load is out until isolation if the fault's
protection zone cuts it off; on until switching if the faulted section cuts it off with the ties
open; and on until repair if it does so with the ties closed too. Each set lies within the one
before, and each is a subtree in the tree of cut vertices of its graph. So a stage's extra effect
is summed down that tree, once for all faults.
"""

import numpy as np
from numpy.typing import NDArray

from schemas.reference import constants
from tasks.network.graph_kernel import cut_tree, label_groups
from tasks.network.topology import Topology
from tasks.reliability.analytic_kernel import sum_over_cut_vertices


def node_interruptions(
    topology: Topology,
    rate_per_year: NDArray[np.float64],
    outage_h: NDArray[np.float64],
    isolation_h: float,
    switching_h: float,
) -> NDArray[np.float64]:
    """Two rows, interruptions and hours a year, with a column for each node that is fed."""
    t = topology
    vertex_count = len(t.is_source)
    trips = t.has_protection | t.is_open
    zones = label_groups(vertex_count, t.link_node, t.link_branch, ~trips)
    sections = label_groups(vertex_count, t.link_node, t.link_branch, ~t.has_switch)
    stages = (
        (zones, trips & ~t.is_open, np.minimum(outage_h, isolation_h)),
        (sections, t.has_switch & ~t.is_open, np.minimum(outage_h, switching_h)),
        (sections, t.has_switch, outage_h),
    )
    longest_uncounted_h = constants()["reliability"]["longest_uncounted_min"] / 60
    totals = np.zeros((2, t.node_count))
    so_far = np.zeros((2, vertex_count))
    for (group, root), conducts, duration_h in stages:
        counted_rate = rate_per_year * (duration_h > longest_uncounted_h)
        effects = np.stack([counted_rate, counted_rate * duration_h])
        sources = group[t.is_source]
        order, cut = cut_tree(
            root,
            np.concatenate([group[t.link_node[conducts]], np.full_like(sources, root)]),
            np.concatenate([group[t.link_branch[conducts]], sources]),
        )
        by_group = sum_over_cut_vertices(order, cut, group, effects - so_far)
        totals += by_group[:, group[: t.node_count]]
        so_far = effects
    return totals
