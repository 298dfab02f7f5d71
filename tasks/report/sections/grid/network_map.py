"""A drawing of one network, coloured by how long each load is without supply."""

import math
from collections.abc import Iterable, Sequence

import networkx as nx
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from tasks.report.charts import GREY, chart, label, set_ticks
from tasks.report.section import Row
from tasks.report.words import say

Places = dict[str, tuple[float, float]]
# In radians. Labels that are each turned this much further seldom cover each other.
_GOLDEN_ANGLE = 2.4


def network_map(
    nodes: Sequence[Row], branches: Sequence[Row], marks: Sequence[Row], unit: str
) -> tuple[str, bool]:
    """The chart, and whether it is to scale: it is if at least half the nodes have coordinates.

    `marks` are the weak points. Each has a rank, and the nodes that it lies between.
    """
    places = {x["node_id"]: (x["x"], x["y"]) for x in nodes if None not in (x["x"], x["y"])}
    is_to_scale = len(set(places.values())) > 1 and 2 * len(places) >= len(nodes)
    places = _filled_in(places, branches) if is_to_scale else _as_tree(nodes, branches)

    def draw(axes: Axes) -> None:
        for is_open, style in ((False, "solid"), (True, "dotted")):
            drawn = [x for x in branches if x["is_open"] == is_open and x["from_node"] in places]
            ends = [(places[x["from_node"]], places[x["to_node"]]) for x in drawn]
            is_straight = is_to_scale or is_open
            paths = [
                (start, end) if is_straight else _with_corner(start, end)
                for start, end in ends
                if start != end
            ]
            axes.add_collection(
                LineCollection(paths, colors=GREY, linewidths=0.9, linestyles=style)
            )
        loaded = sorted(
            (x for x in nodes if x["minutes"] is not None and x["node_id"] in places),
            key=lambda x: x["minutes"],
        )
        if loaded:
            minutes = [node["minutes"] for node in loaded]
            # One bad load point must not pale all the others.
            top = minutes[int(0.98 * len(minutes))] or 1
            dots = axes.scatter(
                [places[node["node_id"]][0] for node in loaded],
                [places[node["node_id"]][1] for node in loaded],
                c=minutes,
                s=min(60, 10 + 5000 / len(nodes)),
                cmap="YlOrRd",
                vmin=0,
                vmax=top,
                edgecolors="#555",
                linewidths=0.3,
                zorder=2,
            )
            bar = axes.figure.colorbar(
                dots, shrink=0.7, extend="max" if minutes[-1] > top else "neither"
            )
            bar.set_label(say("Time without supply (minutes a year)"))
            set_ticks(bar.ax.yaxis)
            bar.solids.set_rasterized(False)  # type: ignore[union-attr]
            bar.solids.set_edgecolor("face")  # type: ignore[union-attr]
        sources = [places[x["node_id"]] for x in nodes if x["is_source"] and x["node_id"] in places]
        axes.plot(*zip(*sources, strict=True), "s", color="black", markersize=6, zorder=3)
        for mark in marks:
            if mark["from_node"] in places:
                (x0, y0), (x1, y1) = places[mark["from_node"]], places[mark["to_node"]]
                turn = _GOLDEN_ANGLE * mark["rank"]
                axes.annotate(
                    label(str(mark["rank"])),
                    ((x0 + x1) / 2, (y0 + y1) / 2 if is_to_scale else y1),
                    (17 * math.cos(turn), 17 * math.sin(turn)),
                    textcoords="offset points",
                    ha="center",
                    va="center",
                    fontsize=8,
                    zorder=4,
                    bbox={"boxstyle": "circle,pad=0.2", "facecolor": "white", "linewidth": 0.7},
                    arrowprops={"arrowstyle": "-", "linewidth": 0.7, "shrinkB": 0},
                )
        axes.autoscale()
        axes.set_axis_off()
        if is_to_scale:
            latitude = min(abs(next(iter(places.values()))[1]), 80) if unit == "degrees" else 0
            axes.set_aspect(1 / math.cos(math.radians(latitude)), adjustable="datalim")

    return chart("", 7.5, 5.4, draw), is_to_scale


def _with_corner(
    one: tuple[float, float], other: tuple[float, float]
) -> tuple[tuple[float, float], ...]:
    """A path that first changes row and then runs to the right, as in a diagram of a tree."""
    near, far = sorted((one, other))
    return near, (near[0], far[1]), far


def _graph(branches: Iterable[Row]) -> nx.Graph:
    return nx.Graph((branch["from_node"], branch["to_node"]) for branch in branches)


def _filled_in(places: Places, branches: Sequence[Row]) -> Places:
    """With each node that lacks coordinates at those of the nearest node that has some."""
    graph, start = _graph(branches), object()
    graph.add_edges_from((start, node) for node in places)
    for earlier, node in nx.bfs_edges(graph, start):
        if node not in places:
            places[node] = places[earlier]
    return places


def _as_tree(nodes: Sequence[Row], branches: Sequence[Row]) -> Places:
    """Places for a diagram: steps from the source run to the right, and each fork opens a row."""
    graph = _graph(branch for branch in branches if not branch["is_open"])
    graph.add_nodes_from(node["node_id"] for node in nodes)
    places: Places = {}
    row = 0
    for start in (node["node_id"] for node in sorted(nodes, key=lambda x: not x["is_source"])):
        if start in places:
            continue
        row -= 1
        places[start], last = (0, row), start
        for parent, node in nx.dfs_edges(graph, start):
            if parent != last:
                row -= 1
            places[node], last = (places[parent][0] + 1, row), node
    return places
