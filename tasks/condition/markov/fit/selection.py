"""Fits the continuous-time models of one component, and chooses among them by backtest."""

from dataclasses import dataclass, replace
from functools import partial

import polars as pl

from tasks.condition.groups import FEWEST_PAIRS
from tasks.condition.markov.fit.anchor import anchor_of, first_grades
from tasks.condition.markov.fit.backtest import Backtest, alone, logit_of_spans, run_backtests
from tasks.condition.markov.fit.pairs import Fit, fit_anchored, fit_pairs
from tasks.condition.markov.fit.spans import pairs_with_past, testable_horizons
from tasks.condition.markov.fit.whole_histories import fit_histories
from tasks.condition.markov.histories import (
    IS_FIRST,
    by_utility,
    component_visits,
    pairs_of,
    repair_rates,
    sample_of_stations,
)
from tasks.condition.markov.model.design import ALL_MOVES, ANCHORED, CONSTANT
from tasks.condition.markov.model.logit import Logit
from tasks.support.fisher_scoring import Prior

# From so many pairs on, a model of the pairs alone is chosen if it clearly beats the anchored one.
_RIVALLING_PAIRS = 300
# From so many on, the shipped rates have nothing left to add.
_AMPLE_PAIRS = 2000
# The hidden model needs so many pairs that follow another, and the past to matter at this level.
_FEWEST_WITH_PAST, _SIGNIFICANCE = 150, 0.01
# The fits of a backtest stop early, though far below what moves a score.
_ROUGH_TOLERANCE, _ROUGH_HIDDEN_TOLERANCE = 0.05, 1.0


@dataclass(frozen=True)
class Selection:
    """A component's fits by model, the `chosen` one's name, and the evidence that they rest on.

    In both backtests the chosen model stands as it is published: blended, if it is.
    `graded_count` is the number of stations whose first grade has a known age.
    """

    component: str
    fits: dict[str, Fit]
    chosen: str
    logit: Logit | None
    logit_share: float
    of_next_visits: Backtest | None
    at_horizons: Backtest | None
    pairs: pl.DataFrame
    graded_count: int
    repairs: pl.DataFrame


def fit_and_choose(
    component: str, observations: pl.LazyFrame, asked_years: list[int], seed: int
) -> Selection:
    """Fit and backtest every model. The anchored one stands in if no other can be used.

    The backtest at the horizons `asked_years` decides, and without one that of the next visits.
    """
    visits = component_visits(observations, component)
    pairs, repairs = pairs_of(visits), repair_rates(visits)
    anchor = anchor_of(observations, component) if pairs.height < _AMPLE_PAIRS else None
    fit_all = partial(fit_models, anchor=anchor, with_history=_past_matters(visits))
    fits, horizons = fit_all(visits), testable_horizons(visits, asked_years)
    backtests = run_backtests(visits, seed, partial(fit_all, roughly=True), horizons)
    chosen = _choose(fits, backtests[1] or backtests[0], pairs.height)
    if chosen not in fits:
        fits[chosen] = fit_anchored(pairs, anchor_of(observations, component))
    if pairs.height >= FEWEST_PAIRS:
        # It does not compete, and is there to be checked against other software.
        fits[CONSTANT.name] = fit_pairs(CONSTANT, pairs)
    fits = {
        name: replace(fit, chain=replace(fit.chain, repairs=by_utility(repairs)))
        for name, fit in fits.items()
    }
    of_next_visits, at_horizons = backtests
    if share := _logit_share(chosen, [each for each in backtests if each]):
        of_next_visits, at_horizons = (each and each.blended(chosen, share) for each in backtests)
    return Selection(
        component,
        fits,
        chosen,
        logit_of_spans(visits) if share else None,
        share,
        of_next_visits,
        at_horizons,
        pairs,
        int(first_grades(observations, component).sum()),
        repairs,
    )


def fit_models(
    visits: pl.DataFrame, anchor: Prior | None, *, with_history: bool, roughly: bool = False
) -> dict[str, Fit]:
    """Fit the models that compete, the fullest last."""
    pairs = pairs_of(visits)
    plain = {"tolerance": _ROUGH_TOLERANCE} if roughly else {}
    hidden = {"tolerance": _ROUGH_HIDDEN_TOLERANCE} if roughly else {}
    fits = [fit_anchored(pairs, anchor, **plain)] if anchor else []
    if pairs.height >= FEWEST_PAIRS:
        fits.append(fit_pairs(ALL_MOVES, pairs, **plain))
        if with_history:
            fits.append(fit_histories(visits, fits[-1], **hidden))
    return {fit.chain.design.model.name: fit for fit in fits}


def _past_matters(visits: pl.DataFrame) -> bool:
    """Whether the grades before the last one tell of the next. If not, nothing is hidden."""
    with_past = visits.select((~IS_FIRST & ~IS_FIRST.shift()).sum()).item()
    if with_past < _FEWEST_WITH_PAST:
        return False
    _, p_value = Logit.fit(pairs_with_past(sample_of_stations(visits)))
    return p_value < _SIGNIFICANCE


def _choose(fits: dict[str, Fit], backtest: Backtest | None, pair_count: int) -> str:
    """The fullest model, unless another clearly beats it. With few pairs, the anchored one leads.

    A simpler model that merely ties is not taken. It can match the next grades with wrong rates,
    such as quick steps for a jump, which then mislead where repairs are left out, as in the plan.
    And the choice would flip from one refresh to the next.
    """
    tested = backtest.probabilities if backtest else {}
    usable = [name for name, fit in fits.items() if fit.converged and name in tested]
    own = [name for name in usable if name != ANCHORED.name]
    if not backtest or not own or pair_count < _RIVALLING_PAIRS:
        return ANCHORED.name
    best, fullest = min(own, key=backtest.brier_score), own[-1]
    chosen = best if backtest.clearly_beats(best, fullest) else fullest
    if ANCHORED.name in usable and not backtest.clearly_beats(chosen, ANCHORED.name):
        return ANCHORED.name
    return chosen


def _logit_share(chosen: str, backtests: list[Backtest]) -> float:
    """How much of the logit the published forecast takes: the share that scores best, or none.

    It is none unless a rival, or that blend, clearly beats the model in the deciding backtest.
    """
    if not backtests or any(chosen not in each.probabilities for each in backtests):
        return 0.0
    deciding = backtests[-1]
    share = deciding.best_logit_share(chosen)
    blend_wins = deciding.blended(chosen, share).clearly_beats(chosen, alone(chosen))
    return share if blend_wins or deciding.clear_winner_over(chosen) else 0.0
