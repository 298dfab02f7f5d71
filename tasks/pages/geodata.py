"""Writes results with their places, as a GeoPackage or as GeoJSON, for a GIS to show."""

import json
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import numpy as np
import polars as pl
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import Transformer
from pyproj.exceptions import ProjError

from schemas.problems import GridlifeError, counted, quoted

Query = Callable[[str], pl.DataFrame]

_WGS84 = "EPSG:4326"
_STATION = ["utility", "station_id"]
_BRANCH = ["network", "branch_id"]
_NODE = ["network", "node_id"]
# A name that no column of a query is likely to have.
SHAPE = ":shape"


class Places:
    """The shapes of a version's stations, branches and nodes, in longitude and latitude.

    `crs` is the system of positions that name none. If no position is of a known system, they stay
    as they are, and `self.crs` is None.
    """

    def __init__(self, query: Query, crs: str | None) -> None:
        self.warnings: list[str] = []

        def rows(sql: str, *names: str) -> pl.DataFrame:
            return query(f"SELECT {', '.join(names)} FROM {sql}")

        systems = {}
        for name, text in rows("networks", "network", "settings").rows():
            settings = json.loads(text or "{}")
            systems[name] = settings.get("crs") or (
                _WGS84 if settings.get("coordinates") == "degrees" else crs
            )
        of_network = pl.col("network").replace_strict(systems, default=None, return_dtype=pl.String)
        # A register names no system, so numbers that can be degrees are taken as such.
        may_be_degrees = (
            ((pl.col("x").abs() <= 180) & (pl.col("y").abs() <= 90)).all().over("utility")
        )
        tables = [
            rows("network_nodes", *_NODE, "x", "y", *_STATION).with_columns(crs=of_network),
            rows(
                "network_routes ORDER BY network, branch_id, position", *_BRANCH, "x", "y"
            ).with_columns(crs=of_network),
            rows("fleet_stations", *_STATION, "x", "y").with_columns(
                crs=pl.when(may_be_degrees).then(pl.lit(_WGS84)).otherwise(pl.lit(crs, pl.String))
            ),
        ]
        tables = [table.drop_nulls(["x", "y"]) for table in tables]
        self.crs = _WGS84 if any(table["crs"].count() for table in tables) else None
        if unknown := sum(table["crs"].null_count() for table in tables):
            fate = "are left out" if self.crs else "are written as they are"
            self.warnings.append(
                f"{counted(unknown, 'position')} of an unknown coordinate system {fate}. Name it "
                "with --crs, as in --crs EPSG:25832, or with `crs` in network.toml."
            )
        nodes, routes, stations = map(_in_degrees, tables) if self.crs else tables
        branches = rows("network_branches", *_BRANCH, "from_node", "to_node", *_STATION)
        at_start = branches.join(
            nodes.select("network", "x", "y", from_node="node_id"), on=["network", "from_node"]
        )
        linked = pl.concat([stations, nodes, at_start], how="diagonal").drop_nulls(_STATION)
        self._shapes = [
            (_BRANCH, _lines(branches, nodes, routes)),
            (_NODE, _points(nodes, _NODE)),
            (
                _STATION,
                _points(linked.unique(_STATION, keep="first", maintain_order=True), _STATION),
            ),
        ]

    def placed(self, name: str, rows: pl.DataFrame) -> pl.DataFrame:
        """The rows with the shape of their branch, their node or their station, as WKB."""
        keyed = rows = rows.rename({SHAPE: _free_name(SHAPE, rows.columns)}, strict=False)
        if all(rows.schema.get(x) == pl.String for x in ("network", "asset_kind", "asset_id")):
            ids = {f"{x}_id": pl.when(asset_kind=x).then("asset_id") for x in ("branch", "node")}
            keyed = rows.with_columns(**{x: ids[x] for x in ids if x not in rows.columns})
        found = [
            keyed.select(key).join(shapes, on=key, how="left", maintain_order="left")[SHAPE]
            for key, shapes in self._shapes
            if all(keyed.schema.get(column) == pl.String for column in key)
        ]
        if not found:
            raise GridlifeError(
                f"{name} has no place: that needs utility and station_id, or network and branch_id "
                "or node_id. Export it in another format."
            )
        rows = rows.with_columns(pl.coalesce(found).alias(SHAPE))
        if lacking := rows[SHAPE].null_count():
            self.warnings.append(
                f"{lacking:,} of the {counted(rows.height, 'row')} of {name} have no position."
            )
        return rows


def _in_degrees(rows: pl.DataFrame) -> pl.DataFrame:
    parts = [rows.clear()]
    for (crs,), part in rows.drop_nulls("crs").group_by("crs", maintain_order=True):
        try:
            x, y = Transformer.from_crs(crs, _WGS84, always_xy=True).transform(
                *part.select("x", "y").to_numpy().T
            )
        except ProjError:
            raise GridlifeError(
                f"{quoted(crs)} is no known coordinate system. Write it as EPSG:25832."
            ) from None
        if not (np.abs(x) <= 360).all() or not (np.abs(y) <= 90).all():
            raise GridlifeError(f"Some positions do not fit the coordinate system {crs}.")
        parts.append(part.with_columns(x=x, y=y))
    return pl.concat(parts)


def _points(rows: pl.DataFrame, key: list[str]) -> pl.DataFrame:
    return rows.select(*key, _as_column(shapely.points(rows.select("x", "y").to_numpy())))


def _lines(branches: pl.DataFrame, nodes: pl.DataFrame, routes: pl.DataFrame) -> pl.DataFrame:
    """A branch runs from its one node along its route to the other, if both have a place."""
    starts, ends = (
        branches.select(*_BRANCH, node_id=side).join(nodes, on=_NODE).select(*_BRANCH, "x", "y")
        for side in ("from_node", "to_node")
    )
    drawn = starts.select(_BRANCH).join(ends.select(_BRANCH), on=_BRANCH).with_row_index("line")
    points = pl.concat([starts, routes.select(starts.columns), ends])
    points = points.join(drawn, on=_BRANCH, maintain_order="left").sort("line", maintain_order=True)
    if points.is_empty():
        return drawn.select(*_BRANCH, _as_column(np.empty(0, object)))
    shapes = shapely.linestrings(
        points.select("x", "y").to_numpy(), indices=points["line"].to_numpy()
    )
    return drawn.select(*_BRANCH, _as_column(shapes))


def _as_column(shapes: np.ndarray) -> pl.Series:
    return pl.Series(SHAPE, shapely.to_wkb(shapes).tolist(), dtype=pl.Binary)


def write_layers(
    layers: Mapping[str, pl.DataFrame], path: Path, form: str, crs: str | None
) -> None:
    """GeoJSON has one collection, so there a property `layer` tells several layers apart.

    The rows keep their columns' names. What the file adds gives way: `geom` becomes `geom_`.
    """
    if form == "geojson" and len(layers) > 1:
        mark = _free_name("layer", (x for rows in layers.values() for x in rows.columns))
        marked = [rows.select(pl.lit(x).alias(mark), pl.all()) for x, rows in layers.items()]
        layers = {"gridlife": pl.concat(_of_one_type(marked), how="diagonal_relaxed")}
    for name, rows in layers.items():
        first_bytes = rows[SHAPE].drop_nulls().bin.slice(1, 1).unique().to_list()
        kind = {(b"\x01",): "Point", (b"\x02",): "LineString"}.get(tuple(first_bytes), "Unknown")
        shape, key = (_free_name(x, rows.columns) for x in ("geom", "fid"))
        options = {"RFC7946": "YES" if crs else "NO"}
        try:
            with warnings.catch_warnings(action="ignore"):
                pyogrio.write_arrow(
                    rows.to_arrow(compat_level=pl.CompatLevel.oldest()),
                    path,
                    layer=name,
                    driver="GPKG" if form == "gpkg" else "GeoJSON",
                    geometry_name=SHAPE,
                    geometry_type=kind,
                    crs=crs,
                    layer_options={"GEOMETRY_NAME": shape, "FID": key}
                    if form == "gpkg"
                    else options,
                )
        except (DataLayerError, DataSourceError) as error:
            message = (
                f"{name} cannot be written as {form} ({str(error)[:200]}). Try another format."
            )
            raise GridlifeError(message) from None


def _free_name(name: str, columns: Iterable[str]) -> str:
    taken = {column.lower() for column in columns}
    while name in taken:
        name += "_"
    return name


def _of_one_type(layers: list[pl.DataFrame]) -> list[pl.DataFrame]:
    """Columns of one name become text, unless they have one type or are all numbers."""
    kinds = {(x.name, x.dtype.is_numeric() or x.dtype) for rows in layers for x in rows}
    mixed = {name for name, count in Counter(name for name, _ in kinds).items() if count > 1}
    return [x.with_columns(x[name].cast(pl.String) for name in mixed if name in x) for x in layers]
