"""A drawing of one network, coloured by how long each load is without supply."""

import math
from collections.abc import Sequence

import polars as pl
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from tasks.pages.charts import GREY, chart, label, set_ticks
from tasks.pages.layout import node_places
from tasks.pages.section import Row
from tasks.pages.words import say

_NODES = pl.Schema({"node_id": str, "is_source": bool, "x": float, "y": float})
_BRANCHES = pl.Schema({"from_node": str, "to_node": str, "is_open": bool})
# In radians. Labels that are each turned this much further seldom cover each other.
_GOLDEN_ANGLE = 2.4


def network_map(
    nodes: Sequence[Row], branches: Sequence[Row], marks: Sequence[Row], unit: str
) -> tuple[str, bool]:
    """The chart, and whether it is to scale.

    `marks` are the weak points. Each has a rank, and the nodes that it lies between.
    """
    placed = node_places(
        pl.DataFrame(nodes, schema=_NODES).with_columns(network=pl.lit("")),
        pl.DataFrame(branches, schema=_BRANCHES).with_columns(network=pl.lit("")),
    ).drop_nulls("x")
    places = {node: (x, y) for node, x, y in placed.select("node_id", "x", "y").rows()}
    is_to_scale = placed["is_to_scale"].any()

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
