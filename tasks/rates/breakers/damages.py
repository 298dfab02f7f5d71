"""How damages that are left turn into failures (Federlein and others, Eq. 2 to 7)."""

import math
from typing import NamedTuple

import numpy as np

from tasks.support.arrays import Floats


class Damage(NamedTuple):
    """A kind of damage, by the time x from when it is left until it makes the breaker fail.

        density = a × (exp(growth × x) − 1), for x up to `longest` years

    a makes the density add up to 1. With an `own_cycle`, it is looked for every so many years,
    whatever the maintenance cycle is.
    """

    growth: float
    longest: float
    own_cycle: float | None = None

    def failed_by(self, years: Floats) -> Floats:
        """The probability that the damage has turned into a failure within so many years."""
        return self._integral(np.clip(years, 0, self.longest), order=2)

    def failures(self, delay: Floats, present_cycle: float, keeps_arising: bool) -> Floats:
        """The failures from a damage that every maintenance finds, if one is `delay` years late.

            failures = F(delay) + ∫ F from 0 to delay / present cycle

        F is `failed_by`. The second term is that of the damages which keep arising in the meantime.
        """
        failed = self.failed_by(delay)
        if not keeps_arising:
            return failed
        later = self._integral(np.clip(delay, 0, self.longest), order=3)
        return failed + (later + np.maximum(delay - self.longest, 0)) / present_cycle

    def _integral(self, years: Floats, order: int) -> Floats:
        """The density, integrated once for order 2 and twice for order 3."""
        whole = self.longest**2 * _exp_remainder(np.array(self.growth * self.longest), 2)
        return years**order * _exp_remainder(self.growth * years, order) / whole


def _exp_remainder(x: Floats, order: int) -> Floats:
    """The series of exp(x) from its term in x ** order on, divided by x ** order.

    Near 0 the subtraction would lose all digits, so there the series is summed.
    """
    is_small = np.abs(x) < 0.1
    large = np.where(is_small, 1, x)
    direct = np.exp(large) - sum(large**k / math.factorial(k) for k in range(order))
    series = sum(x**k / math.factorial(k + order) for k in range(10))
    return np.where(is_small, series, direct / large**order)
