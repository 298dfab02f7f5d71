"""Fits the continuous-time models of one component, and chooses among them by backtest."""

from dataclasses import dataclass, replace

import polars as pl

from tasks.markov.anchor import first_grades, shipped_prior, with_grades_by_age
from tasks.markov.backtest import Backtest, run_backtest
from tasks.markov.design import ANCHORED
from tasks.markov.fisher_scoring import Prior
from tasks.markov.fitting import Fit, component_pairs, fit_anchored, fit_models
from tasks.markov.repairs import by_utility, repair_rates

# From so many pairs on, a model of the pairs alone is chosen if it clearly beats the anchored one.
_RIVALLING_PAIRS = 300
# From so many on, the shipped rates have nothing left to add.
_AMPLE_PAIRS = 2000


@dataclass(frozen=True)
class Selection:
    """A component's fits by model, the `chosen` one's name, and the evidence that they rest on.

    `graded_count` is the number of stations whose first grade has a known age.
    """

    component: str
    fits: dict[str, Fit]
    chosen: str
    backtest: Backtest | None
    pairs: pl.DataFrame
    graded_count: int
    repairs: pl.DataFrame


def fit_and_choose(component: str, observations: pl.LazyFrame, seed: int) -> Selection:
    """Fit and backtest every model. The anchored one stands in if no other can be used."""
    pairs = component_pairs(observations, component)
    grades = first_grades(observations, component)
    repairs = repair_rates(observations, component)

    def anchor() -> Prior:
        return with_grades_by_age(shipped_prior(component), grades)

    prior = anchor() if pairs.height < _AMPLE_PAIRS else None
    fits = fit_models(pairs, anchor=prior)
    backtest = run_backtest(pairs, seed, prior)
    chosen = _choose(fits, backtest, pairs.height)
    if chosen not in fits:
        fits[chosen] = fit_anchored(pairs, anchor())
    fits = {
        name: replace(fit, chain=replace(fit.chain, repairs=by_utility(repairs)))
        for name, fit in fits.items()
    }
    return Selection(component, fits, chosen, backtest, pairs, int(grades.sum()), repairs)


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
