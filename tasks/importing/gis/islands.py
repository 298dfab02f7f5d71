"""Finds the gap at which each island most likely broke off."""

import networkx as nx
import numpy as np
import polars as pl
import shapely

from tasks.importing.account import WARNINGS
from tasks.importing.description import Description
from tasks.importing.gis.dataset import Shapes
from tasks.importing.gis.measure import Plane
from tasks.importing.gis.wiring import note_gaps
from tasks.importing.graph import Graph, in_group_of
from tasks.support.arrays import Flags, Indices, Numbers

_FED = -1
# Islands this near each other may be pieces of one line.
_NEIGHBOUR_M = 50


def locate_breaks(network: Description, graph: Graph, is_closed: Flags) -> None:
    """Note each island's gap, and put the node nearest to that first among the nodes.

    The completion names an island after its first node, and reports it there.
    """
    part = graph.groups(is_closed)
    part = np.where(in_group_of(part, graph.is_source), _FED, part)
    degrees = network.nodes.select("x", "y").to_numpy()
    is_drawn = ~np.isnan(degrees).any(axis=1)
    is_fed = part == _FED
    if not ((is_drawn & is_fed).any() and (is_drawn & ~is_fed).any()):
        return
    plane = Plane(np.median(degrees[is_drawn], axis=0))
    metres = plane.metres(degrees)
    branch = np.flatnonzero(is_closed & is_drawn[graph.start] & is_drawn[graph.end])
    lone = np.setdiff1d(np.flatnonzero(is_drawn), [graph.start[branch], graph.end[branch]])
    lines = shapely.transform(_lines(network, graph, branch, degrees), plane.metres)
    shapes = np.concatenate([lines, shapely.points(metres[lone])])
    gaps = _gaps(shapes, np.concatenate([part[graph.start[branch]], part[lone]]))

    node = np.flatnonzero(is_drawn & ~is_fed)
    nodes = pl.DataFrame({"node": node, "part": part[node], "at": metres[node]})
    off = (pl.col("at").arr.get(0) - pl.col("x")) ** 2 + (
        pl.col("at").arr.get(1) - pl.col("y")
    ) ** 2
    gaps = nodes.join(gaps, on="part").sort(off, "node").unique("part", keep="first").sort("node")
    first = gaps["node"].to_numpy()
    x, y = plane.degrees(gaps.select("x", "y").to_numpy()).T
    is_behind_tie = in_group_of(graph.groups(np.ones_like(is_closed)), graph.is_source)[first]
    gaps = gaps.with_columns(name=graph.node_ids.gather(first), x=x, y=y).filter(~is_behind_tie)
    note_gaps(network.account, WARNINGS, "the gaps that cut off the parts around", gaps)
    order = np.concatenate([first, np.setdiff1d(np.arange(len(part)), first)])
    network.nodes = network.nodes[order]


def _lines(network: Description, graph: Graph, branch: Numbers, degrees: np.ndarray) -> Shapes:
    """These branches, each from its one node along its route to the other."""
    named = pl.DataFrame({"branch_id": network.branches["branch_id"].gather(branch)})
    routes = network.routes.join(named.with_row_index("line"), on="branch_id").sort("position")
    each = np.arange(len(branch))
    line = np.concatenate([each, routes["line"].to_numpy(), each])
    between = routes.select("x", "y").to_numpy()
    points = np.vstack([degrees[graph.start[branch]], between, degrees[graph.end[branch]]])
    order = np.argsort(line, kind="stable")
    return np.asarray(shapely.linestrings(points[order], indices=line[order]))


def _gaps(shapes: Shapes, part: Indices) -> pl.DataFrame:
    """The shortest gaps that would join all parts to the fed one, each at its island's side."""
    fed, unfed = np.flatnonzero(part == _FED), np.flatnonzero(part != _FED)
    to_fed = shapely.STRtree(shapes[fed]).query_nearest(shapes[unfed], all_matches=False)
    near = shapely.STRtree(shapes[unfed]).query(shapes[unfed], "dwithin", _NEIGHBOUR_M)
    near = unfed[near[:, part[unfed[near[0]]] < part[unfed[near[1]]]]]
    one, other = np.hstack([[unfed[to_fed[0]], fed[to_fed[1]]], near])
    pairs = pl.DataFrame({"a": part[one], "b": part[other], "one": one, "other": other})
    pairs = pairs.with_columns(metres=shapely.distance(shapes[one], shapes[other]))
    parts = nx.Graph()
    shortest = pairs.sort("metres", "one", "other").unique(["a", "b"], keep="first")
    for a, b, its, others, metres in shortest.sort("a", "b").rows():
        parts.add_edge(a, b, weight=metres, shapes={a: shapes[its], b: shapes[others]})
    rows = []
    for before, island in nx.bfs_edges(nx.minimum_spanning_tree(parts), _FED):
        sides = parts[before][island]["shapes"]
        gap = shapely.shortest_line(sides[island], sides[before])
        rows.append((island, *gap.coords[0], gap.length))
    return pl.DataFrame(rows, ["part", "x", "y", "metres"], orient="row").cast({"part": pl.Int32})
