import math

import numpy as np
import polars as pl
from pytest import approx
from scipy import stats

from schemas.settings.lives import Life
from tasks.rates.lifetimes.curves import life_curve
from tasks.rates.lifetimes.renewal import STEPS_A_YEAR, by_year, normal_life, renewals, step_hazards
from tests.networks import feeders, write_network


def curve(**life):
    return life_curve(Life(**life), pl.LazyFrame(), pl.LazyFrame())


def test_a_constant_hazard_gives_a_flat_density():
    density = by_year(renewals(step_hazards(lambda age: 0.05 * age, 100)).failures)
    assert density == approx(0.05, rel=1e-4)


def test_a_gamma_life_gives_its_closed_form():
    hazards = step_hazards(lambda age: -stats.gamma(2, scale=10).logsf(age), 100)
    years = np.arange(101)
    counted = years / 20 - (1 - np.exp(-years / 5)) / 4
    assert by_year(renewals(hazards).failures) == approx(np.diff(counted), abs=1e-5)


def test_weibull_and_normal_lives_tend_to_one_over_their_mean():
    lives = {20 * math.gamma(1 + 1 / 3): lambda age: (age / 20) ** 3, 27: normal_life(27, 6)}
    for mean, life in lives.items():
        assert by_year(renewals(step_hazards(life, 500)).failures)[-1] == approx(1 / mean, rel=1e-3)


def test_planned_replacement_tends_to_the_renewal_reward_rate():
    found = renewals(step_hazards(lambda age: (age / 30) ** 2, 600), 25)
    cycle = 30 * math.sqrt(math.pi) / 2 * math.erf(25 / 30)
    survives = math.exp(-((25 / 30) ** 2))
    late = [by_year(each)[-100:].mean() for each in found]
    assert late == approx([(1 - survives) / cycle, survives / cycle], rel=2e-3)


def test_maintenance_that_undoes_its_whole_cycle_holds_the_hazard():
    found = curve(
        mean_years=20,
        deviation_years=8,
        model="hazard",
        maintenance_cycle_years=5,
        maintenance_gain_years=5,
    )["failures_per_year"].to_numpy()
    first = -np.diff(stats.norm(20, 8).logsf(np.arange(6)))
    assert found[:100] == approx(np.tile(first, 20))


def test_repair_joints_grow_and_fail_as_a_simulated_route_has_them():
    life = {"mean_years": 30, "deviation_years": 8, "pieces": 5, "joints_per_repair": 2}
    ours = curve(**life, joint_mean_years=15, joint_deviation_years=4)[:100]
    random, count = np.random.default_rng(0), 40_000
    route = stats.truncnorm(-30 / 8, np.inf, 30, 8)
    ages = np.arange(120 * STEPS_A_YEAR) / STEPS_A_YEAR
    lives = np.interp(random.exponential(size=(count, 12)), -route.logsf(ages) / 5, ages)
    of_joints = lives[:, :1] + random.normal(15, 4, (count, 10)).cumsum(axis=1)
    decades = np.arange(0, 101, 10)
    cable, joints = (np.histogram(x, decades)[0] / count for x in (lives.cumsum(axis=1), of_joints))
    by_decade = ours.group_by(pl.col("age_years") // 10, maintain_order=True).sum()
    assert by_decade["joint_failures_per_year"].to_numpy() == approx(10 * joints, abs=0.1)
    assert by_decade["failures_per_year"].to_numpy() == approx(5 * cable + 10 * joints, abs=0.12)
    assert ours["joint_count"][-1] == approx(10, abs=0.01)


def test_a_construction_function_is_the_sum_over_its_years(workspace):
    network = feeders(1, 1, has_ties=False)
    life = {"mean_years": 27, "deviation_years": 6, "built": [[1960, 1], [1990, 4]]}
    network["settings"] |= {f"lives.line.{key}": value for key, value in life.items()}
    write_network(workspace, "n", network)
    workspace.compute()
    built = np.zeros(80 * STEPS_A_YEAR)
    built[: 31 * STEPS_A_YEAR : STEPS_A_YEAR] = np.linspace(1, 4, 31) / np.linspace(1, 4, 31).sum()
    equation_3 = by_year(renewals(step_hazards(normal_life(27, 6), 80), built=built).failures)
    found = workspace.rows("SELECT saifi FROM reliability_forecasts ORDER BY year")
    assert np.ravel(found) == approx(equation_3[66:77])
