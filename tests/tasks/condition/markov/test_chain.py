import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.linalg import expm
from scipy.stats import norm

from schemas.markov import FACTORS
from tasks.condition.markov.fit.pairs import PairLikelihood, fit_pairs
from tasks.condition.markov.fit.transition_rates import CaseRates, mean_times, shown_cases
from tasks.condition.markov.model.chain_kernel import with_derivatives
from tasks.condition.markov.model.design import ALL_MOVES, ANCHORED, CONSTANT, Design
from tasks.support import fisher_scoring
from tests.tasks.condition.markov.true_chains import (
    BY_AGE,
    TRANSITIONS,
    draw_pairs,
    generator,
    true_matrices,
    true_rates,
)


@pytest.fixture(scope="module")
def matrices():
    return true_matrices()


@pytest.mark.parametrize("seed", range(6))
def test_the_likelihood_equals_scipys_expm_and_its_derivatives_the_differences(seed):
    random, model = np.random.default_rng(seed), (BY_AGE, ANCHORED)[seed % 2]
    # Seeds 4 and 5 have equal rates, where eigenvectors fail.
    spread, count = 1.2 * (seed < 4), len(model.transitions)
    coefficients = np.repeat([-2.5, 0], count) + random.normal(0, spread, 2 * count)
    years, decades = np.array([0.003, 1.5, 12, 45]), random.random(4)
    counts = random.integers(0, 4, (4, 4))
    grade, found = (each.ravel().repeat(counts.ravel()) for each in np.indices((4, 4)))
    pairs = pl.DataFrame({"grade": grade + 1, "found": found + 1}).with_columns(
        years=years[grade], age=30 + 10 * decades[grade]
    )

    def slow(coefficients):
        rates = np.exp(coefficients[:count] + np.outer(decades, coefficients[count:]))
        rates /= (1 + (rates / 4) ** 4) ** 0.25
        return np.array(
            [expm(generator(rates[i], model.transitions) * years[i])[i] for i in range(4)]
        )

    value, gradient, information = PairLikelihood(Design(model, {}), pairs)(coefficients)
    exact = slow(coefficients)
    assert value == approx(np.sum(counts * np.log(exact)), rel=1e-7)
    slopes = [
        (slow(coefficients + x) - slow(coefficients - x)) / 2e-4 for x in 1e-4 * np.eye(2 * count)
    ]
    assert gradient == approx(np.einsum("acg,cg->a", slopes, counts / exact), abs=1e-4)
    weights = counts.sum(axis=1, keepdims=True) / exact
    assert information == approx(np.einsum("acg,bcg,cg->ab", slopes, slopes, weights), abs=1e-4)


def test_no_case_depends_on_those_beside_it_in_the_kernel():
    random, arcs = np.random.default_rng(0), np.array(ALL_MOVES.transitions) - 1
    start, years = random.dirichlet(np.ones(4), 150), random.exponential(6, 150)
    rates, payoffs = random.lognormal(-2.5, 1, (150, 12)), random.random((2, 150, 4))
    together = with_derivatives(start, years, rates, arcs, payoffs)
    for n in range(150):
        alone = with_derivatives(start[[n]], years[[n]], rates[[n]], arcs, payoffs[:, [n]])
        for of_all, own in zip(together, alone, strict=True):
            assert (of_all[..., [n], :] == own).all()


def test_the_information_is_a_sum_over_pairs_however_many_groups_and_batches(matrices):
    random = np.random.default_rng(0)
    pairs = draw_pairs(matrices, 5000, random).with_columns(
        utility=random.choice(list("abc"), 5000), others=random.random(5000)
    )
    design = Design.for_cases(ALL_MOVES, pairs)
    point = random.normal(0, 0.2, 12 * len(design.prior_spreads()))
    point[:12] -= 3
    parts = [PairLikelihood(design, part)(point) for part in pairs.iter_slices(700)]
    for whole, each in zip(
        PairLikelihood(design, pairs)(point), zip(*parts, strict=True), strict=True
    ):
        assert whole == approx(sum(each), rel=1e-7, abs=1e-9)


def test_known_rates_are_recovered_and_the_intervals_cover_them(matrices):
    random, covered, ratios, covered_times = np.random.default_rng(0), [], [], []
    for _ in range(100):
        pairs = draw_pairs(matrices, 3000, random)
        fit = fit_pairs(BY_AGE, pairs)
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
    stays, to_worst = mean_times(TRANSITIONS, np.array([[0.1, 0.2, 0.5, 0, 0, 0]]))
    assert stays[0] == approx([10, 5, 2, np.inf])
    assert to_worst[0] == approx([17, 7, 2, 0])
    # Half of all stays in grade 2 end in a repair, so the way from 1 to 3 is gone twice.
    assert mean_times(TRANSITIONS, np.array([[0.1, 0.2, 0.5, 0.2, 0, np.nan]]))[1][0, 0] == approx(
        2 * 12.5 + 2
    )
    _, to_worst = mean_times(TRANSITIONS, np.array([[0, 0.2, 0.5, 0, 0, 0]]))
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
        fit = fit_pairs(ALL_MOVES, pairs)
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
        speeds = np.exp(true_spread * norm.ppf((np.arange(12) + 0.5) / 12))
        pairs = pl.concat(
            draw_pairs(matrices, 800, random).with_columns(
                pl.col("years") / speed, utility=pl.lit(str(number))
            )
            for number, speed in enumerate(speeds)
        )
        return fit_pairs(ALL_MOVES, pairs).spreads["utility", "worse"]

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
    probabilities = fit_pairs(ALL_MOVES, pairs).chain.predict(cases)
    assert 1 - probabilities[:, 0] == approx(1 - np.exp(-2 * true_rate(cases["age"])), rel=0.2)


def test_the_probabilities_allow_for_a_rate_that_few_pairs_hold():
    """After k transitions in T years a rate is gamma distributed: P(stay) = (1 + t / T)^-k."""
    transitions, stays = 3, 300
    pairs = pl.DataFrame({"found": [2] * transitions + [1] * stays}).with_columns(
        grade=1, years=0.1
    )
    fit = fit_pairs(CONSTANT, pairs.with_columns(age=30.0))
    # No way back, so that the probability of grade 1 is that of staying.
    fit.chain.coefficients[0, 1:] = -30
    case, watched = (
        pairs.head(1).with_columns(years=25.0, age=30.0),
        0.1 * (stays + transitions / 2),
    )
    plain, doubting = (each.predict(case)[0, 0] for each in (fit.chain, fit.with_draws()))
    assert plain == approx(np.exp(-25 * transitions / watched), abs=0.02)
    assert doubting == approx((1 + 25 / watched) ** -transitions, abs=0.02)
    assert doubting > 1.5 * plain


def test_a_long_forecast_follows_the_changing_rates(matrices):
    fit = fit_pairs(BY_AGE, pairs := draw_pairs(matrices, 40_000, np.random.default_rng(3)))
    case = pairs.head(1).with_columns(grade=1, years=30.0, age=10 + 15.0)
    true = np.linalg.multi_dot([matrices[age, 71] for age in range(10, 40, 6)])[0]
    assert fit.chain.predict(case)[0] == approx(true, abs=0.015)


def test_a_fit_that_did_not_converge_says_so_and_is_not_used(demo_copy, monkeypatch):
    monkeypatch.setattr(fisher_scoring, "_MOST_ITERATIONS", 1)
    demo_copy.edit("gridlife.toml", "2026", "2026\nseed = 1")
    demo_copy.compute(until="models")
    assert demo_copy.rows("SELECT DISTINCT converged FROM markov_fits") == [(False,)]
    assert demo_copy.rows("SELECT DISTINCT model FROM condition_forecasts") == [("anchored",)]
    assert demo_copy.rows("SELECT DISTINCT is_proven FROM forecast_basis") == [(False,)]
    assert demo_copy.value("SELECT count(*) FROM data_issues WHERE code = 'not_converged'") == 12
