import pytest

START = 'files = "*.csv"\ncolumns = { station_id = "Nr", inspected_on = "Datum" }\n'
BANDS = """[points]
a = "building.roof"
[grades]
absent = "-"
bands = [
    { above = 75, to = 100, grade = 1 },
    { from = 50, to = 75, grade = 2 },
    { from = 0, below = 50, grade = 4 },
]"""


def grades(workspace, mapping, *rows, header="a"):
    workspace.write("inspections/u/mapping.toml", START + mapping)
    lines = [f"{number};01.05.2020;{row}" for number, row in enumerate(rows)]
    workspace.write("inspections/u/a.csv", "\n".join([f"Nr;Datum;{header}", *lines]))
    workspace.ingest()
    return [grade for (grade,) in workspace.rows("SELECT grade FROM point_grades")]


def test_numeric_bands_with_decimal_commas(workspace):
    found = grades(workspace, BANDS, "100", "75,01", "75", "50,0", "49,9", "0", "-")
    assert found == [1, 1, 2, 2, 4, 4, None]
    workspace.edit("inspections/u/a.csv", ";100", ";100,5")
    assert 'unknown grade "100,5"' in workspace.error()
    workspace.write("inspections/u/a.csv", "Nr;Datum;a\nA;1.5.2020;0,95\nB;1.5.2020;1")
    assert "A cell that shows 95 % holds 0.95" in workspace.error()


def test_a_numeric_label_matches_however_a_spreadsheet_writes_it(workspace):
    mapping = 'points = { a = "building.roof" }\ngrades = { 1 = [1, 1.5], 3 = ["2,5"] }'
    assert grades(workspace, mapping, "1,0", "1.0", "1,50", "2.5") == [1, 1, 1, 3]


def test_yes_is_good_for_one_point_and_bad_for_another(workspace):
    mapping = """
        points.dicht = { point = "transformer.oil_tightness", scale = "should" }
        points.Rost = { point = "transformer.housing", scale = "should_not" }
        scales = { should = { 1 = "ja", 4 = "nein" }, should_not = { 1 = "nein", 3 = "ja" } }"""
    assert grades(workspace, mapping, "ja;ja", "nein;nein", header="dicht;Rost") == [3, 1, 1, 4]
    workspace.edit("inspections/u/a.csv", "ja;ja", "ja;jaa")
    assert "under [scales.should_not]" in workspace.error()


def test_of_many_columns_on_one_point_the_worst_stands(workspace):
    mapping = """
        points.a = "building.roof"
        points.b = { point = "building.roof", ticked = 3, unticked = 1 }
        grades = { 2 = "2", 4 = "4" }"""
    assert grades(workspace, mapping, "2;X", "4;x", "2;", ";FALSCH", ";", header="a;b") == [
        3,
        4,
        2,
        1,
        1,
    ]


def test_a_second_transformer_under_a_header_of_two_rows(workspace):
    mapping = """
        points."Trafo 1 Öl" = "transformer.oil_level"
        points."Trafo 2 Öl" = { point = "transformer.oil_level", unit = 2 }
        grades = { 1 = "1", 4 = "4" }"""
    workspace.write("inspections/u/mapping.toml", START + mapping)
    table = "Nr;Datum;Trafo 1;;Trafo 2;\n;;Typ;Öl;Typ;Öl\nA;1.5.2020;x;1;y;4\nB;1.5.2020;x;1;;"
    workspace.write("inspections/u/a.csv", table)
    workspace.ingest()
    found = workspace.rows("SELECT station_id, unit, grade FROM point_grades")
    assert found == [("A", 1, 1), ("A", 2, 4), ("B", 1, 1)]
    assert workspace.rows("SELECT grade FROM component_grades") == [(4,), (1,)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('absent = "-"', '1 = 2\n2 = "2,0"', '"2,0" stands under both 1 and 2'),
        ("building.roof", "ignore", "every entry of [points] is ignored"),
        ('a = "building.roof"', "", "points is empty"),
        ("below = 50", "to = 50", "two bands hold 50"),
        ("above = 75,", "above = 175,", "lower end is above"),
        ("above = 75,", "abov = 75,", 'Did you mean "above"?'),
        ('"building.roof"', '{ point = "building.roof", scale = "x" }', "needs [scales.x]"),
        ('"building.roof"', '{ point = "building.roof", untiked = 1 }', 'Did you mean "unticked"?'),
        ('a = "building', '"a {year}" = "building', "{year} must stand in inspected_on"),
        ("[points]", 'layout = "row_per_point"\n[points]', "needs point and grade"),
    ],
)
def test_a_faulty_scale_is_named(workspace, old, new, message):
    workspace.write("inspections/u/mapping.toml", START + BANDS.replace(old, new))
    assert message in workspace.error()
