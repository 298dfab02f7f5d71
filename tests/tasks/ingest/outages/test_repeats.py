"""An outage counts once, however it was exported."""

from pytest import approx

from tests.tasks.ingest.outages.test_outages import indices, log

PLAIN = "started_at,duration_min,customers"
ROWS = [f"2024-0{month}-05 1{month}:00,60,100" for month in range(1, 7)]


def saidi(workspace):
    workspace.compute()
    return sum(row[2] for row in indices(workspace))


def test_exports_that_overlap_count_once_and_the_later_one_corrects(workspace):
    log(workspace, *ROWS[:5], header=PLAIN)
    log(workspace, *ROWS[2:4], "2024-05-05 15:00,120,100", ROWS[5], header=PLAIN, file="a2.csv")
    assert saidi(workspace) == approx((5 * 60 + 120) * 100 / 1000)


def test_a_pasted_row_counts_once_but_one_that_differs_in_any_cell_counts(workspace):
    rows = [f"{ROWS[0]},{note}" for note in ("tree", "tree", "pole")]
    assert saidi(log(workspace, *rows, header=f"{PLAIN},note")) == approx(2 * 6)


def test_a_row_for_each_station_cut_off_is_one_outage_with_all_its_customers(workspace):
    rows = (f"{row},S{number}" for row in ROWS for number in range(10))
    assert saidi(log(workspace, *rows, header=f"{PLAIN},station_id")) == approx(60 * 6)
    assert workspace.value("SELECT outage_count FROM outage_logs") == 6


def test_weeks_are_summed_but_a_mistyped_year_is_rejected(workspace):
    rows = [f"2024-01-{day:02} 10:00,2024-01-{day:02} 11:00,1" for day in range(1, 29)]
    rows += ["2024-02-01 10:00,2024-02-22 10:00,1", "2024-02-02 10:00,2025-02-02 11:00,1"]
    log(workspace, *rows, header="started_at,ended_at,customers")
    assert saidi(workspace) == approx((28 * 60 + 21 * 1440) / 1000)
    assert [row for row, _ in workspace.issues("too_long")] == [31]


def test_a_duration_may_be_in_hours(workspace):
    keys = '[columns]\nduration_h = "Dauer (h)"'
    log(workspace, '2024-01-05 10:00,"1,5",100', header="started_at,Dauer (h),customers", keys=keys)
    assert saidi(workspace) == approx(9)
