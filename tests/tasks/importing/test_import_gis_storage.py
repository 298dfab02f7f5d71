"""The ways in which a GIS stores keys, codes, years and lengths. All files are synthetic."""

import json
import sqlite3
import zipfile
from contextlib import closing

import polars as pl
import pytest
import shapely
from pytest import approx

from tasks.importing.gis.years import years_in
from tests.gis import (
    MAPPING,
    arguments,
    imported,
    line,
    run_import,
    station,
    village,
    write_gis,
    write_layer,
)

DOMAIN = """
CREATE TABLE gpkg_data_columns (
    table_name, column_name, name, title, description, mime_type, constraint_name);
CREATE TABLE gpkg_data_column_constraints (constraint_name, constraint_type, value, min,
    min_is_inclusive, max, max_is_inclusive, description);
INSERT INTO gpkg_extensions VALUES ('gpkg_data_columns', NULL, 'gpkg_schema', '', 'read-write');
INSERT INTO gpkg_data_columns (table_name, column_name, constraint_name)
    VALUES ('switches', 'state', 'states');
INSERT INTO gpkg_data_column_constraints (constraint_name, constraint_type, value, description)
    VALUES ('states', 'enum', '0', 'Open'), ('states', 'enum', '1', 'Closed');
"""
LINES_ALONE = """
source_points = [[9, 49]]
[lines]
layer = "lines"
type = "overhead_line"
columns = { line_id = "%s", year_built = "laid" }
"""
KML = """<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder><name>lines</name>
<Placemark><name>L1</name><ExtendedData><Data name="laid"><value>1985</value></Data></ExtendedData>
<LineString><coordinates>9,49,0 9,49.01,0</coordinates></LineString></Placemark>
</Folder></Document></kml>"""


@pytest.mark.parametrize(("closed", "listed"), [(1, "0"), (1, '"open"'), (9, "0")])
def test_a_domain_is_mapped_by_code_or_by_description(workspace, closed, listed):
    layers = village()
    layers["switches"] = [
        row | {"state": 0 if row["state"] == "open" else closed} for row in layers["switches"]
    ]
    rows = pl.DataFrame(switches := layers.pop("switches")).drop("at").cast({"state": pl.Int32})
    path = write_gis(workspace.path / "net.gpkg", layers)
    write_layer(path, "switches", rows, shapely.points([x["at"] for x in switches]))
    assert "the mapping lists only words" in workspace.error(*arguments(workspace, path))
    with closing(sqlite3.connect(path)) as file:
        file.executescript(DOMAIN)
    folder = run_import(workspace, path, MAPPING.replace('open = "open"', f"open = {listed}"))
    assert folder.table("switches").filter("is_open")["switch_id"].to_list() == ["T1"]
    assert "[[switches]]" in workspace.cli("map", str(path))


@pytest.mark.parametrize(
    ("file", "key", "first"), [("n.gpkg", "fid", 1), ("n.gdb", "OBJECTID", 1), ("n.shp", "FID", 0)]
)
def test_a_layers_own_key_is_a_column(workspace, file, key, first):
    mapping = MAPPING.replace('station_id = "id"', f'station_id = "{key}"')
    loads = imported(workspace, village(), mapping, file).table("loads")
    found = dict(loads.select(pl.col("load_id").cast(pl.Int64), "customers").rows())
    assert found == {first: 30, first + 1: 20, first + 2: 50}


def test_the_number_of_a_geojson_feature_is_a_column(workspace):
    shape = {"type": "LineString", "coordinates": [[9, 49], [9, 49.01]]}
    feature = {"type": "Feature", "id": 71, "properties": {"laid": 1990}, "geometry": shape}
    workspace.write(
        "lines.geojson", json.dumps({"type": "FeatureCollection", "features": [feature]})
    )
    folder = run_import(workspace, workspace.path / "lines.geojson", LINES_ALONE % "id")
    assert [str(x) for x in folder.table("branches")["branch_id"]] == ["71"]


@pytest.mark.parametrize("file", ["net.kml", "net.kmz"])
def test_kml_is_read(workspace, file):
    workspace.write("net.kml", KML)
    with zipfile.ZipFile(workspace.path / "net.kmz", "w") as archive:
        archive.writestr("doc.kml", KML)
    assert 'columns.line_id = "Name"' in workspace.cli("map", str(workspace.path / file))
    branches = run_import(workspace, workspace.path / file, LINES_ALONE % "name").table("branches")
    # A degree of latitude is 111.21 km there.
    assert branches["length_km", "year_built"].rows() == [(approx(1.1121, abs=1e-4), 1985)]


@pytest.mark.parametrize("ending", ["gdbtable", "gdbtablx"])
def test_a_geodatabase_that_has_lost_a_table_is_refused(workspace, ending):
    path = write_gis(workspace.path / "n.gdb", village())
    sorted(path.glob(f"*.{ending}"))[-2].unlink()
    message = workspace.error(*arguments(workspace, path, f"skip_missing = true\n{MAPPING}"))
    assert 'a file of its table "switches"' in message


def test_the_layer_with_most_customers_is_not_skipped(workspace):
    path = write_gis(workspace.path / "n.gpkg", village() | {"works": [{"station": "0815"}]})
    loads = (
        f'[[loads]]\nlayer = "{x}"\ncolumns.station_id = "station"\n' for x in ("works", "homes")
    )
    mapping = f"skip_missing = true\n{MAPPING}{''.join(loads)}"
    assert 'has no layer "homes"' in workspace.error(*arguments(workspace, path, mapping))


@pytest.mark.parametrize(
    ("cells", "years"),
    [
        ([1420070400000, -315619200000, 486432000000, 0, None], [2015, 1960, 1985, None, None]),
        ([1420066800000.0, -2208988800000.0, 1998.0], [2015, None, 1998]),
        (["/Date(946684800000)/", "86400000"], [2000, 1970]),
        ([1420070400, -315619200, 486432000], [2015, 1960, 1985]),
        ([42005, 31199, 21916], [2015, 1985, 1960]),
        ([42005, 42005], [None, None]),
        ([42005, 51987, 61990], [2005, 1987, 1990]),
        ([1985, 1990, 486432000000], [1985, 1990, 1985]),
        ([None, None], [None, None]),
        ([1985, 1990, 39855, 9999], [1985, 1990, None, None]),
        ([20150531, 19600101, 99991231], [2015, 1960, None]),
        (["198506010000", "20150531235959", "201505"], [1985, 2015, 2015]),
        (["31.05.2015", "1985-06-01", "ca. 1960", "?", "01012015"], [2015, 1985, 1960, None, 2015]),
    ],
)
def test_years_are_read_as_they_are_stored(cells, years):
    assert years_in(pl.Series(cells)).to_list() == years


@pytest.mark.parametrize(
    ("unit", "metres"), [("m", 1), ("km", 1000), ("ft", 0.3048), ("mi", 1609.344)]
)
def test_a_length_is_read_in_its_unit_and_refused_in_another(workspace, unit, metres):
    length = {"len": 1050 / metres, f"LEN_{unit}": 1050 / metres}
    layers = village() | {
        "lines": [line("a", (0, 0), (1000, 0)) | length],
        "stations": [station("A", (1000, 0))],
    }
    path = write_gis(workspace.path / "n.gpkg", layers)
    other = "ft" if unit == "m" else "m"
    for heading in length:
        wrong = MAPPING.replace('year_built = "year"', f'length_{other} = "{heading}"')
        assert f"as length_{unit}." in workspace.error(*arguments(workspace, path, wrong))
    right = MAPPING.replace('year_built = "year"', f'length_{unit} = "len"')
    assert run_import(workspace, path, right).table("branches")["length_km"].sum() == approx(1.05)
