import numpy as np
import pytest
from pytest import approx
from statsmodels.api import OLS, add_constant

from tasks.condition.ageing.significance import line_statistics
from tasks.condition.grading.regression import Line, cluster_ages
from tasks.rates.stations.by_age import bathtub_rates, rule_by_age

FLEET = "group_by = 'all' AND form = 'linear'"
AGES = np.arange(101)


@pytest.mark.parametrize("seed", range(20))
def test_a_line_and_its_statistics_equal_statsmodels(seed):
    random = np.random.default_rng(seed)
    ages = random.choice(61, random.integers(3, 61), replace=False)
    indices = random.normal(0, 0.002) * ages + random.random(len(ages)) / 5
    peer = OLS(indices, add_constant(ages)).fit()
    assert line_statistics(Line.through(ages, indices)) == approx(
        {
            "slope_per_year": peer.params[1],
            "intercept": peer.params[0],
            "r": np.corrcoef(ages, indices)[0, 1],
            "r_squared": peer.rsquared,
            "f_statistic": peer.fvalue,
            "p_value": peer.f_pvalue,
            "age_count": len(ages),
            "slope_low": peer.conf_int()[1, 0],
            "slope_high": peer.conf_int()[1, 1],
        }
    )


@pytest.mark.parametrize(
    ("form", "grouping", "group", "where"),
    [
        ("linear", "station_type", "compact", "station_type = 'compact'"),
        ("exponential", "strategy", "time_based", "strategy = 'time_based'"),
        ("linear", "inspection_cycle", "2", "visit = 2"),
        ("linear", "inspection_interval", "3", "round(gap / 365.25) = 3"),
    ],
)
def test_a_groups_model_and_band_equal_statsmodels(demo, form, grouping, group, where):
    rows = demo.rows(
        f"""SELECT age_years, avg(condition_index), 1.96 * stddev(condition_index) / sqrt(count(*))
        FROM (SELECT *, median(days) OVER (PARTITION BY utility, station_id) AS gap FROM (
            SELECT *, row_number() OVER w AS visit, inspected_on - lag(inspected_on) OVER w AS days
            FROM inspections JOIN inspection_kinds USING (utility, station_id, inspected_on)
            WHERE kind = 'full'
            WINDOW w AS (PARTITION BY utility, station_id ORDER BY inspected_on)))
        WHERE {where} AND age_years <= 60 GROUP BY 1 ORDER BY 1"""
    )
    ages, means, margins = np.array(rows, float).T
    to_line, back = (np.log, np.exp) if form == "exponential" else (np.positive, np.positive)
    peer = OLS(to_line(means), add_constant(ages)).fit()
    key = f"WHERE (component, group_by, group_value) = ('station', '{grouping}', '{group}')"
    model = (
        "SELECT intercept, slope_per_year, f_statistic FROM "
        f"ageing_models {key} AND form = '{form}'"
    )
    assert demo.rows(model) == [approx((back(peer.params[0]), peer.params[1], peer.fvalue))]
    band = demo.rows(f"SELECT index_low, index_high FROM ageing_curves {key} AND form = '{form}'")
    assert band == approx(back(peer.get_prediction(add_constant(AGES[:61])).conf_int()))
    found = demo.rows(
        f"SELECT mean_high - mean_index FROM condition_by_age {key} AND age_years <= 60"
    )
    assert np.array(found, float).ravel() == approx(margins, nan_ok=True, abs=1e-6)


def test_the_bathtub_is_that_of_table_10_12():
    lines = {
        3: (-0.00070, 0.00879),
        15: (0, 0.00527),
        30: (0.00032, -0.00272),
        38: (0.00186, -0.05677),
    }
    rates = bathtub_rates(0.00703)
    for age, printed in lines.items():
        slope = rates[age + 1] - rates[age]
        assert (slope, rates[age] - age * slope) == approx(printed, abs=6e-6)
    assert rates[:41].mean() == approx(0.00703)
    assert rates[100] == approx(0.00186 * 100 - 0.05677, rel=0.005)


def test_types_have_the_papers_means_and_strategies_the_ratio_of_their_slopes(demo):
    wupper = "FROM failure_rates WHERE model = 'wupper' AND age_years <= 60"
    means = demo.rows(f"SELECT component, group_value, avg(rate_per_year) {wupper} GROUP BY ALL")
    means = {row[:2]: row[2] for row in means}
    assert (means["station", "compact"], means["station", "building"]) == approx((0.00362, 0.00637))
    assert (means["switchgear", "air"], means["switchgear", "gas"]) == approx((0.00245, 0.00164))
    these = "component = 'station' AND group_by = 'strategy'"
    lines = "SELECT min(rate_per_year), regr_slope(rate_per_year, age_years)"
    (start_a, a), (start_b, b) = demo.rows(
        f"{lines} {wupper} AND {these} GROUP BY group_value ORDER BY group_value"
    )
    (seen_a,), (seen_b,) = demo.rows(
        f"SELECT slope_per_year FROM ageing_models WHERE {these} AND form = 'linear'"
    )
    assert (start_a, a / b) == approx((start_b, seen_a / seen_b))


def fleet(workspace, grades_by_age):
    rows = [
        f"{age}-{number},2020-05-01,{2020 - age},{grade},,,,,"
        for age, grades in grades_by_age.items()
        for number, grade in enumerate(grades)
    ]
    return workspace.inspections(*rows).compute(until="models").summary()


def test_each_age_counts_once_and_ages_past_60_not_at_all(workspace):
    fleet(workspace, {0: [1] * 9, 30: [1, 3], 60: [3], 61: [1]})
    [model] = workspace.sql(f"FROM ageing_models WHERE component = 'building' AND {FLEET}")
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
    line = 0.0512 + 2.9 * 0.0013 * AGES
    rates = rule_by_age(line, 0.00703, 0.1).rates(line)
    assert (rates[0], rates[1] - rates[0]) == (approx(0.00219, abs=5e-6), approx(161e-6, abs=5e-7))


def test_a_line_that_starts_below_zero_is_held_at_a_tenth_of_its_mean():
    # The line's mean is 20, so ages 0 to 12 are held at 2, which adds 78 to its sum of 1,220.
    rates = rule_by_age(AGES - 10.0, 1, 0.1).rates(AGES - 10.0)
    assert rates[[0, 12, 100]] == approx(np.array([2, 2, 90]) * 61 / 1298)


def test_rates_keep_the_fleets_mean(demo_copy):
    means = (
        "SELECT component, avg(rate_per_year) FROM failure_rates WHERE age_years <= 60 "
        "AND group_by = 'all' AND model = 'wupper' GROUP BY 1"
    )
    paper = {"building": 0.0018, "switchgear": 0.00229, "transformer": 0.00124, "lv_board": 0.0017}
    assert dict(demo_copy.rows(means)) == approx(paper | {"station": 0.00703})
    demo_copy.write("gridlife.toml", "[failure_rates.fleet]\nbuilding = 0.0028")
    demo_copy.compute()
    assert dict(demo_copy.rows(means)) == approx(paper | {"building": 0.0028, "station": 0.00803})
    demo_copy.write("gridlife.toml", "[failure_rates.fleet]\nbuildings = 0.0028")
    assert 'Did you mean "building"?' in demo_copy.error("check")


def test_the_ages_at_which_the_papers_lines_turn_yellow_and_red():
    """The visual line is not red by 60, and with the lab it is from about 25 (4.7)."""
    assert cluster_ages(0.0512, 0.0013) == approx(
        {"yellow_at_years": 37.5, "red_at_years": 76}, abs=0.1
    )
    assert cluster_ages(0.0512, 2.9 * 0.0013)["red_at_years"] == approx(25, abs=1.5)
    assert cluster_ages(0.1225, -0.001) == {"yellow_at_years": 0, "red_at_years": None}
    doubling = cluster_ages(0.025, np.log(2) / 10, is_exponential=True)
    assert doubling["yellow_at_years"] == approx(20)


def test_cycles_manufacturers_and_mendings_by_hand(workspace):
    """At each of 25 ages, three stations are seen. One more is in grade 2 with each visit."""
    rows = [
        f"{age}-{n},{2010 + 4 * visit}-05-01,{2010 - age},{1 + (n < visit)},,{3 - visit},,,"
        for age in range(25)
        for n in range(3)
        for visit in range(3)
    ]
    workspace.inspections(*rows, settings='strategy = "time_based"')
    workspace.register(
        *(
            f"{age}-{n},,{make}"
            for age in range(25)
            for n, make in enumerate(["ABB", "abb", "Other"])
        )
    )
    workspace.edit("inspections/nord/mapping.toml", 'status = "status"', 'manufacturer = "status"')
    workspace.edit("inspections/nord/mapping.toml", 'retired = ["gone"]', "")
    workspace.compute()
    rises = "SELECT mean_index, rise, mean_rise FROM cycle_rises WHERE component = 'building'"
    assert workspace.rows(f"{rises} ORDER BY inspection_cycle")[1:] == [
        approx((1 / 9, 1 / 9, 1 / 9)),
        approx((2 / 9, 1 / 9, 1 / 9)),
    ]
    defects = workspace.rows(
        "SELECT group_value, sum(mean_index * inspection_count) / sum(inspection_count) "
        "FROM condition_by_age WHERE component = 'building' AND group_by = 'manufacturer' "
        "GROUP BY 1"
    )
    assert dict(defects) == approx({"abb": 1 / 6, "other": 0})
    assert workspace.rows(
        "SELECT component, from_grade, to_grade, mended_count, share FROM maintenance_shares "
        "WHERE group_by = 'strategy' ORDER BY ALL"
    ) == [("switchgear", 2, 1, 75, 0.5), ("switchgear", 3, 2, 75, 0.5)]


def test_the_cohorts_line_is_that_of_least_squares(demo):
    line = ", ".join(
        f"{x}(mean_index, age_years)" for x in ("regr_slope", "regr_intercept", "corr")
    )
    (by_sql,) = demo.rows(f"SELECT {line} FROM cohort_simulation WHERE component = 'station'")
    ours = "SELECT slope_per_year, intercept, r FROM cohort_lines WHERE component = 'station'"
    assert demo.rows(ours) == [approx(by_sql)]
