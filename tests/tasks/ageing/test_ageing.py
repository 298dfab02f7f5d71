import numpy as np
import pytest
from pytest import approx
from scipy.stats import linregress

from tasks.ageing.lines import fit_line
from tasks.ageing.wupper import wupper_rates

AGES = np.arange(101)


@pytest.mark.parametrize("seed", range(20))
def test_a_line_and_its_statistics_equal_scipy(seed):
    random = np.random.default_rng(seed)
    ages = random.choice(61, random.integers(3, 61), replace=False)
    indices = random.normal(0, 0.002) * ages + random.random(len(ages)) / 5
    peer = linregress(ages, indices)
    assert fit_line(ages, indices) == approx(
        {
            "slope_per_year": peer.slope,
            "intercept": peer.intercept,
            "r": peer.rvalue,
            "f_statistic": (peer.slope / peer.stderr) ** 2,
            "p_value": peer.pvalue,
            "age_count": len(ages),
        }
    )


def fleet(workspace, grades_by_age):
    rows = [
        f"{age}-{number},2020-05-01,{2020 - age},{grade},,,,,"
        for age, grades in grades_by_age.items()
        for number, grade in enumerate(grades)
    ]
    return workspace.inspections(*rows).run()


def test_each_age_counts_once_and_ages_past_60_not_at_all(workspace):
    fleet(workspace, {0: [1] * 9, 30: [1, 3], 60: [3], 61: [1]})
    [model] = workspace.sql("FROM ageing_models WHERE component = 'building'")
    assert (model["slope_per_year"], model["intercept"]) == approx((1 / 90, 0), abs=1e-12)
    assert (model["r"], model["f_statistic"], model["age_count"]) == (1, None, 3)


def test_two_ages_give_a_warning_and_no_model(workspace):
    assert "No ageing line for building: it has grades at 2 ages" in fleet(
        workspace, {0: [1], 9: [2]}
    )
    assert workspace.rows("FROM ageing_models") == workspace.rows("FROM failure_rates") == []


def test_a_flawless_fleet_gives_a_flat_line_and_no_failure_rate(workspace):
    fleet(workspace, {0: [1], 9: [1], 20: [1]})
    assert workspace.rows("SELECT DISTINCT slope_per_year, r FROM ageing_models") == [(0, None)]
    assert workspace.rows("FROM failure_rates") == []
    assert workspace.value("SELECT count(*) FROM data_issues WHERE message ^@ 'No failure'") == 2


def test_the_papers_combined_line_gives_its_wupper_line():
    rates = wupper_rates(0.0512 + 2.9 * 0.0013 * AGES, 0.00703, 0.1)
    assert (rates[0], rates[1] - rates[0]) == (approx(0.00219, abs=5e-6), approx(161e-6, abs=5e-7))


def test_a_line_that_starts_below_zero_is_held_at_a_tenth_of_its_mean():
    # The line's mean is 20, so ages 0 to 12 are held at 2, which adds 78 to its sum of 1,220.
    rates = wupper_rates(AGES - 10.0, 1, 0.1)
    assert rates[[0, 12, 100]] == approx(np.array([2, 2, 90]) * 61 / 1298)


def test_rates_keep_the_fleets_mean(demo_copy):
    means = (
        "SELECT component, avg(rate_per_year) FROM failure_rates WHERE age_years <= 60 GROUP BY 1"
    )
    paper = {"building": 0.0018, "switchgear": 0.00229, "transformer": 0.00124, "lv_board": 0.0017}
    assert dict(demo_copy.rows(means)) == approx(paper | {"station": 0.00703})
    demo_copy.write("gridlife.toml", "[failure_rates.fleet]\nbuilding = 0.0028")
    demo_copy.run()
    assert dict(demo_copy.rows(means)) == approx(paper | {"building": 0.0028, "station": 0.00803})
    demo_copy.write("gridlife.toml", "[failure_rates.fleet]\nbuildings = 0.0028")
    assert 'Did you mean "building"?' in demo_copy.error("check")
