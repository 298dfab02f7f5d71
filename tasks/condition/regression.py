"""A least-squares line through values by age (Dalamaras 3.2)."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tasks.arrays import Floats

# A line through two ages fits exactly, and says nothing of its own error.
FEWEST_AGES = 3
# Far below any real difference between indices, and far above the rounding of their means.
_NO_VARIATION = 1e-22


@dataclass(frozen=True)
class Line:
    """value = intercept + slope × age, with the sums from which its statistics follow."""

    slope: float
    intercept: float
    age_count: int
    mean_age: float
    # Σ (age − mean age)²
    age_squares: float
    # Σ (fitted value − mean value)²
    explained_squares: float
    # Σ (value − fitted value)²
    residual_squares: float

    @classmethod
    def through(cls, ages: NDArray[Any], values: Floats) -> "Line":
        """Fit the line: slope = Σ Δage × Δvalue / Σ Δage², where Δ is the offset from the mean."""
        age_offsets, value_offsets = ages - ages.mean(), values - values.mean()
        age_squares = age_offsets @ age_offsets
        values_vary = value_offsets @ value_offsets > _NO_VARIATION
        slope = float(age_offsets @ value_offsets / age_squares) if values_vary else 0.0
        residual_squares = float(np.sum((value_offsets - slope * age_offsets) ** 2))
        return cls(
            slope=slope,
            intercept=float(values.mean() - slope * ages.mean()),
            age_count=len(ages),
            mean_age=float(ages.mean()),
            age_squares=float(age_squares),
            explained_squares=slope**2 * float(age_squares),
            residual_squares=residual_squares if residual_squares > _NO_VARIATION else 0.0,
        )

    def at(self, ages: NDArray[Any]) -> Floats:
        return np.asarray(self.intercept + self.slope * ages)
