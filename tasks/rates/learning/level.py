"""The level of a subject's rates: how many times as often its assets fail as is assumed.

    failures on record ~ Poisson(level × assumed failures)

The prior on the level's logarithm is Student's t. So a few failures move it little, as under a
normal prior, but records that clearly contradict the assumed rates are followed all the way.
"""

from typing import NamedTuple, Self

import numpy as np

from tasks.rates.prior import LEVEL_SPREAD

_DEGREES_OF_FREEDOM = 2
# With this scale, the prior is as sharp at its middle as a normal one of LEVEL_SPREAD.
_SCALE = LEVEL_SPREAD * np.sqrt((_DEGREES_OF_FREEDOM + 1) / _DEGREES_OF_FREEDOM)
_STEPS = np.linspace(-8, 8, 801)


class Level(NamedTuple):
    """A `factor`, and the `variance` of its logarithm."""

    factor: float = 1.0
    variance: float = 0.0

    @classmethod
    def learnt(cls, failures: float, assumed: float) -> Self:
        """Estimate the level by the posterior mean of its logarithm, which is 0 without records."""
        counted = (failures + 1) / (assumed + 1)
        logs = np.log(counted) + _STEPS * min(3 / np.sqrt(failures + 1), 1.5)
        log_prior = (
            -(_DEGREES_OF_FREEDOM + 1) / 2 * np.log1p((logs / _SCALE) ** 2 / _DEGREES_OF_FREEDOM)
        )
        log_posterior = log_prior + failures * logs - assumed * np.exp(logs)
        weights = np.exp(log_posterior - log_posterior.max())
        mean = np.average(logs, weights=weights)
        return cls(float(np.exp(mean)), float(np.average((logs - mean) ** 2, weights=weights)))

    @classmethod
    def counted(cls, failures: float, expected: float) -> Self:
        """Estimate the level as failures over expected failures, without a prior.

        Half a failure keeps it above 0 for assets that have had none.
        """
        return cls(max(failures, 0.5) / expected, 1 / max(failures, 0.5))
