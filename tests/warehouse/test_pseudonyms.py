import polars as pl
import pytest

from tests.workspaces import good_rows

pytestmark = pytest.mark.needs("ingest", "models", "reliability")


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
    workspace.run()
    workspace.cli("study", "SECRET", "--direct")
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
