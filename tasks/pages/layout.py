"""Where the nodes of networks are drawn: at their coordinates, or else as a tree."""

import numpy as np
import polars as pl
from scipy.sparse import csgraph, csr_array

from tasks.support.arrays import Flags, Floats, Indices

_NODE = ["network", "node_id"]


def node_places(nodes: pl.DataFrame, branches: pl.DataFrame) -> pl.DataFrame:
    """The nodes with their `x` and `y` to draw, and whether their network `is_to_scale`.

    It is if at least half its nodes have coordinates. The others then lie at the nearest that has.
    """
    has_place = pl.col("x").is_not_null() & pl.col("y").is_not_null()
    is_spread = pl.struct("x", "y").filter(has_place).n_unique() > 1
    nodes = nodes.with_columns(
        is_to_scale=(is_spread & (has_place.mean() >= 0.5)).over("network"), has_place=has_place
    )
    numbers = nodes.select(_NODE).with_row_index()
    start, end = (
        branches.select("network", node_id=side)
        .join(numbers, on=_NODE, how="left", maintain_order="left")["index"]
        .to_numpy()
        .astype(np.int32)
        for side in ("from_node", "to_node")
    )
    is_to_scale, places = nodes["is_to_scale"].to_numpy(), nodes.select("x", "y").to_numpy()
    if is_to_scale.any():
        places = _filled_in(places, start, end, nodes["has_place"].to_numpy())
    if not is_to_scale.all():
        is_closed = ~branches["is_open"].to_numpy()
        tree = _as_tree(start[is_closed], end[is_closed], nodes["is_source"].to_numpy())
        places = np.where(is_to_scale[:, None], places, tree)
    x, y = (pl.Series(axis, dtype=pl.Float64, nan_to_null=True) for axis in places.T)
    return nodes.with_columns(x=x, y=y).drop("has_place")


def _graph(start: Indices, end: Indices, size: int) -> csr_array:
    return csr_array((np.ones(len(start)), (start, end)), shape=(size, size))


def _filled_in(places: Floats, start: Indices, end: Indices, has_place: Flags) -> Floats:
    *_, nearest = csgraph.dijkstra(
        _graph(start, end, len(places)),
        directed=False,
        indices=np.flatnonzero(has_place),
        return_predecessors=True,
        unweighted=True,
        min_only=True,
    )
    return np.where(nearest[:, None] >= 0, places[nearest.clip(0)], np.nan)


def _as_tree(start: Indices, end: Indices, is_source: Flags) -> Floats:
    """Steps from the source run to the right, and each fork opens a row.

    All parts hang from one root that is not drawn, each by its source if it has one.
    """
    root = len(is_source)
    _, part = csgraph.connected_components(_graph(start, end, root), directed=False)
    sources_first = np.argsort(~is_source, kind="stable")
    heads = sources_first[np.unique(part[sources_first], return_index=True)[1]]
    graph = _graph(np.r_[start, np.full(len(heads), root)], np.r_[end, heads], root + 1)
    order, parent = csgraph.depth_first_order(graph, root, directed=False)
    walked = order[1:]
    steps = csgraph.dijkstra(_graph(parent[walked], walked, root + 1), indices=root)
    row = np.zeros(root)
    row[walked] = -np.cumsum(parent[walked] != order[:-1])
    return np.column_stack([steps[:root] - 1, row])
