"""A least-squares line through values by age (Dalamaras 3.2)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from schemas.reference import constants
from tasks.support.arrays import Floats

# A line through two ages fits exactly, and says nothing of its own error.
FEWEST_AGES = 3
# Far below any real difference between indices, and far above the rounding of their means.
_NO_VARIATION = 1e-22
_OLDEST_AGE = 100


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


def cluster_ages(
    intercept: float, slope: float, *, is_exponential: bool = False
) -> dict[str, float | None]:
    """The ages at which a line of the condition index turns yellow and red (Dalamaras 3.2.4).

    0 if it starts there, and None if it does not get there by the age of 100.
    """
    limits, ages = constants()["clusters"], {}
    for colour, limit in (("yellow", limits["green_below"]), ("red", limits["yellow_up_to"])):
        lacking = math.log(limit / max(intercept, 1e-300)) if is_exponential else limit - intercept
        is_reached = lacking <= 0 or lacking <= slope * _OLDEST_AGE
        ages[f"{colour}_at_years"] = (
            (lacking / slope if lacking > 0 else 0.0) if is_reached else None
        )
    return ages
