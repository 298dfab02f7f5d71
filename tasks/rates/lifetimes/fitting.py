"""Fits a lifetime distribution by maximum likelihood.

    log-likelihood = Σ over failures of log h(time) − Σ over assets of (H(time) − H(entry))

h is the hazard and H the cumulative hazard. This allows for assets that have not failed yet (right
censoring), and for those that came under observation late (left truncation).
"""

from dataclasses import dataclass

import numpy as np

from schemas.reference import NORMAL_95
from tasks.rates.lifetimes.distributions import SLOPES, VALUE, Distribution, Gompertz
from tasks.rates.lifetimes.survival import survival_band
from tasks.support.arrays import Flags, Floats

_MOST_STEPS, _MOST_HALVINGS = 200, 30
_NUDGE = 1e-6
# The log-likelihood that a further step would gain.
_TOLERANCE = 1e-11
# A likelihood that rises for ever flattens out, and so shows as a huge error of a log parameter.
_LARGEST_ERROR = 30


@dataclass(frozen=True)
class Fit:
    """A fitted distribution. `covariance` is that of the logs of shape and scale."""

    distribution: Distribution
    log_likelihood: float
    covariance: Floats

    def interval_factors(self) -> Floats:
        """What shape and scale are divided and multiplied by, for their 95 % intervals."""
        return np.exp(NORMAL_95 * np.sqrt(np.diag(self.covariance)))

    def survival(self, ages: Floats) -> Floats:
        """Three rows: the curve, and its 95 % band by the delta method."""
        hazard, *slopes = self.distribution.cumulative_hazard(ages)
        variance = np.einsum("ia,ij,ja->a", slopes, self.covariance, slopes)
        return survival_band(hazard, np.sqrt(variance))


def fit(family: type[Distribution], entry: Floats, time: Floats, has_failed: Flags) -> Fit | None:
    """Fit a family by Newton's method on the logs of shape and scale.

    None if the likelihood has no maximum.
    """
    ages, place = np.unique(np.concatenate([time, entry]), return_inverse=True)
    # At each distinct age, the assets that leave observation less those that enter it.
    net_exits = np.bincount(place, np.repeat([1.0, -1.0], len(time)))
    failure_ages, failures = np.unique(time[has_failed], return_counts=True)

    def likelihood(logs: Floats) -> Floats:
        distribution = family(*np.exp(logs))
        return (
            distribution.log_hazard(failure_ages) @ failures
            - distribution.cumulative_hazard(ages) @ net_exits
        )

    with np.errstate(all="ignore"):
        logs = _starting_logs(family, entry, time, failures.sum())
        here = likelihood(logs)
        for _ in range(_MOST_STEPS):
            slopes = np.array([likelihood(logs + nudge)[SLOPES] for nudge in _NUDGE * np.eye(2)])
            information = (here[SLOPES] - slopes) / _NUDGE
            if not np.isfinite(information).all():
                return None
            curvatures, axes = np.linalg.eigh((information + information.T) / 2)
            # Taking each curvature as positive makes the step climb, also far from the peak.
            covariance = axes / np.maximum(np.abs(curvatures), 1e-12) @ axes.T
            step = covariance @ here[SLOPES]
            if step @ here[SLOPES] < _TOLERANCE * max(1, abs(here[VALUE]) / 100):
                is_peak = curvatures[0] > _LARGEST_ERROR**-2
                return Fit(family(*np.exp(logs)), here[VALUE], covariance) if is_peak else None
            step /= max(1, np.abs(step).max() / 2)
            for _ in range(_MOST_HALVINGS):
                if (there := likelihood(logs + step))[VALUE] >= here[VALUE]:
                    break
                step /= 2
            logs, here = logs + step, there
    return None


def _starting_logs(
    family: type[Distribution], entry: Floats, time: Floats, failures: int
) -> Floats:
    """The logs of a shape and a scale that expect about as many failures as were seen."""
    if family is Gompertz:
        scale = time.max() / 3
        return np.log([failures / (np.exp(time / scale) - np.exp(entry / scale)).sum(), scale])
    return np.log([2, np.sqrt((time**2 - entry**2).sum() / failures)])
