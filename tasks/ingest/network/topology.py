"""A network as a graph in arrays.

Nodes and branches are both vertices, as both can fail. A link joins a branch to the node at one of
its ends, and is where switches sit. A tie is an open switch.
"""

from dataclasses import dataclass
from itertools import repeat

import numpy as np
import polars as pl

from tasks.support.arrays import Flags, Indices

# With fewer, a dictionary is done before a join has started.
_FEW_NAMES = 4000


@dataclass(frozen=True)
class Topology:
    """Vertices are the nodes, then the branches. Links are all from-ends, then all to-ends."""

    # By vertex.
    is_source: Flags
    node_count: int
    # By link: its two vertices, and what the switches there amount to.
    link_node: Indices
    link_branch: Indices
    has_switch: Flags
    has_protection: Flags
    is_open: Flags
    opens_remotely: Flags
    # Whether a tie there can be closed remotely, or else the protection closed again.
    closes_remotely: Flags
    # By switch: the link at which it sits.
    switch_link: Indices


def positions(names: pl.Series, among: pl.Series) -> Indices:
    """The position at which each name first stands in `among`, or -1."""
    if len(names) + len(among) < _FEW_NAMES:
        first = dict(zip(among.to_list()[::-1], range(len(among) - 1, -1, -1), strict=True))
        first.pop(None, None)
        return np.fromiter(map(first.get, names.to_list(), repeat(-1)), np.int32, len(names))
    known = among.to_frame("name").lazy().with_row_index().unique("name", keep="first")
    found = names.to_frame("name").lazy().join(known, on="name", how="left", maintain_order="left")
    places = found.select(pl.col("index").cast(pl.Int32).fill_null(-1)).collect()
    return places.to_series().to_numpy(writable=True)


def build_topology(nodes: pl.DataFrame, branches: pl.DataFrame, switches: pl.DataFrame) -> Topology:
    """Number the vertices and links, and put each switch at its link.

    Switches that sit at no end of a branch are left out; the checks report them.
    """
    link_node = positions(pl.concat([branches["from_node"], branches["to_node"]]), nodes["node_id"])
    branch = positions(switches["branch_id"], branches["branch_id"])
    node = positions(switches["node_id"], nodes["node_id"])

    switch_link = np.full(switches.height, -1, np.int32)
    known = np.flatnonzero(branch >= 0)
    for end in (branch[known], branch[known] + branches.height):
        is_here = link_node[end] == node[known]
        switch_link[known[is_here]] = end[is_here]

    def links_with(is_wanted: Flags) -> Flags:
        flags = np.zeros(len(link_node), np.bool_)
        flags[switch_link[is_wanted & (switch_link >= 0)]] = True
        return flags

    # A faulty cell is null, and counts as neither true nor false.
    remote = pl.col("is_remote")
    flags = [pl.col("kind").is_in(["breaker", "fuse"]), pl.col("is_open"), remote, ~remote]
    protects, is_tie, is_remote, is_manual = (
        column.to_numpy()
        for column in switches.select(x.fill_null(False).alias(str(n)) for n, x in enumerate(flags))
    )
    is_open = links_with(is_tie)
    needs_hands = np.where(
        is_open, links_with(is_tie & is_manual), links_with(protects & is_manual)
    )
    return Topology(
        is_source=np.concatenate([nodes["is_source"].to_numpy(), np.zeros(branches.height, bool)]),
        node_count=nodes.height,
        link_node=link_node,
        link_branch=np.tile(np.arange(branches.height, dtype=np.int32) + nodes.height, 2),
        has_switch=links_with(switch_link >= 0),
        has_protection=links_with(protects),
        is_open=is_open,
        opens_remotely=links_with(is_remote),
        closes_remotely=links_with(is_remote) & ~needs_hands,
        switch_link=switch_link,
    )


def transformers(
    topology: Topology, nodes: pl.DataFrame, branches: pl.DataFrame, types: pl.DataFrame
) -> Flags:
    """Which branches are transformers, by their type or by the voltages at their ends."""
    start, end = nodes["voltage_kv"].to_numpy()[topology.link_node].reshape(2, -1)
    names = types.filter("is_transformer")["component_type"]
    by_type = branches["component_type"].is_in(names.implode()).fill_null(False).to_numpy()
    return np.asarray(by_type | (np.abs(start - end) > 0.1 * end))
