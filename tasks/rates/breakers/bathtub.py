"""Fits a bathtub, the sum of a falling and a rising exponential, by Poisson maximum likelihood.

    rate = early level × exp(early exponent × age) + wear level × exp(wear exponent × age)

Each failure is shared between the two terms by its age, and each term is then fitted to its share
(expectation-maximisation). That keeps within the bounds, and fits many samples at once.
"""

import numpy as np

from schemas.reference import constants
from tasks.support.arrays import Floats

STEPS_A_YEAR: int = constants()["breakers"]["steps_a_year"]
# A fit has a row for each term, and two columns. The level is the term's rate at age 0.
EARLY, WEAR = range(2)
LEVEL, EXPONENT = range(2)
# Early failures fade within a quarter of a year to five years, and wear never falls.
_EXPONENTS = (np.linspace(-4, -0.2, 3801), np.linspace(0, 0.5, 2001))
_STARTS = [[[0.01, early], [0.01, wear]] for early in (-3, -0.8, -0.25) for wear in (0.01, 0.2)]
_MOST_ROUNDS = 5000


def rates(fits: Floats, ages: Floats) -> Floats:
    """The failure rate at each age, of one fit or of each of several."""
    return np.asarray(_terms(fits, ages).sum(axis=-2))


class Bathtub:
    """Fits bathtubs to counts of failures, which share these ages and this exposure at each."""

    def __init__(self, ages: Floats, exposure: Floats) -> None:
        self._ages, self._exposure = ages, exposure
        # A term fits best where the mean age of its failures is that of its share of those seen. So
        # this lists the mean age at each exponent, to look the exponent up from.
        self._mean_ages = []
        for exponents in _EXPONENTS:
            weights = exposure * np.exp(np.outer(exponents, ages - ages.mean()))
            self._mean_ages.append(weights @ ages / weights.sum(axis=1))

    def fit(self, counts: Floats) -> Floats:
        """The best fit to the counts by age, from several starts."""
        fits, likelihoods = self._climb(np.tile(counts, (len(_STARTS), 1)), np.array(_STARTS), 1e-9)
        return np.asarray(fits[likelihoods.argmax()])

    def refit(self, samples: Floats, near: Floats) -> Floats:
        """A fit to each sample of counts, starting from the fit `near`.

        A term that `near` has lost starts again, as a sample may need it.
        """
        start = np.column_stack(
            [np.maximum(near[:, LEVEL], near[:, LEVEL].sum() / 10), near[:, EXPONENT]]
        )
        fits, _ = self._climb(samples, np.tile(start, (len(samples), 1, 1)), 1e-4)
        return fits

    def _climb(self, counts: Floats, fits: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """Improve each fit until it gains under `tolerance`. Gives the fits and log-likelihoods."""
        likelihoods, improving = np.full(len(fits), -np.inf), np.arange(len(fits))
        for _ in range(_MOST_ROUNDS):
            terms = _terms(fits[improving], self._ages) + 1e-300
            total, seen = terms.sum(axis=1), counts[improving]
            reached = (seen * np.log(total)).sum(axis=1) - total @ self._exposure
            shares = terms * (seen / total)[:, None]
            for term, (means, exponents) in enumerate(
                zip(self._mean_ages, _EXPONENTS, strict=True)
            ):
                count = shares[:, term].sum(axis=1)
                mean_age = shares[:, term] @ self._ages / np.maximum(count, 1e-300)
                exponent = np.interp(mean_age, means, exponents)
                level = count / (np.exp(np.outer(exponent, self._ages)) @ self._exposure)
                fits[improving, term] = np.column_stack([level, exponent])
            gains, likelihoods[improving] = reached - likelihoods[improving], reached
            improving = improving[gains > tolerance]
            if not len(improving):
                break
        return fits, likelihoods


def _terms(fits: Floats, ages: Floats) -> Floats:
    """The rate of each term at each age."""
    return fits[..., LEVEL, None] * np.exp(fits[..., EXPONENT, None] * ages)
