"""Wherever a mapping names a column, it may take a part of its cells by a pattern."""

from datetime import date

import pytest

from tests.formats import saved
from tests.gis import MAPPING, arguments, imported, village, write_gis
from tests.workspaces import good_rows

NORD = "inspections/nord/mapping.toml"
STATION = r"station_id = { column = 'place', pattern = 'ON-(\d+)' }"
GRADES = "SELECT station_id, year(inspected_on), point, grade FROM point_grades ORDER BY ALL"
ISSUES = (
    "SELECT code, severity, row_number, column_name, value FROM data_issues "
    "WHERE code LIKE 'unmatched%' ORDER BY row_number, code"
)
ROOF, DOORS = "building.roof", "building.doors"


def export(workspace, *rows, top="", columns="inspected_on = 'date'", points=f"roof = '{ROOF}'"):
    workspace.write("gridlife.toml", "reference_year = 2026\ningest.max_rejected_share = 0.5")
    workspace.write(
        NORD,
        f"files = 'a.*'\n{top}\n[columns]\n{STATION}\n{columns}\n[points]\n{points}\n"
        "[grades]\n1 = 1\n2 = 2\n3 = 3",
    )
    workspace.write("inspections/nord/a.csv", "\n".join(rows))
    return workspace


def test_several_keys_and_points_take_parts_of_one_column_beside_the_whole(workspace):
    top = r"keep.place = { pattern = '^(\w+)-', values = 'swm' }"
    columns = r"inspected_on = { column = 'text', pattern = 'on (\S+)' }" + "\nremark = 'text'"
    points = "\n".join(
        rf"{x} = {{ point = 'building.{x}', column = 'text', pattern = '{x} (\d)' }}"
        for x in ("roof", "doors")
    )
    rows = ("SWM-ON-01;roof 3, doors 2 on 1.5.2020", "EVU-ON-02;roof 1 on 1.5.2020")
    export(workspace, "place;text", *rows, top=top, columns=columns, points=points).ingest()
    assert workspace.rows(GRADES) == [("01", 2020, DOORS, 2), ("01", 2020, ROOF, 3)]
    assert workspace.value("SELECT remark FROM inspections") == "roof 3, doors 2 on 1.5.2020"
    assert workspace.rows(ISSUES) == [
        ("unmatched_cells", "warning", 3, "text", "roof 1 on 1.5.2020")
    ]


def test_a_column_for_each_year_takes_a_pattern(workspace):
    columns = r"inspected_on = { column = 'visit {year}', pattern = '^(\S+) by' }"
    points = rf"'roof {{year}}' = {{ point = '{ROOF}', pattern = '^(\d) ' }}"
    header = "place;visit 2016;roof 2016;visit 2020;roof 2020"
    rows = ("ON-1;1.5.2016 by Kim;1 (good);2.5.2020 by Jo;3 (bad)", "ON-2;;;some day;2 (fair)")
    export(workspace, header, *rows, columns=columns, points=points).ingest()
    assert workspace.rows(GRADES) == [("1", 2016, ROOF, 1), ("1", 2020, ROOF, 3)]
    assert ("unmatched_cell", "error", 3, "visit 2020", "some day") in workspace.rows(ISSUES)


@pytest.mark.parametrize(
    ("filled", "years"),
    [("'place'", [2016, 2018]), (STATION.partition(" = ")[2], [2016, 2018, 2020])],
)
def test_filling_a_whole_column_down_does_not_give_an_unmatched_row_the_station_above(
    workspace, filled, years
):
    rows = ("ON-1;1.5.2016;1", ";1.5.2018;2", "UW-7;1.5.2020;3")
    export(workspace, "place;date;roof", *rows, top=f"fill_down = [{filled}]").ingest()
    assert [row[:2] for row in workspace.rows(GRADES)] == [("1", year) for year in years]


def test_a_row_whose_cell_does_not_match_is_rejected_with_the_cell_and_the_pattern(workspace):
    rows = ("ON-1;1.5.2020;1", "ON-2;1.5.2020;7", "UW-7;1.5.2020;1", ";1.5.2020;1")
    points = rf"roof = {{ point = '{ROOF}', pattern = '(\d)' }}"
    error = export(workspace, "place;date;roof", *rows, points=points).error("check")
    assert r"""row 4, column "place": "UW-7" does not match the pattern 'ON-(\d+)'""" in error
    assert 'row 5, column "place": no station' in error
    assert 'row 3, column "roof": unknown grade "7"' in error and "▸" not in error


def test_a_defect_that_its_pattern_misses_is_no_visit_without_defects(workspace):
    columns = "inspected_on = 'date'\npoint = { column = 'defect', pattern = '^(.+):' }"
    rows = ("ON-1;1.5.2020;roof: leaks", "ON-2;1.5.2020;", "ON-3;1.5.2020;roof leaks")
    top = "layout = 'defect_list'\ndefect_grade = 3"
    export(workspace, "place;date;defect", *rows, top=top, columns=columns).ingest()
    assert [row[3] for row in workspace.rows(GRADES)] == [3, 1, None]


def test_a_pattern_that_matches_nothing_is_named_with_its_key_a_row_and_its_cell(workspace):
    columns = "inspected_on = 'date'\nyear_built = { column = 'roof', pattern = '(19..)' }"
    error = export(workspace, "place;date;roof", "UW-7;1.5.2020;1", columns=columns).error("check")
    assert 'a.csv, row 2, column "place": the pattern' in error
    assert r"""'ON-(\d+)' of station_id matches nothing in 1 cell, such as "UW-7".""" in error
    assert "'(19..)' of year_built matches nothing" in error


def test_a_suffix_that_no_order_has_is_only_a_warning(workspace):
    workspace.inspections(*good_rows(1)).work_done(
        "X-S0,2021-01-01,repair", "X-S0,2022-01-01,repair"
    )
    lines = """
        columns.station_id = { column = "station_id", pattern = 'X-(S.)' }
        columns.unit = { column = "station_id", pattern = '-TR(.)' }
        keep.cancelled = { column = "action", pattern = '(STORNO)', values = "" }
    """
    workspace.edit(NORD, '"work*"', f'"work*"{lines}')
    assert workspace.ingest().rows("SELECT station_id, unit FROM work_done") == [("S0", None)] * 2
    assert [row[:2] for row in workspace.rows(ISSUES)] == [("unmatched_pattern", "warning")] * 2


@pytest.mark.parametrize(
    ("where", "text", "line", "said"),
    [
        ("top", "fill_down = [\n'date',\n{ column = 'a', pattern = '(x' }]", 4, "unclosed group"),
        ("top", "[keep]\nb = 1\na = { pattern = 'x', values = 1 }", 4, "needs brackets"),
        ("columns", "year_built = { column = 'a', pattern = '(?<=a)(b)' }", 5, "look-around"),
        ("columns", 'year_built = { column = "a", pattern = "(\\d)" }', 5, "single quotes"),
        ("columns", "component_years.a = { column = 'a', pattern = '[' }", 5, "'[' is no regular"),
        ("points", f"roof = {{ point = '{ROOF}', pattern = '*' }}", 7, "'*' is no regular"),
    ],
)
def test_an_invalid_pattern_is_named_with_its_line(workspace, where, text, line, said):
    error = export(workspace, "place;date;roof", **{where: text}).error("check")
    assert error.startswith(f"{NORD}, row {line}: ") and said in error


@pytest.mark.parametrize("form", ["xlsx", "parquet"])
def test_a_pattern_takes_parts_of_stored_numbers_and_dates(workspace, form):
    rows = [["id", "since", "x"], [204711.0, date(1987, 5, 3), -1.234]]
    workspace.write(f"inspections/nord/r.{form}", saved(rows, form)[1])
    mapping = r"""
        [master_data]
        files = "r.*"
        decimal = ","
        columns.station_id = { column = "id", pattern = '(\d{4})$' }
        columns.year_built = { column = "since", pattern = '^(\d{4})' }
        columns.x = { column = "x", pattern = '-(.+)' }
    """
    workspace.write(NORD, mapping)
    found = workspace.ingest().rows("SELECT station_id, year_built, x FROM fleet_stations")
    assert found == [("4711", 1987, 1.234)]


def test_an_outage_log_takes_parts_and_an_unknown_word_is_not_cut_into_a_number(workspace):
    mapping = r"""
        files = "*.csv"
        customers_served = 100
        unknown = "<5"
        [columns]
        started_at = { column = "time", pattern = '(.+) for' }
        duration_min = { column = "time", pattern = 'for (\d+)' }
        customers = { column = "hit", pattern = '(\d+)' }
    """
    rows = [f"2020-05-0{n} 10:00 for 30;{x}" for n, x in enumerate(["ca. 12", "<5", "many"], 1)]
    workspace.write("gridlife.toml", "reference_year = 2026\ningest.max_rejected_share = 0.5")
    workspace.write("outages/nord/mapping.toml", mapping)
    workspace.write("outages/nord/log.csv", "\n".join(["time;hit", *rows]))
    found = workspace.ingest().rows("SELECT duration_min, customers FROM outages ORDER BY day")
    assert found == [(30, 12), (30, 0)]
    assert workspace.rows(ISSUES) == [("unmatched_cell", "error", 4, "hit", "many")]


def test_a_groups_covariates_may_be_parts_and_are_named_by_their_heading(workspace):
    mapping = r"""
        [register]
        files = "r.csv"
        traits = [
            { column = "type", pattern = '^(\w+)' },
            { column = "type", pattern = 'DN(\d+)' },
            { column = "soil", pattern = '^(\w+)' },
        ]
        [failures]
        files = "f.csv"
        columns.asset_id = { column = "order", pattern = 'at (.+)' }
    """
    workspace.write("assets/pipes/mapping.toml", mapping)
    workspace.write(
        "assets/pipes/r.csv", "asset_id;year_built;type;soil\nP1;1970;PVC DN80;clay, wet"
    )
    workspace.write("assets/pipes/f.csv", "order;failed_on\nleak at P1;2020-05-01")
    assert workspace.ingest().rows("SELECT trait, word, number FROM group_traits ORDER BY ALL") == [
        ("soil", "clay", None),
        (r"type 'DN(\d+)'", None, 80),
        (r"type '^(\w+)'", "PVC", None),
    ]


def test_a_gis_mapping_takes_parts_too(workspace):
    layers = village()
    for row in layers["stations"]:
        row["id"] = f"ON-{row['id']}/{row.pop('customers')}"
    parts = """
        columns.station_id = { column = "ID", pattern = 'ON-(.+)/' }
        columns.customers = { column = "id", pattern = '/(.+)' }
        drop.id = { pattern = '=(.+)/', values = "ring" }
    """
    mapping = MAPPING.replace('columns = { station_id = "id", customers = "customers" }', parts)
    folder = imported(workspace, layers, mapping)
    loads = folder.table("loads").select("load_id", "customers").cast(str)
    assert sorted(loads.rows()) == [("0815", "20"), ("Mühle", "30")]
    assert "▸" not in folder.account
    path = write_gis(workspace.path / "gis" / "other.gpkg", village())
    error = workspace.error(*arguments(workspace, path, mapping))
    assert """row 1, column "id": the pattern 'ON-(.+)/' of station_id matches nothing""" in error
