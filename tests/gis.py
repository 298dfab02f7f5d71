"""Synthetic GIS exports, drawn in metres from a point near Karlsruhe."""

import warnings

import numpy as np
import polars as pl
import pyogrio
import shapely
from pyproj import Transformer

UTM, ORIGIN = "EPSG:25832", np.array([456_000, 5_430_000])
DRIVERS = {".gpkg": "GPKG", ".shp": "ESRI Shapefile", ".geojson": "GeoJSON", ".gdb": "OpenFileGDB"}


def write_layer(path, layer, rows, shapes=None, crs=UTM):
    """`rows` is a frame, or a list in which `at` is a shape, a point or a line's points."""
    if isinstance(rows, list):
        drawn = [row.get("at") for row in rows]
        shapes = np.array([_shape(each) for each in drawn]) if any(drawn) else None
        rows = pl.DataFrame([{x: row[x] for x in row if x != "at"} for row in rows])
    options = {}
    if shapes is not None:
        to_crs = Transformer.from_crs(UTM, crs or UTM, always_xy=True)
        shapes = shapely.transform(
            shapes, lambda x: np.column_stack(to_crs.transform(*(x + ORIGIN).T))
        )
        kinds = {x.geom_type for x in shapes[:1000] if x is not None}
        kind = kinds.pop() if len(kinds) == 1 else "Unknown"
        options = {"geometry_name": "geom", "geometry_type": kind, "crs": crs}
        rows = rows.with_columns(geom=pl.Series(shapely.to_wkb(shapes).tolist(), dtype=pl.Binary))
    path.parent.mkdir(parents=True, exist_ok=True)
    with warnings.catch_warnings(action="ignore"):
        table = rows.to_arrow(compat_level=pl.CompatLevel.oldest())
        pyogrio.write_arrow(table, path, layer=layer, driver=DRIVERS[path.suffix], **options)


def _shape(at):
    if isinstance(at, tuple):
        return shapely.Point(at)
    return shapely.LineString(at) if isinstance(at, list) else at


def write_gis(path, layers, crs=UTM):
    """A shapefile and GeoJSON have a file for each layer. Gives the path to import."""
    is_single = path.suffix in (".shp", ".geojson")
    for name, rows in layers.items():
        write_layer(path.with_stem(name) if is_single else path, name, rows, crs=crs)
    return path.with_stem(next(iter(layers))) if is_single else path


TOWN_MAPPING = """
[lines]
layer = "lines"
columns = { line_id = "id", from_node = "from", to_node = "to", type = "type", year_built = "year" }
types = { overhead_line = "overhead", paper = "paper", xlpe = "xlpe" }
[stations]
layer = "stations"
columns = { station_id = "id", node_id = "node", customers = "customers" }
[switches]
layer = "switches"
columns = { switch_id = "id", from_node = "from", to_node = "to", state = "open" }
[sources]
layer = "sources"
columns = { source_id = "id", node_id = "node" }
"""


def synthetic_town(path, count, seed=0):
    """Feeders of 200 lines side by side, half of them cables. Gives the path and its mapping.

    Each line has a bend. Every tenth ends at a station, every 25th at a switch, and one in fifty
    stops 20 cm short.
    """
    random, number = np.random.default_rng(seed), np.arange(count)
    feeder, place = np.divmod(number, 200)
    start = np.column_stack([feeder // 500 * 11_000 + 50.0 * place, feeder % 500 * 60.0])
    end = start + np.array([50, 0])
    short = end - np.outer(random.random(count) < 0.02, (0.2, 0))
    points = np.stack([start, start + np.array([25, 3]), short], axis=1)
    rows = pl.DataFrame({"number": number, "place": place, "feeder": feeder}).with_columns(
        id=pl.format("L{}", "number"),
        to=pl.format("N{}", "number"),
        after=pl.format(
            "{}{}",
            pl.when(pl.col("place") % 25 == 12).then(pl.lit("W")).otherwise(pl.lit("N")),
            "number",
        ),
        type=pl.Series(np.where(feeder % 2, "overhead", random.choice(["paper", "xlpe"], count))),
        year=random.integers(1960, 2020, count),
    )
    head = pl.format("Q{}", "feeder")
    rows = rows.with_columns(
        pl.when(place=0).then(head).otherwise(pl.col("after").shift()).alias("from")
    )
    write_layer(
        path, "lines", rows.select("id", "from", "to", "type", "year"), shapely.linestrings(points)
    )
    for layer, is_one, at, columns in (
        (
            "stations",
            place % 10 == 9,
            end,
            {"id": "S" + pl.col("id"), "node": "to", "customers": 80},
        ),
        (
            "switches",
            place % 25 == 12,
            end,
            {"id": "T" + pl.col("id"), "from": "to", "to": "after", "open": False},
        ),
        ("sources", place == 0, start, {"id": head, "node": head}),
    ):
        write_layer(path, layer, rows.filter(is_one).select(**columns), shapely.points(at[is_one]))
    return path, TOWN_MAPPING
