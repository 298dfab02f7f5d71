"""Fits the continuous-time models of each component, and chooses among them by backtest."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from schemas.markov import (
    ForecastCalibration,
    ForecastScores,
    GradeDurations,
    MarkovFits,
    MarkovParameters,
    TransitionRates,
)
from schemas.models import WHOLE_FLEET
from schemas.problems import Problem
from schemas.runs import DataIssues
from schemas.table import Table
from tasks.condition.groups import FEWEST_PAIRS, WHOLE_FLEET_KEY, no_model, weights_of
from tasks.markov.backtest import run_backtest
from tasks.markov.fitting import Fit, fit_models, pairs_of
from tasks.markov.rates import Rates, shown_cases
from tasks.step import Outputs
from tasks.threads import side_by_side

TABLES: tuple[type[Table], ...] = (
    MarkovFits,
    TransitionRates,
    GradeDurations,
    ForecastScores,
    ForecastCalibration,
    MarkovParameters,
)

Rows = dict[type[Table], list[dict[str, Any]]]


def fit_markov_models(observations: pl.LazyFrame, components: pl.LazyFrame, seed: int) -> Outputs:
    pairs = {name: pairs_of(observations, name) for name in weights_of(components)}
    names = [name for name in pairs if pairs[name].height >= FEWEST_PAIRS]
    results = side_by_side(lambda name: _of_component(name, pairs[name], seed), names)
    rows: Rows = {table: [] for table in TABLES}
    for component, (its_rows, _) in zip(names, results, strict=True):
        for table, found in its_rows.items():
            rows[table] += [row | {"component": component} for row in found]
    issues = [issue for _, its_issues in results for issue in its_issues]
    return {table: table.from_rows(found) for table, found in rows.items()} | {
        DataIssues: DataIssues.of(issues)
    }


def _of_component(component: str, pairs: pl.DataFrame, seed: int) -> tuple[Rows, list[Problem]]:
    fits, backtest = fit_models(pairs), run_backtest(pairs, seed)
    scores = backtest.scores() if backtest else {"constant": {"scored_count": 0}}
    usable = [name for name, fit in fits.items() if fit.converged and name in scores]
    # Of models that score alike to four decimals, the simplest.
    chosen = min(
        usable, key=lambda name: round(scores[name].get("brier_score", 0), 4), default=None
    )
    rows: Rows = {table: [] for table in TABLES}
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
            key, rates = (
                {"group_by": grouping, "group_value": value, "model": name},
                Rates.of(fit, case),
            )
            rows[TransitionRates] += [key | row for row in rates.rows()]
            rows[GradeDurations] += [key | row for row in rates.durations()]
    rows[ForecastScores] = [
        x | {"model": name, "is_chosen": name == chosen} for name, x in scores.items()
    ]
    rows[ForecastCalibration] = backtest.calibration() if backtest else []
    if chosen:
        rows[MarkovParameters] = [{"model": chosen, "parameters": fits[chosen].chain.to_json()}]
    return rows, list(_issues(component, fits, scores, chosen, rows[TransitionRates]))


def _issues(
    component: str,
    fits: dict[str, Fit],
    scores: dict[str, dict[str, Any]],
    chosen: str | None,
    rates: list[dict[str, Any]],
) -> Iterator[Problem]:
    def warning(code: str, message: str) -> Problem:
        return Problem(code, message, value=component, severity="warning")

    for name in (name for name, fit in fits.items() if not fit.converged):
        yield warning(
            "not_converged", f"The model {name} for {component} did not converge, and is not used."
        )
    for name in dict.fromkeys(filter(None, ("constant", chosen))):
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
            message += f"for {component}." + " Its forecasts rest partly on assumed rates." * (
                name == chosen
            )
            yield warning("unidentified_rate", message)
    if "matrix" not in scores:
        yield no_model(
            component, f"Too few pairs to backtest {component}: its forecasts are unproven."
        )
    elif chosen:
        best = min(("stays", "matrix"), key=lambda name: scores[name]["brier_score"])
        shortfall = scores[chosen]["brier_score"] - scores[best]["brier_score"]
        if shortfall > max(2 * scores[chosen]["brier_lead_error"], 1e-4):
            message = (
                f"For {component}, the plain forecast '{best}' scored clearly better than every "
                "model. See forecast_scores."
            )
            yield warning("weak_forecast", message)
