"""Synthetic GIS exports, drawn in metres from a point near Karlsruhe."""

import warnings

import numpy as np
import polars as pl
import pyogrio
import shapely
from pyproj import Transformer

from tests.imported import Folder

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


MAPPING = """
[lines]
layer = "lines"
columns = { line_id = "id", type = "type", year_built = "year" }
types = { overhead_line = "OH", paper = "NAKBA", xlpe = "NA2XS2Y" }
[stations]
layer = "stations"
columns = { station_id = "id", customers = "customers" }
[switches]
layer = "switches"
columns = { switch_id = "id", kind = "kind", state = "state" }
kinds = { fuse = "fuse", disconnector = "LBS" }
open = "open"
[sources]
layer = "sources"
columns.source_id = "id"
"""


def line(name, *points, kind="OH", year=1990):
    return {"id": name, "type": kind, "year": year, "at": list(points)}


def station(name, at, customers=10):
    return {"id": name, "customers": customers, "at": at}


def switch(name, at, kind="LBS", state="closed"):
    return {"id": name, "kind": kind, "state": state, "at": at}


def village():
    """A main line with a fused spur at a tee, and a ring of cable that is open in its middle."""
    return {
        "lines": [
            line("main", (0, 0), (1000, 0), (2000, 0)),
            line("spur", (600, 0.3), (600, 500)),
            line("k1", (0, 0), (0, -300), kind="NAKBA", year=1965),
            line("k2", (0, -500), (0, -300.2), kind="NA2XS2Y", year=2005),
            line("k3", (0, -500), (0, -600), kind="NA2XS2Y", year=2005),
            line("k4", (0, -600), (197, -600), kind="NAKBA", year=1970),
            line("k5", (203, -600), (2000, -600), (2000, 0), kind="NA2XS2Y", year=2010),
            line("lost", (5000, 5000), (5000, 5250)),
        ],
        "stations": [
            station("Mühle", (600, 500), 30),
            station("0815", (1500, 8), 20),
            station("=ring", (200, -600), 50),
        ],
        "switches": [switch("F1", (600, 0), "fuse"), switch("T1", (1000, -600), state="open")],
        "sources": [{"id": "UW", "at": (0, 0)}],
    }


def imported(workspace, layers, mapping=MAPPING, file="net.gpkg", crs=UTM):
    return run_import(workspace, write_gis(workspace.path / "gis" / file, layers, crs), mapping)


def arguments(workspace, path, mapping=MAPPING):
    workspace.write("gis.toml", mapping)
    return "import", "gis", str(path), "--name", "n", "--mapping", str(workspace.path / "gis.toml")


def run_import(workspace, path, mapping=MAPPING):
    return Folder(workspace, workspace.cli(*arguments(workspace, path, mapping)))
