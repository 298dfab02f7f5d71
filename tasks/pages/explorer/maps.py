"""The explorer's maps: one for each network, and one for each utility's stations."""

import json
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import polars as pl

from tasks.pages.explorer.packing import packed_table
from tasks.pages.layout import node_places
from tasks.pages.section import Version
from tasks.pages.stories.chapter import CABLE, LINE, LOAD, STATION
from tasks.pages.stories.stations import STATION_LOADS
from tasks.pages.words import say

_NODE = ["network", "node_id"]
_BRANCHES = """
    SELECT network, branch_id, from_node, to_node, is_open IS NOT NULL AS is_open
    FROM network_branches LEFT JOIN (
        SELECT DISTINCT network, branch_id, is_open FROM network_switches WHERE is_open
    ) USING (network, branch_id) ORDER BY ALL
"""
_AT_NODES = f"""
    SELECT network, min(node_id) AS node_id, 'station' AS kind, utility AS owner, station_id AS id
    FROM (
        SELECT network, node_id, utility, station_id FROM network_nodes
        UNION ALL SELECT network, from_node, utility, station_id FROM network_branches
    ) GROUP BY ALL
    UNION ALL SELECT network, node_id, '{LOAD}', network, load_id FROM network_loads
    ANTI JOIN ({STATION_LOADS}) USING (network, load_id)
"""
# Positions are stored as whole numbers, of which a map is this many across.
_GRID = 100_000


@dataclass(frozen=True)
class Map:
    """One map of the explorer.

    `form` is scale, diagram, or ages for stations that have no place, by age and risk.

    The rows of `points` and of the packed `lines` have the number of their `asset`, if any.
    """

    title: str
    form: str
    network: str | None
    points: pl.DataFrame
    lines: str
    assets: pl.Series

    def within(self, first: int, last: int) -> dict[str, Any] | None:
        """As the file with these assets has it: with all its lines, but only their points."""
        if not (count := self.assets.is_between(first, last).sum()):
            return None
        points = self.points.filter(pl.col("is_source") | pl.col("asset").is_between(first, last))
        return {
            "title": self.title,
            "form": self.form,
            "points": packed_table(points),
            "lines": self.lines,
            "size": count if self.form != "ages" else 0,
        }


def maps_of(version: Version, assets: pl.DataFrame) -> list[Map]:
    return [*_networks(version, assets), *_utilities(assets)]


def _networks(version: Version, assets: pl.DataFrame) -> Iterator[Map]:
    units = {
        row["network"]: json.loads(row["settings"])["coordinates"]
        for row in version.rows("SELECT network, settings FROM networks")
    }
    if not units:
        return
    branches, key = version.frame(_BRANCHES), ["kind", "owner", "id"]
    nodes = node_places(
        version.frame("SELECT network, node_id, is_source, x, y FROM network_nodes ORDER BY ALL"),
        branches,
    ).drop_nulls("x")
    marks = version.frame(_AT_NODES).join(assets.select(*key, "asset"), on=key)
    points = nodes.join(marks.select(*_NODE, "asset"), on=_NODE, how="left")
    points = points.filter(pl.col("is_source") | pl.col("asset").is_not_null())
    own = assets.filter(pl.col("kind").is_in([CABLE, LINE]))
    lines = _paths(version, branches, nodes).join(
        own.select("asset", network="owner", branch_id="id"),
        on=["network", "branch_id"],
        how="left",
        maintain_order="left",
    )
    points_of = points.sort("node_id", "asset").partition_by("network", as_dict=True)
    lines_of = lines.partition_by("network", as_dict=True)
    for network, is_to_scale in (
        nodes.select("network", "is_to_scale").unique().sort("network").rows()
    ):
        yield _map(
            say("Network {name}", name=network),
            "scale" if is_to_scale else "diagram",
            points_of.get((network,), points.clear()),
            lines_of.get((network,), lines.clear()),
            is_to_scale and units[network] == "degrees",
            network,
        )


def _paths(version: Version, branches: pl.DataFrame, nodes: pl.DataFrame) -> pl.DataFrame:
    """A row for each vertex of each branch. In a diagram, a line changes row before it runs on."""
    start, end = (
        nodes.select("network", "is_to_scale", **{side: "node_id", x: "x", y: "y"})
        for side, x, y in (("from_node", "x0", "y0"), ("to_node", "x1", "y1"))
    )
    ends = branches.join(start, on=["network", "from_node"]).join(end, on=["network", "to_node"])
    key, runs_right = ["network", "branch_id", "is_open"], pl.col("x0") < pl.col("x1")
    corners = ends.filter(~pl.col("is_to_scale"), ~pl.col("is_open"), pl.col("y0") != pl.col("y1"))
    bends = version.frame("FROM network_routes").join(
        ends.filter("is_to_scale").select(key), on=key[:2]
    )
    vertices = [
        ends.select(*key, position=-math.inf, x="x0", y="y0"),
        corners.select(
            *key,
            position=0.0,
            x=pl.min_horizontal("x0", "x1"),
            y=pl.when(runs_right).then("y1").otherwise("y0"),
        ),
        bends.select(*key, pl.col("position").cast(pl.Float64), "x", "y"),
        ends.select(*key, position=math.inf, x="x1", y="y1"),
    ]
    return pl.concat(vertices).sort("network", "branch_id", "position")


def _utilities(assets: pl.DataFrame) -> Iterator[Map]:
    """A map of each utility's stations.

    By the register's coordinates if most stations have them, and else by age and risk.
    """
    stations = assets.filter(kind=STATION).with_columns(is_source=False)
    no_lines = stations.clear().select("asset", "x", "y", branch_id="id", is_open="is_source")
    for (utility,), own in stations.partition_by("owner", as_dict=True).items():
        placed = own.drop_nulls(["x", "y"])
        if 2 * placed.height >= own.height:
            is_in_degrees = (placed["x"].abs() <= 180).all() and (placed["y"].abs() <= 90).all()
            title = say("Stations of {name}", name=utility)
            yield _map(title, "scale", placed, no_lines, is_in_degrees)
        elif own["risk_eur_per_year"].count():
            points = own.with_columns(x="age_years", y=pl.col("risk_eur_per_year").round(1))
            title = say("Stations of {name}, by age and risk", name=utility)
            yield _map(title, "ages", points.drop_nulls(["x", "y"]), no_lines, False)


def _map(
    title: str,
    form: str,
    points: pl.DataFrame,
    lines: pl.DataFrame,
    is_in_degrees: bool,
    network: str | None = None,
) -> Map:
    everything = pl.concat(
        each.select(pl.col("x", "y").cast(pl.Float64)) for each in (points, lines)
    )
    x, y = pl.col("x"), pl.col("y")
    if form == "scale" and everything.height:
        (west, south), (east, north) = everything.min().row(0), everything.max().row(0)
        # Away from the equator, a degree of longitude is shorter than one of latitude.
        stretch = math.cos(math.radians(min(abs(south), 80))) if is_in_degrees else 1
        step = max((east - west) * stretch, north - south) / _GRID or 1
        x, y = ((x - west) * stretch / step).round(), ((y - south) / step).round()
    place = [x, y] if form == "ages" else [x.cast(pl.Int32), y.cast(pl.Int32)]
    paths = lines.group_by("branch_id", "asset", "is_open", maintain_order=True).agg(place)
    return Map(
        title,
        form,
        network,
        points.select("asset", "is_source", *place),
        packed_table(paths.drop("branch_id")),
        pl.concat([points["asset"], paths["asset"]]).drop_nulls(),
    )
