"""A drawing of one network, coloured by how long each load is without supply."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

from tasks.report.charts import GREY, chart, label, set_ticks
from tasks.report.section import Row
from tasks.report.words import say

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Places = dict[str, tuple[float, float]]


def network_map(
    nodes: Sequence[Row], branches: Sequence[Row], marks: Sequence[Row], unit: str
) -> tuple[str, bool]:
    """The chart, and whether it is to scale. `marks` have a rank and the nodes they lie between."""
    places = {x["node_id"]: (x["x"], x["y"]) for x in nodes if None not in (x["x"], x["y"])}
    is_to_scale = len(set(places.values())) > 1 and 2 * len(places) >= len(nodes)
    places = _filled_in(places, branches) if is_to_scale else _as_tree(nodes, branches)

    def draw(axes: "Axes") -> None:
        from matplotlib.collections import LineCollection

        for is_open, style in ((False, "solid"), (True, "dotted")):
            drawn = [x for x in branches if x["is_open"] == is_open and x["from_node"] in places]
            ends = [(places[x["from_node"]], places[x["to_node"]]) for x in drawn]
            is_straight = is_to_scale or is_open
            paths = [x if is_straight else _with_corner(*x) for x in ends if x[0] != x[1]]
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
                turn = 2.4 * mark["rank"]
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
    near, far = sorted((one, other))
    return near, (near[0], far[1]), far


def _neighbours(branches: Sequence[Row]) -> dict[str, list[str]]:
    around = defaultdict(list)
    for branch in branches:
        around[branch["from_node"]].append(branch["to_node"])
        around[branch["to_node"]].append(branch["from_node"])
    return around


def _filled_in(places: Places, branches: Sequence[Row]) -> Places:
    """A node without coordinates stands at its nearest neighbour's."""
    around, waiting = _neighbours(branches), list(places)
    for node in waiting:
        for neighbour in around[node]:
            if neighbour not in places:
                places[neighbour] = places[node]
                waiting.append(neighbour)
    return places


def _as_tree(nodes: Sequence[Row], branches: Sequence[Row]) -> Places:
    """Steps from the source run to the right, and each fork opens a new row."""
    around = _neighbours([branch for branch in branches if not branch["is_open"]])
    places: Places = {}
    row = 0
    for start in sorted(nodes, key=lambda node: not node["is_source"]):
        waiting, last_depth = [(start["node_id"], 0)], math.inf
        while waiting:
            node, depth = waiting.pop()
            if node not in places:
                row += depth <= last_depth
                places[node], last_depth = (depth, -row), depth
                waiting += [(each, depth + 1) for each in around[node]]
    return places
