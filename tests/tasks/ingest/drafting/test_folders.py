"""`gridlife map FOLDER`: what the drafts read, and where the files end up."""

import re
import shutil
import tomllib
from datetime import date

import polars as pl
import pytest

from schemas.records import Equipment
from tasks.ingest.drafting.globs import globs_for
from tasks.ingest.inspections.field_sheet import field_headings
from tasks.support.files import matching
from tests import gis
from tests.tasks.ingest.drafting.exports import (
    CUSTOMERS,
    IN_SERVICE,
    STATIONS,
    maximo,
    sap,
    table,
    units,
)
from tests.workspaces import SHARED

FOLDER, MAPPING = "inspections/nord", "inspections/nord/mapping.toml"


def put(workspace, files, folder=FOLDER):
    for name, text in files.items():
        workspace.write(f"{folder}/{name}", text)


def drafted(workspace, files):
    put(workspace, files)
    workspace.cli("map", FOLDER, "--write")
    return (workspace.path / MAPPING).read_text(encoding="utf-8")


def contents(folder):
    return {
        x.relative_to(folder).as_posix(): x.read_bytes() for x in folder.rglob("*") if x.is_file()
    }


def lettered(n):
    return f"{'ABC'[n % 3]}{n // 3 + 10}{'X' * (n % 4 == 0)}"


@pytest.mark.parametrize(
    ("files", "identifier"),
    [
        (sap(), lambda n: str(700 + 3 * n)),
        (sap(lambda n: str(n + 1), "N-01-{:0>4}"), lambda n: f"{n + 1:04}"),
        (sap(lambda n: str(1980 + n), "ONS{}", "{}"), lambda n: str(1980 + n)),
        (sap(lettered, "10/MV/{}", "/{}"), lettered),
        (sap(lambda n: f"W-{n % 4}-{n}", "{}", ".{}"), lambda n: f"W-{n % 4}-{n}"),
        (sap(lambda n: f"O'{n:03}", "(a)+ {}", "_{}"), lambda n: f"O'{n:03}"),
        (maximo(), lambda n: f"SS{n:04}"),
    ],
    ids=["prefix", "zeros", "no separator", "letters", "no prefix", "odd signs", "maximo"],
)
def test_a_folder_is_read_once_its_grades_are_confirmed(workspace, files, identifier):
    text = drafted(workspace, files)
    assert [x for x in text.splitlines() if "CHECK" in x and not x.startswith("# grades")] == []
    workspace.edit(MAPPING, "# grades", "grades")
    workspace.ingest()
    fleet = workspace.rows("SELECT station_id, status, customers FROM fleet_stations")
    assert set(fleet) == {
        (identifier(n), "in_service" if n < 38 else "retired", 10 + 3 * n) for n in STATIONS
    }
    work = "SELECT action, component, unit, count(*) FROM work_done GROUP BY ALL ORDER BY 1"
    maintained, renewed, repaired = workspace.rows(work)
    assert (maintained, renewed) == (("maintain", None, None, 20), ("renew", "transformer", 2, 2))
    assert repaired[::3] == ("repair", 10)
    pieces = workspace.table(Equipment).filter(component="transformer")
    assert set(pieces.select("station_id", "unit", "year_built", "rating_kva").rows()) == {
        (identifier(n), unit, 1975 + n + unit, 400) for n in IN_SERVICE for unit in units(n)
    }
    assert workspace.rows(
        "SELECT DISTINCT station_type FROM fleet_stations WHERE customers = 10"
    ) == [("compact",)]
    assert workspace.rows("SELECT station_id FROM inspections WHERE remark = 'Graffiti'")[0] == (
        identifier(3),
    )
    assert workspace.value("SELECT max(peak_share) FROM inspections") == pytest.approx(0.77)
    assert workspace.rows("SELECT DISTINCT component, cause FROM outages") == [
        ("transformer", "asset")
    ]
    log = tomllib.loads((workspace.path / "outages/nord/mapping.toml").read_text(encoding="utf-8"))
    assert log["customers_served"] == CUSTOMERS and "station_id" in log["columns"]
    faults = "SELECT code, file FROM data_issues WHERE severity = 'error' OR code = 'unread_file'"
    assert workspace.rows(faults) == []


def test_a_prefix_may_differ_by_region_and_by_file(workspace):
    register = [[f"{('NORD', 'SUED')[n % 2]}-ON-{100 + n}", 1980] for n in STATIONS]
    visits = [[f"St. {100 + n}", "2024-05-13", "gut", "gut"] for n in range(10)]
    files = {
        "a.csv": table("Platz,Baujahr", register),
        "b.csv": table("Station,Datum,Dach,Ölstand", visits),
    }
    workspace.write(MAPPING, drafted(workspace, files).replace("# grades", "grades"))
    found = workspace.ingest().rows("SELECT station_id FROM fleet_stations")
    assert sorted(found) == [(str(100 + n),) for n in STATIONS]


def test_a_register_with_the_locations_below_its_stations_keeps_the_stations(workspace):
    rows = [[f"N-{100 + n}", "Station", 1960] for n in STATIONS]
    rows += [[f"N-{100 + n}-{x}", "Feld", 1999] for n in STATIONS for x in ("MSA", "TR1")]
    drafted(workspace, {"a.csv": table("Techn. Platz,Ebene,Baujahr", rows)})
    found = workspace.ingest().rows("SELECT year_built, count(*) FROM fleet_stations GROUP BY 1")
    assert found == [(1960, 40)]


def test_exports_from_elsewhere_are_copied_and_a_second_run_changes_nothing(
    workspace, tmp_path_factory
):
    source = tmp_path_factory.mktemp("exports") / "sued"
    source.mkdir()
    for name, text in (sap() | {"phones.csv": "Wer,Telefon\nAnna,12\nBen,13", "a.pdf": ""}).items():
        (source / name).write_text(text, encoding="utf-8")
    gis.write_gis(source / "net.shp", gis.village())
    given, empty = contents(source), contents(workspace.path)
    assert "[equipment]" in workspace.cli("map", str(source)) and contents(workspace.path) == empty

    said = workspace.cli("map", str(source), "--write")
    assert "log_2025.csv: an outage log, copied to outages/sued/" in said
    assert "phones.csv: not drafted" in said and "gridlife import gis gis/lines.shp" in said
    written = contents(workspace.path)
    assert contents(source) == given and written["inspections/sued/IH06.csv"] == given["IH06.csv"]
    assert written["gis/stations.dbf"] == given["stations.dbf"] and "gis/mapping.toml" in written
    for again in (source, workspace.path, workspace.path / "inspections/sued"):
        workspace.cli("map", str(again), "--write")
        assert contents(workspace.path) == written

    (source / "IH06.csv").write_text(sap()["IH06.csv"].replace("Turm", "Mast"), encoding="utf-8")
    assert "Nothing was written" in workspace.error("map", str(source), "--write")
    assert contents(workspace.path) == written


def test_a_log_and_a_gis_among_the_inspections_move_to_their_folders(workspace):
    put(workspace, sap())
    gis.write_gis(workspace.path / FOLDER / "net.gpkg", gis.village())
    given = contents(workspace.path / FOLDER)
    workspace.write("work.csv", "a,b\n1,2")
    assert "work.csv: not drafted" in workspace.cli("map", str(workspace.path), "--write")
    now = contents(workspace.path)
    assert now["outages/nord/log_2025.csv"] == given["log_2025.csv"]
    assert now["gis/net.gpkg"] == given["net.gpkg"]
    assert {f"{FOLDER}/log_2025.csv", f"{FOLDER}/net.gpkg"}.isdisjoint(now)


def test_further_exports_from_elsewhere_must_name_their_utility(workspace):
    drafted(workspace, maximo())
    put(workspace, sap(), "new")
    assert "--utility: nord" in workspace.error("map", "new", "--write")
    workspace.cli("map", "new", "--write", "--utility", "west")
    assert (workspace.path / "outages/west/mapping.toml").exists()


@pytest.mark.parametrize(("in_gis", "in_register"), [("{}", "NB-{}"), ("G.{}", "{}")])
def test_the_gis_and_the_register_are_cut_to_one_spelling(workspace, in_gis, in_register):
    layers = gis.village()
    layers["stations"] = [
        row | {"id": in_gis.format(71 + 2 * n)} for n, row in enumerate(layers["stations"])
    ]
    path = gis.write_gis(workspace.path / "gis/net.gpkg", layers)
    drafted(
        workspace,
        {"a.csv": table("Station,Baujahr", ([in_register.format(n), 1980] for n in (71, 73, 75)))},
    )
    workspace.cli("map", str(path), "--write")
    mapping = str(path.with_name("mapping.toml"))
    said = workspace.cli("import", "gis", str(path), "--name", "n", "--mapping", mapping)
    assert "3 of the network's 3 stations" in said


def test_a_repair_is_of_the_point_that_its_text_names(workspace):
    workspace.write(MAPPING, drafted(workspace, sap()).replace("# grades", "grades"))
    repaired = "SELECT point, count(*) FROM work_done WHERE component = 'building' GROUP BY 1"
    assert workspace.ingest().rows(repaired) == [("building.roof", 10)]


def test_equipment_shows_what_the_suffixes_of_orders_mean(workspace):
    codes = {"-SA;": "-10;", "-T1;": "-21;", "-T2;": "-22;"}
    files = {x: re.sub("|".join(codes), lambda y: codes[y[0]], text) for x, text in sap().items()}
    workspace.write(MAPPING, drafted(workspace, files).replace("# grades", "grades"))
    swapped = "SELECT station_id, unit FROM work_done WHERE component = 'transformer' ORDER BY 1"
    assert workspace.ingest().rows(swapped) == [("790", 2), ("805", 2)]


def test_a_logs_columns_are_known_by_their_cells_and_by_the_lines_of_the_gis(workspace):
    layers = gis.village()
    gis.write_gis(workspace.path / "gis/net.gpkg", layers)
    rows = [["13.03.2025", "10:00", 60, 20, "MS", x["id"], "Kabel"] for x in layers["lines"]]
    rows += [["14.03.2025", "10:00", 60, 20, "MS", "", x] for x in ("Trafo", "Schaltanlage")]
    workspace.write("outages/nord/a.csv", table("A,Beginn,Dauer min,Kunden,B,C,D", rows))
    columns = tomllib.loads(workspace.cli("map", "outages/nord"))["columns"]
    assert [columns[x] for x in ("started_on", "voltage_level", "branch_id", "component")] == [
        *"ABCD"
    ]


def test_equipment_that_numbers_no_transformer_is_read_too(workspace):
    kinds = ("Trafo", "Trafo", "Schaltanlage", "Zähler")
    rows = [[9000 + 4 * n + x, f"S{n}", kinds[x], 1980 + x] for n in STATIONS for x in range(4)]
    text = drafted(workspace, {"a.csv": table("Equipment,Station,Typ,Baujahr", rows)})
    workspace.write(MAPPING, text.replace('# ignore = ["Zähler"]', 'ignore = ["Zähler"]'))
    pieces = workspace.ingest().table(Equipment).filter(station_id="S7")
    assert sorted(pieces.select("component", "year_built").rows()) == [
        ("switchgear", 1982),
        ("transformer", 1980),
        ("transformer", 1981),
    ]


def test_orders_for_other_assets_are_left_out_by_one_line(workspace):
    files = sap()
    cables = "".join(f"{n};ZI;NB-KA-{700 + 3 * n};Muffe reparieren;17.06.2025\n" for n in range(9))
    text = drafted(workspace, files | {"IW39.csv": files["IW39.csv"] + cables})
    workspace.write(MAPPING, text.replace("# grades", "grades").replace("# keep", "keep"))
    assert workspace.ingest().value("SELECT count(*) FROM work_done") == 32


def test_a_mapping_keeps_its_lines_and_its_spelling_of_the_stations(workspace):
    own = (
        '# Ours\r\nfiles = "*.csv"\r\n\r\n[columns]  # by hand\r\nstation_id = "Kennung"\r\n'
        'inspected_on = "Datum"\r\n[points]\r\nDach = "building.walls"\r\n[grades]\r\n'
        '1 = ["i.O.", "leichter Mangel", "Gefahr"]\r\n'
    )
    workspace.write(MAPPING, own)
    put(workspace, sap())
    for name in ("IW39.csv", "IH06.csv"):
        workspace.cli("map", f"{FOLDER}/{name}", "--write")
    assert "[equipment]" not in (workspace.path / MAPPING).read_text(encoding="utf-8")
    workspace.cli("map", FOLDER, "--write")
    assert (workspace.path / MAPPING).read_bytes().startswith(own.encode())
    assert (
        workspace.ingest().value(
            "SELECT count(*) FROM work_done JOIN fleet_stations USING (station_id)"
        )
        == 32
    )


@pytest.mark.parametrize("files", ['"IW39.csv"  # ours', "[  # ours\n  'IW39.csv',\n]"])
def test_the_crews_workbook_joins_a_list_of_orders(workspace, files):
    text = drafted(workspace, sap()).replace("# grades", "grades")
    workspace.write(MAPPING, text.replace('files = "IW39.csv"', f"files = {files}"))
    row = dict.fromkeys(field_headings("de").values(), "")
    row |= {"Station": "700", "Maßnahme": "erneuern", "Erledigt am": date(2026, 3, 2)}
    pl.DataFrame([row]).write_excel(workspace.path / FOLDER / "work.xlsx")
    assert "# ours" in drafted(workspace, {})
    done = workspace.ingest().rows(
        "SELECT year(done_on), count(*) FROM work_done GROUP BY 1 ORDER BY 1"
    )
    assert done == [(2025, 32), (2026, 1)]


def test_an_export_with_known_columns_joins_files_and_another_gets_a_mapping(workspace):
    files = maximo()
    before = tomllib.loads(drafted(workspace, files))
    later = files["export4.csv"].replace("2024-", "2025-")
    after = tomllib.loads(
        drafted(workspace, {"new.csv": later, "other.csv": later.replace("Roof", "Doors")})
    )
    assert after == before | {"files": ["export4.csv", "new.csv"]}
    second = tomllib.loads((workspace.path / FOLDER / "mapping-2.toml").read_text(encoding="utf-8"))
    assert second["files"] == "other.csv" and "Doors" in second["points"]


@pytest.mark.parametrize(
    ("names", "later", "others"),
    [
        (["Begehung_2019-2022.xlsx"], "Begehung_2023.xlsx", ["Begehung_Auftraege.xlsx"]),
        (["2023.csv", "2024.csv"], "2025.csv", ["2024_orders.csv", "register.csv"]),
        (["visits [1] 20240131.csv"], "visits [1] 20250201.csv", ["visits 1 20240131.csv"]),
        (["31.12.2024 IW39.csv"], "30.06.2025 IW39.csv", ["31.12.2024 IW38.csv"]),
    ],
)
def test_a_glob_takes_next_years_file_and_no_other_kind(names, later, others):
    assert matching([*names, later, *others], "", globs_for(names, others)) == [*names, later]


@pytest.mark.parametrize(
    ("texts", "action"),
    [
        (["Trafo erneuern", "Austausch Transformator 630 kVA"], "renew"),
        (["Ölauffangwanne erneuern", "Leckage beseitigt"], "repair"),
        (["Trafo Silikagel tauschen"], None),
        (["Schaltanlage erneuern"], None),
        (["Sonstiges"], None),
    ],
)
def test_an_order_type_is_a_renewal_only_if_its_whole_component_is_new(workspace, texts, action):
    rows = [[n, "Z1", "Trafo", texts[n % len(texts)], "2025-06-14"] for n in STATIONS]
    workspace.write("a.csv", table("Station,Auftragsart,Komponente,Kurztext,Istende", rows))
    text = workspace.cli("map", "a.csv")
    assert tomllib.loads(text)["work_done"]["actions"] == ({action: ["Z1"]} if action else {})
    assert ("CHECK" in text) == (action is None)


@pytest.mark.parametrize(
    ("header", "row", "key"),
    [
        ("Station,Datum,Dach,Ölstand,Schleppzeiger", "2024-05-13,gut,gut,{}", "peak_percent"),
        ("Station,Datum,Dach,Ölstand,Auslastung %", "2024-05-13,gut,gut,{}", "peak_percent"),
        ("Station,Baujahr,Kunden Gas", "1980,{}", "customers"),
        ("Station,Beginn,Dauer,Kunden", "2024-05-13 10:00,{},20", "duration_min"),
        (
            "Station,Beginn,Dauer min,Kunden,Betriebsmittel",
            "2024-05-13 10:00,{},20,Kabel",
            "station_id",
        ),
    ],
)
def test_a_column_that_may_mean_something_else_is_only_proposed(workspace, header, row, key):
    workspace.write("a.csv", "\n".join([header, *(f"S{n},{row.format(50 + n)}" for n in STATIONS)]))
    assert re.search(rf"(?m)^# {key} = \".+CHECK", workspace.cli("map", "a.csv"))


def test_the_customers_are_asked_for_if_a_station_lacks_them(workspace):
    files = sap()
    drafted(workspace, files | {"IH06.csv": files["IH06.csv"].replace(";BETR;13", ";BETR;")})
    assert f"\n# customers_served = {CUSTOMERS - 13}" in (
        workspace.path / "outages/nord/mapping.toml"
    ).read_text(encoding="utf-8")


def test_the_synthetic_utility_needs_one_edited_line(workspace):
    if not (source := SHARED / "sap-utility" / "exports").exists():
        pytest.skip("the reference data in ../shared is not here")
    shutil.copytree(source, workspace.path / FOLDER, copy_function=shutil.copyfile)
    (workspace.path / FOLDER).chmod(0o755)
    workspace.write("gridlife.toml", "as_of = 2026-10-01")
    workspace.write(MAPPING, drafted(workspace, {}).replace("# grades", "grades"))
    fleet = "SELECT status, count(*), sum(customers) FROM fleet_stations GROUP BY 1 ORDER BY 1"
    in_service, retired = workspace.ingest().rows(fleet)
    assert (in_service, retired[1]) == (("in_service", 600, 56_158), 8)
    transformers = workspace.table(Equipment).filter(component="transformer")
    assert (transformers.height, transformers["rating_kva"].sum()) == (641, 298_050)
    assert workspace.value("SELECT count(*) FROM data_issues WHERE severity = 'error'") == 0
