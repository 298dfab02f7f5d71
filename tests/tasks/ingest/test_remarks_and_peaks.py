"""Inspectors' remarks and their readings of the peak load, in every layout."""

import pytest

from tests.formats import saved

NOTES = "SELECT station_id, year(inspected_on), remark, peak_share FROM inspections ORDER BY ALL"
COLUMNS = 'inspected_on = "date"\nremark = "note"\npeak_percent = "peak"'
HEADER = "id;date;roof;note;peak"


def export(workspace, *rows, columns=COLUMNS, top="", roof="roof", file="a.csv"):
    door = top and 'door = "building.doors"'
    workspace.write(
        "inspections/nord/mapping.toml",
        f'files = "*.*"\n{top}\n[columns]\nstation_id = "id"\n{columns}\n[points]\n'
        f'"{roof}" = "building.roof"\n{door}\n[grades]\n1 = 1\n3 = 3',
    )
    workspace.write(f"inspections/nord/{file}", rows[0] if len(rows) == 1 else "\n".join(rows))
    return workspace.ingest()


@pytest.mark.parametrize(
    ("suffix", "cells", "shares"),
    [
        ("csv", ["72", "72,5", "72 %", "1.5", "2", "130"], [0.72, 0.725, 0.72, 0.015, 0.02, 1.3]),
        ("csv", ["0,72", "1,050", "1", "2 %"], [0.72, 1.05, 1, 0.02]),
        ("csv", ["0", "0,0 %", "-", "–", "", "1"], [None, None, None, None, None, 0.01]),
        ("xlsx", [0.72, 1.1, 1, "72 %"], [0.72, 1.1, 1, 0.72]),
        ("xlsx", [72, 72.5, 60, 0.72, 1.1], [0.72, 0.725, 0.6, 0.72, 1.1]),
    ],
)
def test_readings_in_percent_or_as_fractions_give_shares(workspace, suffix, cells, shares):
    rows = [HEADER.split(";"), *([f"S{n}", "2020-05-01", 1, None, x] for n, x in enumerate(cells))]
    text = "\n".join(";".join(str(cell or "") for cell in row) for row in rows)
    export(workspace, text if suffix == "csv" else saved(rows, suffix)[1], file=f"a.{suffix}")
    assert [row[3] for row in workspace.rows(NOTES)] == shares
    assert not workspace.issues("bad_peak")


def test_an_impossible_reading_is_named_and_its_inspection_still_counts(workspace):
    cells = ["80", "-5", "720", "defekt", "nan", "250"]
    export(workspace, HEADER, *(f"S{n};2020-05-01;3;;{x}" for n, x in enumerate(cells)))
    assert [row[3] for row in workspace.rows(NOTES)] == [0.8, None, None, None, None, 2.5]
    assert workspace.issues("bad_peak") == [(3, "-5"), (4, "720"), (5, "defekt"), (6, "nan")]
    assert workspace.value("SELECT count(*) FROM point_grades WHERE grade = 3") == 6


def test_a_later_file_corrects_a_remark_or_a_reading_unless_it_is_blank(workspace):
    export(workspace, HEADER, "A;2020-05-01;1;old;90", "B;2020-05-01;1;stays;90")
    rows = ("A;2020-05-01;;new;", "B;2020-05-01;;-;40", "C;2021-05-01;;no key;")
    assert export(workspace, HEADER, *rows, file="b.csv").rows(NOTES) == [
        ("A", 2020, "new", 0.9),
        ("B", 2020, "stays", 0.4),
        ("C", 2021, "no key", None),
    ]


@pytest.mark.parametrize("layout", ["row_per_point", "defect_list"])
def test_the_rows_of_one_inspection_give_each_remark_once_and_the_highest_peak(workspace, layout):
    rows = [
        "A;2020-05-01;roof;3;tile lost;40",
        "B;2020-05-01;roof;3;dog;",
        "A;2020-05-01;;;new key;65",
        "A;2020-05-01;door;3;door sticks;50",
        "B;2020-05-01;door;3;dog;",
        "C;2020-05-01;;;;30",
    ]
    columns, top = f'{COLUMNS}\npoint = "point"\ngrade = "grade"', f'layout = "{layout}"'
    export(workspace, "id;date;point;grade;note;peak", *rows, columns=columns, top=top)
    assert workspace.rows(NOTES) == [
        ("A", 2020, "roof: tile lost; new key; door sticks", 0.65),
        ("B", 2020, "dog", None),
        ("C", 2020, None, 0.3),
    ]


def test_each_year_has_its_own_column_of_readings_and_a_lone_remark_is_the_latest(workspace):
    columns = 'inspected_on = "{year}"\nremark = "note"\npeak_percent = "peak {year}"'
    header = "id;roof 2016;peak 2016;roof 2020;peak 2020;peak 2024;note"
    rows = ("A;1;0,5;1;60;70;dog", "B;1;0,9;;-;;cat", "C;;;1;x;;")
    assert export(workspace, header, *rows, columns=columns, roof="roof {year}").rows(NOTES) == [
        ("A", 2016, None, 0.5),
        ("A", 2020, None, 0.6),
        ("A", 2024, "dog", 0.7),
        ("B", 2016, "cat", 0.9),
        ("C", 2020, None, None),
    ]
    assert workspace.value("SELECT column_name FROM data_issues WHERE value = 'x'") == "peak 2020"


def test_a_remark_in_a_year_without_a_date_does_not_reject_the_other_years(workspace):
    columns = 'inspected_on = "date {year}"\nremark = "note {year}"'
    header = "id;date 2016;roof 2016;note 2016;date 2020;roof 2020;note 2020"
    export(workspace, header, "A;2016-05-01;1;dog;;;no access", columns=columns, roof="roof {year}")
    assert workspace.rows(NOTES) == [("A", 2016, "dog", None)]
    assert workspace.issues("undated_note") == [(2, "no access")]
