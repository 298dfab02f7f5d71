import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.linalg import expm
from scipy.stats import norm

from tasks.condition.markov.chain_kernel import Cases, Scratch, add_information, add_likelihood
from tasks.condition.markov.design import FACTORS, MODELS
from tasks.condition.markov.fitting import fit_model, with_draws
from tasks.condition.markov.states_kernel import advance
from tasks.condition.markov.transition_rates import CaseRates, mean_times, shown_cases
from tasks.support import fisher_scoring
from tests.tasks.condition.markov.true_chains import (
    MOVES,
    draw_pairs,
    generator,
    true_matrices,
    true_rates,
)


@pytest.fixture(scope="module")
def matrices():
    return true_matrices()


def likelihood(starts, counts, years, rows, values, coefficients, moves):
    scratch, gradient = Scratch.for_moves(len(moves)), np.zeros_like(coefficients)
    given = Cases(starts, counts, years, rows, values), coefficients, moves, scratch
    blocks = np.zeros((len(coefficients), len(coefficients), scratch.by_lane.shape[1]))
    add_information(*given, blocks)
    return add_likelihood(*given, gradient), gradient, blocks


@pytest.mark.parametrize("seed", range(6))
def test_chances_equal_scipys_expm_and_the_gradient_its_differences(seed):
    random, moves = np.random.default_rng(seed), MODELS[["constant", "all_moves"][seed % 2]].moves
    # Seeds 4 and 5 have equal rates, where eigenvectors fail.
    coefficients = np.array([[-2.5], [0]]) + random.normal(0, 1.2 * (seed < 4), (2, len(moves)))
    starts, years = np.arange(4), np.array([0.003, 1.5, 12, 45])
    rows, values = np.tile([0, 1], (4, 1)), np.column_stack([np.ones(4), random.random(4)])
    counts, ends = random.integers(0, 4, (4, 4)).astype(float), np.array(moves) - 1

    def slow(coefficients):
        rates = np.exp(values @ coefficients)
        rates /= (1 + (rates / 4) ** 4) ** 0.25
        return np.array([expm(generator(rates[i], moves) * years[i])[i] for i in starts])

    def slow_likelihood(coefficients):
        return np.sum(counts * np.log(slow(coefficients)))

    assert advance(np.eye(4), years, np.exp(values @ coefficients), ends) == approx(
        slow(coefficients), abs=1e-10
    )
    value, gradient, blocks = likelihood(starts, counts, years, rows, values, coefficients, ends)
    assert value == approx(slow_likelihood(coefficients), rel=1e-7)
    nudges = 1e-4 * np.eye(coefficients.size).reshape(-1, *coefficients.shape)
    differences = [
        (slow_likelihood(coefficients + x) - slow_likelihood(coefficients - x)) / 2e-4
        for x in nudges
    ]
    assert gradient.ravel() == approx(differences, abs=1e-4)
    slopes = [(slow(coefficients + x) - slow(coefficients - x)) / 2e-4 for x in nudges]
    weights = counts.sum(axis=1, keepdims=True) / slow(coefficients)
    information = np.einsum("acg,bcg,cg->ab", slopes, slopes, weights)[: len(moves), len(moves) :]
    assert blocks[0, 1] == approx(information[np.triu_indices(len(moves))], abs=1e-4)


def test_many_cases_side_by_side_give_the_sum_of_each_alone():
    random, ends = np.random.default_rng(0), np.array(MODELS["all_moves"].moves) - 1
    coefficients = np.array([[-2.5], [0], [0]]) + random.normal(0, 1, (3, len(ends)))
    cases = (
        random.integers(0, 4, 70),
        random.integers(0, 4, (70, 4)).astype(float),
        random.exponential(6, 70),
        np.column_stack([np.zeros(70, int), random.integers(1, 3, 70)]),
        random.random((70, 2)),
    )
    alone = [likelihood(*(x[n : n + 1] for x in cases), coefficients, ends) for n in range(70)]
    for whole, parts in zip(
        likelihood(*cases, coefficients, ends), zip(*alone, strict=True), strict=True
    ):
        assert whole == approx(sum(parts), rel=1e-7, abs=1e-9)


def test_known_rates_are_recovered_and_the_intervals_cover_them(matrices):
    random, covered, ratios, covered_times = np.random.default_rng(0), [], [], []
    for _ in range(100):
        pairs = draw_pairs(matrices, 3000, random)
        fit = fit_model(MODELS["age"], pairs)
        assert fit.converged
        for _, age, case in (x for x in shown_cases(fit, pairs) if x[1] in ("10", "30", "50")):
            rates, true = CaseRates.from_fit(fit, case), true_rates(int(age))
            ratios.append(rates.estimates() / true)
            covered += [
                x["rate_low"] <= y <= x["rate_high"]
                for x, y in zip(rates.rows(), true, strict=True)
            ]
            times = next(rates.durations())
            true_years = np.linalg.solve(-generator(true)[:3, :3], np.ones(3))[0]
            covered_times.append(
                times["years_to_grade_4_low"] <= true_years <= times["years_to_grade_4_high"]
            )
    assert np.median(ratios, axis=0) == approx(np.ones(6), abs=0.04)
    assert 0.92 <= np.mean(covered) <= 0.98
    assert 0.92 <= np.mean(covered_times) <= 0.98


def test_mean_times_by_hand():
    stays, to_worst = mean_times(MOVES, np.array([[0.1, 0.2, 0.5, 0, 0, 0]]))
    assert stays[0] == approx([10, 5, 2, np.inf])
    assert to_worst[0] == approx([17, 7, 2, 0])
    # Half of all stays in grade 2 end in a repair, so the way from 1 to 3 is gone twice.
    assert mean_times(MOVES, np.array([[0.1, 0.2, 0.5, 0.2, 0, np.nan]]))[1][0, 0] == approx(
        2 * 12.5 + 2
    )
    _, to_worst = mean_times(MOVES, np.array([[0, 0.2, 0.5, 0, 0, 0]]))
    assert to_worst[0] == approx([np.nan, 7, 2, 0], nan_ok=True)


def test_a_small_utility_borrows_from_the_pool_and_a_large_one_stands_alone(matrices):
    random = np.random.default_rng(1)
    pool = [draw_pairs(matrices, 1500, random).with_columns(utility=pl.lit(name)) for name in "abc"]
    # Its defects come three times as fast as the pool's.
    quick = draw_pairs(matrices, 3000, random).with_columns(
        pl.col("years") / 3, utility=pl.lit("quick")
    )

    def ratio(count):
        pairs = pl.concat([*pool, quick.head(count)])
        fit = fit_model(MODELS["covariates"], pairs)
        rates = {
            name: CaseRates.from_fit(fit, case).estimates()[0]
            for _, name, case in shown_cases(fit, pairs)
        }
        return rates["quick"] / rates["a"]

    assert 0.7 < ratio(10) < 1.8
    assert ratio(3000) == approx(3, rel=0.2)


def test_the_spread_of_the_utilities_is_estimated(matrices):
    def spread(true_spread):
        random = np.random.default_rng(4)
        # Time that runs faster multiplies all of a utility's rates.
        paces = np.exp(true_spread * norm.ppf((np.arange(12) + 0.5) / 12))
        pairs = pl.concat(
            draw_pairs(matrices, 800, random).with_columns(
                pl.col("years") / pace, utility=pl.lit(str(number))
            )
            for number, pace in enumerate(paces)
        )
        return fit_model(MODELS["covariates"], pairs).spreads["utility", "worse"]

    assert spread(0) < 0.15
    assert spread(0.3) == approx(0.3, abs=0.08)
    assert spread(0.8) == approx(0.8, abs=0.15)


def test_age_may_act_in_a_curve():
    """New defects are four times as frequent around age 20 as at 5 or 40."""
    random = np.random.default_rng(5)

    def true_rate(age):
        return 0.03 * (1 + 3 * np.exp(-(((age - 20) / 7) ** 2)))

    age = random.uniform(0, 60, 20_000)
    found = 1 + (random.random(len(age)) > np.exp(-2 * true_rate(age)))
    pairs = pl.DataFrame({"age": age, "found": found}).with_columns(
        grade=1, years=2.0, others=0.0, **dict.fromkeys(FACTORS, pl.lit("one"))
    )
    cases = pairs.head(3).with_columns(age=np.array([5.0, 20, 40]))
    chances = fit_model(MODELS["all_moves"], pairs).chain.chances(cases)
    assert 1 - chances[:, 0] == approx(1 - np.exp(-2 * true_rate(cases["age"])), rel=0.2)


def test_the_chances_allow_for_a_rate_that_few_pairs_hold():
    """After k moves in T years a rate has a gamma distribution, so staying has (1 + t / T)^-k."""
    moves, stays = 3, 300
    pairs = pl.DataFrame({"found": [2] * moves + [1] * stays}).with_columns(grade=1, years=0.1)
    fit = fit_model(MODELS["constant"], pairs.with_columns(age=None))
    # No way back, so that the chance of grade 1 is that of staying.
    fit.chain.coefficients[0, 1:] = -30
    case, watched = pairs.head(1).with_columns(years=25.0, age=None), 0.1 * (stays + moves / 2)
    plain, doubting = (each.chances(case)[0, 0] for each in (fit.chain, with_draws(fit)))
    assert plain == approx(np.exp(-25 * moves / watched), abs=0.02)
    assert doubting == approx((1 + 25 / watched) ** -moves, abs=0.02)
    assert doubting > 1.5 * plain


def test_a_long_forecast_follows_the_changing_rates(matrices):
    fit = fit_model(MODELS["age"], pairs := draw_pairs(matrices, 40_000, np.random.default_rng(3)))
    case = pairs.head(1).with_columns(grade=1, years=30.0, age=10 + 15.0)
    true = np.linalg.multi_dot([matrices[age, 71] for age in range(10, 40, 6)])[0]
    assert fit.chain.chances(case)[0] == approx(true, abs=0.015)


def test_a_fit_that_did_not_converge_says_so_and_is_not_used(demo_copy, monkeypatch):
    monkeypatch.setattr(fisher_scoring, "_MOST_ITERATIONS", 1)
    demo_copy.edit("gridlife.toml", "2026", "2026\nseed = 1")
    demo_copy.compute(until="models")
    assert demo_copy.rows("SELECT DISTINCT converged FROM markov_fits") == [(False,)]
    assert demo_copy.rows("SELECT DISTINCT model FROM condition_forecasts") == [("anchored",)]
    assert demo_copy.rows("SELECT DISTINCT is_proven FROM forecast_basis") == [(False,)]
    assert demo_copy.value("SELECT count(*) FROM data_issues WHERE code = 'not_converged'") == 20
