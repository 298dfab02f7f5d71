"""Stations' rates from an outage log, on synthetic fleets whose hazard is known."""

import numpy as np
from pytest import approx

YEARS = range(2014, 2026)
RATES = "SELECT station_id, rate_per_year FROM station_failure_rates WHERE component = 'station'"
TODAY = f"{RATES} AND year = 2026 ORDER BY ALL"
EFFECT = "SELECT factor_low, factor_high FROM failure_effects WHERE subject = 'switchgear' AND "


def log(workspace, faults, header="station_id,component"):
    """`faults` are each a day and the cells under the header."""
    keys = "customers_served = 9000\nobserved_from = 2014-01-01\nobserved_until = 2025-12-31"
    workspace.write("outages/nord/mapping.toml", f'files = "*.csv"\n{keys}')
    rows = (
        f"{day} {n // 60 % 24:02}:{n % 60:02},60,50,asset,{cells}"
        for n, (day, cells) in enumerate(faults)
    )
    lines = [f"started_at,duration_min,customers,cause,{header}", *rows]
    workspace.write("outages/nord/a.csv", "\n".join(lines))
    return workspace


def fleet(workspace, defect_factor, count=1200, last_grade=None, seed=0):
    """Switchgear of every fifth make fails five times as often. Gives the faults."""
    random = np.random.default_rng(seed)
    built, has_defect = random.integers(1960, 2010, count), random.random(count) < 0.25
    rows, faults = [], []
    for year in range(2012, 2026):
        has_defect ^= random.random(count) < np.where(has_defect, 0.09, 0.03)
        grades = (
            np.where(has_defect, 3, 1) if year < 2025 or not last_grade else [last_grade] * count
        )
        rows += (
            f"S{n},{year}-06-01,{built[n]},1,1,{grades[n]},1,1,1" for n in range(year % 2, count, 2)
        )
        rates = 0.01 * np.where(has_defect, defect_factor, 1) * np.where(np.arange(count) % 5, 1, 5)
        failed = np.repeat(np.arange(count), random.poisson(rates * (year in YEARS)))
        faults += ((f"{year}-09-01", f"S{n},switchgear") for n in failed)
    workspace.inspections(*rows)
    makes = "\n".join(f"S{n},{'ab'[n % 2] if n % 5 else 'c'}" for n in range(count))
    workspace.write("inspections/nord/makes.txt", f"id,make\n{makes}")
    register = (
        '[master_data]\nfiles = "make*"\ncolumns = {station_id = "id", manufacturer = "make"}'
    )
    workspace.edit("inspections/nord/mapping.toml", "[grades]", f"{register}\n[grades]")
    return faults


def test_a_bad_make_and_condition_are_found_and_drive_the_risks_and_the_plan(workspace):
    workspace.write("gridlife.toml", "reference_year = 2026\nplanning.sensitivities = false")
    faults = fleet(workspace, defect_factor=4)
    log(workspace, faults).publish(pages=True)
    [(low, high)] = workspace.rows(f"{EFFECT} trait_value = 'c'")
    assert low < 5 < high and low > 3
    assert workspace.rows(f"{EFFECT} trait = 'condition'")[0][0] > 1.5
    rates = dict(workspace.rows(TODAY))
    assert sum(rates.values()) == approx(len(faults) / len(YEARS), rel=0.1)
    assert workspace.rows("SELECT DISTINCT rate_from FROM station_failure_rates") == [("records",)]
    assert dict(workspace.rows("SELECT station_id, rate_per_year FROM asset_risks")) == approx(
        rates
    )
    left_alone = workspace.value(
        "SELECT failure_count FROM plan_years WHERE policy = 'run_to_failure' AND year = 2026"
    )
    assert left_alone == approx(sum(rates.values()), rel=0.02)
    report = (workspace.path / "report.html").read_text(encoding="utf-8")
    assert "With manufacturer c, it fails" in report and "Condition predicts failure." in report


def test_where_condition_has_no_effect_none_is_found(workspace):
    output = (
        log(workspace, fleet(workspace, defect_factor=1)).compute(until="reliability").summary()
    )
    [(low, high)] = workspace.rows(f"{EFFECT} trait = 'condition'")
    assert low < 1 and high < 1.6
    assert "Condition is not shown to predict failure" in output


def test_no_inspection_after_the_cut_reaches_the_backtests_fits(workspace):
    """The last year's grades are known on no 1 January, so only a fit could bring them in."""
    expected = []
    for last_grade in (None, 4):
        log(workspace, fleet(workspace, 4, count=300, last_grade=last_grade)).compute()
        expected.append(workspace.rows("SELECT expected_count FROM failure_scores ORDER BY ALL"))
    assert np.array(expected[0], float) == approx(np.array(expected[1], float), nan_ok=True)


def test_no_records_change_nothing_and_few_change_little(workspace):
    fleet(workspace, 1, count=30)
    workspace.compute(until="reliability")
    assumed = workspace.rows(TODAY)
    log(workspace, [("2020-01-01", ",")]).compute(until="reliability")
    assert workspace.rows(TODAY) == assumed and workspace.issues("no_rates_learnt")
    assert workspace.value("SELECT max(saifi) FROM measured_indices") == approx(50 / 9000)
    log(workspace, [("2020-01-01", "S1,"), ("2021-01-01", "S2,"), ("2022-01-01", "X,")]).compute(
        until="reliability"
    )
    # The level's prior has a deviation of 0.4, as has a gamma prior worth 1 / 0.4² failures.
    expected = workspace.value("SELECT assumed_count FROM failure_subjects")
    level, learnt = (6.25 + 3) / (6.25 + expected), dict(workspace.rows(TODAY))
    assert sum(learnt.values()) == approx(level * sum(dict(assumed).values()), rel=0.03)
    assert learnt == approx({station: level * rate for station, rate in assumed}, rel=0.2)
    counts = workspace.rows("SELECT subject, failure_count, unplaced_count FROM failure_subjects")
    assert counts == [("station", approx(3), approx(1))]
    assert workspace.issues("unknown_asset") == [(4, "X")]


def test_a_renewed_station_is_not_blamed_for_its_predecessor(workspace):
    faults = fleet(workspace, 1, count=300)
    faults += [(f"{year}-02-01", f"S{n},switchgear") for year in YEARS for n in (1, 2, 3, 4)]
    log(workspace.work_done("S1,2025-11-01,renew"), faults).compute()
    rates = dict(workspace.rows(TODAY))
    assert rates["S3"] > 0.3 > 0.05 > rates["S1"]
    assert workspace.value("SELECT sum(failure_count) FROM failure_subjects") == len(faults)
