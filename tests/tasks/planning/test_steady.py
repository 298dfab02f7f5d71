"""The plan is near its bound, level, and much the same whatever the horizon. All is synthetic."""

import numpy as np
import pytest
from pytest import approx
from scipy.stats import nbinom, poisson

from benchmarks import whole_model
from schemas.settings.economics import PlanningSettings
from tasks.planning.optimised import solved
from tasks.planning.results.ranges import Evidence, Faults, _drawn
from tasks.planning.solver.choices import renewal_year
from tasks.planning.solver.optimiser import searched_plan
from tasks.planning.solver.usage import MAINTENANCES, SPEND
from tests.planning import PRICES, problem_of, random_portfolio
from tests.tasks.planning.test_fleet import as_rows, rounds


@pytest.mark.parametrize("count", [100, 125, 250, 500, 1000])
def test_a_small_fleets_plan_is_proven_to_one_per_cent(count):
    problem = problem_of(random_portfolio(count, [], 10, 0), 300 * count)
    found, _ = solved(problem, PlanningSettings())
    assert found.gap <= 0.01 and found.cost == approx(problem.cost(found.choices))
    assert problem.portfolio.total(found.choices)[SPEND].max() <= 300 * count


@pytest.mark.parametrize("seed", range(3))
def test_the_bound_from_branching_holds_against_the_whole_model(seed, monkeypatch):
    monkeypatch.setattr("tasks.planning.solver.optimiser._MOST_LISTED", 0)
    portfolio = random_portfolio(30, [], 3, seed)
    found = searched_plan(problem_of(portfolio, 36_500), 0.002)
    peer = whole_model.solve(
        portfolio.families[0].arrays, PRICES.discount, 36_500, mip_rel_gap=1e-6
    )
    assert found.bound <= peer.fun * (1 + 1e-9) <= found.cost * (1 + 2e-6)
    assert found.gap <= 0.01


@pytest.mark.parametrize("seed", range(2))
def test_the_first_years_renewals_do_not_depend_on_the_horizon(seed):
    first, maintenances = [], []
    for years in (5, 20):
        problem = problem_of(random_portfolio(3000, [], years, seed), np.inf, INVESTMENT=1_000_000)
        found, _ = solved(problem, PlanningSettings())
        first.append(set(np.flatnonzero(renewal_year(found.choices) == 0)))
        maintenances.append(problem.portfolio.total(found.choices)[MAINTENANCES, 1:-1])
    for counts in maintenances:
        assert counts[-3:] == approx(np.median(maintenances[1]), rel=0.1)
    assert len(first[0] & first[1]) >= 0.9 * max(map(len, first)) > 20


def test_a_fleets_last_years_look_like_the_others_and_its_list_is_steady(workspace):
    visits = rounds(1500, [2016, 2020, 2024], 0)
    workspace.write("gridlife.toml", "reference_year = 2026\nplanning.sensitivities = false")
    workspace.inspections(*as_rows(visits)).compute()
    query = "SELECT maintenance_count FROM plan_years WHERE policy = 'optimised' ORDER BY year"
    counts = np.ravel(workspace.rows(query))
    assert np.median(counts) / 2 < counts[-3:].min() <= counts[-3:].max() < 2 * np.median(counts)

    first = "SELECT station_id || action, cost_eur FROM work_list WHERE year = 2026"
    before = dict(workspace.rows(first))
    again = [[x[0], "2025-12-01", *x[2:]] for x in visits[2::99]]
    workspace.inspections(*as_rows(again), file="b.csv")
    workspace.compute()
    after = dict(workspace.rows(first))
    for one, other in ((before, after), (after, before)):
        assert sum(eur for line, eur in one.items() if line not in other) < 0.03 * sum(one.values())

    [with_them, without] = workspace.sql("FROM plan_age_renewals ORDER BY has_age_renewals DESC")
    assert without["renewal_count"] == 0 < with_them["renewal_count"]
    assert without["cash_risk_eur"] > with_them["cash_risk_eur"]
    assert with_them["cash_spent_eur"] == approx(
        workspace.value("SELECT sum(cost_eur) FROM work_list")
    )
    assert workspace.rows(
        "SELECT count(*), bool_and(p10 < y.risk_eur AND y.risk_eur < p90) FROM plan_ranges JOIN "
        "plan_years y USING (year) WHERE measure = 'risk_eur' AND policy = 'optimised'"
    ) == [(10, True)]


def test_ranges_are_poissons_where_all_is_known_and_wider_by_what_is_not():
    """A level that is known from k failures makes the count negative binomial."""
    expected, shares = np.array([40.0]), (0.1, 0.5, 0.9)
    for on_record, peer in ((1e9, poisson(40)), (94, nbinom(100, 100 / 140))):
        faults = Faults(expected, 100 * expected, 100**2 * expected, Evidence(on_record), 40)
        counts, euros = _drawn([faults], np.random.default_rng(0))
        assert np.quantile(counts, shares) == approx(peer.ppf(shares), abs=1)
        assert (euros.mean(), euros.var()) == approx((4000, 100**2 * (40 + peer.var())), rel=0.07)


def test_a_storm_recurs_in_the_ranges_as_often_as_it_was_seen():
    """One storm in ten years brought half of the 400 faults, so a calm year has 20."""
    expected, evidence = np.array([40.0]), Evidence(1e9, np.array([0.5]), observed_years=10)
    counts, _ = _drawn(
        [Faults(expected, expected, expected, evidence, 40)], np.random.default_rng(0)
    )
    assert (counts.mean(), np.median(counts)) == approx((40, 20.5), rel=0.08)
    assert np.mean(counts > 100) == approx(1 - np.exp(-0.1), abs=0.015)
