from functools import reduce
from itertools import product

import numpy as np
import pytest
from pytest import approx

from tasks.planning.solver import usage
from tasks.planning.solver.choices import MARK_BITS, part_years, renewal_in, renewal_year, with_part
from tasks.planning.solver.master import solve_lp
from tasks.planning.solver.optimiser import quick_plan, searched_plan
from tasks.planning.solver.portfolio import Portfolio
from tasks.planning.solver.relaxation import Relaxation, narrowed
from tasks.planning.solver.usage import CUSTOMER_MIN, HOURS, INVESTMENT, SPEND, UPKEEP
from tests.planning import problem_of, random_portfolio

PART_EUR = {"switchgear": 4000, "transformer": 12_000}
CHEAP = {"switchgear": 900, "transformer": 500}


def all_choices(stations, cable_sizes, years):
    """For each asset: every run of leave, maintain and one renewal, or of segments and a year."""
    runs = [run for run in product("lmr", repeat=years) if run.count("r") < 2]
    of_station = [
        sum({"l": 0, "m": 1 << year, "r": renewal_in(year)}[x] for year, x in enumerate(run))
        for run in runs
    ]
    return [of_station] * stations + [
        [0, *(marks | renewal_in(year) for marks in range(1, 2**size) for year in range(years))]
        for size in cable_sizes
    ]


def brute_force(problem, choices):
    each = [
        problem.amounts_of(np.full(len(own), asset), np.array(own)).T
        for asset, own in enumerate(choices)
    ]
    totals = reduce(lambda a, b: (a[:, None] + b).reshape(-1, b.shape[1]), each)
    return totals[(totals[:, 1:] <= problem.finite_caps + 1e-6).all(axis=1), 0].min(initial=np.inf)


@pytest.mark.parametrize("seed", range(8))
def test_the_optimum_equals_brute_force_and_more_budget_never_raises_it(seed):
    portfolio, choices = random_portfolio(3, [3], 3, seed), all_choices(3, [3], 3)
    costs = []
    for budget in (0, 300, 700, 20_000, 35_000, 36_000, 70_000, 1e6):
        found = searched_plan(problem := problem_of(portfolio, budget), 0.002)
        assert found.cost == approx(brute_force(problem, choices), rel=1e-9)
        assert found.bound == approx(found.cost, rel=1e-6)
        assert portfolio.total(found.choices)[SPEND].max() <= budget + 1e-6
        costs.append(found.cost)
    assert (np.diff(costs) <= 1e-6).all() and costs[-1] < costs[0]


@pytest.mark.parametrize("seed", range(8))
def test_and_so_it_does_with_crew_hours_and_a_target(seed):
    portfolio, choices = random_portfolio(3, [3], 3, seed), all_choices(3, [3], 3)
    minutes = portfolio.total(portfolio.mandatory)[CUSTOMER_MIN, :-1]
    for share in (0.97, 0.85, 0.7, 0.01):
        problem = problem_of(portfolio, 60_000, HOURS=[9, 45, 60], CUSTOMER_MIN=share * minutes)
        found, best = searched_plan(problem, 0.002), brute_force(problem, choices)
        assert bool(found.miss) == np.isinf(best)
        assert np.isinf(best) or found.cost == approx(best, rel=1e-9)
        assert (portfolio.total(found.choices)[HOURS, :-1] <= [9, 45, 60]).all()


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("shared", [np.inf, 50_000])
def test_and_with_budgets_by_owner_and_by_kind(seed, shared):
    families, random = random_portfolio(3, [3], 3, seed).families, np.random.default_rng(seed)
    portfolio = Portfolio(families, 3, owner := np.array([0, 1, 0, 1]), 2)
    problem = problem_of(portfolio, shared)
    problem.caps[1:, INVESTMENT, :-1] = random.choice([0, 35_000, 80_000], (2, 3))
    problem.caps[1:, UPKEEP, :-1] = random.choice([0, 300, 700], (2, 3))
    problem.caps[1, HOURS, :-1] = 45
    found = searched_plan(problem, 0.002)
    assert found.cost == approx(brute_force(problem, all_choices(3, [3], 3)), rel=1e-9)
    assert found.bound == approx(found.cost, rel=1e-6)
    used = portfolio.usage(portfolio.all_assets, found.choices, owner, 2)
    assert (used <= problem.caps[1:]).all() and used[:, SPEND].sum(axis=0).max() <= shared
    assert used[:, SPEND] == approx(used[:, INVESTMENT] + used[:, UPKEEP])


@pytest.mark.parametrize("seed", range(1, 5))
def test_and_with_components_that_are_renewed_alone(seed):
    portfolio = random_portfolio(3, [], 3, seed, part_eur=PART_EUR)
    with_parts = [
        int(with_part(with_part(np.int64(maintenance), 0, first), 1, second))
        for maintenance, first, second in product(range(8), range(-1, 3), range(-1, 3))
        if max(first, second) >= 0
    ]
    choices, chosen = [own + with_parts for own in all_choices(3, [], 3)], []
    for budget in (5000, 12_500, 17_000, 36_000):
        found = searched_plan(problem := problem_of(portfolio, budget, UPKEEP=600), 0.002)
        assert found.cost == approx(brute_force(problem, choices), rel=1e-9)
        chosen += found.choices.tolist()
    assert set(chosen) & set(with_parts)


@pytest.mark.parametrize(
    ("part_eur", "has_deadlines"), [({}, False), (PART_EUR, False), (CHEAP, False), (CHEAP, True)]
)
def test_each_asset_finds_its_best_choice_at_any_price(part_eur, has_deadlines):
    random, sizes = np.random.default_rng(0), [1, 2, 5, 7]
    allowed = random.choice([7, 7, 7, 3, 5, 6, 2, 1], (12, 5))
    portfolio = random_portfolio(12, sizes, 5, 1, allowed, part_eur, second=0.4 * bool(part_eur))
    if has_deadlines:
        plan, is_free = portfolio.mandatory.copy(), renewal_year(portfolio.mandatory[:12]) < 0
        plan[:12] = np.where(
            is_free, with_part(plan[:12], 0, random.integers(-1, 5, 12)), plan[:12]
        )
        portfolio = portfolio.bound_to(plan, portfolio.no_caps())
    several_years = 0
    assets, every = portfolio.every_choice(10**6)
    for _ in range(10):
        price = usage.present_price(0.97, 5)
        limited = [SPEND, INVESTMENT, UPKEEP, HOURS, CUSTOMER_MIN]
        price[limited, :-1] += random.random((5, 5)) ** 4 * [[0.3], [0.3], [2], [30], [9]]
        values = portfolio.valued(assets, every, price[None])[0]
        best = portfolio.best(price, portfolio.no_caps())
        found = portfolio.valued(portfolio.all_assets, best, price[None])[0]
        assert found == approx([values[assets == each].min() for each in portfolio.all_assets])
        assert all(choice in every[assets == each] for each, choice in enumerate(best))
        several_years += sum(len(set(each) - {-1}) > 1 for each in part_years(best[:12]))
    assert several_years or part_eur != CHEAP


@pytest.mark.parametrize("seed", range(3))
def test_parts_that_take_all_investment_leave_the_maintenance_in_the_plan(seed):
    random = np.random.default_rng(seed)
    portfolio = random_portfolio(300, [4] * 30, 6, seed, part_eur=PART_EUR)
    plan = portfolio.mandatory.copy()
    plan[:100] = with_part(plan[:100], random.integers(2, size=100), random.integers(6, size=100))
    portfolio = portfolio.bound_to(plan, portfolio.no_caps())
    needed = portfolio.total(plan)[INVESTMENT, :-1]
    found = quick_plan(problem_of(portfolio, np.inf, INVESTMENT=needed + 3000), 0.005)
    assert portfolio.total(found.choices)[usage.MAINTENANCES].sum() > 300


def test_a_cable_with_more_segments_than_marks_is_priced_as_it_is_chosen():
    portfolio, price = random_portfolio(0, [70], 2, 3), usage.present_price(0.97, 2)
    [best] = portfolio.best(price, portfolio.no_caps())
    near = np.array([best, *(best ^ 1 << place for place in range(MARK_BITS))])
    values = portfolio.valued(np.zeros(len(near), int), near, price[None])[0]
    assert best and values.argmin() == 0


@pytest.mark.parametrize(("stations", "budget"), [(60, 40_000), (3000, 600_000)])
def test_a_larger_plan_keeps_its_limits_and_is_near_its_bound(stations, budget):
    portfolio = random_portfolio(stations, [4] * (stations // 10), 10, 0)
    found = searched_plan(problem_of(portfolio, budget, HOURS=budget / 400), 0.002)
    used = portfolio.total(found.choices)
    assert used[SPEND].max() <= budget and used[HOURS].max() <= budget / 400
    assert 0 <= found.gap <= 0.01


@pytest.mark.parametrize("seed", range(3))
def test_a_sample_spares_rounds_and_leads_to_the_same_bound(seed, monkeypatch):
    problem = problem_of(random_portfolio(3000, [], 5, seed), 900_000, HOURS=3000)

    def settled():
        relaxation = Relaxation(problem, np.zeros_like(problem.finite_caps), [])
        relaxation.settle(0.001)
        return relaxation.result()

    plain = settled()
    monkeypatch.setattr("tasks.planning.solver.relaxation._MANY_ASSETS", 3000)
    monkeypatch.setattr("tasks.planning.solver.relaxation._SAMPLE_SIZE", 1000)
    sampled = settled()
    assert sampled.bound == pytest.approx(plain.bound, rel=0.001)
    assert len(sampled.tried) < len(plain.tried)


@pytest.mark.parametrize("seed", range(3))
def test_mixing_in_lumps_leaves_few_assets_open_and_loses_nothing(seed, monkeypatch):
    monkeypatch.setattr("tasks.planning.solver.relaxation._MOST_SPLIT", 40)
    monkeypatch.setattr("tasks.planning.solver.relaxation._LUMPS", 20)
    problem = problem_of(random_portfolio(3000, [], 5, seed), 900_000)
    relaxation = Relaxation(problem, np.zeros(5), [])
    relaxation.settle(0.02)
    relaxed = relaxation.result()
    plans, split = narrowed(problem, relaxed)

    def best_mix(plans, group):
        assets, count = problem.portfolio.all_assets, group.max() + 1
        columns = np.hstack([problem.amounts_by(assets, each, group, count) for each in plans])
        return solve_lp(
            problem, columns, np.tile(np.arange(count), len(plans)), problem.finite_caps
        ).cost

    alone = np.zeros(3000, int)
    alone[split] = 1 + np.arange(len(split))
    assert np.ptp(relaxed.lp_plans, axis=0).astype(bool).sum() > 40 >= len(split)
    assert set(np.flatnonzero(np.ptp(plans, axis=0))) == set(split)
    assert relaxed.bound <= best_mix(plans, alone) <= best_mix(relaxed.lp_plans, relaxed.block) + 1
