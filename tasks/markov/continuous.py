"""Fits the continuous-time models of each component, and chooses among them by backtest."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import polars as pl

from schemas.fleet import ComponentStates
from schemas.inspections import Components
from schemas.markov import (
    ForecastBasis,
    ForecastCalibration,
    ForecastScores,
    GradeDurations,
    MarkovFits,
    MarkovParameters,
    RepairRates,
    TransitionRates,
)
from schemas.models import WHOLE_FLEET
from schemas.observations import Observations
from schemas.problems import Problem, Severity
from schemas.runs import DataIssues
from schemas.table import Table
from tasks.condition.groups import WHOLE_FLEET_KEY
from tasks.markov.anchor import first_grades, shipped_prior, with_grades_by_age
from tasks.markov.backtest import Backtest, run_backtest
from tasks.markov.design import ANCHORED, FACTORS
from tasks.markov.evidence import PROVING_PAIRS, basis_of, forecast_components
from tasks.markov.fitting import Fit, Prior, fit_anchored, fit_models, pairs_of
from tasks.markov.rates import Rates, shown_cases
from tasks.markov.repairs import by_utility, repair_rates
from tasks.step import Gives, OrEmpty, Rows, Seed, step
from tasks.threads import side_by_side

TABLES: tuple[type[Table], ...] = (
    MarkovFits,
    TransitionRates,
    GradeDurations,
    ForecastScores,
    ForecastCalibration,
    ForecastBasis,
    RepairRates,
    MarkovParameters,
)
# From the first number of pairs on, a model of the pairs alone replaces the anchored one if it
# scores clearly better. From the second on, the shipped rates have nothing left to add.
_RIVALLING_PAIRS, _AMPLE_PAIRS = 300, 2000

RowsByTable = dict[type[Table], list[dict[str, Any]]]


@step("models")
def fit_markov_models(
    observations: OrEmpty[Rows[Observations]],
    states: Rows[ComponentStates],
    components: Rows[Components],
    seed: Seed,
) -> Gives[
    MarkovFits,
    TransitionRates,
    GradeDurations,
    ForecastScores,
    ForecastCalibration,
    ForecastBasis,
    RepairRates,
    MarkovParameters,
    DataIssues,
]:
    """Give every component of today's fleet a Markov chain, however few pairs it has."""
    names = forecast_components(states, components)
    results = side_by_side(lambda name: _of_component(name, observations, seed), names)
    rows: RowsByTable = {table: [] for table in TABLES}
    for component, (its_rows, _) in zip(names, results, strict=True):
        for table, found in its_rows.items():
            rows[table] += [row | {"component": component} for row in found]
    issues = [issue for _, its_issues in results for issue in its_issues]
    return {table: table.from_rows(found) for table, found in rows.items()} | {
        DataIssues: DataIssues.of(issues)
    }


def _of_component(
    component: str, observations: pl.LazyFrame, seed: int
) -> tuple[RowsByTable, list[Problem]]:
    pairs, grades = pairs_of(observations, component), first_grades(observations, component)
    repairs = repair_rates(observations, component)

    def anchor() -> Prior:
        return with_grades_by_age(shipped_prior(component), grades)

    prior = anchor() if pairs.height < _AMPLE_PAIRS else None
    fits, backtest = fit_models(pairs, anchor=prior), run_backtest(pairs, seed, prior)
    chosen = _choose(fits, backtest, pairs.height)
    if chosen not in fits:
        fits[chosen] = fit_anchored(pairs, anchor())
    fits = {
        name: replace(fit, chain=replace(fit.chain, repairs=by_utility(repairs)))
        for name, fit in fits.items()
    }
    rows = _fits_as_rows(fits, pairs)
    scores = {chosen: {"scored_count": 0}} | (backtest.scores() if backtest else {})
    rows[ForecastScores] = [
        x | {"model": name, "is_chosen": name == chosen} for name, x in scores.items()
    ]
    rows[ForecastCalibration] = backtest.calibration() if backtest else []
    rows[RepairRates] = repairs.to_dicts()
    rows[MarkovParameters] = [{"model": chosen, "parameters": fits[chosen].chain.to_json()}]
    is_tested, rival = "brier_score" in scores[chosen], _better_plain_forecast(scores, chosen)
    rows[ForecastBasis] = [
        {
            "model": chosen,
            "rests_on": basis_of(chosen == ANCHORED.name, pairs.height, int(grades.sum())),
            "graded_count": int(grades.sum()),
            "pair_count": pairs.height,
            "is_proven": pairs.height >= PROVING_PAIRS and is_tested and not rival,
        }
    ]
    return rows, list(_issues(component, fits, chosen, is_tested, rival, rows[TransitionRates]))


def _choose(fits: dict[str, Fit], backtest: Backtest | None, pair_count: int) -> str:
    """The model with the lowest Brier score, if there are pairs enough to tell it from chance."""
    scores = backtest.scores() if backtest else {}
    usable = [name for name, fit in fits.items() if fit.converged and name in scores]
    if not backtest or not usable or pair_count < _RIVALLING_PAIRS:
        return ANCHORED.name
    # Of models that score alike to four decimals, the simplest.
    best = min(usable, key=lambda name: round(scores[name]["brier_score"], 4))
    if ANCHORED.name not in usable:
        return best
    lead, error = backtest.lead(best, ANCHORED.name)
    return best if lead > 2 * error else ANCHORED.name


def _better_plain_forecast(scores: dict[str, dict[str, Any]], chosen: str) -> str | None:
    """`stays` or `matrix`, if it scored clearly better than the chosen model."""
    if "brier_score" not in scores[chosen]:
        return None
    best = min(("stays", "matrix"), key=lambda name: scores[name]["brier_score"])
    shortfall = scores[chosen]["brier_score"] - scores[best]["brier_score"]
    return best if shortfall > max(2 * scores[chosen]["brier_lead_error"], 1e-4) else None


def _fits_as_rows(fits: dict[str, Fit], pairs: pl.DataFrame) -> RowsByTable:
    rows: RowsByTable = {table: [] for table in TABLES}
    for name, fit in fits.items():
        rows[MarkovFits].append(
            {
                **WHOLE_FLEET_KEY,
                "model": name,
                "log_likelihood": fit.log_likelihood,
                "converged": fit.converged,
                "pair_count": pairs.height,
                "parameter_count": fit.chain.coefficients.size,
            }
        )
        for grouping, value, case in shown_cases(fit, pairs) if fit.converged else ():
            key = {"group_by": grouping, "group_value": value, "model": name}
            rates = Rates.of(fit, case)
            group = pairs.filter(pl.col(grouping) == value) if grouping in FACTORS else pairs
            repairs = (
                fit.chain.repair_rates(group).mean(axis=0)
                if fit.chain.repairs and group.height
                else 0
            )
            rows[TransitionRates] += [key | row for row in rates.rows()]
            rows[GradeDurations] += [key | row for row in rates.durations(repairs)]
    return rows


def _issues(
    component: str,
    fits: dict[str, Fit],
    chosen: str,
    is_tested: bool,
    rival: str | None,
    rates: list[dict[str, Any]],
) -> Iterator[Problem]:
    def issue(code: str, message: str, *, warn: bool) -> Problem:
        """A trouble that touches no forecast is only a note."""
        severity: Severity = "warning" if warn else "info"
        return Problem(code, message, value=component, severity=severity)

    for name in (name for name, fit in fits.items() if not fit.converged):
        outcome = "is used as far as it came" if name == chosen else "is not used"
        message = f"The model {name} for {component} did not converge, and {outcome}."
        yield issue("not_converged", message, warn=name == chosen)
    for name in dict.fromkeys(("constant", chosen)):
        fleet = (x for x in rates if x["model"] == name and x["group_by"] == WHOLE_FLEET)
        # That a rare, added move never happens is no news.
        loose = [
            x
            for x in fleet
            if not x["is_identified"] and (name == "constant" or x["rate_per_year"] is None)
        ]
        if loose:
            moves = ", ".join(f"{x['from_state']} to {x['to_state']}" for x in loose)
            message = f"The data cannot identify the rate from grade {moves} in the model {name} "
            effect = " Its forecasts rest partly on assumed rates." if name == chosen else ""
            yield issue(
                "unidentified_rate", f"{message}for {component}.{effect}", warn=name == chosen
            )
    if not is_tested:
        message = f"Too few pairs to backtest {component}: its forecasts are unproven."
        yield issue("too_little_data", message, warn=False)
    elif rival:
        message = (
            f"For {component}, the plain forecast '{rival}' scored clearly better than the model "
            "used, so its forecasts are unproven. See forecast_scores."
        )
        yield issue("weak_forecast", message, warn=True)
