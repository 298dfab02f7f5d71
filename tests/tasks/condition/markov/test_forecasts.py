import random
from datetime import date

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import expm

from tests.tasks.condition.markov.true_chains import generator

PROBABILITIES = "p_grade_1, p_grade_2, p_grade_3, p_grade_4"


def test_a_forecast_is_the_published_rates_run_on_from_the_last_inspection(workspace):
    draw = random.Random(0)
    rows = []
    for station in range(2000):
        first = draw.randint(1, 4)
        second = draw.choice([first, first, min(first + 1, 4), draw.randint(1, 4)])
        # One age for all, so that only a model without age can be chosen.
        rows += [f"{station},2016-05-01,,{first},,,,,", f"{station},2020-05-01,,{second},,,,,"]
    workspace.inspections(*rows, "once,2024-03-01,,2,,,,,")
    workspace.write(
        "gridlife.toml", "reference_year = 2026\n[forecast]\nyears = [2023, 2024, 2040]"
    )
    workspace.compute()
    model = workspace.value("SELECT model FROM forecast_scores WHERE is_chosen")
    rates = workspace.rows(
        f"SELECT from_state, to_state, rate_per_year FROM transition_rates WHERE model = '{model}'"
    )
    matrix = generator([rate for *_, rate in rates], [row[:2] for row in rates])
    found = workspace.rows(
        f"SELECT {PROBABILITIES} FROM condition_forecasts WHERE station_id = 'once' ORDER BY year"
    )
    assert found[0] == (0, 1, 0, 0)
    for year, probabilities in zip((2024, 2040), found[1:], strict=True):
        years = (date(year, 7, 1) - date(2024, 3, 1)).days / 365.25
        # The probabilities also allow for the rates' uncertainty, which is small with 2,000 pairs.
        assert probabilities == approx(expm(matrix * years)[1], abs=0.003)


def test_every_component_in_service_has_a_forecast_for_each_year(demo):
    """Twelve of the demo's stations have no transformer."""
    assets = 4 * demo.value("SELECT count(*) FROM fleet_stations WHERE in_service") - 12
    years = (
        "SELECT year, count(*), max(abs(p_grade_1 + p_grade_2 + p_grade_3 + p_grade_4 - 1)) < 1e-12"
    )
    assert demo.rows(f"{years} FROM condition_forecasts GROUP BY 1 ORDER BY 1") == [
        (year, assets, True) for year in (2026, 2031, 2036)
    ]


def test_station_rates_keep_the_fleets_mean_and_a_repair_lowers_only_its_own(workspace):
    rates = "SELECT rate_per_year FROM station_failure_rates WHERE year = 2026 AND component = "
    workspace.inspections(*visits(lambda n: [1 + n % 4, 4 - n % 3])).compute()
    before = np.ravel(workspace.rows(f"{rates} 'building' ORDER BY station_id"))
    assert before.mean() == approx(0.0018)
    assert np.mean(workspace.rows(f"{rates} 'station'")) == approx(0.00703)
    workspace.work_done("0,2025-09-01,repair").compute()
    after = np.ravel(workspace.rows(f"{rates} 'building' ORDER BY station_id"))
    assert after[0] < 0.6 * before[0] and after[1:] == approx(before[1:])


def test_station_rates_follow_condition_and_stay_near_the_fleets_mean(demo):
    means = (
        "SELECT component, avg(rate_per_year) FROM station_failure_rates "
        "WHERE year = 2026 AND rate_from = 'assumed' GROUP BY 1"
    )
    paper = {"building": 0.0018, "switchgear": 0.00229, "transformer": 0.00124, "lv_board": 0.0017}
    # The demo has work done since its last rounds.
    assert dict(demo.rows(means)) == approx(paper | {"station": 0.00703}, rel=0.05)
    by_grade = demo.rows(
        "SELECT avg(rate_per_year) FROM station_failure_rates JOIN condition_forecasts "
        "USING (utility, station_id, component, year) WHERE year = 2026 AND component = 'building' "
        "AND last_grade NOT NULL GROUP BY last_grade ORDER BY last_grade"
    )
    assert by_grade == sorted(by_grade)
    assert by_grade[3][0] > 2 * by_grade[0][0]


def test_the_demo_is_backtested_on_later_inspections_and_well_calibrated(demo):
    chosen = demo.rows(
        "SELECT split, brier_lead > -2 * brier_lead_error FROM forecast_scores WHERE is_chosen"
    )
    assert chosen == [("time", True)] * 4
    gaps = demo.rows(
        "SELECT predicted - observed FROM forecast_calibration JOIN forecast_scores "
        "USING (component, model) WHERE is_chosen AND pair_count > 1000"
    )
    assert len(gaps) > 8
    assert np.abs(gaps).max() < 0.03


def visits(grades, built=lambda station: 1960 + station, stations=30):
    return [
        f"{station},{2010 + 4 * visit}-05-01,{built(station)},{grade},,,,,"
        for station in range(stations)
        for visit, grade in enumerate(grades(station))
    ]


@pytest.mark.parametrize(
    ("rows", "warning"),
    [
        (
            visits(lambda n: [1 + n % 2, 1 + n % 3 // 2]),
            "cannot identify the rate from grade",
        ),
        (visits(lambda n: [1 + n % 4]), "No transition matrix or service life"),
        (visits(lambda n: [1 + n % 4], lambda n: 1990), "it has grades at 1 age"),
        (visits(lambda n: [1 + n % 4, 1 + n % 3], lambda n: 1990), "it has grades at 2 ages"),
        (visits(lambda n: [1, 1, 1]), "cannot identify the rate from grade 1 to 2"),
        (visits(lambda n: [1 + n % 4] * 2), "cannot identify"),
        # No Markov chain swings like this.
        (visits(lambda n: [1, 4, 1, 4]), "cannot identify"),
        (visits(lambda n: [2] * 11, stations=1), "Too few pairs to backtest"),
    ],
)
def test_thin_data_gives_a_warning_or_a_sound_result(workspace, rows, warning):
    # A NaN would fail its table's schema, and so the run.
    workspace.inspections(*rows).publish(pages=True)
    assert any(warning in text for (text,) in workspace.rows("SELECT message FROM data_issues"))
    assert workspace.rows("FROM condition_forecasts")
    unconverged = workspace.rows("SELECT model FROM markov_fits WHERE NOT converged")
    assert ("constant",) not in unconverged
    assert len(unconverged) == len(workspace.rows("FROM data_issues WHERE code = 'not_converged'"))
    assert (
        workspace.rows("FROM transition_rates WHERE NOT is_identified AND rate_per_year > 0.004")
        == []
    )
    assert (workspace.path / "report.html").exists()


def test_a_fleet_that_never_changes_is_forecast_to_stay(workspace):
    """No change in 300 years of each grade: by Jeffreys' prior, 18 more years have 0.971."""
    workspace.inspections(
        *visits(lambda n: [1 + n % 4] * 3, lambda n: 1960 + n % 30, 150)
    ).compute()
    same = f"SELECT min([{PROBABILITIES}][last_grade]) FROM condition_forecasts"
    assert workspace.value(same) > 0.96
