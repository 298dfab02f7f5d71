"""Times and amounts as exports have them."""

from datetime import timedelta

import polars as pl
import pytest
import xlwt
from pytest import approx

from schemas.units import other_unit_in
from tests.formats import xls, xlsx
from tests.tasks.ingest.outages.test_outages import STAGES, indices, log
from tests.tasks.rates.learning.test_groups import group

PLAIN = "started_at,duration_min,customers"
MINUTES = "SELECT duration_min FROM outages ORDER BY record"


def test_a_duration_is_read_in_each_of_its_forms(workspace):
    forms = [
        "1590",
        "26:30",
        "26:30:00",
        "26.5 h",
        "1590 min",
        "26h 30min",
        "26 Std 30 min",
        "95400s",
    ]
    forms += ["1 day, 2:30:00", "1.02:30:00", "PT26H30M00S", "P1DT2H30M", "26:30 h"]
    rows = (f'2024-03-{day:02} 10:00,"{form}",1' for day, form in enumerate(forms, 1))
    log(workspace, *rows, header=PLAIN).compute()
    assert workspace.rows(MINUTES) == [approx((1590,))] * len(forms)


@pytest.mark.parametrize("form", ["xlsx", "xls", "parquet"])
def test_a_stored_duration_may_pass_24_hours(workspace, form):
    hours, header = [2.5, 26.5, 24 * 3], PLAIN.split(",")
    rows = {"A": [header, *([f"2024-03-0{n} 10:00", None, 1] for n in (1, 2, 3))]}

    def write(book):
        for row, each in enumerate(hours, 1):
            if form == "xls":
                book.get_sheet(0).write(row, 1, each / 24, xlwt.easyxf(num_format_str="[h]:mm"))
            else:
                book.worksheets()[0].write(
                    row, 1, each / 24, book.add_format({"num_format": "[h]:mm"})
                )

    path = log(workspace, header=PLAIN).path / "outages/nord/a.csv"
    if form == "parquet":
        table = pl.DataFrame(rows["A"][1:], header, orient="row")
        table.with_columns(
            duration_min=pl.Series([timedelta(hours=x) for x in hours])
        ).write_parquet(path.rename(path.with_suffix(".parquet")))
    else:
        path.write_bytes({"xls": xls, "xlsx": xlsx}[form](rows, write))
    workspace.compute()
    assert workspace.rows(MINUTES) == [approx((60 * x,)) for x in hours]


def test_seconds_and_milliseconds_since_1970_are_in_utc(workspace):
    rows = "1709283600000,1709289000000,1,,", "1719824400,1719828000.0,1,,"
    log(workspace, *rows, keys='timezone = "Europe/Berlin"').compute()
    assert workspace.rows(STAGES) == [("2024-03-01 10:00:00", 90), ("2024-07-01 11:00:00", 60)]


def test_an_export_may_have_only_open_outages_but_must_have_a_column_of_ends(workspace):
    log(workspace, "2024-01-30 10:00,,100,,A")
    log(workspace, "2024-01-30 10:00,2024-01-30 12:00,100,,A", file="a2.csv").compute()
    assert indices(workspace) == [approx((2024, 0.1, 12, 120))]
    assert (
        "no column of the end"
        in log(workspace, "2024-01-30 10:00,1", header="started_at,customers").error()
    )


def test_words_for_unknown_are_asked_about_and_then_lose_no_outage(workspace):
    rows = [
        f"2024-03-0{n} 10:00,{x},," for n, x in enumerate(["11:00,100", "NULL,20", "11:00,<5"], 1)
    ]
    assert "list it in `unknown`" in log(workspace, *rows).error()
    log(workspace, *rows, keys='unknown = ["null", "<5"]').compute(until="models")
    assert workspace.value("SELECT outage_count FROM outage_logs") == 3
    assert indices(workspace)[0][1:3] == approx((0.12, 6))
    assert workspace.issues("bad_customers") == [(4, "<5")]


def test_a_bad_date_is_blamed_on_its_own_column(workspace):
    header, keys = "day,started_at,duration_min,customers", 'columns.started_on = "day"'
    error = log(workspace, "first of March,5:00 PM,60,1", header=header, keys=keys).error()
    assert 'column "day": "first of March" is no date' in error


@pytest.mark.parametrize(
    ("heading", "key", "word"),
    [
        ("Duration (hours)", "duration_min", "hours"),
        ("DauerStd", "duration_min", "std"),
        ("LAENGE_KM", "length_m", "km"),
        ("Leistung [MVA]", "installed_kva", "mva"),
        ("Kosten T€", "cost_eur", "t€"),
        *(
            (x, "duration_min", None)
            for x in ("Dauer (h:mm)", "Ave Dur. (min)", "Dauer d. Störung")
        ),
        ("Shape__Length", "length_m", None),
    ],
)
def test_a_heading_may_name_a_unit(heading, key, word):
    assert other_unit_in(heading, key) == word


def test_a_heading_of_another_unit_is_refused_with_the_key_that_fits(workspace):
    log(workspace, header="started_at,Hours,customers", keys='columns.duration_min = "Hours"')
    assert "Name it as duration_h" in workspace.error()


def test_a_register_may_have_units_in_its_cells_and_serial_dates(workspace):
    register = "asset_id;commissioned_on;length_m\na;23802;1250 m\nb;38412;1,5 km\n"
    register += "c;12200;100ft\nd;30001;7"
    group(workspace, register, "asset_id,failed_on\na,2016-03-01")
    found = workspace.rows(
        "SELECT year(commissioned_on), length_km FROM group_assets ORDER BY asset_id"
    )
    assert found == [approx(x) for x in ((1965, 1.25), (2005, 1.5), (1933, 0.03048), (1982, 0.007))]


def test_a_log_is_its_utilitys_in_any_letter_case(workspace):
    workspace.inspections("S1,2020-05-01,1990,1,1,1,1,1,1", utility="Nord")
    log(workspace, "2024-03-01 10:00,60,1,S1", header=f"{PLAIN},station_id").compute()
    assert workspace.rows("SELECT utility, placed_count FROM fault_placement") == [("Nord", 1)]


def test_a_file_in_outages_is_drafted_as_a_log(workspace):
    header = "Incident Reference,Start Date and Time,End Date and Time,Number of Customers Restored"
    workspace.write("outages/u/a.csv", f"{header}\nF-0,2024-03-01T10:00Z,2024-03-01T11:00Z,3")
    drafted = workspace.cli("map", "outages/u/a.csv")
    for role, name in zip(
        ("outage_id", "started_at", "ended_at", "customers"), header.split(","), strict=True
    ):
        assert f'{role} = "{name}"' in drafted
