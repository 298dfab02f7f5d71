"""A described network as arrays, in which a node is its row's number."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components, dijkstra

from tasks.importing.description import LOW_KV, WOUND_KINDS, Description
from tasks.ingest.network.topology import positions
from tasks.support.arrays import Flags, Floats, Indices, Numbers


def joined(count: int, one: Indices | Numbers, other: Indices | Numbers) -> Indices:
    """For each of `count` things, the number of the group that these pairs join it to."""
    pairs = coo_array((np.ones(len(one), bool), (one, other)), shape=(count, count))
    return np.asarray(connected_components(pairs, directed=False)[1])


def steps_from(
    starts: Indices | Numbers,
    count: int,
    one: Indices | Numbers,
    other: Indices | Numbers,
    *,
    is_directed: bool = False,
) -> Floats:
    """For each of `count` things, the fewest of these pairs on a way from one of the `starts`."""
    ends = one.astype(np.int32), other.astype(np.int32)
    pairs = coo_array((np.ones(len(one)), ends), shape=(count, count)).tocsr()
    return np.asarray(dijkstra(pairs, is_directed, starts, unweighted=True, min_only=True))


def in_group_of(groups: Indices, members: Indices | Flags) -> Flags:
    """Which things share a group with one of the `members`."""
    has_member = np.zeros(len(groups), bool)
    has_member[groups[members]] = True
    return has_member[groups]


@dataclass(frozen=True)
class Graph:
    """The nodes and branches, which the completion never adds to or removes.

    A site is a group of nodes that couplers join, such as one switchboard.
    """

    node_ids: pl.Series
    kv: Floats
    is_source: Flags
    is_inner: Flags
    start: Indices
    end: Indices
    kinds: pl.Series
    site: Indices

    @classmethod
    def of(cls, network: Description) -> Self:
        nodes, branches = network.nodes, network.branches
        ends = positions(pl.concat([branches["from_node"], branches["to_node"]]), nodes["node_id"])
        start, end = ends.reshape(2, -1)
        is_coupler = (branches["kind"] == "coupler").to_numpy()
        return cls(
            nodes["node_id"],
            nodes["voltage_kv"].to_numpy(),
            nodes["is_source"].to_numpy(),
            nodes["is_inner"].fill_null(False).to_numpy(),
            start,
            end,
            branches["kind"],
            joined(nodes.height, start[is_coupler], end[is_coupler]),
        )

    def is_kind(self, *kinds: str) -> Flags:
        return self.kinds.is_in(kinds).to_numpy()

    def numbers(self, names: pl.Series) -> Indices:
        return positions(names, self.node_ids)

    def groups(self, branches: Flags) -> Indices:
        """For each node, the number of the group that these branches join it to."""
        return joined(len(self.kv), self.start[branches], self.end[branches])

    def degrees(self) -> Numbers:
        return np.bincount(np.concatenate([self.start, self.end]), minlength=len(self.kv))

    def steps_from_a_source(self, branches: Flags) -> Floats:
        """For each node, the fewest of these branches on a way to a source."""
        sources = np.flatnonzero(self.is_source)
        return steps_from(sources, len(self.kv), self.start[branches], self.end[branches])

    def feeds_low_voltage(self) -> Flags:
        """Which branches are distribution transformers."""
        return np.asarray(self.is_kind(*WOUND_KINDS) & (self.kv[self.end] <= LOW_KV))

    def in_substation(self) -> Flags:
        """The nodes at the site of a source, or of a transformer above low voltage."""
        is_large = self.is_kind(*WOUND_KINDS) & ~self.feeds_low_voltage()
        is_member = self.is_source.copy()
        is_member[self.start[is_large]] = is_member[self.end[is_large]] = True
        return in_group_of(self.site, is_member)
