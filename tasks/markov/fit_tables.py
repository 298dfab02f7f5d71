"""The tables and issues that report on each component's fitted and chosen Markov models."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import polars as pl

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
from schemas.problems import Problem, Severity
from schemas.runs import DataIssues
from schemas.table import Table
from tasks.condition.groups import WHOLE_FLEET_KEY
from tasks.markov.design import ANCHORED, FACTORS
from tasks.markov.evidence import PROVING_PAIRS, basis_of
from tasks.markov.fitting import Fit
from tasks.markov.selection import Selection
from tasks.markov.transition_rates import CaseRates, shown_cases
from tasks.step import Outputs

_TABLES: tuple[type[Table], ...] = (
    MarkovFits,
    TransitionRates,
    GradeDurations,
    ForecastScores,
    ForecastCalibration,
    ForecastBasis,
    RepairRates,
    MarkovParameters,
)

RowsByTable = dict[type[Table], list[dict[str, Any]]]


class Description(NamedTuple):
    """One component's rows of each table, and the issues with its models."""

    component: str
    rows: RowsByTable
    issues: list[Problem]


def describe_selection(selection: Selection) -> Description:
    """Report on a component's fits, their scores, and what its forecast rests on."""
    fits, chosen, backtest = selection.fits, selection.chosen, selection.backtest
    pair_count = selection.pairs.height
    rows = _fits_as_rows(fits, selection.pairs)
    scores = {chosen: {"scored_count": 0}} | (backtest.scores() if backtest else {})
    rows[ForecastScores] = [
        score | {"model": name, "is_chosen": name == chosen} for name, score in scores.items()
    ]
    rows[ForecastCalibration] = backtest.calibration() if backtest else []
    rows[RepairRates] = selection.repairs.to_dicts()
    rows[MarkovParameters] = [{"model": chosen, "parameters": fits[chosen].chain.to_json()}]
    is_tested = "brier_score" in scores[chosen]
    rival = _better_plain_forecast(scores, chosen)
    rows[ForecastBasis] = [
        {
            "model": chosen,
            "rests_on": basis_of(chosen == ANCHORED.name, pair_count, selection.graded_count),
            "graded_count": selection.graded_count,
            "pair_count": pair_count,
            "is_proven": pair_count >= PROVING_PAIRS and is_tested and not rival,
        }
    ]
    issues = _issues(selection.component, fits, chosen, is_tested, rival, rows[TransitionRates])
    return Description(selection.component, rows, list(issues))


def join_components(descriptions: list[Description]) -> Outputs:
    """Put the rows and issues of all components together into tables."""
    rows: RowsByTable = {table: [] for table in _TABLES}
    for description in descriptions:
        for table, found in description.rows.items():
            rows[table] += [row | {"component": description.component} for row in found]
    issues = [issue for description in descriptions for issue in description.issues]
    tables = {table: table.from_rows(found) for table, found in rows.items()}
    return tables | {DataIssues: DataIssues.of(issues)}


def _better_plain_forecast(scores: dict[str, dict[str, Any]], chosen: str) -> str | None:
    """`stays` or `matrix`, if it scored clearly better than the chosen model."""
    if "brier_score" not in scores[chosen]:
        return None
    best = min(("stays", "matrix"), key=lambda name: scores[name]["brier_score"])
    shortfall = scores[chosen]["brier_score"] - scores[best]["brier_score"]
    return best if shortfall > max(2 * scores[chosen]["brier_lead_error"], 1e-4) else None


def _fits_as_rows(fits: dict[str, Fit], pairs: pl.DataFrame) -> RowsByTable:
    """Each fit's row of `markov_fits`, and its rates and mean times if it converged."""
    rows: RowsByTable = {table: [] for table in _TABLES}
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
        if not fit.converged:
            continue
        for grouping, value, case in shown_cases(fit, pairs):
            key = {"group_by": grouping, "group_value": value, "model": name}
            rates = CaseRates.from_fit(fit, case)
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
    """Name the fits that did not converge, the rates left open, and an unproven forecast."""

    def issue(code: str, message: str, *, warn: bool) -> Problem:
        """A trouble that touches no forecast is only a note."""
        severity: Severity = "warning" if warn else "info"
        return Problem(code, message, value=component, severity=severity)

    for name in (name for name, fit in fits.items() if not fit.converged):
        outcome = "is used as far as it came" if name == chosen else "is not used"
        message = f"The model {name} for {component} did not converge, and {outcome}."
        yield issue("not_converged", message, warn=name == chosen)
    for name in dict.fromkeys(("constant", chosen)):
        fleet = (
            rate for rate in rates if rate["model"] == name and rate["group_by"] == WHOLE_FLEET
        )
        # That a rare, added move never happens is no news.
        unidentified = [
            rate
            for rate in fleet
            if not rate["is_identified"] and (name == "constant" or rate["rate_per_year"] is None)
        ]
        if unidentified:
            moves = ", ".join(
                f"{rate['from_state']} to {rate['to_state']}" for rate in unidentified
            )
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
