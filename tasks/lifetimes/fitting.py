"""Maximum likelihood with right censoring and left truncation."""

from dataclasses import dataclass

import numpy as np

from schemas.reference import NORMAL_95
from tasks.arrays import Flags, Floats
from tasks.lifetimes.distributions import Distribution, Gompertz

_STEPS, _HALVINGS = 200, 30
_NUDGE = 1e-6
# The log-likelihood that a further step would gain.
_TOLERANCE = 1e-11
# A likelihood that rises for ever flattens out, and so shows as a huge error of a log parameter.
_LARGEST_ERROR = 30


@dataclass(frozen=True)
class Fit:
    """`covariance` is that of the logs of shape and scale."""

    distribution: Distribution
    log_likelihood: float
    covariance: Floats

    def interval_factors(self) -> Floats:
        """What shape and scale are divided and multiplied by."""
        return np.exp(NORMAL_95 * np.sqrt(np.diag(self.covariance)))

    def survival(self, ages: Floats) -> Floats:
        """Three rows: the curve, and its 95 % band by the delta method."""
        hazard, *slopes = self.distribution.cumulative_hazard(ages)
        variance = np.einsum("ia,ij,ja->a", slopes, self.covariance, slopes)
        return survival_band(hazard, np.sqrt(variance))


def survival_band(cumulative_hazard: Floats, error: Floats) -> Floats:
    """The band is even on the log of the cumulative hazard, and so stays within 0 and 1."""
    spread = NORMAL_95 * error / np.maximum(cumulative_hazard, 1e-300)
    factors = np.exp(np.outer([0, 1, -1], np.minimum(spread, 100)))
    return np.asarray(np.exp(-cumulative_hazard * factors))


def fit(family: type[Distribution], entry: Floats, time: Floats, has_failed: Flags) -> Fit | None:
    """By Newton's method. None if the likelihood has no maximum."""
    ages, place = np.unique(np.concatenate([time, entry]), return_inverse=True)
    leaving = np.bincount(place, np.repeat([1.0, -1.0], len(time)))
    failure_ages, failures = np.unique(time[has_failed], return_counts=True)

    def likelihood(logs: Floats) -> Floats:
        each = family(*np.exp(logs))
        return each.log_hazard(failure_ages) @ failures - each.cumulative_hazard(ages) @ leaving

    with np.errstate(all="ignore"):
        logs = _start(family, entry, time, failures.sum())
        here = likelihood(logs)
        for _ in range(_STEPS):
            slopes = np.array([likelihood(logs + nudge)[1:] for nudge in _NUDGE * np.eye(2)])
            information = (here[1:] - slopes) / _NUDGE
            if not np.isfinite(information).all():
                return None
            curvatures, axes = np.linalg.eigh((information + information.T) / 2)
            covariance = axes / np.maximum(np.abs(curvatures), 1e-12) @ axes.T
            step = covariance @ here[1:]
            if step @ here[1:] < _TOLERANCE * max(1, abs(here[0]) / 100):
                is_peak = curvatures[0] > _LARGEST_ERROR**-2
                return Fit(family(*np.exp(logs)), here[0], covariance) if is_peak else None
            step /= max(1, np.abs(step).max() / 2)
            for _ in range(_HALVINGS):
                if (there := likelihood(logs + step))[0] >= here[0]:
                    break
                step /= 2
            logs, here = logs + step, there
    return None


def _start(family: type[Distribution], entry: Floats, time: Floats, failures: int) -> Floats:
    """Parameters that expect about as many failures as were seen."""
    if family is Gompertz:
        scale = time.max() / 3
        return np.log([failures / (np.exp(time / scale) - np.exp(entry / scale)).sum(), scale])
    return np.log([2, np.sqrt((time**2 - entry**2).sum() / failures)])
