"""`as_of` is the one clock: nothing dated later has happened, and placeholders are no dates."""

from datetime import date

import polars as pl
import pytest

from schemas.settings.workspace import Settings
from tasks.ingest.reading.dates import parse_dates
from tests.workspaces import good_rows

YEARS = "SELECT station_id, year_built FROM fleet_stations ORDER BY ALL"


@pytest.fixture
def today_is(monkeypatch):
    return lambda day: monkeypatch.setattr(
        "schemas.settings.workspace._today", lambda: date.fromisoformat(day)
    )


@pytest.mark.parametrize(
    ("given", "year", "known_until"),
    [
        ({}, 2027, "2027-01-02"),
        ({"as_of": "2026-10-01"}, 2026, "2026-10-01"),
        ({"as_of": "2026-10-01", "reference_year": 2027}, 2027, "2026-10-01"),
        ({"reference_year": 2020}, 2020, "2020-12-31"),
        ({"reference_year": 2030}, 2030, "2027-01-02"),
    ],
)
def test_the_reference_year_and_the_last_day_that_counts(today_is, given, year, known_until):
    today_is("2027-01-02")
    settings = Settings(**given)
    assert (settings.reference_year, str(settings.known_until)) == (year, known_until)


def test_later_work_retirements_and_inspections_close_no_finding(workspace):
    urgent = [f"{x},2026-11-15,2000,4,1,1,1,1,1" for x in "ABC"]
    workspace.inspections(*urgent, "C,2027-06-01,2000,1,1,1,1,1,1")
    workspace.register("A,2000", "B,2000,,2027-12-31", "C,2000").work_done("A,2027-11-30,repair")
    found = []
    for day in ("2027-01-02", "2027-06-01", "2027-11-30", "2027-12-31"):
        workspace.write("gridlife.toml", f"as_of = {day}")
        workspace.ingest()
        found.append(workspace.value("SELECT string_agg(station_id, '') FROM open_findings"))
        if len(found) == 1:
            assert workspace.issues("future_date") == [(5, "2027-06-01")]
            counts = "SELECT filtered_count, loaded_count FROM input_files WHERE row_count = 4"
            assert workspace.rows(counts) == [(1, 3)]
    assert found == ["ABC", "AB", "B", None]


def test_a_day_publishes_a_version_only_if_it_changes_a_result(workspace, today_is):
    workspace.write("gridlife.toml", "")
    workspace.inspections(*good_rows(3)).work_done("S1,2027-03-05,repair")
    said = []
    for day in ("2027-03-01", "2027-03-02", "2027-03-05"):
        today_is(day)
        said.append(workspace.publish("inspections", "work_done", "fleet_stations").split()[0])
    assert said == ["Published", "Nothing", "Published"]
    assert (
        workspace.value("SELECT status FROM step_runs WHERE step = 'read_inspections'") == "reused"
    )


@pytest.mark.parametrize(
    ("cell", "date_format", "day"),
    [
        ("01.03.65", None, date(1965, 3, 1)),
        ("01.03.27", None, date(2027, 3, 1)),
        ("01.03.28", None, date(1928, 3, 1)),
        ("1 Mar 65", None, date(1965, 3, 1)),
        ("0365", "%m%y", date(1965, 3, 1)),
        ("01.03.2065", None, date(2065, 3, 1)),
        ("47543", None, date(2030, 3, 1)),
        ("31.12.2099", None, None),
        ("1900-01-01", None, None),
    ],
)
def test_a_two_digit_year_is_in_the_past(cell, date_format, day):
    assert parse_dates(pl.Series([cell]), date_format, latest_year=2027).to_list() == [day]


def test_a_look_back_does_not_move_later_records_into_the_last_century(workspace):
    workspace.write("gridlife.toml", "reference_year = 2013")
    workspace.inspections("A,01.05.12,1990,1,,,,,", "A,01.05.16,1990,4,,,,,").ingest()
    assert workspace.rows("SELECT inspected_on FROM inspections") == [("2012-05-01",)]


def test_build_years_are_in_the_past_or_unknown(workspace):
    cells = ["01.03.65", "1900", "01.01.1900", "2099", "9999", "00.00.00", "1901", "19"]
    workspace.register(*(f"S{n},{cell}" for n, cell in enumerate(cells))).ingest()
    assert [x for _, x in workspace.rows(YEARS)] == [1965, *[None] * 5, 1901, None]
    workspace.register("A,65", "B,5", "C,98").ingest()
    assert workspace.rows(YEARS) == [("A", 1965), ("B", 2005), ("C", 1998)]


def test_an_open_end_retires_nothing_and_undated_work_is_not_done(workspace):
    ends = ["31.12.2099", "9999-12-31", "2099", "01.01.1900", "31.12.99", "73050", "20991231"]
    workspace.register(*(f"S{n},1960,,{end}" for n, end in enumerate(ends)))
    workspace.work_done("S0,31.12.9999,renew", "S1,1900-01-01,renew").ingest()
    state = "SELECT DISTINCT status, retired_on, year_built, last_work_on FROM fleet_stations"
    assert workspace.rows(state) == [("in_service", None, 1960, None)]
    assert not workspace.issues("bad_date")


def test_words_for_unknown_are_blanks_in_every_section_of_a_mapping(workspace):
    workspace.inspections("A,2020-05-01,k. A.,K.  a.,,2,,,", settings='unknown = ["k. A."]')
    workspace.register("A,1970,,k. A.").ingest()
    assert workspace.rows(YEARS) == [("A", 1970)]
    assert not workspace.rows(
        "FROM data_issues WHERE starts_with(code, 'bad_') OR severity = 'error'"
    )
