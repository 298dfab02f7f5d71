"""How damages that are left turn into failures (Federlein and others, Eq. 2 to 7)."""

import math
from typing import NamedTuple

import numpy as np

from tasks.arrays import Floats


class Damage(NamedTuple):
    """The density of its time to failure is a (exp(growth x) - 1), up to `longest`."""

    growth: float
    longest: float

    def failed_by(self, years: Floats) -> Floats:
        return self._integral(np.clip(years, 0, self.longest), 2)

    def failures(self, delay: Floats, present_cycle: float, keeps_arising: bool) -> Floats:
        """Of a damage that every maintenance finds, when one is put off by `delay` years."""
        failed = self.failed_by(delay)
        if not keeps_arising:
            return failed
        later = self._integral(np.clip(delay, 0, self.longest), 3)
        return failed + (later + np.maximum(delay - self.longest, 0)) / present_cycle

    def _integral(self, years: Floats, order: int) -> Floats:
        """The density, integrated once for order 2 and twice for order 3."""
        whole = self.longest**2 * _remainder(np.array(self.growth * self.longest), 2)
        return years**order * _remainder(self.growth * years, order) / whole


def _remainder(x: Floats, order: int) -> Floats:
    """exp(x) without the terms below x ** order, over x ** order. Near 0 that needs its series."""
    is_small = np.abs(x) < 0.1
    large = np.where(is_small, 1, x)
    direct = np.exp(large) - sum(large**k / math.factorial(k) for k in range(order))
    series = sum(x**k / math.factorial(k + order) for k in range(10))
    return np.where(is_small, series, direct / large**order)
