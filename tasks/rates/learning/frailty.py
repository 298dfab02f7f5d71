"""How much assets differ beyond all that is known of them, as their repeated failures show.

Each unit has a *frailty*: a factor on its rate, from a gamma distribution with the mean 1 and some
*variance*. After N failures where M were expected, its frailty is on average

    frailty = (1 + N × variance) / (1 + M × variance)
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import gammaln

from tasks.rates.learning import likelihood_kernel
from tasks.support.arrays import Floats

_LOG_RANGE = (np.log(1e-4), np.log(30.0))
# Half the 95 % point of χ² with one degree of freedom.
_CLEAR_GAIN = 1.92


@dataclass(frozen=True)
class Dispersion:
    """The units' failures and expected failures, from which the variance is estimated."""

    seen: Floats
    expected: Floats

    @cached_property
    def _distinct_counts(self) -> tuple[Floats, Floats]:
        """Each number of failures that any unit has, and how many have it."""
        counts, units = np.unique(self.seen[self.seen > 0], return_counts=True)
        return counts, units.astype(np.float64)

    def gain(self, variance: float) -> float:
        """The log-likelihood with this variance, less that with none."""
        shape, (seen, units) = 1 / variance, self._distinct_counts
        of_counts = units @ (gammaln(seen + shape) - gammaln(shape) - seen * np.log(shape))
        return float(
            of_counts + likelihood_kernel.gain_of_means(self.seen, self.expected, variance)
        )

    def likeliest(self, precision: float = 1e-2) -> float:
        """The variance of the highest likelihood."""
        best = minimize_scalar(
            lambda x: -self.gain(np.exp(x)), bounds=_LOG_RANGE, options={"xatol": precision}
        )
        return float(np.exp(best.x))

    def is_clear(self, variance: float) -> bool:
        """Whether this variance fits better than none, beyond chance."""
        return self.gain(variance) > _CLEAR_GAIN

    def interval(self) -> tuple[float, float]:
        """The variances that the likelihood ratio does not reject at 5 %."""
        best = self.likeliest()
        limit = self.gain(best) - _CLEAR_GAIN

        def end(bound: float) -> float:
            if self.gain(np.exp(bound)) > limit:
                return float(np.exp(bound))
            return float(
                np.exp(
                    brentq(lambda x: self.gain(np.exp(x)) - limit, np.log(best), bound, xtol=1e-3)
                )
            )

        return 0.0 if limit < 0 else end(_LOG_RANGE[0]), end(_LOG_RANGE[1])

    def frailties(self, variance: float) -> Floats:
        return np.asarray((1 + self.seen * variance) / (1 + self.expected * variance))

    def frailty_variances(self, variance: float) -> Floats:
        """What remains unknown of each unit's frailty: its variance over its squared mean."""
        return np.asarray(variance / (1 + self.seen * variance))
