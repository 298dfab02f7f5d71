import random
import re
import tomllib

import pytest

from tasks.ingest.drafting.matching import Matcher
from tasks.ingest.inspections.checklist import checklist_of
from tests.formats import saved, xlsx
from tests.tasks.ingest import test_layouts as layouts

FOLDER = "inspections/nord"


def draft(workspace, name, data):
    workspace.write(f"{FOLDER}/{name}", data)
    workspace.cli("map", f"{FOLDER}/{name}", "--write")
    return (workspace.path / FOLDER / "mapping.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("layout", "name"),
    [
        (layouts.row_per_inspection, "row_per_inspection"),
        (layouts.row_per_point, "row_per_point"),
        (layouts.column_per_year, "row_per_inspection"),
        (layouts.defect_list, "defect_list"),
    ],
)
def test_a_draft_runs_once_its_labels_are_settled_and_not_before(workspace, layout, name):
    visits = layouts.fleet(random.Random(1))
    header, rows, _ = layout(visits)
    header = [
        {"Nr": "Station", "Punkt": "Mangel" if name == "defect_list" else "Punkt"}.get(x, x)
        for x in header
    ]
    text = draft(workspace, "a.xlsx", saved([["Export 2024"], [], header, *rows], "xlsx")[1])
    if name == "defect_list":
        workspace.write(f"{FOLDER}/mapping.toml", text := text.replace("# layout", "layout"))
    assert tomllib.loads(text)["layout"] == name and "grades" not in tomllib.loads(text)
    cells = [cell for row in rows for cell in row]
    assert f'"mäßig": {cells.count("mäßig")}' in text
    assert "[grades] is empty" in workspace.error("check")

    workspace.write(f"{FOLDER}/mapping.toml", text + layouts.GRADES)
    workspace.ingest()
    worst = sum(grade == 4 for *_, grades in visits for grade in grades.values())
    assert workspace.rows("SELECT count(*), count(*) FILTER (grade = 4) FROM point_grades") == [
        (3 * len(visits), worst)
    ]


def test_a_messy_german_export(workspace):
    rows = [
        ["Zustandsbericht"],
        [
            "Stations-Nr.",
            "Geprüft am",
            "Baujahr Trafo",
            "Trafo 1",
            None,
            "Trafo 2",
            None,
            "NS",
            "Sonstiges",
        ],
        [None, None, None, "Ölstand", "Erdung", "Ölstand", "Erdung", "Erdung", "Dach undicht"],
        *(
            [n, "03/04/2020", 1990, n % 6 + 1, 1, 2, 1, 1, "x" if n % 3 else None]
            for n in range(30)
        ),
    ]
    text = draft(workspace, "a.xlsx", xlsx({"Daten": rows}))
    mapping = tomllib.loads(text)
    assert mapping["columns"] == {
        "station_id": "Stations-Nr.",
        "inspected_on": "Geprüft am",
        "component_years": {"transformer": "Baujahr Trafo"},
    }
    assert mapping["points"] == {
        "Trafo 1 Ölstand": "transformer.oil_level",
        "Trafo 1 Erdung": "transformer.earthing",
        "Trafo 2 Ölstand": {"point": "transformer.oil_level", "unit": 2},
        "Trafo 2 Erdung": {"point": "transformer.earthing", "unit": 2},
        "NS Erdung": "lv_board.earthing",
    }
    assert re.search(r'# "Dach undicht" = .*building.roof.*ticked = \?.*CHECK', text)
    assert re.search(r'# date_format = "%d/%m/%Y".*CHECK', text)
    # On a scale of six, 2 need not be grade 2.
    assert '"?" = ["1", "2",' in text


@pytest.mark.parametrize(
    ("header", "point"),
    [
        ("Oelstand", "transformer.oil_level"),
        ("OIL_LEVEL", "transformer.oil_level"),
        ("Zustand Dach", "building.roof"),
        ("Sammelschienen", "switchgear.busbar"),
        ("Erdungsfestpunkte NS-seitig", "transformer.lv_earthing_points"),
        ("Sauberkeit Trafo", "transformer.cleanliness"),
        ("Erdung", None),
        ("Sauberkeit", None),
        ("Monteur", None),
    ],
)
def test_a_header_is_matched_only_where_it_is_clear(header, point):
    match = Matcher(checklist_of([])).match(header)
    assert (match.points[0] if match.is_sure else None) == point


def test_no_label_of_the_checklist_is_surely_matched_to_another_point():
    checklist = checklist_of([])
    matcher = Matcher(checklist)
    labels = (
        checklist.unpivot(["label_de", "label_en"], index="point").select("point", "value").rows()
    )
    sure = [(point, x.points[0]) for point, label in labels if (x := matcher.match(label)).is_sure]
    assert all(point == found for point, found in sure)
    assert len(sure) > 0.9 * len(labels)


def test_key_columns_are_told_from_their_lookalikes(workspace):
    lines = [
        "Lfd. Nr.;Stationsname;Stationsnummer;Nächste Prüfung;Letzte Prüfung;Inbetriebnahme;Dach"
    ]
    lines += [f"{n};Markt;S{n};01.03.2028;01.03.2024;15.06.1980;gut" for n in range(9)]
    assert tomllib.loads(draft(workspace, "a.csv", "\n".join(lines)))["columns"] == {
        "station_id": "Stationsnummer",
        "inspected_on": "Letzte Prüfung",
        "year_built": "Inbetriebnahme",
    }


@pytest.mark.parametrize(
    ("folder", "header", "row"),
    [
        ("inspections", "Prüfdatum;Dach", "01.03.20{year};gut"),
        ("inspections", "Erledigt am;Auftragsart", "01.03.20{year};Wartung"),
        ("outages", "Beginn;Dauer (min);Kunden", "01.03.20{year} 10:15;30;200"),
    ],
)
def test_a_running_number_is_not_taken_for_the_station(workspace, folder, header, row):
    rows = (f"{n + 1};{700 + n % 6};{row.format(year=13 + n)}" for n in range(12))
    workspace.write(f"{folder}/nord/a.csv", "\n".join([f"Nr.;Stationsnummer;{header}", *rows]))
    assert 'station_id = "Stationsnummer"' in workspace.cli("map", f"{folder}/nord/a.csv")


def test_build_years_under_a_group(workspace):
    lines = ["Stations-Nr.;Datum;Baujahr;;Gebäude", ";;Trafo;Station;Dach"]
    lines += [f"S{n};01.03.2024;1990;198{n};gut" for n in range(9)]
    assert tomllib.loads(draft(workspace, "a.csv", "\n".join(lines)))["columns"] == {
        "station_id": "Stations-Nr.",
        "inspected_on": "Datum",
        "year_built": "Station",
        "component_years": {"transformer": "Trafo"},
    }


def test_columns_are_judged_by_their_cells(workspace):
    lines = ["box_id,tank,unit_no,sampled,gas_result"]
    lines += [f"{f'C{n}' * (n > 9)},MAIN,T{n % 4},{2010 + n}-03-15,{1 + n % 3}" for n in range(12)]
    text = draft(workspace, "a.csv", "\n".join(lines))
    mapping = tomllib.loads(text)
    assert mapping["columns"] == {"inspected_on": "sampled"}
    assert '# station_id = "unit_no"  # CHECK' in text
    assert '# "gas_result" = "switchgear.switches"' in text and '3 = ["3"] }  # CHECK' in text


def test_scores_under_bare_years_run_once_their_bands_are_confirmed(workspace):
    lines = [
        "ID,Built,Bays,2024,2022",
        *(f"S{n},1970,{1 + n % 3},{60 + 3 * n},{62 + 3 * n}" for n in range(9)),
    ]
    text = draft(workspace, "a.csv", "\n".join(lines)).replace('# "{year}"', '"{year}"')
    workspace.write(f"{FOLDER}/mapping.toml", text)
    assert "[grades] is empty" in workspace.error("check")
    workspace.write(f"{FOLDER}/mapping.toml", text.replace("# grades", "grades"))
    workspace.ingest()
    grades = "SELECT year(inspected_on), grade FROM point_grades WHERE station_id = 'S2' ORDER BY 1"
    assert workspace.rows(grades) == [(2022, 3), (2024, 4)]


def test_a_register_an_export_and_work_done_make_one_mapping_in_any_order(workspace):
    register = [
        [
            "Nr",
            "Bezeichnung",
            "Baujahr",
            "Zustand",
            "Stillgelegt am",
            "Alte Nummer",
            "Kunden",
            "Leistung",
            "Anzahl Trafos",
        ],
        *(
            [n + 100, f"Weg {n}", 1970 + n, "in Betrieb", None, None, 30 * n, "400 kVA", 1 + n % 2]
            for n in range(9)
        ),
        [200, "Markt", 1960, "außer Betrieb", "01.03.2019", 7, 0, 250, 1],
    ]
    work = ["Auftrag;Objekt;Termin;Ausgeführt am;Text;Anlagenteil;Kosten"]
    work += [
        f"47{n};10{n};01.01.2025;1{n}.03.2025;{kind};{part};1.200,50"
        for n, (kind, part) in enumerate(
            [("Wartung", ""), ("Reparatur", "Gebäude"), ("Austausch", "Trafo"), ("Inspektion", "")]
        )
    ]
    draft(workspace, "stamm [neu].xlsx", xlsx({"Daten": register}))
    draft(
        workspace,
        "2024.csv",
        "Station;Datum;Dach\n101;01.05.2024;schlecht\n103;01.05.2024;schlecht",
    )
    text = draft(workspace, "auftraege.csv", "\n".join(work))
    workspace.write(f"{FOLDER}/mapping.toml", text.replace("# grades", "grades"))
    workspace.ingest()
    fleet = "SELECT station_id, name, status, customers, installed_kva FROM fleet_stations"
    assert workspace.rows(fleet)[-2:] == [
        ("108", "Weg 8", "in_service", 240, 400),
        ("200", "Markt", "retired", 0, 250),
    ]
    assert workspace.rows("SELECT station_id, action, component, cost_eur FROM work_done") == [
        ("100", "maintain", None, 1200.5),
        ("101", "repair", "building", 1200.5),
        ("102", "renew", "transformer", 1200.5),
    ]
    assert workspace.rows("SELECT station_id FROM open_findings") == [("103",)]


@pytest.mark.parametrize(
    ("header", "row", "hint"),
    [
        ("Station;Ort;Baujahr", "{number};{town};1980", '"Ort" tells'),
        ("Station;Ort;Datum;Dach", "{number};{town};01.05.2024;gut", "of a day"),
        ("Station;Datum;Baujahr;Dach", "{number};0{n}.05.2024;198{n};gut", "build year"),
    ],
)
def test_an_identifier_that_two_stations_share_is_doubted(workspace, header, row, hint):
    def line_of_station(stations):
        rows = [row.format(number=n % stations, town="AB"[n // 5], n=n) for n in range(1, 9)]
        workspace.write("a.csv", "\n".join([header, *rows]))
        return re.search("station_id = .*", workspace.cli("map", "a.csv"))[0]

    assert "not unique" in line_of_station(4) and hint in line_of_station(4)
    assert "not unique" not in line_of_station(9)


@pytest.mark.parametrize(
    ("header", "cells"),
    [("Art;Inbetriebnahme", "Turm;15.06.1981"), ("Priorität;Kunden", "{letter};30")],
)
def test_a_register_is_not_taken_for_work_or_inspections(workspace, header, cells):
    rows = (f"S{n};1980;{cells.format(letter='AB'[n % 2])}" for n in range(9))
    text = draft(workspace, "a.csv", "\n".join([f"Station;Baujahr;{header}", *rows]))
    assert tomllib.loads(text)["master_data"]["columns"]["year_built"] == "Baujahr"
