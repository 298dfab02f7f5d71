"""The quality element of a log, against sums by hand."""

from pytest import approx

from tests.tasks.ingest.outages.test_outages import log

HEADER = "started_at,duration_min,customers,kva,level"
SERVED = "kva_served = 4000\nobserved_from = 2021-01-01\nobserved_until = 2023-12-31\n"
LEVELS = '[columns]\nvoltage_level = "level"\n[voltage_levels]\nmedium = ["MS"]\nlow = ["NS"]\n'
TERMS = "[quality]\neur_per_customer_min = 0.2\nreference_min = 10\n"
ROWS = [
    row
    for year, minutes in ((2021, 40), (2022, 40), (2023, 280))
    for row in (f"{year}-03-01 10:00,{minutes},100,400,MS", f"{year}-06-01 10:00,200,20,,NS")
]


def test_each_level_is_rated_by_its_own_index_and_reference_over_three_years(workspace):
    """ASIDI is 4, 4 and 28 min, and the SAIDI of low voltage 4 min in each year."""
    log(
        workspace, *ROWS, header=HEADER, keys=f"{SERVED}{LEVELS}{TERMS}low_reference_min = 5"
    ).compute()
    rows = workspace.rows(
        "SELECT year, rated_min, low_rated_min, quality_eur FROM measured_quality"
    )
    assert rows == [approx((2023, 12, 4, ((10 - 12) + (5 - 4)) * 1000 * 0.2))]


def test_saidi_is_never_held_against_a_reference_of_asidi(workspace):
    log(workspace, *ROWS, header=HEADER, keys=SERVED + TERMS).compute(until="models")
    assert not workspace.rows("FROM measured_quality") and workspace.issues("no_quality_element")
