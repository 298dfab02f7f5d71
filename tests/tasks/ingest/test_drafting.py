import random
import re
import tomllib

import pytest

from tasks.ingest.checklist import checklist_of
from tasks.ingest.drafting.matching import Matcher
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
    assert (tomllib.loads(text)["layout"], tomllib.loads(text)["grades"]) == (name, {})
    cells = [cell for row in rows for cell in row]
    assert f'"mäßig": {cells.count("mäßig")}' in text
    assert "[grades] is empty" in workspace.error("check")

    workspace.write(f"{FOLDER}/mapping.toml", text.replace("[grades]", layouts.GRADES))
    workspace.run()
    worst = sum(grade == 4 for *_, grades in visits for grade in grades.values())
    assert workspace.rows("SELECT count(*), count(*) FILTER (grade = 4) FROM point_grades") == [
        (3 * len(visits), worst)
    ]
    assert "exists" in workspace.error("map", f"{FOLDER}/a.xlsx", "--write")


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
    assert '# ? = ["1", "2",' in text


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


def test_build_years_under_a_group(workspace):
    lines = ["Stations-Nr.;Datum;Baujahr;;Gebäude", ";;Trafo;Station;Dach"]
    lines += [f"S{n};01.03.2024;1990;198{n};gut" for n in range(9)]
    assert tomllib.loads(draft(workspace, "a.csv", "\n".join(lines)))["columns"] == {
        "station_id": "Stations-Nr.",
        "inspected_on": "Datum",
        "year_built": "Station",
        "component_years": {"transformer": "Trafo"},
    }
