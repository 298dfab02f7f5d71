"""A least-squares line and its statistics (Dalamaras 3.2)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tasks.arrays import Floats

FEWEST_AGES = 3
# Far below any real difference between indices, and far above the rounding of their means.
_NO_VARIATION = 1e-22


@dataclass(frozen=True)
class Line:
    slope: float
    intercept: float
    count: int
    mean_age: float
    age_squares: float
    explained: float
    residual: float

    @classmethod
    def through(cls, ages: NDArray[Any], values: Floats) -> "Line":
        x, y = ages - ages.mean(), values - values.mean()
        slope = float(x @ y / (x @ x)) if y @ y > _NO_VARIATION else 0.0
        residual = float(np.sum((y - slope * x) ** 2))
        return cls(
            slope=slope,
            intercept=float(values.mean() - slope * ages.mean()),
            count=len(ages),
            mean_age=float(ages.mean()),
            age_squares=float(x @ x),
            explained=slope**2 * float(x @ x),
            residual=residual if residual > _NO_VARIATION else 0.0,
        )

    def at(self, ages: NDArray[Any]) -> Floats:
        return np.asarray(self.intercept + self.slope * ages)

    def band(self, ages: NDArray[Any]) -> Floats:
        """Half the width of the 95 % confidence band."""
        spread = 1 / self.count + (ages - self.mean_age) ** 2 / self.age_squares
        return np.asarray(self._margin() * np.sqrt(spread))

    def statistics(self) -> dict[str, float | None]:
        """With R² (Eq. 3.3), the F test (Eq. 3.4) and Pearson's r (Eq. 3.5)."""
        from scipy.special import fdtrc

        r_squared = r = f_statistic = p_value = None
        if self.explained + self.residual:
            r_squared = self.explained / (self.explained + self.residual)
            r, p_value = math.copysign(math.sqrt(r_squared), self.slope), 0.0
        if self.residual:
            f_statistic = self.explained / (self.residual / (self.count - 2))
            p_value = float(fdtrc(1, self.count - 2, f_statistic))
        slope_margin = self._margin() / math.sqrt(self.age_squares)
        return {
            "slope_per_year": self.slope,
            "intercept": self.intercept,
            "r": r,
            "r_squared": r_squared,
            "f_statistic": f_statistic,
            "p_value": p_value,
            "age_count": self.count,
            "slope_low": self.slope - slope_margin,
            "slope_high": self.slope + slope_margin,
        }

    def _margin(self) -> float:
        from scipy.special import stdtrit

        return float(stdtrit(self.count - 2, 0.975)) * math.sqrt(self.residual / (self.count - 2))
