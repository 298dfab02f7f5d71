"""The same synthetic inspections, in every layout, format and order, give the same tables."""

import random
from datetime import date

from tests.formats import FORMATS, saved
from tests.workspaces import Workspace

POINTS = {"Dach": "building.roof", "Türen": "building.doors", "Ölstand": "transformer.oil_level"}
LABELS = {1: "gut", 2: "mäßig", 3: "schlecht", 4: "Gefahr", "absent": "entfällt"}
YEARS = (2016, 2020, 2024)
GRADES = "[grades]\n" + "\n".join(f'{key} = "{label}"' for key, label in LABELS.items())
COLUMNS = '[columns]\nstation_id = "Nr"\nyear_built = "Baujahr"\ninspected_on = "Datum{}"\n'
TABLES = (
    "FROM inspections",
    "FROM component_grades",
    "SELECT * EXCLUDE (file, sheet, row_number, raw_value) FROM point_grades",
    "FROM ageing_models",
    "FROM transition_matrices",
)


def fleet(chance):
    """(station, build year, date, grade by point) for each inspection."""
    return [
        (
            station,
            built,
            date(year, chance.randint(1, 12), chance.randint(1, 28)),
            dict(zip(POINTS, chance.choices(list(LABELS), [6, 2, 1, 1, 1], k=3), strict=True)),
        )
        for station in range(4700, 4725)
        for built in [chance.randint(1960, 2015)]
        for year in YEARS
        if chance.random() < 0.8
    ]


def points(suffix=""):
    return "[points]\n" + "".join(f'"{name}{suffix}" = "{x}"\n' for name, x in POINTS.items())


def row_per_inspection(visits):
    rows = [[*visit[:3], *(LABELS[grade] for grade in visit[3].values())] for visit in visits]
    return ["Nr", "Baujahr", "Datum", *POINTS], rows, COLUMNS.format("") + points() + GRADES


def row_per_point(visits, layout="row_per_point", left_out=None):
    rows = []
    for *visit, grades in visits:
        listed = [[name, LABELS[grade]] for name, grade in grades.items() if grade != left_out]
        rows += [[*visit, *cells] for cells in listed or [[None, None]]]
    mapping = f'layout = "{layout}"\n{COLUMNS.format("")}point = "Punkt"\ngrade = "Note"\n'
    return ["Nr", "Baujahr", "Datum", "Punkt", "Note"], rows, mapping + points() + GRADES


def defect_list(visits):
    return row_per_point(visits, "defect_list", left_out=1)


def column_per_year(visits):
    stations = {}
    for station, built, day, grades in visits:
        row = stations.setdefault(station, [station, built] + [None] * 4 * len(YEARS))
        start = 2 + 4 * YEARS.index(day.year)
        row[start : start + 4] = [day, *(LABELS[grade] for grade in grades.values())]
    header = ["Nr", "Baujahr", *(f"{name} {year}" for year in YEARS for name in ("Datum", *POINTS))]
    return header, list(stations.values()), COLUMNS.format(" {year}") + points(" {year}") + GRADES


def tick_boxes(visits):
    boxes = [(name, key) for name in POINTS for key in LABELS]
    rows = [[*x[:3], *("x" if x[3][name] == key else None for name, key in boxes)] for x in visits]
    mapping = "".join(
        f'"{name} {key}" = {{ point = "{POINTS[name]}", ticked = {key!r} }}\n'
        for name, key in boxes
    )
    header = ["Nr", "Baujahr", "Datum", *(f"{name} {key}" for name, key in boxes)]
    return header, rows, COLUMNS.format("") + "[points]\n" + mapping


LAYOUTS = (row_per_inspection, row_per_point, defect_list, column_per_year, tick_boxes)


def write(workspace, utility, layout, form, visits, chance):
    header, rows, mapping = layout(visits)
    suffix, data = saved([header, *chance.sample(rows, len(rows))], form)
    workspace.write(f"inspections/{utility}/export.{suffix}", data)
    workspace.write(f"inspections/{utility}/mapping.toml", f'files = "export.*"\n{mapping}')


def test_every_layout_format_and_order_gives_the_same_inspections(workspace):
    chance = random.Random(0)
    visits = fleet(chance)
    for layout in LAYOUTS:
        for form in FORMATS:
            write(workspace, f"{layout.__name__} {form}", layout, form, visits, chance)
    workspace.ingest()
    true_grades = {
        (str(station), str(day), POINTS[name], None if grade == "absent" else grade)
        for station, _, day, grades in visits
        for name, grade in grades.items()
    }
    found = workspace.rows(
        "SELECT DISTINCT station_id, inspected_on, point, grade FROM point_grades"
    )
    assert set(found) == true_grades
    for query in TABLES[:3]:
        copies = f"SELECT * EXCLUDE (utility), count(*) AS n FROM ({query}) GROUP BY ALL"
        assert workspace.rows(f"SELECT DISTINCT n FROM ({copies})") == [
            (len(LAYOUTS) * len(FORMATS),)
        ]
    assert workspace.rows("SELECT DISTINCT row_count = loaded_count FROM input_files") == [(True,)]
    assert workspace.rows("FROM data_issues WHERE severity != 'info' AND file IS NOT NULL") == []


def test_the_models_do_not_depend_on_the_layout(tmp_path):
    chance = random.Random(5)
    visits, results = fleet(chance), []
    for layout, form in ((row_per_inspection, "utf-8"), (defect_list, "xlsx")):
        workspace = Workspace(tmp_path / form)
        write(workspace, "nord", layout, form, visits, chance)
        workspace.compute()
        results.append([workspace.rows(query) for query in TABLES])
    assert results[0] == results[1]
    assert all(results[0])


DEFECTS = """files = "*.csv"
layout = "defect_list"
columns = { station_id = "Nr", inspected_on = "Datum", point = "Mangel", grade = "Note" }
points = { Dach = "building.roof", "Öl" = "transformer.oil_level", Graffiti = "ignore" }
grades = { 2 = "leicht", 4 = "schwer" }
"""
COMPONENTS = "SELECT station_id, component, grade FROM component_grades"


def test_a_defect_that_cannot_be_read_does_not_become_grade_1(workspace):
    workspace.write("gridlife.toml", "[ingest]\nmax_rejected_share = 1")
    workspace.write("inspections/u/mapping.toml", DEFECTS)
    rows = ["A;Dach;leicht", "A;Öl;schlimm", "B;Tür;schwer", "C;Öl;", "D;;schwer", "E;Graffiti;"]
    workspace.write(
        "inspections/u/a.csv",
        "\n".join(["Datum;Nr;Mangel;Note", *(f"2020-05-01;{x}" for x in rows)]),
    )
    workspace.ingest()
    assert workspace.rows(COMPONENTS) == [
        ("A", "building", 2),
        ("E", "building", 1),
        ("E", "transformer", 1),
    ]
    codes = workspace.rows(
        "SELECT code FROM data_issues WHERE severity = 'error' ORDER BY row_number"
    )
    assert codes == [("unknown_grade",), ("unknown_point",), ("no_grade",), ("no_point",)]


def test_visits_without_defects_may_come_from_a_list_of_their_own(workspace):
    ungraded = DEFECTS.replace(', grade = "Note"', "").replace("*.csv", "defects.csv")
    workspace.write("inspections/u/mapping.toml", "defect_grade = 3\n" + ungraded)
    visits = ungraded.replace(', point = "Mangel"', "").replace("defects.csv", "visits.csv")
    workspace.write("inspections/u/mapping-visits.toml", visits)
    workspace.write("inspections/u/defects.csv", "Nr;Datum;Mangel\nA;01.05.2020;Dach")
    workspace.write("inspections/u/visits.csv", "Nr;Datum\nA;01.05.2020\nB;01.05.2020")
    workspace.ingest()
    assert [grade for *_, grade in workspace.rows(COMPONENTS)] == [3, 1, 1, 1]


def test_bare_years_as_columns_with_merged_station_cells(workspace):
    workspace.write(
        "inspections/u/mapping.toml",
        'files = "*.csv"\nlayout = "row_per_point"\nfill_down = "Nr"\n'
        'columns = { station_id = "Nr", inspected_on = "{year}",'
        ' point = "Punkt", grade = "{year}" }\n' + points() + GRADES,
    )
    table = "Nr;Punkt;2016;2020\nA;Dach;gut;schlecht\n;Ölstand;;Gefahr\nB;Dach;;\n"
    workspace.write("inspections/u/a.csv", table)
    workspace.ingest()
    assert workspace.rows("SELECT inspected_on, grade FROM component_grades") == [
        ("2016-01-01", 1),
        ("2020-01-01", 3),
        ("2020-01-01", 4),
    ]
    assert workspace.rows("SELECT loaded_count, filtered_count FROM input_files") == [(2, 1)]
    workspace.edit("inspections/u/a.csv", "schlecht", "oje")
    assert 'row 2, column "2020": unknown grade "oje"' in workspace.error()


def test_filling_down_stops_at_the_next_station(workspace):
    rows = ("A,2015-03-01,1970,1,,,,,", ",2020-03-01,,2,,,,,", "B,2020-03-01,,3,,,,,")
    workspace.inspections(*rows, settings='fill_down = ["id", "built"]').ingest()
    found = workspace.rows("SELECT station_id, year_built FROM inspections")
    assert found == [("A", 1970), ("A", 1970), ("B", None)]


def test_a_defect_without_a_date_casts_doubt_on_its_stations_visits(workspace):
    workspace.write("gridlife.toml", "[ingest]\nmax_rejected_share = 1")
    workspace.write("inspections/u/mapping.toml", DEFECTS)
    rows = "Nr;Datum;Mangel;Note\nA;1.5.2020;Dach;leicht\nA;;Öl;schwer\nB;1.5.2020;;"
    workspace.write("inspections/u/a.csv", rows)
    workspace.ingest()
    assert workspace.rows(COMPONENTS) == [
        ("A", "building", 2),
        ("B", "building", 1),
        ("B", "transformer", 1),
    ]


def test_tick_boxes_by_year_without_dates_warn_of_missing_visits(workspace):
    workspace.write(
        "inspections/u/mapping.toml",
        'files = "*.csv"\ncolumns = { station_id = "Nr", inspected_on = "{year}" }\n'
        'points."Dach {year}" = { point = "building.roof", ticked = 3, unticked = 1 }',
    )
    workspace.write("inspections/u/a.csv", "Nr;Dach 2019;Dach 2023\nA;x;\nB;;")
    assert (
        "warning: inspections/u/a.csv: a year in which a row has no entry"
        in workspace.ingest().summary()
    )
