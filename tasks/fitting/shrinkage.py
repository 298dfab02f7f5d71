"""Estimates from the data how far the effects of a term, such as the utility, lie from none.

The effects of one term share a normal prior with mean 0. Its standard deviation is the term's
*spread*: near 0 if the groups are alike, so that all get the pool's rates, and large if they do
not. It is set where the marginal likelihood is highest, by MacKay's fixed point:

    spread² = Σ effect² / Σ (1 − variance of the effect / spread²)

The divisor counts the effects that the data holds. A few assumed effects are added above and below
the line, so that two or three groups cannot settle the spread alone.
"""

import numpy as np

from tasks.arrays import Floats, Numbers
from tasks.fitting.fisher_scoring import Likelihood, Optimum, Prior, maximise
from tasks.fitting.symmetric import solved_with_variances

ASSUMED_SPREAD = 0.4
_ASSUMED_EFFECTS = 0.5
_ROUGH_FITS, _ROUNDS = 2, 4
# Near enough to the optimum to tell how much the terms matter.
_ROUGH_AIM = 2.0

# Both go by a term's name, which may have several parts.
Places = dict[tuple[str, ...], Numbers]
Spreads = dict[tuple[str, ...], float]


def maximise_with_spreads(
    likelihood: Likelihood, prior: Prior, terms: Places, start: Floats, aim: float
) -> tuple[Optimum, Spreads]:
    """Settle the spreads on rough fits, and then find the optimum under them."""
    spreads = dict.fromkeys(terms, ASSUMED_SPREAD)
    for _ in range(_ROUGH_FITS if terms else 0):
        rough = maximise(likelihood, prior, start, _ROUGH_AIM)
        spreads = _better_spreads(rough, prior, terms, spreads)
        prior, start = with_spreads(prior, terms, spreads), rough.coefficients
    return maximise(likelihood, prior, start, aim), spreads


def _better_spreads(best: Optimum, prior: Prior, terms: Places, so_far: Spreads) -> Spreads:
    """Run the fixed point, with the likelihood taken as quadratic around `best`.

    That needs no pass over the data, but holds only nearby. So no spread more than doubles.
    """
    of_data = best.information - prior.precision
    pull = best.information @ best.coefficients
    spreads = dict(so_far)
    for _ in range(_ROUNDS):
        information = of_data + with_spreads(prior, terms, spreads).precision
        effects, variances = solved_with_variances(information, pull)
        for name, place in terms.items():
            squares = np.sum(effects[place] ** 2) + _ASSUMED_EFFECTS * ASSUMED_SPREAD**2
            held = np.sum(1 - variances[place] / spreads[name] ** 2) + _ASSUMED_EFFECTS
            spreads[name] = min(float(np.sqrt(squares / held)), 2 * so_far[name])
    return spreads


def with_spreads(prior: Prior, terms: Places, spreads: Spreads) -> Prior:
    """A prior of independent coefficients, with these spreads for the terms' effects."""
    precisions: Floats = np.diag(prior.precision).copy()
    for name, place in terms.items():
        precisions[place] = spreads[name] ** -2
    return Prior(prior.mean, np.diag(precisions))
