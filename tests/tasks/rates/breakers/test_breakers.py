from datetime import date, timedelta
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize

from schemas.settings.breakers import FleetSettings
from tasks.demo.histories import breaker_files
from tasks.rates.breakers.bathtub import Bathtub, rates
from tasks.rates.breakers.cycles import added_failures
from tasks.rates.breakers.damages import Damage
from tests.networks import feeders, write_network

SETTINGS = "observed_until = 2009-12-31\ncycle_years = 8\n"


def fleet(workspace, name="f", settings="", **tables):
    workspace.write(f"breakers/{name}/fleet.toml", SETTINGS + settings)
    headers = {
        "assets": "breaker_id,commissioned_on,retired_on",
        "failures": "breaker_id,failed_on",
        "maintenances": "breaker_id,maintained_on,damage",
    }
    for stem, rows in tables.items():
        workspace.write(f"breakers/{name}/{stem}.csv", "\n".join([headers[stem], *rows]))
    return workspace


@pytest.mark.parametrize("growth", [-2, -0.01, 0.004, 0.3])
def test_a_damage_fails_by_the_papers_density(growth):
    a = growth / (np.exp(growth * 12) - growth * 12 - 1)
    wanted = [integrate.quad(lambda x: a * np.expm1(growth * x), 0, end)[0] for end in (1, 5, 12)]
    assert Damage(growth, 12).failed_by(np.array([1, 5, 12, 30])) == approx([*wanted, 1])


@pytest.mark.parametrize("growth", [0, 1e-12, -1e-9])
def test_without_growth_the_density_is_a_triangle(growth):
    years = np.linspace(0, 12, 7)
    assert Damage(growth, 12).failed_by(years) == approx(years**2 / 144, abs=1e-8)


def test_a_longer_cycle_never_adds_fewer_failures():
    random = np.random.default_rng(0)
    for _ in range(40):
        kinds = [Damage(random.uniform(-3, 1), random.uniform(0.5, 30)) for _ in range(3)]
        settings = FleetSettings(observed_until=date.today(), cycle_years=8)
        cycles = np.sort([8, *random.uniform(8, 40, 6)])
        added = np.array([added_failures(kinds, cycle, settings)[1] for cycle in cycles])
        assert not added[0].any() and (np.diff(added, axis=0) >= 0).all()


def test_the_bathtub_is_the_likeliest_one():
    ages, exposure = np.arange(300) / 10 + 0.05, np.linspace(400, 20, 300)
    true = np.array([[0.03, -0.7], [0.004, 0.07]])
    counts = np.random.default_rng(1).poisson(rates(true, ages) * exposure)

    def cost(x):
        rate = x[0] * np.exp(x[1] * ages) + x[2] * np.exp(x[3] * ages)
        return rate @ exposure - counts @ np.log(rate)

    options = {"xatol": 1e-9, "fatol": 1e-11, "maxiter": 5000}
    peer = optimize.minimize(cost, true.ravel(), method="Nelder-Mead", options=options)
    assert Bathtub(ages, exposure).fit(counts).ravel() == approx(peer.x, rel=2e-3)


def test_exposure_counts_only_the_time_under_observation(workspace):
    assets = ["a,1990-01-01,", "b,2002-01-01,2004-12-31"]
    failures = ["a,2005-07-20", "a,1995-01-01"]
    fleet(
        workspace, settings="observed_from = 2000-01-01", assets=assets, failures=failures
    ).compute()
    assert workspace.value("SELECT sum(breaker_years) FROM breaker_exposures") == approx(
        13, abs=0.01
    )
    failed = workspace.rows(
        "SELECT age_years, rate_per_year FROM breaker_exposures WHERE failure_count > 0"
    )
    assert failed == [approx((15.5, 10))]
    assert workspace.rows("SELECT code, row_number FROM data_issues ORDER BY 1") == [
        ("no_model", None),
        ("not_observed", 3),
    ]


def test_the_life_is_that_of_the_true_hazard_whatever_the_fleets_age(workspace):
    """Failures are drawn at 0.04 exp(−age) + 0.01 exp(0.035 age), and half of all drives are worn.

    Four years late, a damage has failed with the chance 4² / 20², and those that arise meanwhile
    add 4³ / (3 × 20² × 8).
    """
    random, end, count = np.random.default_rng(0), date(2009, 12, 31), 3000
    for oldest in (14, 17, 20, 40):
        built = [end - timedelta(int(x)) for x in random.uniform(0.6, 1, count) * oldest * 365.25]
        failures = []
        for breaker, day in enumerate(built):
            years = (end - day).days / 365.25
            ages = random.uniform(0, years, random.poisson(0.06 * years))
            is_real = random.uniform(0, 0.06, len(ages)) < 0.04 * np.exp(-ages) + 0.01 * np.exp(
                0.035 * ages
            )
            failures += [f"{breaker},{day + timedelta(int(x * 365.25))}" for x in ages[is_real]]
        fleet(
            workspace,
            str(oldest),
            "cycles = [12]",
            assets=[f"{x},{day}," for x, day in enumerate(built)],
            failures=failures,
            maintenances=[f"{x},{end},{'drive' * (x % 2)}" for x in range(400)],
        )
    workspace.compute()

    def true_life(longest):
        added = 0.5 * (4**2 / longest**2 + 4**3 / (3 * longest**2 * 8)) / 12
        return np.log((0.04 - added) / 0.01) / 0.035

    lives = "SELECT life_low, coalesce(life_high, 100) FROM breaker_cycles WHERE cycle_years = 12"
    assert [low < true_life(20) < high for low, high in workspace.rows(lives)] == [True] * 4
    sensitivities = workspace.rows(
        "SELECT longest_factor, life_years FROM breaker_sensitivities "
        "WHERE fleet = '40' AND cycle_years = 12 ORDER BY 1"
    )
    assert sensitivities == [
        (x, approx(true_life(20 * x), abs=1.5)) for x in (0.5, 0.75, 1, 1.5, 2)
    ]


def test_a_damage_with_a_cycle_of_its_own_adds_the_same_under_every_cycle():
    settings = FleetSettings(observed_until=date.today(), cycle_years=8)
    kinds = [Damage(0, 20), Damage(0, 20, own_cycle=8), Damage(0, 20, own_cycle=12)]
    today, longer = (added_failures(kinds, cycle, settings)[1] for cycle in (8, 12))
    late = (4**2 / 20**2 + 4**3 / (3 * 20**2 * 8)) / 12
    assert [*today, *longer] == approx([0, 0, late, late, 0, late])


def test_an_excluded_damage_does_not_count(demo):
    assert demo.rows("SELECT damage FROM breaker_damages WHERE NOT is_counted") == [
        ("SF6 pressure",)
    ]


def test_a_young_fleet_never_gains_life_from_a_longer_cycle(workspace):
    for seed in range(6):
        random, start = np.random.default_rng(seed), date(2001 - 2 * seed, 1, 1)
        days = (date(2009, 12, 31) - start).days * random.beta(3, 1, 25)
        fleet(
            workspace,
            str(seed),
            "cycles = [9, 10, 12]",
            assets=[f"{x},{start}," for x in range(150)],
            failures=[f"{x},{start + timedelta(int(day))}" for x, day in enumerate(days)],
            maintenances=[f"{x},{start + timedelta(2900)},drive" for x in range(150)],
        )
    workspace.compute()
    rows = workspace.rows(
        "SELECT list(coalesce(life_years, 101) ORDER BY cycle_years) FROM breaker_cycles "
        "GROUP BY fleet"
    )
    assert len(rows) == 6 and all(a >= b for (lives,) in rows for a, b in pairwise(lives))


def test_faulty_rows_are_all_named(workspace):
    failures = ["a,1989-12-31", "x,2000-01-01", "b,2006-01-01", "a,soon"]
    assets = ["a,1990-01-01,", "b,2002-01-01,2004-12-31"]
    error = fleet(workspace, settings='excluded = "oil"', assets=assets, failures=failures).error()
    for part in (
        'failures.csv, row 2, column "failed_on": "1989-12-31" is before commissioning',
        'row 3, column "breaker_id": "x" is not in',
        'row 4, column "failed_on": "2006-01-01" is after the breaker was retired',
        'row 5, column "failed_on": "soon" is not allowed',
        'fleet.toml, row 3: no maintenance found "oil"',
    ):
        assert part in error
    fleet(workspace, failures=[]).compute()
    issues = workspace.rows("SELECT file, row_number FROM data_issues WHERE code = 'no_failures'")
    assert issues == [("breakers/f/assets.csv", 2)]


def test_spellings_of_one_damage_or_breaker_count_together(workspace):
    spellings = ["oil leak", "OIL LEAK", "oil  leak.", "\uff4fil\xa0leak"]
    fleet(
        workspace,
        settings='excluded = "Oil leak"',
        assets=[f"Q {x},1990-01-01," for x in range(4)],
        failures=[],
        maintenances=[f"Q\xa0{x},2000-01-01,{name}" for x, name in enumerate(spellings)],
    ).compute()
    found = workspace.rows("SELECT damage, found_count, is_counted FROM breaker_damages")
    assert found == [("oil leak", 4, False)]


def test_a_type_takes_a_fleets_bathtub_under_the_chosen_cycle(workspace):
    for name, text in breaker_files(2025, np.random.default_rng(5)).items():
        workspace.write(f"breakers/f/{name}", text)
    network = feeders(1, 1, has_ties=False)
    network["branches"] = network["branches"].with_columns(year_built=2006)
    network["settings"] |= {"lives.line.fleet": "f", "lives.line.maintenance_cycle_years": 12}
    write_network(workspace, "n", network)
    workspace.compute()
    assert workspace.value("SELECT saifi FROM reliability_indices") == approx(
        workspace.value(
            "SELECT early_rate_per_year * exp(-20.5 / early_years) + wear_rate_per_year * "
            "exp(20.5 * wear_growth_per_year) + added_per_year "
            "FROM breaker_cycles WHERE cycle_years = 12"
        ),
        rel=2e-3,
    )
