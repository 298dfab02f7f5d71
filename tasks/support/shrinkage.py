"""Estimates from the data how far the effects of a term, such as the utility, lie from none.

The effects of one term share a normal prior with mean 0. Its standard deviation is the term's
*spread*: near 0 if the groups are alike, so that all get the pool's rates, and large if they do
not. It is set where the marginal likelihood is highest, by MacKay's fixed point:

    spread² = Σ effect² / Σ (1 − variance of the effect / spread²)

The divisor counts the effects that the data holds. A few assumed effects are added above and below
the line, so that two or three groups cannot settle the spread alone.

A normal prior holds one bad make among many good ones back towards them, however strong the
evidence. With *heavy tails*, an effect that lies beyond the spread takes its own size as its
spread.
"""

from typing import NamedTuple

import numpy as np

from tasks.support.arrays import Floats, Numbers
from tasks.support.fisher_scoring import Likelihood, Optimum, Prior, maximise

ASSUMED_SPREAD = 0.4
_ROUGH_FITS, _ROUNDS = 2, 4
# Near enough to the optimum to tell how much the terms matter.
_ROUGH_AIM = 2.0

# Both go by a term's name, which may have several parts.
Places = dict[tuple[str, ...], Numbers]
Spreads = dict[tuple[str, ...], float]


class Assumed(NamedTuple):
    """The `spread` of a term without data, which weighs as much as so many `effects`."""

    spread: float = ASSUMED_SPREAD
    effects: float = 0.5


def maximise_with_spreads(
    likelihood: Likelihood, prior: Prior, terms: Places, start: Floats, aim: float
) -> tuple[Optimum, Spreads]:
    """Settle the spreads on rough fits, and then find the optimum under them."""
    spreads, near = _settle(likelihood, prior, terms, start, {})
    start = near.start if near else start
    return maximise(likelihood, with_spreads(prior, terms, spreads), start, aim), spreads


def with_heavy_tails(
    likelihood: Likelihood,
    prior: Prior,
    terms: Places,
    start: Floats,
    assumed: dict[tuple[str, ...], Assumed],
) -> tuple[Prior, Floats]:
    """The prior with each effect's own spread, and a point near the optimum under it."""
    spreads, near = _settle(likelihood, prior, terms, start, assumed)
    if near is None:
        return prior, start
    prior = with_spreads(prior, terms, spreads)
    common, shrunk = np.diag(prior.precision), np.concatenate(list(terms.values()))
    for _ in range(_ROUNDS):
        effects, precisions = near.solved(prior)[0][shrunk], common.copy()
        precisions[shrunk] = 1 / np.maximum(1 / common[shrunk], effects**2)
        prior = Prior(prior.mean, np.diag(precisions))
    return prior, near.start


class _Quadratic(NamedTuple):
    """The likelihood around `start`. It needs no pass over the data, but holds only nearby."""

    start: Floats
    information: Floats
    pull: Floats

    def solved(self, prior: Prior) -> tuple[Floats, Floats]:
        """The effects under this prior, and their variances."""
        covariance = np.linalg.inv(self.information + prior.precision)
        return covariance @ self.pull, np.diag(covariance)


def _settle(
    likelihood: Likelihood,
    prior: Prior,
    terms: Places,
    start: Floats,
    assumed: dict[tuple[str, ...], Assumed],
) -> tuple[Spreads, _Quadratic | None]:
    """Run the fixed point around each of a few rough fits. No spread more than doubles in one."""
    spreads, near = dict.fromkeys(terms, ASSUMED_SPREAD), None
    for _ in range(_ROUGH_FITS if terms else 0):
        best, so_far = maximise(likelihood, prior, start, _ROUGH_AIM), dict(spreads)
        start = best.coefficients
        near = _Quadratic(start, best.information - prior.precision, best.information @ start)
        for _ in range(_ROUNDS):
            effects, variances = near.solved(with_spreads(prior, terms, spreads))
            for name, place in terms.items():
                spread, count = assumed.get(name, Assumed())
                squares = np.sum(effects[place] ** 2) + count * spread**2
                held = np.sum(1 - variances[place] / spreads[name] ** 2) + count
                spreads[name] = min(float(np.sqrt(squares / held)), 2 * so_far[name])
        prior = with_spreads(prior, terms, spreads)
    return spreads, near


def with_spreads(prior: Prior, terms: Places, spreads: Spreads) -> Prior:
    """A prior of independent coefficients, with these spreads for the terms' effects."""
    precisions: Floats = np.diag(prior.precision).copy()
    for name, place in terms.items():
        precisions[place] = spreads[name] ** -2
    return Prior(prior.mean, np.diag(precisions))
