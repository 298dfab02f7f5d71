import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.linalg import expm

from tasks.condition.markov.fit.anchor import shipped_prior, with_grades_by_age
from tasks.condition.markov.fit.pairs import fit_anchored
from tasks.condition.markov.model.design import ANCHORED
from tests.tasks.condition.markov.true_chains import (
    draw_pairs,
    generator,
    true_matrices,
    true_rates,
)

NO_PAIRS = draw_pairs(np.zeros((60, 72, 4, 4)), 1, np.random.default_rng(0)).clear()
# Dalamaras, Fig. 3-17 and Table 3-1
BUILDING = [
    [0.76, 0.12, 0.08, 0.04],
    [0.46, 0.38, 0.13, 0.03],
    [0.38, 0.13, 0.40, 0.09],
    [0.36, 0.08, 0.15, 0.41],
]
SWITCHGEAR_LINE = 0.0293, 0.0010


def from_new(prior, ages):
    cases = pl.DataFrame({"years": np.array(ages, float)}).with_columns(
        grade=1, age=pl.col("years") / 2
    )
    return fit_anchored(NO_PAIRS, prior).chain.predict(cases)


def test_the_shipped_rates_give_the_papers_matrix_and_about_its_line():
    rates = np.exp(shipped_prior("building").mean[:12])
    assert expm(4 * generator(rates, ANCHORED.transitions)) == approx(np.array(BUILDING), abs=0.005)
    ages = np.array([10, 30, 60])
    indices = from_new(shipped_prior("switchgear"), ages) @ np.linspace(0, 1, 4)
    assert indices == approx(SWITCHGEAR_LINE[0] + SWITCHGEAR_LINE[1] * ages, rel=0.25)


@pytest.mark.parametrize("seed", range(3))
def test_one_round_carries_the_shipped_rates_to_a_fleet_that_ages_faster(seed):
    random, shares, counts = np.random.default_rng(seed), [np.eye(4)[0]], np.zeros((101, 4))
    for age in range(60):
        shares.append(shares[-1] @ expm(generator(true_rates(age + 0.5))))
        counts[age + 1] = random.multinomial(10, shares[-1] / shares[-1].sum())
    shipped, ages = shipped_prior("switchgear"), [10, 30, 50]
    assert np.abs(from_new(shipped, ages) - np.array(shares)[ages]).max() > 0.3
    moved = from_new(with_grades_by_age(shipped, counts), ages)
    assert moved == approx(np.array(shares)[ages], abs=0.08)


def test_each_further_pair_moves_the_forecast_a_little_until_it_is_the_fleets_own():
    matrices = true_matrices()
    pairs = draw_pairs(matrices, 1500, np.random.default_rng(0))
    case = pl.DataFrame({"grade": [1, 2, 3, 4], "years": 4.0, "age": 32.0})
    prior = shipped_prior("switchgear")
    forecasts = [fit_anchored(pairs.head(n), prior).chain.predict(case) for n in (*range(40), 1500)]
    assert np.abs(np.diff(forecasts[:-1], axis=0)).max() < 0.15
    assert np.abs(forecasts[0] - matrices[30, 47]).max() > 0.3
    assert forecasts[-1] == approx(matrices[30, 47], abs=0.07)
