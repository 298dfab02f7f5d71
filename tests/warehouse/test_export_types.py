"""Every type and every name of a column is written, in every format."""

import json
import sqlite3
from contextlib import closing

from tests.gis import imported, village

# A column's name: its SQL, and what a GeoPackage holds.
COLUMNS = {
    "total": ("sum(7) OVER (PARTITION BY node_id)", 7),
    "huge": ("(2::HUGEINT << 99)", str(2**100)),
    "price": ("1.25::DECIMAL(9, 2)", 1.25),
    "wait": ("INTERVAL 3 DAY", "3 days"),
    "day": ("DATE '2020-02-03'", "2020-02-03"),
    "moment": ("TIMESTAMPTZ '2020-02-03 04:00:00+01'", "2020-02-03T03:00:00Z"),
    "never": ("'infinity'::DATE", "infinity"),
    "names": ("['a', 'b']", '["a","b"]'),
    "bits": ("'101'::BIT", "101"),
    "nothing": ("NULL", None),
    "geom": ("'g'", "g"),
    "geometry": ("true", 1),
    "FID": ("1", 1),
    "layer": ("DATE '2021-01-01'", "2021-01-01"),
    "^.*$": ("2", 2),
}
QUERY = "SELECT network, node_id, {} FROM network_nodes".format(
    ", ".join(f'{sql} AS "{name}"' for name, (sql, _) in COLUMNS.items())
)


def test_awkward_columns_keep_their_names_and_values(workspace, tmp_path):
    imported(workspace, village())
    workspace.publish()
    for form in ("xlsx", "csv", "parquet", "arrow", "gpkg"):
        workspace.cli("export", "--query", QUERY, "-o", str(tmp_path / f"q.{form}"))
    with closing(sqlite3.connect(tmp_path / "q.gpkg")) as file:
        file.row_factory = sqlite3.Row
        row = file.execute("SELECT * FROM query").fetchone()
    assert {x: row[x] for x in COLUMNS} == {x: value for x, (_, value) in COLUMNS.items()}

    workspace.cli("export", "network_nodes", "--query", QUERY, "-o", str(tmp_path / "q.geojson"))
    last = json.loads((tmp_path / "q.geojson").read_text("utf-8"))["features"][-1]["properties"]
    assert (last["layer_"], last["layer"], last["names"]) == ("query", "2021-01-01", ["a", "b"])

    wide = QUERY.replace(" FROM", "".join(f", 1 AS c{n}" for n in range(2000)) + " FROM")
    error = workspace.error("export", "--query", wide, "-o", str(tmp_path / "wide.gpkg"))
    assert "cannot be written as gpkg" in error and not (tmp_path / "wide.gpkg").exists()
