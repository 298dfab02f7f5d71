"""The hidden Markov models: misgrading, the time spent in a grade, and each asset's own pace."""

from datetime import date
from itertools import pairwise

import numpy as np
import polars as pl
import pytest
from pytest import approx
from scipy.linalg import expm

from tasks.condition.markov.chain import Chain
from tasks.condition.markov.design import HIDDEN_MODELS, Design
from tasks.condition.markov.fitting import fit_models, rate_prior
from tasks.condition.markov.hidden import hidden_prior, mended_chance, misgrading_chances
from tasks.condition.markov.hidden_fitting import HistoryLikelihood, fit_hidden_models
from tasks.condition.markov.hidden_tables import memory_rows
from tasks.condition.markov.histories import pairs_of
from tasks.condition.markov.states import states_of
from tasks.condition.markov.transition_rates import CaseRates
from tests.tasks.condition.markov.misgraded import MISGRADING, RATES, as_rows, misgraded_visits
from tests.tasks.condition.markov.true_chains import MOVES, as_visits

# R's msm 1.8.2 on the fleet below, from `python -m benchmarks misgrading`.
MSM_RATES = (0.0568, 0.0955, 0.1502, 0.0447, 0.0760, 0.2699)
MSM_GRADED_RIGHT = (0.881, 0.762, 0.867, 0.895)


def slow_log_likelihood(chain, visits):
    """The forward algorithm, written out with whole matrices from the formulas in the manual."""
    hidden, states, total = chain.hidden, chain.states, 0.0
    grading, mended = misgrading_chances(hidden.grading), mended_chance(hidden.grading)
    for row, log_rates in enumerate(chain.design.matrix(visits) @ chain.coefficients):
        visit = visits.row(row, named=True)
        if visit["grade"] is None:
            chances = hidden.first_chances(states, visits[row])[0]
        elif visit["restarts"]:
            paces = states.paces_of(chances[None])
            chances = states.just_entered(np.array([visit["grade"]]), paces)[0]
        chances = chances @ expm(slow_generator(chain, log_rates) * visit["years"])
        evidence = grading[:, visit["found"] - 1]
        if retest := visit["retest"]:
            evidence = evidence * ((1 - mended) * grading + mended * grading[0])[:, retest - 1]
        chances = chances * evidence[states.grade]
        total, chances = total + np.log(chances.sum()), chances / chances.sum()
    return total


def slow_generator(chain, log_rates):
    states, memory = chain.states, np.append(chain.hidden.memory, np.zeros(13))
    log_rate_of = dict(zip(chain.design.model.moves, log_rates, strict=True))
    matrix = np.zeros((states.count, states.count))
    for here, there in np.ndindex(matrix.shape):
        (start, end), (is_late, to_late) = (
            states.grade[[here, there]],
            states.is_late[[here, there]],
        )
        if states.pace[here] != states.pace[there]:
            continue
        if start == end and to_late > is_late:
            matrix[here, there] = np.exp(memory[start])
        elif not to_late and (start + 1, end + 1) in log_rate_of:
            late = is_late * memory[(4 if end > start else 8) + start]
            pace = (end > start) * states.pace[here] * memory[12]
            matrix[here, there] = np.exp(log_rate_of[start + 1, end + 1] + late + pace)
    matrix /= (1 + (matrix / 4) ** 4) ** 0.25
    return matrix - np.diag(matrix.sum(axis=1))


@pytest.mark.parametrize("name", HIDDEN_MODELS)
def test_the_likelihood_equals_a_slow_one_and_its_gradient_the_differences(name):
    random, model = np.random.default_rng(0), HIDDEN_MODELS[name]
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
    design, hidden = Design(model, {}), hidden_prior(model, states_of(model))[0]
    coefficients = rate_prior(design).mean.reshape(-1, len(model.moves))
    likelihood = HistoryLikelihood(Chain(design, coefficients, 5.0, hidden=hidden), visits)
    point = np.concatenate([coefficients.ravel(), hidden.flat()])
    point += random.normal(0, 0.6, len(point))
    value, gradient, _ = likelihood(point)
    assert value == approx(slow_log_likelihood(likelihood.chain_at(point), visits), rel=1e-8)
    for nudge in 1e-4 * random.normal(size=(6, len(point))):
        up, down = (
            slow_log_likelihood(likelihood.chain_at(point + x), visits) for x in (nudge, -nudge)
        )
        assert gradient @ nudge == approx((up - down) / 2, rel=1e-3)


def test_misgrading_and_quick_retests_are_seen_through(workspace):
    known = list(misgraded_visits(stations=1200, years=10, seed=0))
    workspace.inspections(*as_rows(known))
    workspace.write("gridlife.toml", "reference_year = 2018\n[forecast]\nyears = [2020]\n")
    workspace.compute()

    of_model = "WHERE model = 'misgrading'"
    rates = workspace.rows(
        "SELECT from_state, to_state, rate_per_year, rate_low, rate_high "
        f"FROM transition_rates {of_model} AND group_by = 'all'"
    )
    fitted = np.array([row[2:] for move in MOVES for row in rates if row[:2] == move])
    rate, low, high = np.log(fitted).T
    standard_error = (high - low) / 3.92
    assert (abs(rate - np.log(MSM_RATES)) < 0.6 * standard_error).all()
    assert (abs(rate - np.log(RATES)) < 3 * standard_error).all()
    graded_right = np.ravel(
        workspace.rows(
            f"SELECT probability FROM misgrading_chances {of_model} AND true_grade = found_grade "
            "ORDER BY true_grade"
        )
    )
    assert graded_right == approx(MSM_GRADED_RIGHT, abs=0.01)
    assert graded_right == approx(np.diag(MISGRADING), abs=0.025)

    lead = "SELECT horizon_years, brier_lead / brier_lead_error > 2 FROM horizon_scores"
    assert workspace.rows(f"{lead} WHERE is_chosen") == [(3, True)]
    assert workspace.value("SELECT model FROM forecast_basis") in HIDDEN_MODELS
    assert workspace.rows("FROM work_list")


def test_the_whole_history_moves_a_forecast_and_work_is_believed(workspace):
    """Four stations have a 2 as their last routine grade. Only their pasts and since differ."""
    pasts = {"steady": "22222", "flicker": "11112", "confirmed": "11112", "mended": "22222"}
    rows = [
        f"{name},{2013 + year}-05-01,,{grade},,,,,"
        for name, grades in pasts.items()
        for year, grade in enumerate(grades)
    ]
    fleet = as_rows(misgraded_visits(stations=400, years=10, seed=1))
    workspace.inspections(*fleet, *rows, "confirmed,2017-05-20,,2,,,,,")
    workspace.work_done("mended,2017-08-01,repair")
    workspace.write("gridlife.toml", "reference_year = 2018\n[forecast]\nyears = [2018]\n")
    workspace.compute()
    sound = dict(workspace.rows("SELECT station_id, p_grade_1 FROM condition_forecasts"))
    assert sound["steady"] < sound["confirmed"] < sound["flicker"] - 0.1 < sound["mended"] - 0.2


def test_an_own_pace_is_found_where_there_is_one():
    def quick_pace(paces):
        drawn = misgraded_visits(stations=900, years=15, seed=2, paces=paces)
        rounds = {
            (station, day.year): (station, day, grade)
            for station, day, grade in reversed(list(drawn))
        }
        visits = as_visits(sorted(rounds.values()))
        fit = fit_hidden_models(visits, fit_models(pairs_of(visits), 0.05), 0.5)["history"]
        row = next(row for row in memory_rows(fit) if row["effect"] == "quick_pace")
        return row["estimate_low"], row["estimate_high"]

    low, high = quick_pace((1 / 5, 1, 1, 1, 1, 5))
    assert 1.5 < low < 5 < high
    assert quick_pace((1,))[0] < 1


def test_the_time_in_a_grade_counts():
    """Every grade lasts eight years, give or take one. A plain chain cannot know who is due."""
    random, rows = np.random.default_rng(3), []
    for station in range(400):
        changes = np.cumsum(random.uniform(7, 9, 8)) - random.uniform(8, 40)
        passed = np.searchsorted(changes, np.arange(14))
        rows += [(station, date(2000 + n, 5, 1), 1 + int(x) % 4) for n, x in enumerate(passed)]
    visits = as_visits(rows)
    fits = fit_models(pairs_of(visits), 0.05)
    fit = fit_hidden_models(visits, fits, 0.5)["history"]
    eight_visits = as_visits([(0, date(2000 + n, 5, 1), 1 + (n > 0)) for n in range(8)])
    after = fit.chain.follow(eight_visits)[1]
    leaving = 1 - fit.chain.chances(eight_visits.with_columns(years=1.0), after)[:, 1]
    assert all(later > earlier for earlier, later in pairwise(leaving[1:5]))
    assert leaving[-1] > 2 * leaving[1]

    # The published rates give the mean stay of the two phases, at the usual pace.
    case = fit.chain.design.mean_case(pairs_of(visits))
    phases = np.ix_(*2 * [(fit.chain.states.grade == 1) & (fit.chain.states.pace == 0)])
    generator = slow_generator(fit.chain, case @ fit.chain.coefficients)[phases]
    stay = np.linalg.solve(-generator, np.ones(2))[0]
    leaves_grade_2 = [start == 2 for start, _ in fit.chain.design.model.moves]
    rates = np.exp(CaseRates.from_fit(fit, case).logarithms)
    assert rates[leaves_grade_2].sum() == approx(1 / stay, rel=1e-3)
