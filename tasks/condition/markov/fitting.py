"""Fits the continuous-time models to a component's pairs, by maximum likelihood.

    log-likelihood = Σ over pairs of log exp(Q × years)[grade before, grade found]

Q holds the transition rates at the middle of the pair. A normal prior shrinks each effect on them
towards none, by as much as tasks/support/shrinkage.py finds.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from tasks.condition.groups import FEWEST_PAIRS
from tasks.condition.markov.chain import Chain
from tasks.condition.markov.design import (
    ANCHORED,
    COMMON_MOVES,
    MODELS,
    ChainModel,
    Design,
)
from tasks.condition.markov.pair_likelihood import PairLikelihood
from tasks.support.arrays import Floats
from tasks.support.fisher_scoring import Optimum, Prior, maximise
from tasks.support.shrinkage import Spreads, maximise_with_spreads, with_spreads

# What a rate is taken to be when no pair says anything about it.
_ASSUMED_RATE = 0.05
_ADDED_MOVE_RATE, _ADDED_MOVE_SPREAD = 0.005, 2.0
# A twentieth of a standard error from the optimum.
_TOLERANCE = 1e-3
# The anchored model's rates follow age in pieces of at most so many years.
_ANCHORED_PIECE_YEARS = 4.0
# Each draw is used both ways. With so many pairs, they would cost time and hardly count.
_DRAWS, _PAIRS_WITHOUT_DOUBT = 8, 5000


@dataclass(frozen=True)
class Fit:
    """A fitted chain and how well it is known.

    `covariance` is of the flattened coefficients, followed by any hidden terms. `spreads` has the
    shrinkage of each term.
    """

    chain: Chain
    covariance: Floats
    log_likelihood: float
    converged: bool
    pair_count: int
    spreads: Spreads = field(default_factory=dict)


def fit_models(
    pairs: pl.DataFrame, tolerance: float = _TOLERANCE, anchor: Prior | None = None
) -> dict[str, Fit]:
    """Fit every model that the pairs have covariates for, and with an anchor the anchored one."""
    fits = {ANCHORED.name: fit_anchored(pairs, anchor, tolerance)} if anchor else {}
    if pairs.height < FEWEST_PAIRS:
        return fits
    simpler = None
    for name, model in MODELS.items():
        if name != "age" or pairs["age"].drop_nulls().round().n_unique() > 1:
            fits[name] = simpler = fit_model(model, pairs, simpler, tolerance)
    return fits


def fit_model(
    model: ChainModel,
    pairs: pl.DataFrame,
    simpler: Fit | None = None,
    tolerance: float = _TOLERANCE,
) -> Fit:
    """Fit one model, starting from the fit of a `simpler` one if there is one.

    It has converged when a full step promises less than `tolerance` of log-likelihood.
    """
    design = Design.for_cases(model, pairs)
    prior = rate_prior(design)
    start = _starting_coefficients(design, prior.mean.reshape(-1, len(model.moves)), pairs, simpler)
    # Without covariates a step costs next to nothing, so the fit goes on for more digits.
    aim = tolerance if model.has_age else 1e-7
    likelihood = PairLikelihood(design, pairs)
    near, spreads = maximise_with_spreads(likelihood, prior, design.effects(), start.ravel(), aim)
    best = likelihood.settled(with_spreads(prior, design.effects(), spreads), near, aim)
    fit = _as_fit(design, best, pairs, longest_interval(pairs), tolerance)
    return replace(fit, spreads=spreads)


def rate_prior(design: Design) -> Prior:
    """The prior of a model's flattened coefficients, before any spread is estimated."""
    move_count = len(design.model.moves)
    precision = np.repeat(design.prior_spreads() ** -2, move_count)
    mean = np.zeros(len(precision))
    mean[:move_count] = math.log(_ASSUMED_RATE)
    # Moves beyond the common six are rare, and without a firmer prior they drift towards zero for
    # ever.
    added_moves = slice(len(COMMON_MOVES), move_count)
    mean[added_moves] = math.log(_ADDED_MOVE_RATE)
    precision[added_moves] = _ADDED_MOVE_SPREAD**-2
    return Prior(mean, np.diag(precision))


def longest_interval(pairs: pl.DataFrame) -> float:
    """The years that all but the longest hundredth of the pairs stay within, and at least one."""
    return max(float(np.quantile(pairs["years"].to_numpy(), 0.99)), 1.0)


def drawn_errors(fit: Fit, count: int) -> Floats:
    """Errors that the fit's parameters may have, by draw.

    The normal numbers are always the same, so a little more data moves each draw only a little.
    """
    normal = np.random.default_rng(0).standard_normal((len(fit.covariance), count))
    normal /= np.sqrt(np.mean(normal**2, axis=1, keepdims=True))
    return np.asarray((np.linalg.cholesky(fit.covariance) @ normal).T)


def with_draws(fit: Fit) -> Chain:
    """The fit's chain with draws of its coefficients' errors, for its chances to allow for."""
    if fit.pair_count >= _PAIRS_WITHOUT_DOUBT:
        return fit.chain
    coefficients = fit.chain.coefficients
    errors = drawn_errors(fit, _DRAWS)[:, : coefficients.size]
    return replace(fit.chain, draws=errors.reshape(_DRAWS, *coefficients.shape))


def fit_anchored(pairs: pl.DataFrame, anchor: Prior, tolerance: float = _TOLERANCE) -> Fit:
    """Fit the anchored model: the anchor itself without pairs, and nearer to them with more."""
    design = Design(ANCHORED, {})
    likelihood = PairLikelihood(design, pairs)
    near = maximise(likelihood, anchor, anchor.mean, tolerance)
    best = likelihood.settled(anchor, near, tolerance)
    return _as_fit(design, best, pairs, _ANCHORED_PIECE_YEARS, tolerance)


def _as_fit(
    design: Design, best: Optimum, pairs: pl.DataFrame, longest_years: float, tolerance: float
) -> Fit:
    chain = Chain(design, best.coefficients.reshape(-1, len(design.model.moves)), longest_years)
    covariance = np.asarray(np.linalg.inv(best.information), np.float64)
    converged = best.promised_gain < tolerance
    return Fit(chain, covariance, best.log_likelihood, converged, pairs.height)


def _starting_coefficients(
    design: Design, prior: Floats, pairs: pl.DataFrame, simpler: Fit | None
) -> Floats:
    """The coefficients that the search starts from: a simpler fit's, or else crude rates."""
    start = prior.copy()
    if simpler:
        known = simpler.chain.coefficients
        start[: len(known), : known.shape[1]] = known
        return start
    # Moves seen over the years spent where they start, as if no pair had moved twice.
    grade, found, years = (pairs[name].to_numpy() for name in ("grade", "found", "years"))
    for move, (origin, target) in enumerate(design.model.moves):
        went_that_way = found > grade if target > origin else found < grade
        moved = np.sum((grade == origin) & went_that_way)
        years_in_origin = years[grade == origin].sum()
        # Half a move at the assumed rate keeps the logarithm finite.
        start[0, move] = math.log((moved + 0.5) / (years_in_origin + 0.5 / _ASSUMED_RATE))
    return start
