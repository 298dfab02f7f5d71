"""The ageing that only the lab sees, on its way to the stations' rates and the plan."""

import shutil

import numpy as np
from pytest import approx

LAB_HEADER = "specimen_id,year_built,year_tested,test,value"


def with_lab(workspace, *rows):
    workspace.write("lab/a.csv", "\n".join([LAB_HEADER, *rows]))
    return workspace


def test_hidden_ageing_is_in_each_rate_by_hand_and_only_renewal_resets_it(workspace):
    """The lab index is 0 at age 0, 1/3 at 20 and 2/3 at 40. Inspections find nothing at any age."""
    ages = (1, 11, 31, 61)
    workspace.inspections(*(f"S{age},2026-07-01,{2026 - age},,,1,,," for age in ages))
    spreads = {0: 1, 20: 2, 40: 4}
    with_lab(workspace, *(f"{n},{2020 - n},2020,closing_spread,{x}" for n, x in spreads.items()))
    workspace.write("gridlife.toml", "reference_year = 2026\n[forecast]\nyears = [2026]\n")
    workspace.compute()
    rates = (
        "SELECT rate_per_year FROM station_failure_rates WHERE component = 'switchgear' ORDER BY 1"
    )
    indices = 0.7 / 60 * np.array(ages)
    floored = np.maximum(indices, 0.1 * indices.mean())
    assert np.ravel(workspace.rows(rates)) == approx(0.00229 * floored / floored.mean())

    workspace.work_done("S61,2026-07-01,maintain", "S31,2026-07-01,renew").compute()
    by_station = dict(workspace.rows(rates.replace("SELECT", "SELECT station_id,")))
    assert by_station["S61"] > 5 * by_station["S11"] > 5 * by_station["S31"]


def test_without_the_lab_the_demos_old_stations_are_less_risky_and_the_plan_differs(demo_copy):
    """Of the utilities without an outage log, as a log shows the hidden ageing too."""

    def outcome():
        ratio = demo_copy.value(
            "SELECT avg(rate_per_year) FILTER (year_built <= 1976) "
            "/ avg(rate_per_year) FILTER (year_built >= 2011) FROM asset_risks "
            "JOIN fleet_stations USING (utility, station_id) WHERE utility != 'synthetic_nord'"
        )
        return ratio, set(demo_copy.rows("SELECT station_id, year, action FROM work_list"))

    ratio_with, plan_with = outcome()
    shutil.rmtree(demo_copy.path / "lab")
    demo_copy.compute()
    ratio_without, plan_without = outcome()
    assert ratio_with > 1.2 * ratio_without
    assert len(plan_with - plan_without) > 0.1 * len(plan_with)
