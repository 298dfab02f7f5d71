"""The inspection rules of docs/inspections.md."""

import random

import pytest

from tests.workspaces import HEADER, good_rows

GRADES = "SELECT point, grade, status, file[-5:], row_number, raw_value FROM point_grades"


def test_identifiers_stay_text_and_labels_match_in_any_case(workspace):
    workspace.inspections(settings='strategy = "time_based"').write(
        "inspections/nord/a.csv",
        f"{HEADER.upper().replace(',', ' , ')}\n 007 ,2020-05-01,1990, MangelHaft ,,,,,\n"
        "7,2020-05-01,1990,GUT,,,,,",
    )
    workspace.ingest()
    assert workspace.rows("SELECT station_id, grade FROM component_grades") == [
        ("007", 4),
        ("7", 1),
    ]
    assert workspace.rows("SELECT DISTINCT strategy FROM inspections") == [("time_based",)]


def test_a_point_keeps_the_cell_it_came_from(workspace):
    workspace.inspections("", "S,2020-05-01,1990,Gut,none,?,,4,2").ingest()
    assert workspace.rows(GRADES) == [
        ("building.cleanliness", None, "absent", "a.csv", 3, "none"),
        ("building.roof", 1, "graded", "a.csv", 3, "Gut"),
        ("lv_board.covers", 2, "graded", "a.csv", 3, "2"),
        ("switchgear.busbar", None, "not_assessed", "a.csv", 3, "?"),
        ("switchgear.bushings", None, "not_assessed", "a.csv", 3, None),
        ("transformer.housing", 4, "graded", "a.csv", 3, "4"),
    ]


def test_bad_rows_are_rejected_whole_and_listed(workspace):
    bad = [
        "X,2020-05-01,1990,4,1,oops,1,1,1",
        ",2020-05-01,1990,1,1,1,1,1,1",
        "X,,1990,1,1,1,1,1,1",
        "X,2020-02-30,1990,1,1,1,1,1,1",
        "X,2020-05-01,1990,1,1,1,1,1,1,1",
    ]
    assert "5 rows rejected" in workspace.inspections(*bad, *good_rows(95)).ingest().summary()
    assert workspace.rows(
        "SELECT row_number, code, column_name, value FROM data_issues WHERE severity = 'error' "
        "ORDER BY 1"
    ) == [
        (2, "unknown_grade", "busbar", "oops"),
        (3, "no_station", "id", None),
        (4, "no_date", "date", None),
        (5, "bad_date", "date", "2020-02-30"),
        (6, "too_many_cells", None, None),
    ]
    assert workspace.value("SELECT count(*) FROM point_grades") == 95 * 6
    assert "5 of 99 rows rejected" in workspace.inspections(*bad, *good_rows(94)).error()


def test_the_rejected_share_counts_the_rows_left_after_keep(workspace):
    rows = ["X,,2000,1,1,1,1,1,1", "Y,2020-05-01,2000,1,1,1,1,1,1", *good_rows(50)]
    assert "1 of 2 rows" in workspace.inspections(*rows, settings="keep = {built = 2000}").error()
    workspace.write("gridlife.toml", "[ingest]\nmax_rejected_share = 0.5")
    workspace.ingest()
    assert workspace.rows("SELECT station_id FROM inspections") == [("Y",)]


def test_a_later_file_corrects_an_earlier_one_but_its_blanks_do_not(workspace):
    workspace.inspections("S,2020-05-01,1990,4,,3,,,", "T,2020-05-01,1990,1,,,,,")
    workspace.inspections(
        "S,2020-05-01,,2,,,,,", "T,2020-05-01,1995,none,,,,,", file="b.csv"
    ).ingest()
    assert workspace.rows("SELECT station_id, component, grade FROM component_grades") == [
        ("S", "building", 2),
        ("S", "switchgear", 3),
    ]
    assert workspace.rows("SELECT age_years FROM inspections") == [(30,), (25,)]


@pytest.mark.parametrize("seed", range(3))
def test_merging_agrees_with_a_plain_loop(workspace, monkeypatch, seed):
    monkeypatch.setattr("tasks.ingest.inspections.point_grades._INSPECTIONS_PER_PIECE", 7)
    chance, order = random.Random(seed), ["", "?", "none", "1", "2", "3", "4"]
    points = [f"{column}" for column in HEADER.split(",")[3:]]
    slow = {}
    for file in ("a.csv", "b.csv", "c.csv"):
        rows, worst = [], {}
        for _ in range(80):
            key = (f"S{chance.randrange(20)}", f"202{chance.randrange(3)}-05-01")
            cells = chance.choices(order, [6, 1, 1, 2, 2, 2, 2], k=6)
            rows.append(",".join([*key, "1990", *cells]))
            for point, cell in zip(points, cells, strict=True):
                worst[*key, point] = max(worst.get((*key, point), ""), cell, key=order.index)
        workspace.inspections(*rows, file=file)
        slow |= {key: cell or slow.get(key) for key, cell in worst.items()}
    workspace.ingest()
    found = workspace.rows(
        "SELECT station_id, inspected_on, replace(split_part(point, '.', 2), 'liness', ''), "
        "raw_value FROM point_grades"
    )
    assert len(found) == len(slow)
    assert {row[:3]: row[3] for row in found} == slow


def test_an_unknown_or_negative_age_is_null_with_a_warning(workspace):
    years = ("2020", "2021", "", "85")
    workspace.inspections(*(f"S{i},2020-01-01,{y},1,,,,," for i, y in enumerate(years))).ingest()
    assert workspace.rows("SELECT age_years FROM inspections") == [(0,), (None,), (None,), (None,)]
    assert workspace.rows(
        "SELECT row_number, severity, code FROM data_issues WHERE row_number > 0 ORDER BY ALL"
    ) == [
        (3, "warning", "negative_age"),
        (4, "warning", "unknown_age"),
        (5, "warning", "bad_year"),
        (5, "warning", "unknown_age"),
    ]


def test_a_file_with_only_a_header_gets_a_warning(workspace):
    assert "it has only a header" in workspace.inspections().ingest().summary()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("building.roof", "building.rof", 'row 10: "building.rof" is not on the checklist'),
        ('2 = ["2"]', '2 = ["2", "GUT"]', '"GUT" stands under both 1 and 2'),
        ('2 = ["2"]', '5 = ["2"]', "The keys here are: 1, 2, 3, 4, absent, not_assessed"),
        ('2 = ["2"]', 'quote = "\'"', "It belongs above the first [table]"),
        ("*.csv", "*.txt", 'no file in inspections/nord matches "*.txt"'),
        ('"*.csv"', "*.csv", "mapping.toml, row 1: not valid TOML"),
    ],
)
def test_a_fault_in_the_mapping_is_named(workspace, old, new, message):
    workspace.inspections(*good_rows(1)).edit("inspections/nord/mapping.toml", old, new)
    assert message in workspace.error()
