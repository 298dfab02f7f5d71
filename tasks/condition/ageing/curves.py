"""The ageing models as tables of the index at each age, for drawing."""

from typing import Any

import numpy as np
import polars as pl

from schemas.models import MODEL_KEY, AgeingCurves
from tasks.condition.ageing.lines import LAST_FITTED_AGE, Fit, Model, bounded_exp
from tasks.condition.ageing.significance import confidence_band

_AGES = np.arange(LAST_FITTED_AGE + 1)


def ageing_curves(fits: list[Fit], combined_models: list[Model]) -> pl.DataFrame:
    """The rows of `AgeingCurves`, for the fitted models and the combined ones."""
    return pl.concat(
        [
            AgeingCurves.from_rows(),
            *map(_fitted_curve, fits),
            *map(_combined_curve, combined_models),
        ]
    )


def _fitted_curve(fit: Fit) -> pl.DataFrame:
    """A fit's index at each age, with its 95 % confidence band."""
    middle, band = fit.line.at(_AGES), confidence_band(fit.line, _AGES)
    columns = {"fitted_index": middle, "index_low": middle - band, "index_high": middle + band}
    if fit.form == "exponential":
        columns = {name: bounded_exp(values) for name, values in columns.items()}
    return _curve(fit.key_columns() | columns)


def _combined_curve(model: Model) -> pl.DataFrame:
    """A combined model's index at each age. It is a blend and no fit, so it has no band."""
    key = {name: model[name] for name in (*MODEL_KEY, "form")}
    index = model["intercept"] + model["slope_per_year"] * _AGES
    return _curve(key | {"fitted_index": index, "index_low": None, "index_high": None})


def _curve(columns: dict[str, Any]) -> pl.DataFrame:
    return AgeingCurves.conform(pl.DataFrame(columns | {"age_years": _AGES}))
