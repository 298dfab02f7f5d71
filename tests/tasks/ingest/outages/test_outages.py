"""Outage logs as they are exported, and the reliability that they measure."""

import io
import math
import random
import statistics
from collections import defaultdict
from datetime import date, datetime, timedelta

import polars as pl
import pytest
from pytest import approx

from tests.workspaces import SHARED

HEADER = "started_at,ended_at,customers,cause,outage_id"
STAGES = "SELECT started_at::VARCHAR, duration_min FROM outages ORDER BY record"


def log(workspace, *rows, header=HEADER, keys="", file="a.csv"):
    served = "" if "customers_served" in keys else "customers_served = 1000\n"
    workspace.write("outages/nord/mapping.toml", f'files = "a*"\n{served}{keys}')
    workspace.write(f"outages/nord/{file}", "\n".join([header, *rows]) + "\n")
    return workspace


def indices(workspace, scope="all"):
    of_scope = f"FROM measured_indices WHERE scope = '{scope}' ORDER BY year"
    return workspace.rows(f"SELECT year, saifi, saidi_min, caidi_min {of_scope}")


def real_log(workspace, name, mapping):
    if not SHARED.exists():
        pytest.skip("the reference data in ../shared is not here")
    for path in (SHARED / "outages" / name).iterdir():
        workspace.write(f"outages/{name}/{path.name}", path.read_bytes())
    workspace.write(f"outages/{name}/mapping.toml", f'files = "*.csv"\n{mapping}')
    workspace.compute()


def test_ausgrids_log_gives_its_plain_sums(workspace):
    real_log(
        workspace,
        "ausgrid",
        'customers_served = 1_800_000\ntimezone = "Australia/Sydney"\n[columns]\n'
        'outage_id = "Event ID"\nstarted_on = "Start Date"\nstarted_at = "Start Time"\n'
        'duration_min = "Ave Dur. (min)"\ncustomers = "Customers Interrupted"\ncause = "Reason"',
    )
    assert workspace.rows(
        "SELECT year, outage_count, customers_interrupted, customer_min, is_partial "
        "FROM measured_indices WHERE scope = 'all' ORDER BY year"
    ) == [
        (2020, 542, 280_277, approx(32_183_739.5, abs=0.1), True),
        (2021, 959, 479_447, approx(59_738_260.9, abs=0.1), True),
    ]
    assert len(workspace.issues("unknown_cause")) == 9


def test_aneels_log_in_stages_gives_its_plain_sums(workspace):
    real_log(
        workspace,
        "aneel",
        'customers_served = 333_304\nkeep = { SigAgente = "ELETROACRE" }\n[columns]\n'
        'outage_id = "NumOrdemInterrupcao"\nstarted_at = "DatInicioInterrupcao"\n'
        'ended_at = "DatFimInterrupcao"\ncustomers = "NumUnidadeConsumidora"\n'
        'cause = "DscFatoGeradorInterrupcao"\n[causes]\nplanned = "INTERNA - PROGRAMADA*"\n'
        'asset = "*FALHA DE MATERIAL*"\nother = "*"',
    )
    assert indices(workspace)[0][1:3] == approx((0.686952, 113.877), abs=5e-4)
    assert indices(workspace, "unplanned")[0][1:3] == approx((0.653370, 107.211), abs=5e-4)


def test_stages_add_up_and_belong_to_the_day_on_which_the_outage_began(workspace):
    log(
        workspace,
        "2023-12-31 23:30,2024-01-01 00:00,100,asset,7",
        "2024-01-01 00:10,2024-01-01 01:10,50,,7",
        "2024-01-01 00:10,2024-01-01 00:13,900,,7",
        "2024-06-01 08:00,2024-06-01 10:00,10,planned,7",
        "2024-12-31 08:00,,20,Marder,8",
        keys="customers_served = { 2023 = 500, 2024 = 1000 }",
    ).compute(until="models")
    assert indices(workspace) == [approx((2023, 0.3, 12, 40)), approx((2024, 0.03, 1.2, 120))]
    assert indices(workspace, "unplanned")[1] == (2024, 0.02, 0, None)
    assert workspace.rows(
        "SELECT outage_count, observed_days, is_partial, open_count FROM measured_indices "
        "WHERE scope = 'all' ORDER BY year"
    ) == [(1, 1, True, 0), (2, 366, False, 1)]
    assert workspace.issues("unknown_cause") == [(6, "Marder")]
    assert workspace.issues("not_ended") == [(6, "8")]
    causes = "SELECT cause, saifi FROM measured_by_cause WHERE scope = 'all'"
    assert dict(workspace.rows(causes)) == approx({"asset": 0.3, "planned": 0.01, "other": 0.02})


def test_a_duration_is_real_time_across_a_change_of_the_clocks(workspace):
    log(
        workspace,
        "2024-03-31 01:30,2024-03-31 03:30,1,asset,",
        "2024-03-31 02:30,2024-03-31 04:00,1,asset,",
        "2024-10-27 01:30,2024-10-27 03:30,1,asset,",
        "2024-10-27 02:50,2024-10-27 02:10,1,asset,",
        "2024-12-31T23:30:00Z,2025-01-01 01:00,1,asset,",
        "2024-07-01T10:00:00-03:00,2024-07-01T15:20:00+0200,1,asset,",
        keys='timezone = "Europe/Berlin"',
    ).compute()
    assert workspace.rows(STAGES) == [
        ("2024-03-31 01:30:00", 60),
        ("2024-03-31 03:30:00", 30),
        ("2024-10-27 01:30:00", 180),
        ("2024-10-27 02:50:00", 20),
        ("2025-01-01 00:30:00", 30),
        ("2024-07-01 15:00:00", 20),
    ]
    workspace.edit("outages/nord/mapping.toml", 'timezone = "Europe/Berlin"', "")
    assert "Set `timezone`" in workspace.error("check")


@pytest.mark.parametrize(
    ("header", "row", "keys"),
    [
        (
            "Tag;Von;Bis;customers",
            "25.04.2024;23:30;00:45;1.200",
            'started_on = "Tag"\nstarted_at = "Von"\nended_at = "Bis"',
        ),
        (
            "Tag;Von;Bistag;Bis;customers",
            "25.04.24;23:30 Uhr;26.04.24;0:45;1200",
            'started_on = "Tag"\nstarted_at = "Von"\nended_on = "Bistag"\nended_at = "Bis"',
        ),
        ("started_at,ended_at,customers", '4/25/2024 11:30 PM,4/26/2024 12:45:00 am,"1,200"', ""),
        ("started_at;duration_min;customers", "25.04.2024, 23:30;1:15;1200", ""),
        ("started_at;duration_min;customers", "45407,979166667;75,0;1200", ""),
    ],
)
def test_times_are_read_as_utilities_write_them(workspace, header, row, keys):
    log(workspace, row, header=header, keys=f"customers_served = 2400\n[columns]\n{keys}").compute()
    assert workspace.rows(STAGES) == [("2024-04-25 23:30:00", 75)]
    assert indices(workspace) == [(2024, 0.5, 37.5, 75)]


@pytest.mark.parametrize("suffix", ["xlsx", "parquet"])
def test_a_workbooks_own_dates_and_times_are_read(workspace, suffix):
    start, data = datetime(2024, 4, 5, 23, 30), io.BytesIO()
    table = pl.DataFrame(
        {
            "day": [start.date()],
            "time": start.time(),
            "ended_at": start + timedelta(minutes=75),
            "customers": 12,
        }
    )
    table.write_excel(data) if suffix == "xlsx" else table.write_parquet(data)
    log(workspace, keys='[columns]\nstarted_on = "day"\nstarted_at = "time"', file=f"a.{suffix}")
    workspace.write(f"outages/nord/a.{suffix}", data.getvalue())
    workspace.compute()
    assert workspace.rows(STAGES) == [("2024-04-05 23:30:00", 75)]


def test_faulty_rows_are_named_and_the_others_count(workspace):
    good = [f"2024-05-01 08:00,2024-05-01 09:00,1,asset,{n}" for n in range(200)]
    bad = (
        "2024-05-01 08:00,2024-05-01 07:59,1,asset,a",
        "2024-05-01 08:00,2024-05-01 09:00,-5,asset,b",
        "2024-05-01 08:00,2024-05-01 09:00,1001,asset,c",
        "2024-05-01 25:00,2024-05-01 09:00,1,asset,d",
    )
    log(workspace, *bad, *good, keys="").write("gridlife.toml", "ingest.max_rejected_share = 0.05")
    workspace.compute(until="models")
    assert workspace.rows(
        "SELECT row_number, column_name, code FROM data_issues WHERE severity = 'error' ORDER BY 1"
    ) == [
        (2, "ended_at", "ends_before_start"),
        (3, "customers", "bad_customers"),
        (4, "customers", "too_many_customers"),
        (5, "started_at", "bad_time"),
    ]
    assert indices(workspace) == [approx((2024, 0.2, 12, 60))]
    assert workspace.rows("SELECT row_count, loaded_count, rejected_count FROM input_files") == [
        (204, 200, 4)
    ]
    error = log(workspace, *bad).error("check")
    assert (
        'a.csv, row 2, column "ended_at": the end "2024-05-01 07:59" is before the start' in error
    )
    error = log(workspace, *good, keys="customers_served = { 2023 = 5 }").error("check")
    assert "customers_served lacks 2024" in error


def test_exports_that_overlap_count_once_and_a_later_one_ends_an_outage(workspace):
    shared = "2024-05-01 08:00,2024-05-01 09:00,10,asset,1"
    log(workspace, shared, "2024-05-31 23:00,,20,asset,2")
    log(workspace, shared, "2024-05-31 23:00,2024-06-01 01:00,20,asset,2", file="a2.csv")
    workspace.write("outages/nord/b.csv", "Beginn,Dauer,Kunden\n2024-06-02 10:00,30,10")
    workspace.compute(until="models")
    assert indices(workspace) == [approx((2024, 0.03, 3, 100))]
    assert workspace.rows("SELECT file FROM data_issues WHERE code = 'unread_file'") == [
        ("outages/nord/b.csv",)
    ]
    columns = '[columns]\nstarted_at = "Beginn"\nduration_min = "Dauer"\ncustomers = "Kunden"'
    workspace.write("outages/nord/mapping-new.toml", f'files = "b.csv"\n{columns}')
    workspace.compute(until="models")
    assert indices(workspace) == [approx((2024, 0.04, 3.3, 82.5))]


def test_major_event_days_and_normal_days_equal_a_plain_loop(workspace):
    chance, rows, by_day = random.Random(0), [], defaultdict(float)
    for _ in range(4000):
        day = date(2017, 7, 1) + timedelta(chance.randrange(2740))
        minutes, customers = 4 + round(chance.lognormvariate(3, 1.6)), chance.randint(1, 99)
        cause = chance.choice(["asset", "weather", "planned"])
        rows.append(f"{day} 12:00,{min(minutes, 9999)},{customers},{cause}")
        by_day[day] += min(minutes, 9999) * customers / 1000 * (cause != "planned")
    keys = "observed_from = 2017-07-01\nobserved_until = 2024-12-31"
    log(workspace, *rows, header="started_at,duration_min,customers,cause", keys=keys).compute()
    major, normal = [], defaultdict(float)
    for year in range(2017, 2025):
        basis = range(year - 5, year) if year > 2018 else [year]
        logs = [math.log(x) for day, x in by_day.items() if x and day.year in basis]
        threshold = math.exp(statistics.mean(logs) + 2.5 * statistics.stdev(logs))
        for day, saidi in sorted(by_day.items()):
            if day.year == year and saidi > threshold:
                major.append((str(day), approx(saidi), approx(threshold), year <= 2018))
            elif day.year == year:
                normal[year] += saidi
    found = (
        "SELECT day, saidi_min, threshold_min, threshold_from = 'own_year' FROM major_event_days"
    )
    assert workspace.rows(f"{found} ORDER BY day") == major and len(major) > 5
    assert {row[0]: row[2] for row in indices(workspace, "normal_days")} == approx(normal)
    months = "SELECT sum(saidi_min) FROM measured_by_month WHERE scope = 'normal_days'"
    assert workspace.value(months) == approx(sum(normal.values()))


def test_asidi_and_the_quality_element_by_hand(workspace):
    causes = ("asset", "planned", "upstream", "force_majeure")
    keys = "observed_from = 2024-01-01\nobserved_until = 2024-12-31\nkva_served = 4000\n"
    log(
        workspace,
        *(f"2024-05-01 08:00,60,10,{cause},400,F{n % 2}" for n, cause in enumerate(causes)),
        header="started_at,duration_min,customers,cause,kva,feeder",
        keys=f"{keys}[quality]\nreference_min = 12",
    ).compute(until="models")
    assert workspace.value("SELECT asidi_min FROM measured_indices WHERE scope = 'all'") == 24
    feeders = "SELECT feeder, asidi_min FROM measured_by_feeder WHERE scope = 'unplanned'"
    assert dict(workspace.rows(feeders)) == {"F0": 12, "F1": 6}
    quality = "SELECT measure, rated_min, quality_eur FROM measured_quality"
    assert workspace.rows(quality) == [("asidi_min", 9, approx(3 * 1000 * 0.18))]
    workspace.edit("outages/nord/mapping.toml", "kva_served = 4000", "")
    assert "No ASIDI for 2024: set kva_served" in workspace.compute(until="models").summary()


def test_a_drafted_mapping_reads_a_log_and_that_alone_gets_a_report(workspace):
    workspace.write(
        "outages/nord/log.csv",
        "Störung;Datum;Beginn;Dauer (min);Betroffene Kunden;Ursache;Abgang\n"
        "1;13.02.2024;10:15;30;200;Kabelfehler;<b>A</b>\n"
        "2;14.03.2024;08:00;60;100;geplant;B\n"
        "3;15.04.2024;23:30;90;100;nicht geplant;B\n",
    )
    workspace.cli("map", "outages/nord/log.csv", "--write")
    assert "customers_served" in workspace.error()
    workspace.edit(
        "outages/nord/mapping.toml", "# customers_served = 76000", "customers_served = 1000"
    )
    assert "SAIDI 15.00 min" in workspace.run()
    causes = workspace.rows("SELECT cause FROM outages ORDER BY record")
    assert causes == [("asset",), ("planned",), ("other",)]
    report = (workspace.path / "report.html").read_text(encoding="utf-8")
    assert "Measured reliability" in report and "&lt;b&gt;A" in report


def test_a_column_of_yes_and_no_marks_planned_work_whatever_the_cause(workspace):
    rows = (
        f"1{n}.02.2024 10:15;30;200;Kabelfehler;{x}" for n, x in enumerate(["Ja", "nein", "", "?"])
    )
    workspace.write(
        "outages/nord/log.csv", "\n".join(["Beginn;Dauer (min);Kunden;Ursache;geplant", *rows])
    )
    workspace.cli("map", "outages/nord/log.csv", "--write")
    workspace.edit(
        "outages/nord/mapping.toml", "# customers_served = 76000", "customers_served = 1000"
    )
    workspace.compute(until="models")
    causes = workspace.rows("SELECT cause FROM outages ORDER BY started_at")
    assert causes == [("planned",), ("asset",), ("asset",), ("asset",)]
    assert workspace.issues("bad_value") == [(5, "?")]


def test_a_draft_finds_hours_and_voltage_levels(workspace):
    rows = "13.02.2024 10:15;1,5;200;MS\n14.03.2024 10:15;2;100;Niederspannung"
    workspace.write("outages/nord/log.csv", f"Beginn;Dauer (h);Kunden;Spannungsebene\n{rows}")
    workspace.cli("map", "outages/nord/log.csv", "--write")
    workspace.edit("outages/nord/mapping.toml", "# customers_served", "customers_served")
    workspace.compute()
    found = workspace.rows("SELECT duration_min, voltage_level FROM outages ORDER BY record")
    assert found == [(90, "medium"), (120, "low")]
