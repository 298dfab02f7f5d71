"""Budgets for each utility, and for investment apart from maintenance. All data is synthetic."""

import pytest
from pytest import approx

from tests.networks import feeders, write_network
from tests.tasks.planning.test_fleet import as_rows, rounds

SPENT = """
    SELECT utility, action, max(eur) FROM (
        SELECT policy, year, utility, action, sum(cost_eur) AS eur FROM plan_work GROUP BY ALL
    ) GROUP BY ALL
"""


@pytest.fixture
def two(workspace):
    """The utilities nord and sued, and a network of sued's with a cable that has had its life."""
    for seed, utility in enumerate(("nord", "sued")):
        visits = [
            [min(x, 3) if k > 2 else x for k, x in enumerate(y)] for y in rounds(40, [2024], seed)
        ]
        workspace.inspections(*as_rows(visits), utility=utility)
    network = feeders(2, 2)
    network["settings"]["utility"] = "sued"
    network["cable_segments"] = (
        "branch_id,cable_type,year_built,length_km\n0,pe,1950,0.2\n0,xlpe,2010,0.8"
    )
    write_network(workspace, "n", network)
    return workspace


def planned(workspace, settings):
    head = "reference_year = 2026\n[planning]\nyears = 4\nsensitivities = false\n"
    workspace.write("gridlife.toml", head + settings)
    return workspace


def test_every_policy_keeps_every_budget(two):
    own = (
        "utilities.nord = { investment_budget_eur = 80_000, maintenance_budget_eur = 400 }\n"
        "utilities.sued = { budget_eur = 45_000, crew_hours = 60 }\n"
    )
    planned(two, own).compute()
    spent = {(utility, action): eur for utility, action, eur in two.rows(SPENT)}
    assert 70_000 <= spent["nord", "renew"] <= 80_000 and 300 < spent["nord", "maintain"] <= 400
    assert 35_000 <= spent["sued", "renew"] <= 45_000
    assert two.rows("SELECT DISTINCT utility FROM plan_work WHERE network = 'n'") == [("sued",)]
    assert two.rows("SELECT DISTINCT budget_eur FROM plan_years") == [(125_400,)]
    assert two.rows("FROM plan_limits WHERE used > allowed OR is_assumed") == []
    assert two.rows("FROM data_issues WHERE code IN ('pooled_budget', 'assumed_budget')") == []
    by_utility = "SELECT utility, sum({}) FROM {} GROUP BY 1 ORDER BY 1"
    assert dict(two.rows(by_utility.format("spend_eur", "plan_utility_years"))) == approx(
        dict(two.rows(by_utility.format("cost_eur", "plan_work"))), abs=0.5
    )

    planned(two, own + "investment_budget_eur = 80_000").compute()
    assert two.value("SELECT max(investment_eur) FROM plan_years") <= 80_000
    assert two.rows("FROM plan_limits WHERE used > allowed") == []


def test_a_budget_is_assumed_only_for_renewals_that_none_limits(two):
    assumed = "SELECT DISTINCT applies_to, setting FROM plan_limits WHERE is_assumed"
    planned(two, "utilities.nord.budget_eur = 50_000").compute()
    assert two.rows(assumed) == [("others", "budget_eur")]
    assert '"sued"' in two.value("SELECT message FROM data_issues WHERE code = 'assumed_budget'")
    planned(two, "maintenance_budget_eur = 900").compute()
    assert two.rows(assumed) == [("all", "investment_budget_eur")]
    assert two.value("SELECT count(*) FROM data_issues WHERE code = 'pooled_budget'") == 1
    planned(two, "investment_budget_eur = 0").compute()
    assert two.rows(assumed) == two.rows("FROM plan_years WHERE budget_eur < spend_eur") == []
    assert two.rows("SELECT DISTINCT action FROM work_list") == [("maintain",)]


def test_a_utilitys_saidi_target_is_that_of_its_own_networks(two):
    saidi = "SELECT saidi_min FROM plan_utility_years WHERE utility = 'sued' AND year = 2026 AND "
    planned(two, "budget_eur = 36_000").compute()
    untouched = two.value(saidi + "policy = 'run_to_failure'")
    planned(
        two, f"budget_eur = 36_000\nutilities.sued.saidi_target_min = {0.99 * untouched}"
    ).compute()
    assert two.value(saidi + "policy = 'optimised'") <= 0.99 * untouched
    error = planned(two, "utilities.nord.saidi_target_min = 50").error()
    assert 'needs a network whose utility is "nord"' in error


def test_limits_that_cannot_hold_name_their_table(two):
    error = planned(two, "utilities.nrod.budget_eur = 1").error("check")
    assert '"nrod", which has no stations' in error and '"nord"' in error
    two.write("planning/work.csv", "rule,action,year,utility,station_id\nfix,renew,2026,nord,S1")
    error = planned(two, "utilities.nord.investment_budget_eur = 30_000").error()
    assert "[planning.utilities.nord] investment_budget_eur cannot be met in 2026" in error
    limits = "budget_eur = 33_000\nutilities.nord.investment_budget_eur = 30_000"
    planned(two, f'when_unmet = "nearest"\n{limits}').compute()
    assert two.value("SELECT max(shortfall_eur) FROM plan_years") == 5000
