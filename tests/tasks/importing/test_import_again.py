"""Links to the known stations, importing again, and the way back to a GIS."""

import json
import shutil
import unicodedata

import polars as pl
import pyogrio
import pytest
import shapely
from pyproj import Transformer
from pytest import approx

from schemas.problems import InputError
from tests.gis import MAPPING, ORIGIN, UTM, arguments, imported, line, station, village


def with_register(workspace):
    workspace.inspections(*(f"{x},2020-05-01,1960,4,4,4,4,4,4" for x in ("815", "Ring", "Far")))
    return workspace.register(
        "815,1960,,,,44", "Ring,1960", "Far,1960", "Mill,1970,,,Mühle", "Old,1950,gone"
    )


def again(workspace, layers, mapping=MAPPING):
    shutil.rmtree(workspace.path / "gis")
    return imported(workspace, layers, mapping)


def set_cell(folder, stem, key, **cells):
    rows = folder.table(stem)
    is_row = pl.first() == key
    changed = {
        x: pl.when(is_row).then(pl.lit(value)).otherwise(x if x in rows.columns else None)
        for x, value in cells.items()
    }
    rows.with_columns(**changed).write_csv(folder.path / f"{stem}.csv")


def test_stations_are_linked_by_any_known_spelling_and_the_rest_is_listed(workspace):
    with_register(workspace).inspections("0815,2020-05-01,1990,1,1,1,1,1,1", utility="sued")
    mapping = MAPPING.replace(', customers = "customers"', "")
    folder = imported(workspace, village(), mapping)
    for text in (
        "2 of the network's 3 stations",
        "type's rate (1: station =ring)",
        "not in this network (2: Far, Ring)",
    ):
        assert text in folder.printed
    assert dict(folder.table("loads")["load_id", "customers"].rows())["0815"] == 44
    assert 'utility = "nord"' in (folder.path / "network.toml").read_text()
    workspace.compute()
    assert workspace.rows(
        "SELECT station_component FROM (FROM network_nodes UNION ALL BY NAME FROM "
        "network_branches) "
        "WHERE station_id = 'Mill' ORDER BY 1"
    ) == [("lv_board",), ("switchgear",), ("transformer",)]
    assert (
        workspace.value(
            "SELECT count(DISTINCT (asset_kind, asset_id)) FROM asset_failure_rates WHERE "
            "rate_from = 'station'"
        )
        == 6
    )
    command = arguments(workspace, workspace.path / "gis/net.gpkg")
    assert 'Did you mean "nord"' in workspace.error(*command, "--utility", "nrod")


def test_importing_the_same_again_changes_nothing(workspace):
    first = imported(with_register(workspace), village())
    before = {x.name: x.read_bytes() for x in first.path.glob("*.*") if x.suffix != ".md"}
    second = again(workspace, village())
    assert "Changed since the last import:\n- nothing." in second.printed
    assert before == {name: (second.path / name).read_bytes() for name in before}


def test_an_umlaut_that_is_written_in_two_parts_links_like_any_other(workspace):
    layers = village()
    for row in layers["stations"]:
        row["id"] = unicodedata.normalize("NFD", row["id"])
    assert "2 of the network's 3 stations" in imported(with_register(workspace), layers).printed


def test_the_users_types_settings_and_links_stay_and_the_sources_changes_are_taken(workspace):
    folder = imported(with_register(workspace), village())
    added = folder.table("switches").filter(branch_id="Mühle")["switch_id"].item()
    set_cell(folder, "component_types", "mv_overhead_line", outage_h=3)
    set_cell(folder, "branches", "spur", component_type="fnn_20kv_cable", remark="dug in 2025")
    set_cell(folder, "branches", "station =ring", utility="nord", station_id="Ring")
    set_cell(folder, "branches", "lost", length_km=9)
    set_cell(folder, "loads", "Mühle", customers=33)
    set_cell(folder, "switches", added, kind="breaker")
    settings = "# ours\n" + (folder.path / "network.toml").read_text().replace("0.75", "0.5")
    workspace.write("networks/n/network.toml", settings)
    workspace.write("networks/n/cable_faults.csv", "branch_id,year\nk1,2020\n")

    layers = village()
    layers["lines"] = [line("new", (2000, 0), (2400, 0)), *layers["lines"][:-1]]
    layers["lines"][3]["year"] = 2026
    layers["stations"] = [
        station("Far", (2400, 0)),
        station("Mühle", (600, 500), 31),
        station("0815", (1500, 8), 25),
        layers["stations"][2],
    ]
    folder = again(workspace, layers)
    for text in (
        "branches.csv: new (2: new, Far)",
        "branches.csv: gone, and your changes with them (1: lost)",
        "loads.csv: customers changed (1: 0815)",
        "loads.csv: your customers is kept, though the source's changed too (1: Mühle)",
        "cable_segments.csv: changed (1: k1)",
        "4 of the network's 4 stations",
    ):
        assert text in folder.printed, folder.printed
    assert (folder.path / "network.toml").read_text() == settings
    assert folder.table("branches").filter(branch_id="spur")["component_type", "remark"].row(0) == (
        "fnn_20kv_cable",
        "dug in 2025",
    )
    assert folder.table("switches").filter(branch_id="Mühle")["switch_id", "kind"].row(0) == (
        added,
        "breaker",
    )
    assert "lost" in (folder.path / "_before/branches.csv").read_text()

    # A third import still knows which cells are the user's.
    again(workspace, layers)
    workspace.compute()
    assert (
        workspace.value(
            "SELECT outage_h FROM network_component_types WHERE component_type = 'mv_overhead_line'"
        )
        == 3
    )
    assert dict(workspace.rows("SELECT load_id, customers FROM network_loads")) == {
        "Far": 10,
        "Mühle": 33,
        "0815": 25,
        "station =ring": 50,
    }
    assert workspace.value("SELECT count(DISTINCT station_id) FROM network_branches") == 4


def test_tables_that_a_german_excel_saved_are_merged_and_keep_their_numbers(workspace):
    folder = imported(workspace, village())
    set_cell(folder, "branches", "spur", length_km=1.125)
    branches = folder.table("branches")
    branches.write_excel(folder.path / "branches.xlsx")
    (folder.path / "branches.csv").unlink()
    for stem in ("nodes", "switches", "loads", "cable_segments", "routes"):
        text = folder.table(stem).write_csv(
            separator=";", decimal_comma=True, line_terminator="\r\n"
        )
        workspace.write(f"networks/n/{stem}.csv", text.encode("cp1252"))
    workspace.edit(
        "networks/n/network.toml", "isolation_h", 'decimal = ","\nencoding = "cp1252"\nisolation_h'
    )
    printed = again(workspace, village()).printed
    assert "import:\n- branches.csv: your length_km is kept (1: spur).\nRepaired" in printed, (
        printed
    )
    workspace.compute()
    assert dict(workspace.rows("SELECT branch_id, length_km FROM network_branches")) == dict(
        branches["branch_id", "length_km"].rows()
    )


def test_a_folder_without_a_copy_of_its_import_is_refused(workspace):
    folder = imported(workspace, village())
    shutil.rmtree(folder.path / "_imported")
    with pytest.raises(InputError, match="lacks its copy"):
        again(workspace, village())


def test_a_failure_while_writing_leaves_the_folder_as_it_was(workspace, monkeypatch):
    folder = imported(workspace, village())
    before = {x: x.read_bytes() for x in folder.path.parent.rglob("*") if x.is_file()}

    def full_disk(*_):
        raise OSError("no space")

    monkeypatch.setattr("tasks.importing.folder.write_account", full_disk)
    with pytest.raises(OSError, match="no space"):
        again(workspace, village() | {"stations": village()["stations"][:1]})
    assert before == {x: x.read_bytes() for x in folder.path.parent.rglob("*") if x.is_file()}


def read_layer(path, layer=None):
    about, table = pyogrio.read_arrow(path, layer)
    name = about["geometry_name"] or "wkb_geometry"
    to_utm = Transformer.from_crs(about["crs"], UTM, always_xy=True).transform
    shapes = shapely.from_wkb(table[name].to_numpy(zero_copy_only=False))
    shapes = shapely.transform(
        shapely.transform(shapes, to_utm, interleaved=False), lambda x: x - ORIGIN
    )
    return [
        row | {"at": at}
        for row, at in zip(table.drop_columns([name]).to_pylist(), shapes, strict=True)
    ]


def test_results_go_back_to_where_they_were_drawn(workspace):
    imported(with_register(workspace), village())
    workspace.publish()
    workspace.cli("export", "-o", str(path := workspace.path / "out.gpkg"))
    lines = {row["branch_id"]: row for row in read_layer(path, "lines")}
    drawn = shapely.LineString([(0, 0), (0, -600), (200, -600)])
    assert lines["k1"]["at"].hausdorff_distance(drawn) < 0.02
    assert lines["k1"]["risk_eur_per_year"] == workspace.value(
        "SELECT risk_eur_per_year FROM cable_risks WHERE branch_id = 'k1'"
    )
    stations = {row["station_id"]: row for row in read_layer(path, "stations")}
    assert (
        stations["815"]["at"].distance(shapely.Point(1500, 8)) < 0.02
        and stations["Far"]["at"] is None
    )
    first = workspace.value("SELECT min(year) FROM work_list WHERE station_id = '815'")
    assert stations["815"]["planned_year"] == first is not None
    assert len(read_layer(path, "work_list")) == workspace.value("SELECT count(*) FROM work_list")

    workspace.cli("export", "-o", str(path := workspace.path / "out.geojson"))
    features = json.loads(path.read_text(encoding="utf-8"))["features"]
    assert {x["properties"]["layer"] for x in features} >= {
        "stations",
        "lines",
        "work_list",
        "asset_risks",
    }
    query = "FROM weak_points WHERE asset_id = 'spur' LIMIT 1"
    workspace.cli("export", "--query", query, "-o", str(path), "--overwrite")
    assert read_layer(path)[0]["at"].length == approx(500, abs=0.5)
    assert "has no place" in workspace.error("export", "versions", "-o", str(path), "--overwrite")
    assert "Nothing has a position" in workspace.error(
        "export", "--pseudonymise", "--format", "gpkg"
    )


def test_a_registers_positions_need_their_coordinate_system(workspace, capsys):
    workspace.write(
        "inspections/nord/mapping.toml",
        '[master_data]\nfiles = "r.csv"\ncolumns = { station_id = "id", x = "x", y = "y" }',
    )
    workspace.write("inspections/nord/r.csv", f"id,x,y\nA,{ORIGIN[0] + 5},{ORIGIN[1] + 7}\n")
    workspace.publish()
    path = workspace.path / "out.gpkg"
    workspace.cli("export", "-o", str(path))
    assert "unknown coordinate system are written as they are" in capsys.readouterr().err
    workspace.cli("export", "-o", str(path), "--crs", UTM, "--overwrite")
    assert read_layer(path, "stations")[0]["at"].distance(shapely.Point(5, 7)) < 0.01
    assert "no known coordinate system" in workspace.error(
        "export", "-o", str(path), "--crs", "x", "--overwrite"
    )
