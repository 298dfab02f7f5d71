"""How well a line fits, and how sure its slope is (Dalamaras 3.2). n is its number of ages."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtrc, stdtrit

from tasks.condition.grading.regression import Line
from tasks.support.arrays import Floats


def line_statistics(line: Line) -> dict[str, float | None]:
    """The columns of `AgeingModels` that describe a line. Those that are undefined are None.

        R² = explained squares / (explained + residual squares)    (Dalamaras, Eq. 3.3)
        F  = explained squares / (residual squares / (n − 2))      (Eq. 3.4)
        r  = √R², with the sign of the slope                       (Eq. 3.5)

    `p_value` is the probability of so large an F if age has no effect. The slope's interval is of
    95 %.
    """
    explained, residual = line.explained_squares, line.residual_squares
    r_squared = r = f_statistic = p_value = None
    if explained + residual:
        r_squared = explained / (explained + residual)
        r, p_value = math.copysign(math.sqrt(r_squared), line.slope), 0.0
    if residual:
        f_statistic = explained / (residual / _degrees_of_freedom(line))
        p_value = float(fdtrc(1, _degrees_of_freedom(line), f_statistic))
    slope_margin = _margin(line) / math.sqrt(line.age_squares)
    return {
        "slope_per_year": line.slope,
        "intercept": line.intercept,
        "r": r,
        "r_squared": r_squared,
        "f_statistic": f_statistic,
        "p_value": p_value,
        "age_count": line.age_count,
        "slope_low": line.slope - slope_margin,
        "slope_high": line.slope + slope_margin,
    }


def confidence_band(line: Line, ages: NDArray[Any]) -> Floats:
    """Half the width of the line's 95 % confidence band at each age.

    It is t × s × √(1 / n + (age − mean age)² / Σ (age − mean age)²), with t × s as in `_margin`.
    """
    leverage = 1 / line.age_count + (ages - line.mean_age) ** 2 / line.age_squares
    return np.asarray(_margin(line) * np.sqrt(leverage))


def _margin(line: Line) -> float:
    """t × s: the 97.5 % quantile of Student's t, times the standard error of the residuals."""
    degrees = _degrees_of_freedom(line)
    return float(stdtrit(degrees, 0.975)) * math.sqrt(line.residual_squares / degrees)


def _degrees_of_freedom(line: Line) -> int:
    return line.age_count - 2
