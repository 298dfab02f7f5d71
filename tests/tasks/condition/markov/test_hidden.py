"""The hidden Markov model: misclassification, and the time spent in a grade."""

from datetime import date
from itertools import pairwise

import numpy as np
import polars as pl
from pytest import approx
from scipy.linalg import expm
from scipy.special import expit

from tasks.condition.markov.fit.pairs import fit_pairs, rate_prior
from tasks.condition.markov.fit.transition_rates import CaseRates, shown_cases
from tasks.condition.markov.fit.whole_histories import HistoryLikelihood, fit_histories
from tasks.condition.markov.histories import pairs_of
from tasks.condition.markov.model.chain import Chain
from tasks.condition.markov.model.design import ALL_MOVES, HISTORY, Design
from tasks.condition.markov.model.hidden import hidden_prior, misclassification_matrix
from tests.tasks.condition.markov.misgraded import (
    MISCLASSIFICATION,
    RATES,
    as_rows,
    misgraded_visits,
)
from tests.tasks.condition.markov.true_chains import TRANSITIONS, as_visits

# R's msm 1.8.2 on the fleet below, from `python -m benchmarks misgrading`.
MSM_RATES = (0.0568, 0.0955, 0.1502, 0.0447, 0.0760, 0.2699)
MSM_GRADED_RIGHT = (0.881, 0.762, 0.867, 0.895)


def slow_log_likelihood(chain, visits):
    """The forward algorithm, written out with whole matrices from the formulas in the manual."""
    hidden, total = chain.hidden, 0.0
    grading, repaired = misclassification_matrix(hidden.grading), expit(hidden.grading[-1])
    for row, log_rates in enumerate(chain.design.matrix(visits) @ chain.coefficients):
        visit = visits.row(row, named=True)
        if visit["grade"] is None:
            probabilities = hidden.first_probabilities(np.array([visit["age"]]))[0]
        elif visit["restarts"]:
            probabilities = np.eye(8)[visit["grade"] - 1]
        probabilities = probabilities @ expm(slow_generator(chain, log_rates) * visit["years"])
        evidence = grading[:, visit["found"] - 1]
        if retest := visit["retest"]:
            evidence = evidence * ((1 - repaired) * grading + repaired * grading[0])[:, retest - 1]
        probabilities = probabilities * np.tile(evidence, 2)
        total, probabilities = (
            total + np.log(probabilities.sum()),
            probabilities / probabilities.sum(),
        )
    return total


def slow_generator(chain, log_rates):
    """States 0 to 3 are the grades' early phases, and 4 to 7 their late ones."""
    to_late, late_worse, late_better = chain.hidden.phases.reshape(3, 4)
    matrix = np.diag(np.exp(to_late), 4)
    for (start, end), log_rate in zip(np.array(HISTORY.transitions) - 1, log_rates, strict=True):
        matrix[start, end] = np.exp(log_rate)
        matrix[4 + start, end] = np.exp(
            log_rate + (late_worse if end > start else late_better)[start]
        )
    matrix /= (1 + (matrix / 4) ** 4) ** 0.25
    return matrix - np.diag(matrix.sum(axis=1))


def test_the_likelihood_equals_a_slow_one_and_its_gradient_the_differences():
    random = np.random.default_rng(0)
    visits = as_visits(
        [
            (7 * n, date(year, 5, 1), random.integers(1, 5))
            for n in range(5)
            for year in (1, 2, 6, 9)
        ]
    )
    visits = visits.with_columns(
        retest=pl.Series(random.choice([None, 1, 3], 20).tolist()),
        restarts=pl.Series(np.arange(20) % 8 == 2),
    )
    design = Design(HISTORY, {})
    likelihood = HistoryLikelihood(design, visits)
    point = np.concatenate([rate_prior(design).mean, hidden_prior()[0]])
    point += random.normal(0, 0.6, len(point))
    value, gradient, _ = likelihood(point)
    assert value == approx(slow_log_likelihood(Chain(design, point, 5.0), visits), rel=1e-8)
    for nudge in 1e-4 * random.normal(size=(6, len(point))):
        up, down = (
            slow_log_likelihood(Chain(design, point + x, 5.0), visits) for x in (nudge, -nudge)
        )
        assert gradient @ nudge == approx((up - down) / 2, rel=1e-3)


def test_misclassification_and_quick_retests_are_seen_through(workspace):
    known = list(misgraded_visits(stations=1200, years=10, seed=0))
    workspace.inspections(*as_rows(known))
    workspace.write("gridlife.toml", "reference_year = 2018\n[forecast]\nyears = [2020]\n")
    workspace.compute()

    of_model = "WHERE model = 'history'"
    rates = workspace.rows(
        "SELECT from_state, to_state, rate_per_year, rate_low, rate_high "
        f"FROM transition_rates {of_model} AND group_by = 'all'"
    )
    fitted = np.array(
        [row[2:] for transition in TRANSITIONS for row in rates if row[:2] == transition]
    )
    rate, low, high = np.log(fitted).T
    standard_error = (high - low) / 3.92
    assert (abs(rate - np.log(MSM_RATES)) < standard_error).all()
    assert (abs(rate - np.log(RATES)) < 3 * standard_error).all()
    graded_right = np.ravel(
        workspace.rows(
            f"SELECT probability FROM misgrading_chances {of_model} AND true_grade = found_grade "
            "ORDER BY true_grade"
        )
    )
    assert graded_right == approx(MSM_GRADED_RIGHT, abs=0.01)
    assert graded_right == approx(np.diag(MISCLASSIFICATION), abs=0.025)

    lead = "SELECT horizon_years, brier_lead / brier_lead_error > 2 FROM horizon_scores"
    assert workspace.rows(f"{lead} WHERE is_chosen") == [(3, True)]
    assert workspace.value("SELECT model FROM forecast_basis") == "history"
    assert workspace.rows("FROM work_list")


def test_the_whole_history_moves_a_forecast_and_work_is_believed(workspace):
    """Four stations have a 2 as their last routine grade. Only their pasts and since differ."""
    pasts = {"steady": "22222", "flicker": "11112", "confirmed": "11112", "repaired": "22222"}
    rows = [
        f"{name},{2013 + year}-05-01,,{grade},,,,,"
        for name, grades in pasts.items()
        for year, grade in enumerate(grades)
    ]
    fleet = as_rows(misgraded_visits(stations=400, years=10, seed=1))
    workspace.inspections(*fleet, *rows, "confirmed,2017-05-20,,2,,,,,")
    workspace.work_done("repaired,2017-08-01,repair")
    workspace.write("gridlife.toml", "reference_year = 2018\n[forecast]\nyears = [2018]\n")
    workspace.compute()
    sound = dict(workspace.rows("SELECT station_id, p_grade_1 FROM condition_forecasts"))
    assert sound["steady"] < sound["confirmed"] < sound["flicker"] - 0.1 < sound["repaired"] - 0.2


def test_the_time_in_a_grade_counts():
    """Every grade lasts eight years, give or take one. A plain chain cannot know who is due."""
    random, rows = np.random.default_rng(3), []
    for station in range(400):
        changes = np.cumsum(random.uniform(7, 9, 8)) - random.uniform(8, 40)
        passed = np.searchsorted(changes, np.arange(14))
        rows += [(station, date(2000 + n, 5, 1), 1 + int(x) % 4) for n, x in enumerate(passed)]
    visits = as_visits(rows)
    fit = fit_histories(visits, fit_pairs(ALL_MOVES, pairs_of(visits), 0.05), 0.5)
    eight_visits = as_visits([(0, date(2000 + n, 5, 1), 1 + (n > 0)) for n in range(8)])
    after = fit.chain.filter(eight_visits)[1]
    leaving = 1 - fit.chain.predict(eight_visits.with_columns(years=1.0), after)[:, 1]
    assert all(later > earlier for earlier, later in pairwise(leaving[1:5]))
    assert leaving[-1] > 2 * leaving[1]

    # The published rates give the mean sojourn time of the two phases.
    *_, case = next(shown_cases(fit, pairs_of(visits)))
    phases = np.ix_([1, 5], [1, 5])
    generator = slow_generator(fit.chain, case @ fit.chain.coefficients)[phases]
    stay = np.linalg.solve(-generator, np.ones(2))[0]
    leaves_grade_2 = [start == 2 for start, _ in fit.chain.design.model.transitions]
    rates = np.exp(CaseRates.from_fit(fit, case).logarithms)
    assert rates[leaves_grade_2].sum() == approx(1 / stay, rel=1e-3)
