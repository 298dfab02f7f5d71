"""Ageing lines: the mean condition index against age (Dalamaras 3.2)."""

import math

import numpy as np
import polars as pl
from numpy.typing import NDArray

from schemas.models import AgeingModels, ConditionByAge
from schemas.problems import counted
from schemas.reference import constants
from schemas.runs import DataIssues
from tasks.condition.observations import (
    WHOLE_FLEET_KEY,
    modelled_components,
    no_model,
    observations,
)
from tasks.step import Outputs

_FEWEST_AGES = 3
# Far below any real difference between indices, and far above the rounding of their means.
_NO_VARIATION = 1e-24


def fit_ageing_lines(
    inspections: pl.LazyFrame, component_grades: pl.LazyFrame, components: pl.LazyFrame
) -> Outputs:
    means = _mean_by_age(observations(inspections, component_grades))
    last_age = constants()["ageing"]["last_fitted_age"]
    models, issues = [], []
    for component in modelled_components(components):
        fitted = means.filter(pl.col("component") == component, pl.col("age_years") <= last_age)
        if fitted.height < _FEWEST_AGES:
            message = (
                f"No ageing line for {component}: it has grades at {counted(fitted.height, 'age')} "
                f"from 0 to {last_age}, and a line needs {_FEWEST_AGES}."
            )
            issues.append(no_model(component, message))
            continue
        line = fit_line(fitted["age_years"].to_numpy(), fitted["mean_index"].to_numpy())
        models.append({"component": component, **WHOLE_FLEET_KEY, "form": "linear", **line})
    return {
        ConditionByAge: means,
        AgeingModels: AgeingModels.from_rows(models),
        DataIssues: DataIssues.of(issues),
    }


def _mean_by_age(observed: pl.LazyFrame) -> pl.DataFrame:
    # Whole numbers add up alike in any order, and so on any number of threads.
    scale = 10**12
    total = (pl.col("condition_index") * scale).round().cast(pl.Int128).sum()
    return (
        observed.drop_nulls("age_years")
        .group_by("component", "age_years")
        .agg(mean_index=total.cast(pl.Float64) / pl.len() / scale, inspection_count=pl.len())
        .with_columns(**{name: pl.lit(value) for name, value in WHOLE_FLEET_KEY.items()})
        .sort("component", "age_years")
        .collect()
    )


def fit_line(ages: NDArray[np.int64], indices: NDArray[np.float64]) -> dict[str, float | None]:
    """Least squares with Pearson's r (Eq. 3.5) and the F test (Eq. 3.4)."""
    from scipy.special import fdtrc

    x, y = ages - ages.mean(), indices - indices.mean()
    slope = float(x @ y / (x @ x)) if y @ y > _NO_VARIATION else 0.0
    explained, residual = slope**2 * float(x @ x), float(np.sum((y - slope * x) ** 2))
    r = f_statistic = p_value = None
    if y @ y > _NO_VARIATION:
        r = math.copysign(math.sqrt(explained / (explained + residual)), slope)
        p_value = 0.0
    if residual > _NO_VARIATION:
        f_statistic = explained / (residual / (len(ages) - 2))
        p_value = float(fdtrc(1, len(ages) - 2, f_statistic))
    return {
        "slope_per_year": slope,
        "intercept": float(indices.mean() - slope * ages.mean()),
        "r": r,
        "f_statistic": f_statistic,
        "p_value": p_value,
        "age_count": len(ages),
    }
