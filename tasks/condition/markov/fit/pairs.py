"""Fits a plain chain to a component's pairs, by maximum likelihood.

    log-likelihood = Σ over pairs of log exp(Q × years)[grade before, grade found]

Q holds the transition rates at the middle of the pair. A normal prior shrinks each effect on them
towards none, by as much as tasks/support/shrinkage.py finds.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Self

import numpy as np
import polars as pl

from schemas.inspections import WORST_GRADE
from tasks.condition.markov.model.chain import Chain
from tasks.condition.markov.model.chain_kernel import add_outer_products, as_rates, with_derivatives
from tasks.condition.markov.model.design import (
    ANCHORED,
    COMMON_TRANSITIONS,
    CONSTANT,
    Design,
    Model,
)
from tasks.condition.markov.model.hidden import states_of
from tasks.support.arrays import Floats, Numbers
from tasks.support.fisher_scoring import Optimum, Prior, maximise
from tasks.support.shrinkage import Spreads, maximise_with_spreads, with_spreads

# What a rate is taken to be when no pair says anything about it.
_ASSUMED_RATE = 0.05
# The transitions beyond the common six are rare, and without a firmer prior drift to zero for ever.
_RARE_RATE, _RARE_SPREAD = 0.005, 2.0
# A twentieth of a standard error from the optimum.
TOLERANCE = 1e-3
# The anchored model's rates follow age in pieces of at most so many years.
_ANCHORED_PIECE_YEARS = 4.0
# Each draw is used both ways. With so many pairs, they would cost time and hardly count.
_DRAWS, _PAIRS_WITHOUT_DRAWS = 8, 5000
# A coefficient that has moved so far has changed a rate, and its information, by a factor of e.
_FAR = 1.0
# With fewer cases, the shrinkage would show where a search with kept information happened to end.
_MANY_CASES = 5000
# The information is summed over so many cases at a time, which keeps them in the cache.
_AT_ONCE = 2048
_LEAST_PROBABILITY = 1e-200


@dataclass(frozen=True)
class Fit:
    """A fitted chain, the `covariance` of its parameters, and the shrinkage of each term."""

    chain: Chain
    covariance: Floats
    log_likelihood: float
    converged: bool
    pair_count: int
    spreads: Spreads = field(default_factory=dict)

    @classmethod
    def at(cls, best: Optimum, design: Design, pairs: pl.DataFrame, tolerance: float) -> Self:
        """The fit where a search ended. It has converged if a full step promises less than
        `tolerance` of log-likelihood."""
        longest_years = _ANCHORED_PIECE_YEARS
        if design.model != ANCHORED:
            longest_years = max(float(np.quantile(pairs["years"].to_numpy(), 0.99)), 1.0)
        return cls(
            Chain(design, best.coefficients, longest_years),
            np.asarray(np.linalg.inv(best.information), np.float64),
            best.log_likelihood,
            best.promised_gain < tolerance,
            pairs.height,
        )

    def drawn_errors(self, count: int) -> Floats:
        """Errors that the parameters may have, by draw.

        The normal numbers are always the same, so a little more data moves each draw only a little.
        """
        normal = np.random.default_rng(0).standard_normal((len(self.covariance), count))
        normal /= np.sqrt(np.mean(normal**2, axis=1, keepdims=True))
        return np.asarray((np.linalg.cholesky(self.covariance) @ normal).T)

    def with_draws(self) -> Chain:
        """The chain with draws of its errors, so that its forecasts allow for their uncertainty."""
        if self.pair_count >= _PAIRS_WITHOUT_DRAWS:
            return self.chain
        return replace(self.chain, draws=self.drawn_errors(_DRAWS))


def fit_pairs(model: Model, pairs: pl.DataFrame, tolerance: float = TOLERANCE) -> Fit:
    """Fit one model, starting from crude rates."""
    design = Design.for_cases(model, pairs)
    prior, effects = rate_prior(design), design.shrunk_effects()
    start = prior.mean.copy()
    start[: len(COMMON_TRANSITIONS)] = np.log(_crude_rates(pairs))
    # Without covariates a step costs next to nothing, so the fit goes on for more digits.
    aim = 1e-7 if model == CONSTANT else tolerance
    likelihood = PairLikelihood(design, pairs)
    near, spreads = maximise_with_spreads(likelihood, prior, effects, start, aim)
    best = likelihood.settled(with_spreads(prior, effects, spreads), near, aim)
    return replace(Fit.at(best, design, pairs, tolerance), spreads=spreads)


def fit_anchored(pairs: pl.DataFrame, anchor: Prior, tolerance: float = TOLERANCE) -> Fit:
    """Fit the anchored model: the anchor itself without pairs, and nearer to them with more."""
    design = Design(ANCHORED, {})
    likelihood = PairLikelihood(design, pairs)
    near = maximise(likelihood, anchor, anchor.mean, tolerance)
    return Fit.at(likelihood.settled(anchor, near, tolerance), design, pairs, tolerance)


def rate_prior(design: Design) -> Prior:
    """The prior of a model's flattened coefficients, before any spread is estimated."""
    count = len(design.model.transitions)
    precision = np.repeat(design.prior_spreads() ** -2, count)
    mean, rare = np.zeros(len(precision)), slice(len(COMMON_TRANSITIONS), count)
    mean[:count] = math.log(_ASSUMED_RATE)
    mean[rare], precision[rare] = math.log(_RARE_RATE), _RARE_SPREAD**-2
    return Prior(mean, np.diag(precision))


def _crude_rates(pairs: pl.DataFrame) -> list[float]:
    """Each common transition's count over the years in its origin, as if no pair had made two."""
    grade, found, years = (pairs[name].to_numpy() for name in ("grade", "found", "years"))
    rates = []
    for origin, target in COMMON_TRANSITIONS:
        count = np.sum((grade == origin) & (found > grade if target > origin else found < grade))
        # Half a transition at the assumed rate keeps the logarithm finite.
        rates.append((count + 0.5) / (years[grade == origin].sum() + 0.5 / _ASSUMED_RATE))
    return rates


class PairLikelihood:
    """From the flattened coefficients to the log-likelihood, its gradient and Fisher's information.

    The information only steers the search, and costs the most. So with many cases it is kept until
    a coefficient has moved far from where it was worked out.
    """

    def __init__(self, design: Design, pairs: pl.DataFrame) -> None:
        model = design.model
        alike = ["grade", "found", "years", *design.levels]
        alike += ["age"] if model.age_covariate_count > 1 else []
        alike += ["others"] if model.has_groups else []
        # Cases of about the same length need about as many terms, which suits the kernel's lanes.
        cases = (
            pairs.group_by(alike, maintain_order=True)
            .agg(pl.len(), *([] if "age" in alike else [pl.first("age")]))
            .sort("years", maintain_order=True)
        )
        self._matrix, self._arcs = design.matrix(cases), states_of(model).arcs
        self._years, self._counts = cases["years"].to_numpy(), cases["len"].to_numpy()
        self._start, self._found = (
            states_of(model).entering(cases[name].to_numpy()) for name in ("grade", "found")
        )
        self._far = _FAR if cases.height >= _MANY_CASES else 0
        # Each of these two is kept with the coefficients that it is for.
        self._last: tuple[Floats, float, Floats] | None = None
        self._kept: tuple[Floats, Floats] | None = None

    def __call__(self, flat: Floats) -> tuple[float, Floats, Floats]:
        rates = as_rates(self._matrix @ flat.reshape(-1, len(self._arcs)))
        # Each search starts where the one before ended.
        if not self._last or not np.array_equal(flat, self._last[0]):
            self._last = flat, *self._value_and_gradient(rates)
        if not self._kept or np.abs(flat - self._kept[0]).max() > self._far:
            self._kept = flat, self._information(rates)
        return *self._last[1:], self._kept[1]

    def settled(self, prior: Prior, near: Optimum, aim: float) -> Optimum:
        """Go on with the information at `near`, on which convergence and the covariance rest."""
        self._far = 0
        return maximise(self, prior, near.coefficients, aim)

    def _value_and_gradient(self, rates: Floats) -> tuple[float, Floats]:
        end, _, (slopes,) = with_derivatives(
            self._start, self._years, rates, self._arcs, self._found[None]
        )
        probability = np.maximum(np.einsum("cg,cg->c", end, self._found), _LEAST_PROBABILITY)
        slopes *= (self._counts / probability)[:, None]
        return float(self._counts @ np.log(probability)), (self._matrix.T @ slopes).ravel()

    def _information(self, rates: Floats) -> Floats:
        """Σ over cases of x xᵀ ⊗ (count × Σ over grades of ∇p ∇pᵀ / p), for their covariates x."""
        matrix, count, size = self._matrix, self._matrix.shape[1], len(self._arcs)
        sums = np.zeros((count, count, size * (size + 1) // 2))
        for first in range(0, len(rates), _AT_ONCE):
            start = self._start[some := slice(first, first + _AT_ONCE)]
            grades = np.eye(WORST_GRADE)[:, None].repeat(len(start), axis=1)
            end, _, slopes = with_derivatives(
                start, self._years[some], rates[some], self._arcs, grades
            )
            slopes *= np.sqrt(self._counts[some] / np.maximum(end.T, _LEAST_PROBABILITY))[..., None]
            add_outer_products(matrix.indptr[first:], matrix.indices, matrix.data, slopes, sums)
        # Both x xᵀ and ∇p ∇pᵀ are symmetric, and the sums have only their upper triangles.
        blocks = sums[np.triu_indices(count)][_places_in_triangle(count)]
        return np.asarray(
            blocks[..., _places_in_triangle(size)].swapaxes(1, 2).reshape(count * size, -1)
        )


@cache
def _places_in_triangle(size: int) -> Numbers:
    """For each cell of a symmetric matrix, its place in the flattened upper triangle."""
    places = np.zeros((size, size), np.int64)
    places[np.triu_indices(size)] = range(size * (size + 1) // 2)
    return np.asarray(np.maximum(places, places.T))
