"""Fits a bathtub, the sum of a falling and a rising exponential, by Poisson maximum likelihood.

Each failure is shared between the two by its age, and each is then fitted to its share (EM).
That keeps within the bounds, and fits many samples at once.
"""

import numpy as np

from schemas.reference import constants
from tasks.arrays import Floats

STEPS: int = constants()["breakers"]["steps_a_year"]
# Early failures fade within a quarter of a year to five years, and wear never falls.
_EXPONENTS = (np.linspace(-4, -0.2, 3801), np.linspace(0, 0.5, 2001))
_STARTS = [[[0.01, early], [0.01, wear]] for early in (-3, -0.8, -0.25) for wear in (0.01, 0.2)]
_ROUNDS = 5000


def rates(fits: Floats, ages: Floats) -> Floats:
    """A fit has two rows, for early failures and wear, of a rate at age 0 and an exponent."""
    return np.asarray(_terms(fits, ages).sum(axis=-2))


class Bathtub:
    def __init__(self, ages: Floats, exposure: Floats) -> None:
        self._ages, self._exposure = ages, exposure
        weights = (exposure * np.exp(np.outer(each, ages - ages.mean())) for each in _EXPONENTS)
        self._mean_ages = [each @ ages / each.sum(axis=1) for each in weights]

    def fit(self, counts: Floats) -> Floats:
        fits, likelihoods = self._climb(np.tile(counts, (len(_STARTS), 1)), np.array(_STARTS), 1e-9)
        return np.asarray(fits[likelihoods.argmax()])

    def refit(self, samples: Floats, near: Floats) -> Floats:
        """A term that `near` has lost starts again, as a sample may need it."""
        start = np.column_stack([np.maximum(near[:, 0], near[:, 0].sum() / 10), near[:, 1]])
        return self._climb(samples, np.tile(start, (len(samples), 1, 1)), 1e-4)[0]

    def _climb(self, counts: Floats, fits: Floats, tolerance: float) -> tuple[Floats, Floats]:
        likelihoods, rising = np.full(len(fits), -np.inf), np.arange(len(fits))
        for _ in range(_ROUNDS):
            terms = _terms(fits[rising], self._ages) + 1e-300
            total, seen = terms.sum(axis=1), counts[rising]
            reached = (seen * np.log(total)).sum(axis=1) - total @ self._exposure
            shares = terms * (seen / total)[:, None]
            for term, (means, exponents) in enumerate(
                zip(self._mean_ages, _EXPONENTS, strict=True)
            ):
                count = shares[:, term].sum(axis=1)
                mean_age = shares[:, term] @ self._ages / np.maximum(count, 1e-300)
                exponent = np.interp(mean_age, means, exponents)
                level = count / (np.exp(np.outer(exponent, self._ages)) @ self._exposure)
                fits[rising, term] = np.column_stack([level, exponent])
            gains, likelihoods[rising] = reached - likelihoods[rising], reached
            if not len(rising := rising[gains > tolerance]):
                break
        return fits, likelihoods


def _terms(fits: Floats, ages: Floats) -> Floats:
    return fits[..., :1] * np.exp(fits[..., 1:] * ages)
