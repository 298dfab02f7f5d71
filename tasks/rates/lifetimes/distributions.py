"""Three lifetime distributions, each with a shape and a scale."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from tasks.support.arrays import Floats

# The rows of a hazard: its value, and its slopes by the logs of shape and of scale.
VALUE, SLOPES = 0, slice(1, 3)


@dataclass(frozen=True)
class Distribution:
    """A lifetime distribution, whose hazards come in three rows: VALUE and the two SLOPES."""

    shape: float
    scale: float

    def cumulative_hazard(self, age: Floats) -> Floats:
        raise NotImplementedError

    def log_hazard(self, age: Floats) -> Floats:
        raise NotImplementedError

    def median(self) -> float:
        raise NotImplementedError

    def _log_power(self, age: Floats) -> Floats:
        """The log of (age / scale) ** shape; at age 0 so low that its exponential is 0."""
        return np.where(age > 0, self.shape * np.log(np.maximum(age, 1e-300) / self.scale), -800)


class Weibull(Distribution):
    """Survival is exp(-(age / scale) ** shape)."""

    def cumulative_hazard(self, age: Floats) -> Floats:
        log_power = self._log_power(age)
        value = np.exp(log_power)
        return np.array([value, value * log_power, -self.shape * value])

    def log_hazard(self, age: Floats) -> Floats:
        log_power = self._log_power(age)
        return np.array(
            [np.log(self.shape / age) + log_power, 1 + log_power, 0 * log_power - self.shape]
        )

    def median(self) -> float:
        return float(self.scale * np.log(2) ** (1 / self.shape))


class Gompertz(Distribution):
    """The hazard is shape / scale * exp(age / scale)."""

    def cumulative_hazard(self, age: Floats) -> Floats:
        growth = age / self.scale
        value = self.shape * np.expm1(growth)
        return np.array([value, value, -(value + self.shape) * growth])

    def log_hazard(self, age: Floats) -> Floats:
        growth = age / self.scale
        return np.array([np.log(self.shape / self.scale) + growth, 0 * growth + 1, -1 - growth])

    def median(self) -> float:
        return float(self.scale * np.log1p(np.log(2) / self.shape))


class LogLogistic(Distribution):
    """Survival is 1 / (1 + (age / scale) ** shape)."""

    def cumulative_hazard(self, age: Floats) -> Floats:
        log_power = self._log_power(age)
        failed = expit(log_power)
        return np.array([np.logaddexp(0, log_power), failed * log_power, -self.shape * failed])

    def log_hazard(self, age: Floats) -> Floats:
        log_power = self._log_power(age)
        sound = expit(-log_power)
        value = np.log(self.shape / age) - np.logaddexp(0, -log_power)
        return np.array([value, 1 + sound * log_power, -self.shape * sound])

    def median(self) -> float:
        return self.scale


FAMILIES: dict[str, type[Distribution]] = {
    "weibull": Weibull,
    "gompertz": Gompertz,
    "log_logistic": LogLogistic,
}
