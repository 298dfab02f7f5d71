"""Groups and breaker fleets with prices are planned too. All data is synthetic."""

import numpy as np
import polars as pl
import pytest
from pytest import approx

from schemas.assets import OLDEST_AGE
from schemas.settings.economics import PlanningSettings
from tasks.demo.histories import breaker_files
from tasks.planning.kinds.presence import Presence
from tasks.planning.kinds.units.choices import UnitChoices
from tasks.planning.solver.choices import renewal_in
from tasks.planning.solver.optimiser import searched_plan
from tasks.planning.solver.portfolio import Portfolio
from tasks.rates.units import Units
from tests.planning import PRICES, problem_of, random_portfolio
from tests.tasks.planning.test_optimiser import all_choices, brute_force

CURVE = 0.002 * np.exp(np.arange(OLDEST_AGE + 1) / 25)
MAPPING = """utility = "nord"
observed_from = 2010-01-01
observed_until = 2025-12-31
register.files = "poles.csv"
failures.files = "failures.csv"
[prices]
renewal_eur = 2000
failure_eur = 3000
"""


def random_units(count, years, seed):
    random = np.random.default_rng(seed)
    rows = pl.DataFrame(
        {
            "age_years": random.integers(30, 80, count),
            "factor": random.lognormal(0, 1, count),
            "renewal_eur": random.uniform(2000, 20_000, count),
        }
    ).with_columns(
        year_built=2026 - pl.col("age_years"),
        curve=0,
        new_factor=1.0,
        failure_eur=9000.0,
        renewal_h=8.0,
        life_years=50,
    )
    free = np.zeros(count, int), np.ones((count, years), bool)
    stays = Presence(np.zeros(rows.height, int), np.ones((1, years + 1)))
    return rows, UnitChoices(
        Units(rows, CURVE[None]), stays, *free, PRICES, PlanningSettings(years=years)
    )


def test_a_units_cost_is_the_sum_over_its_years():
    rows, units = random_units(1, 4, 1)
    [(age, factor, price, *_)], d = rows.rows(), PRICES.discount
    rates = [factor * CURVE[age + year] if year < 2 else CURVE[year - 2] for year in range(24)]
    unused = max(50 - age - 2, 0)
    expected = 9000 * (rates @ d ** np.arange(24)) + d**2 * price * (1 - d**unused) / (1 - d**50)
    assert problem_of(Portfolio([units], 4), 0).cost(np.array([renewal_in(2)])) == approx(expected)


@pytest.mark.parametrize("seed", range(4))
def test_units_compete_with_stations_as_brute_force_finds(seed):
    families = [*random_portfolio(2, [], 3, seed).families, random_units(4, 3, seed)[1]]
    choices = all_choices(2, [], 3) + [[0, *renewal_in(np.arange(3))]] * 4
    for budget in (6000, 22_000, 50_000):
        problem = problem_of(Portfolio(families, 3), budget, HOURS=50)
        found = searched_plan(problem, 0.002)
        assert (found.cost, found.bound) == approx([brute_force(problem, choices)] * 2, rel=1e-6)


@pytest.fixture
def poles(workspace):
    random, built = np.random.default_rng(0), np.linspace(1950, 2009, 400).astype(int)
    failures = [
        f"P{pole},{year}-06-01"
        for year in range(2010, 2026)
        for pole in np.flatnonzero(random.random(400) < 2 * CURVE[year - built])
    ]
    rows = [f"P{pole},{year}" for pole, year in enumerate(built)]
    workspace.write("assets/poles/poles.csv", "\n".join(["asset_id,year_built", *rows, "X,"]))
    workspace.write("assets/poles/failures.csv", "\n".join(["asset_id,failed_on", *failures]))
    workspace.write("assets/poles/mapping.toml", MAPPING + "life_years = 60")
    limits = "years = 4\nsensitivities = false\nutilities.nord.budget_eur = 21_000"
    workspace.write("gridlife.toml", f"reference_year = 2026\n[planning]\n{limits}")
    return workspace


def test_a_group_alone_gets_a_plan_from_its_forecast_rates(poles):
    rules = "rule,action,year,asset_group,asset_id\nfix,renew,2027,poles,P399"
    poles.write("planning/work.csv", rules)
    poles.compute()
    assert poles.value(
        "SELECT risk_eur FROM plan_years WHERE policy = 'run_to_failure' AND year = 2026"
    ) == approx(
        poles.value("SELECT sum(risk_eur_per_year) FROM group_failure_forecasts WHERE year = 2026"),
        abs=0.01,
    )
    assert poles.rows(
        "SELECT count(*), min(age_years) >= 60, min(utility) FROM work_list WHERE year = 2026"
    ) == [(10, True, "nord")]
    assert poles.rows("SELECT year, driver FROM work_list WHERE asset_id = 'P399'") == [
        (2027, "fixed")
    ]
    assert poles.value("SELECT min(overdue_count) FROM plan_backlog WHERE year = 2026") == 115 - 10
    poles.write("assets/poles/mapping.toml", MAPPING)
    (poles.path / "planning/work.csv").unlink()
    assert "[prices] lacks life_years" in poles.compute().summary()


def test_a_renewal_that_is_done_makes_the_asset_new(poles):
    poles.register("S,2000").work_done().compute()
    rate = "SELECT rate_per_year FROM group_failure_forecasts WHERE year = 2026 AND asset_id = '{}'"
    [(asset,)] = poles.rows("SELECT min(asset_id) FROM work_list WHERE year = 2026")
    before = poles.value(rate.format(asset))
    header = "station_id,done_on,action,asset_group,asset_id\n"
    done = f",2026-02-01,renew,poles,{asset}\n,2026-02-01,renew,poles,nowhere"
    poles.write("inspections/nord/work.txt", header + done)
    poles.compute()
    assert poles.value(rate.format(asset)) < before / 3
    assert poles.rows(f"FROM work_list WHERE asset_id = '{asset}'") == []
    assert poles.issues("unknown_asset") == [(3, "nowhere")]


def test_breakers_are_renewed_by_their_fitted_life_and_rate(workspace):
    for name, text in breaker_files(2025, np.random.default_rng(0)).items():
        prices = "prices = { renewal_eur = 60_000, failure_eur = 40_000 }\n"
        workspace.write(f"breakers/hv/{name}", prices * name.endswith(".toml") + text)
    workspace.write(
        "gridlife.toml", "reference_year = 2026\nplanning = { years = 25, sensitivities = false }"
    )
    workspace.compute()
    assert workspace.rows("SELECT DISTINCT asset_kind, asset_group FROM work_list") == [
        ("breaker", "hv")
    ]
    life = workspace.value("SELECT life_years FROM breaker_cycles ORDER BY cycle_years LIMIT 1")
    assert workspace.value("SELECT min(age_years) FROM work_list") > 0.7 * life
