import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.linalg import expm

from tasks.markov import fisher_scoring
from tasks.markov.backtest import hold_out, run_backtest
from tasks.markov.chain_kernel import advance, likelihood
from tasks.markov.design import MODELS
from tasks.markov.fitting import fit_model
from tasks.markov.transition_rates import CaseRates, mean_times, shown_cases
from tests.tasks.markov.true_chains import MOVES, draw_pairs, generator, true_matrices, true_rates

pytestmark = pytest.mark.needs("ingest", "models", "reliability")


@pytest.fixture(scope="module")
def matrices():
    return true_matrices()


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

    assert advance(np.eye(4), years, rows, values, coefficients, ends) == approx(
        slow(coefficients), abs=1e-10
    )
    value, gradient, _ = likelihood(starts, counts, years, rows, values, coefficients, ends)
    assert value == approx(slow_likelihood(coefficients), rel=1e-7)
    nudges = 1e-4 * np.eye(coefficients.size).reshape(-1, *coefficients.shape)
    differences = [
        (slow_likelihood(coefficients + x) - slow_likelihood(coefficients - x)) / 2e-4
        for x in nudges
    ]
    assert gradient.ravel() == approx(differences, abs=1e-4)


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


@pytest.mark.parametrize("visits", [1, 3])
def test_nothing_of_a_scored_inspection_reaches_the_fit(matrices, visits):
    random = np.random.default_rng(2)
    pairs = draw_pairs(matrices, 600, random).with_columns(
        pl.col("station_number") // visits,
        inspected_on=(
            pl.col("station_number") % visits * 1000 + random.integers(900, size=600)
        ).cast(pl.Date),
    )
    split, (is_scored, *_) = hold_out(pairs, 0)
    scored, known = pairs.filter(is_scored), pairs.filter(~is_scored)
    if visits > 1:
        assert (split, known["inspected_on"].max() < scored["inspected_on"].min()) == ("time", True)
    else:
        assert (split, set(known["station_number"]) & set(scored["station_number"])) == (
            "stations",
            set(),
        )
    spoilt = pairs.with_columns(found=pl.when(pl.Series(is_scored)).then(4).otherwise("found"))
    before, after = run_backtest(pairs, 0), run_backtest(spoilt, 0)
    assert len(before.chances) == 6
    for name, chances in before.chances.items():
        assert (chances[: scored.height] == after.chances[name][: scored.height]).all()
        assert before.scores()[name]["brier_score"] < after.scores()[name]["brier_score"]


def test_a_long_forecast_follows_the_changing_rates(matrices):
    fit = fit_model(MODELS["age"], pairs := draw_pairs(matrices, 40_000, np.random.default_rng(3)))
    case = pairs.head(1).with_columns(grade=1, years=30.0, age=10 + 15.0)
    true = np.linalg.multi_dot([matrices[age, 71] for age in range(10, 40, 6)])[0]
    assert fit.chain.chances(case)[0] == approx(true, abs=0.015)


def test_a_fit_that_did_not_converge_says_so_and_is_not_used(demo_copy, monkeypatch):
    monkeypatch.setattr(fisher_scoring, "_MOST_ITERATIONS", 1)
    demo_copy.edit("gridlife.toml", "2026", "2026\nseed = 1")
    demo_copy.run()
    assert demo_copy.rows("SELECT DISTINCT converged FROM markov_fits") == [(False,)]
    assert demo_copy.rows("SELECT DISTINCT model FROM condition_forecasts") == [("anchored",)]
    assert demo_copy.rows("SELECT DISTINCT is_proven FROM forecast_basis") == [(False,)]
    assert demo_copy.value("SELECT count(*) FROM data_issues WHERE code = 'not_converged'") == 20
