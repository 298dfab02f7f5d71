"""The tables and issues that report on each component's fitted and chosen Markov models."""

import json
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from scipy.special import expit, logit

from schemas.inspections import WORST_GRADE
from schemas.markov import (
    FACTORS,
    ForecastBasis,
    ForecastCalibration,
    ForecastScores,
    GradeDurations,
    HistoryEffects,
    HorizonScores,
    MarkovFits,
    MarkovParameters,
    MarkovShrinkage,
    MisgradingChances,
    RepairRates,
    TransitionRates,
)
from schemas.models import WHOLE_FLEET
from schemas.problems import Problem, Severity
from schemas.reference import NORMAL_95
from schemas.runs import DataIssues
from schemas.table import Table
from tasks.condition.groups import WHOLE_FLEET_KEY
from tasks.condition.markov.evidence import PROVING_PAIRS, basis_of
from tasks.condition.markov.fit.backtest import Backtest
from tasks.condition.markov.fit.pairs import Fit
from tasks.condition.markov.fit.selection import Selection
from tasks.condition.markov.fit.transition_rates import CaseRates, shown_cases
from tasks.condition.markov.model.design import ANCHORED
from tasks.condition.markov.model.hidden import (
    GRADING_TERMS,
    LATE_BETTER,
    LATE_WORSE,
    TO_LATE,
    misclassification_matrix,
)
from tasks.step import Outputs

_TABLES: tuple[type[Table], ...] = (
    MarkovFits,
    TransitionRates,
    GradeDurations,
    HistoryEffects,
    HorizonScores,
    MarkovShrinkage,
    MisgradingChances,
    ForecastScores,
    ForecastCalibration,
    ForecastBasis,
    RepairRates,
    MarkovParameters,
)

_DRAWS_FOR_LIVES = 32
_NUDGE = 1e-5

RowsByTable = dict[type[Table], list[dict[str, Any]]]


class Description(NamedTuple):
    """One component's rows of each table, and the issues with its models."""

    component: str
    rows: RowsByTable
    issues: list[Problem]


def describe_selection(selection: Selection) -> Description:
    """Report on a component's fits, their scores, and what its forecast rests on."""
    fits, chosen, pair_count = selection.fits, selection.chosen, selection.pairs.height
    of_next_visits, at_horizons = selection.of_next_visits, selection.at_horizons
    rows = _fits_as_rows(fits, selection.pairs)
    scores = {chosen: {"scored_count": 0}} | (of_next_visits.scores() if of_next_visits else {})
    rows[ForecastScores] = [
        score | {"model": name, "is_chosen": name == chosen} for name, score in scores.items()
    ]
    rows[HorizonScores] = list(_horizon_scores(at_horizons, chosen)) if at_horizons else []
    rows[ForecastCalibration] = of_next_visits.calibration() if of_next_visits else []
    rows[RepairRates] = selection.repairs.to_dicts()
    rows[MarkovParameters] = [
        {
            "model": chosen,
            "parameters": fits[chosen].with_draws().to_json(),
            "errors": json.dumps(fits[chosen].drawn_errors(_DRAWS_FOR_LIVES).tolist()),
            "logit": selection.logit.to_json() if selection.logit else None,
            "logit_share": selection.logit_share,
        }
    ]
    deciding = at_horizons or of_next_visits
    is_tested = deciding is not None and chosen in deciding.probabilities
    rival = deciding.clear_winner_over(chosen) if deciding and is_tested else None
    rows[ForecastBasis] = [
        {
            "model": chosen,
            "rests_on": basis_of(chosen == ANCHORED.name, pair_count, selection.graded_count),
            "graded_count": selection.graded_count,
            "pair_count": pair_count,
            "is_proven": pair_count >= PROVING_PAIRS and is_tested and not rival,
            "logit_share": selection.logit_share,
            "tested_years": max((x["horizon_years"] for x in rows[HorizonScores]), default=None),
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


def _horizon_scores(backtest: Backtest, chosen: str) -> Iterator[dict[str, Any]]:
    for years in backtest.scored["horizon_years"].unique().sort():
        for name, score in backtest.at(years).scores().items():
            yield score | {"model": name, "horizon_years": years, "is_chosen": name == chosen}


def _fits_as_rows(fits: dict[str, Fit], pairs: pl.DataFrame) -> RowsByTable:
    """Each fit's row of `markov_fits`, and what it found if it converged."""
    rows: RowsByTable = {table: [] for table in _TABLES}
    for name, fit in fits.items():
        rows[MarkovFits].append(
            {
                **WHOLE_FLEET_KEY,
                "model": name,
                "log_likelihood": min(fit.log_likelihood, 0.0),
                "converged": fit.converged,
                "pair_count": fit.pair_count,
                "parameter_count": len(fit.covariance),
            }
        )
        if not fit.converged:
            continue
        rows[MarkovShrinkage] += [
            {"model": name, "term": term, "direction": direction, "spread": spread}
            for (term, direction), spread in fit.spreads.items()
        ]
        rows[MisgradingChances] += [row | {"model": name} for row in _misclassification_rows(fit)]
        rows[HistoryEffects] += [row | {"model": name} for row in _phase_rows(fit)]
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


def _misclassification_rows(fit: Fit) -> Iterator[dict[str, Any]]:
    """Rows of `misgrading_chances`. Intervals are by the delta method, on the log odds."""
    if not (hidden := fit.chain.hidden):
        return
    first = fit.chain.coefficients.size + len(hidden.phases)
    terms = slice(first, first + GRADING_TERMS)
    log_odds = logit(misclassification_matrix(hidden.grading))
    nudged = [misclassification_matrix(hidden.grading + x) for x in _NUDGE * np.eye(GRADING_TERMS)]
    slopes = (logit(nudged) - log_odds) / _NUDGE
    variances = np.einsum("itf,ij,jtf->tf", slopes, fit.covariance[terms, terms], slopes)
    for cell in np.ndindex(WORST_GRADE, WORST_GRADE):
        margin = NORMAL_95 * np.sqrt(variances[cell])
        yield {
            "true_grade": cell[0] + 1,
            "found_grade": cell[1] + 1,
            "probability": expit(log_odds[cell]),
            "probability_low": expit(log_odds[cell] - margin),
            "probability_high": expit(log_odds[cell] + margin),
        }


def _phase_rows(fit: Fit) -> Iterator[dict[str, Any]]:
    """Rows of `history_effects`."""
    if not (hidden := fit.chain.hidden):
        return
    margins = NORMAL_95 * np.sqrt(np.diag(fit.covariance)[fit.chain.coefficients.size :])
    # Each effect is exp(sign × phase term), in the grades that it applies to.
    for effect, first, sign, grades in (
        ("early_years", TO_LATE, -1, (1, 2, 3, 4)),
        ("late_worsening", LATE_WORSE, 1, (1, 2, 3)),
        ("late_mending", LATE_BETTER, 1, (2, 3, 4)),
    ):
        for grade in grades:
            term = first + grade - 1
            ends = np.exp(sign * hidden.phases[term] + margins[term] * np.array([0, -1, 1]))
            columns = zip(("estimate", "estimate_low", "estimate_high"), ends, strict=True)
            yield {"effect": effect, "grade": grade, **dict(columns)}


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
        # That a rare, added transition never happens is no news.
        unidentified = [
            rate
            for rate in fleet
            if not rate["is_identified"] and (name == "constant" or rate["rate_per_year"] is None)
        ]
        if unidentified:
            transitions = ", ".join(
                f"{rate['from_state']} to {rate['to_state']}" for rate in unidentified
            )
            message = f"The data cannot identify the rate from grade {transitions} in the model "
            effect = " Its forecasts rest partly on assumed rates." if name == chosen else ""
            yield issue(
                "unidentified_rate",
                f"{message}{name} for {component}.{effect}",
                warn=name == chosen,
            )
    if not is_tested:
        message = f"Too few pairs to backtest {component}: its forecasts are unproven."
        yield issue("too_little_data", message, warn=False)
    elif rival:
        message = (
            f"For {component}, the rival '{rival}' scored clearly better than any blend of the "
            "model and the logit, so its forecasts are unproven. See horizon_scores."
        )
        yield issue("weak_forecast", message, warn=True)
