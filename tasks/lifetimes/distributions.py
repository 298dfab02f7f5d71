"""Three lifetime distributions, each with a shape and a scale."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from tasks.arrays import Floats


@dataclass(frozen=True)
class Distribution:
    """Each method gives three rows: the value, and its slopes by the logs of shape and scale."""

    shape: float
    scale: float

    def cumulative_hazard(self, age: Floats) -> Floats:
        raise NotImplementedError

    def log_hazard(self, age: Floats) -> Floats:
        raise NotImplementedError

    def median(self) -> float:
        raise NotImplementedError

    def _power(self, age: Floats) -> Floats:
        """The log of (age / scale) ** shape; at age 0 so low that its exponential is 0."""
        return np.where(age > 0, self.shape * np.log(np.maximum(age, 1e-300) / self.scale), -800)


class Weibull(Distribution):
    """Survival is exp(-(age / scale) ** shape)."""

    def cumulative_hazard(self, age: Floats) -> Floats:
        value = np.exp(power := self._power(age))
        return np.array([value, value * power, -self.shape * value])

    def log_hazard(self, age: Floats) -> Floats:
        power = self._power(age)
        return np.array([np.log(self.shape / age) + power, 1 + power, 0 * power - self.shape])

    def median(self) -> float:
        return float(self.scale * np.log(2) ** (1 / self.shape))


class Gompertz(Distribution):
    """The hazard is shape / scale * exp(age / scale)."""

    def cumulative_hazard(self, age: Floats) -> Floats:
        value = self.shape * np.expm1(growth := age / self.scale)
        return np.array([value, value, -(value + self.shape) * growth])

    def log_hazard(self, age: Floats) -> Floats:
        growth = age / self.scale
        return np.array([np.log(self.shape / self.scale) + growth, 0 * growth + 1, -1 - growth])

    def median(self) -> float:
        return float(self.scale * np.log1p(np.log(2) / self.shape))


class LogLogistic(Distribution):
    """Survival is 1 / (1 + (age / scale) ** shape)."""

    def cumulative_hazard(self, age: Floats) -> Floats:
        failed = expit(power := self._power(age))
        return np.array([np.logaddexp(0, power), failed * power, -self.shape * failed])

    def log_hazard(self, age: Floats) -> Floats:
        sound = expit(-(power := self._power(age)))
        value = np.log(self.shape / age) - np.logaddexp(0, -power)
        return np.array([value, 1 + sound * power, -self.shape * sound])

    def median(self) -> float:
        return self.scale


FAMILIES: dict[str, type[Distribution]] = {
    "weibull": Weibull,
    "gompertz": Gompertz,
    "log_logistic": LogLogistic,
}
