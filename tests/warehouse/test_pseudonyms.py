import hashlib
import shutil

import duckdb
import polars as pl

from schemas.privacy import KEEP, Pseudonym
from tests.workspaces import ROOT, Workspace, good_rows
from warehouse.pseudonyms import Pseudonymiser
from warehouse.views import View

KEY = "0123456789abcdef" * 4


def hashed(prefix, *names):
    text = "\x1f".join([KEY + prefix, *names])
    return prefix + hashlib.sha256(text.encode()).hexdigest()[:16]


def exported(workspace, folder, *tables):
    workspace.cli("export", *tables, "--pseudonymise", "--format", "parquet", "-o", str(folder))
    return {path.stem: pl.read_parquet(path) for path in folder.iterdir()}


def test_no_name_leaves_and_the_tables_still_join(workspace, tmp_path):
    rows = [f"SECRET{row}" for row in good_rows(30)] + ["SECRETS1,2020-05-01,SECRET,4,,,,,"]
    workspace.inspections(*rows, "X,SECRET,1,,,,,,", utility="SECRET nord", file="SECRET.csv")
    workspace.inspections(*rows, utility="SECRET sued").rbts("SECRET town")
    workspace.edit("networks/SECRET town/loads.csv", "LP1,LP1", "SECRET,LP1")
    for name in ("branches", "component_types"):
        workspace.edit(f"networks/SECRET town/{name}.csv", "line", "SECRET line")
    settings = workspace.path / "networks/SECRET town/network.toml"
    settings.write_text(settings.read_text() + "\n[variants.SECRET]\nmaintenance_interval = 2")
    workspace.write("gridlife.toml", '[report]\nnote = "SECRET"')
    workspace.write(
        "lab/a.csv", "specimen_id,year_built,year_tested,test,value\nSECRET,1980,2020,a,SECRET"
    )
    workspace.publish()
    workspace.publish(label="SECRET")
    tables = exported(workspace, tmp_path / "all")
    tables |= exported(workspace, tmp_path / "views", "worst_stations", "history.inspections")

    assert [name for name, table in tables.items() if "SECRET" in table.write_csv()] == []
    assert "base" in tables["reliability_indices"]["variant"]
    assert tables["reliability_indices"]["variant"].n_unique() == 2
    stations = tables["inspections"]["station_id"]
    assert (stations.n_unique(), tables["inspections"]["utility"].n_unique()) == (60, 2)
    for name in ("point_grades", "history.inspections"):
        assert set(tables[name]["station_id"]) == set(stations)
    assert set(tables["worst_stations"]["station_id"]) < set(stations)
    assert set(tables["load_reliability"]["load_id"]) == set(tables["network_loads"]["load_id"])
    assert tables["point_grades"]["row_number"].is_null().all()
    assert tables["inspections"].equals(tables["inspections"].sort("utility", "station_id"))

    (workspace.path / "pseudonym.key").unlink()
    others = exported(workspace, tmp_path / "again", "inspections")["inspections"]["station_id"]
    assert set(others).isdisjoint(stations)


def test_each_declaration_has_its_effect_and_a_column_without_one_is_blank():
    declared = {
        "n": KEEP,
        "owner": Pseudonym("O-", except_for=("nobody's",)),
        "pet": Pseudonym("P-", within=("owner",)),
        "friend": Pseudonym("O-", only_where=("pet", "Rex")),
    }
    select = (
        "FROM (VALUES (1, 'Ann', 'Rex', 'Bo', 'shy', 7), (2, 'nobody''s', 'Tom', 'cat', 'old', 8)) "
        "t(n, owner, pet, friend, note, house)"
    )
    with duckdb.connect() as connection:
        view = View("main", "pets", select, "", {})
        view = Pseudonymiser(KEY, {"pets": declared}).apply(connection, view)
        assert connection.sql(view.select).fetchall() == [
            (1, hashed("O-", "Ann"), hashed("P-", "Ann", "Rex"), hashed("O-", "Bo"), None, None),
            (2, "nobody's", hashed("P-", "nobody's", "Tom"), "cat", None, None),
        ]


def test_a_store_of_the_first_release_gets_pseudonyms_and_so_does_its_history(tmp_path):
    shutil.unpack_archive(ROOT / "tests/stores/format_1.zip", tmp_path / "old")
    workspace = Workspace(tmp_path / "old", is_empty=True)
    workspace.write("pseudonym.key", KEY)
    names = workspace.rows("SELECT DISTINCT utility, station_id FROM point_grades")
    expected = {(hashed("U-", utility), hashed("S-", utility, name)) for utility, name in names}
    tables = exported(workspace, tmp_path / "out", "point_grades", "history.point_grades")
    for table in tables.values():
        assert set(table.select("utility", "station_id").rows()) == expected != set()
        assert set(table.select("file", "row_number", "raw_value").rows()) == {(None, None, None)}
    assert set(tables["history.point_grades"]["version"]) == {1}
