"""The Wupper line: an ageing line scaled to the fleet's failure rate (Dalamaras 5.1.2)."""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from schemas.models import MODEL_KEY, FailureRates
from schemas.reference import constants
from schemas.runs import DataIssues
from schemas.settings import FailureRateSettings
from tasks.condition.observations import no_model
from tasks.step import Outputs

_AGES = np.arange(101)


def derive_failure_rates(
    models: pl.LazyFrame, fleet: pl.LazyFrame, settings: FailureRateSettings
) -> Outputs:
    fleet_rates = dict(fleet.select("component", "rate_per_year").collect().rows())
    rows, issues = [], []
    for model in models.filter(form="linear").collect().iter_rows(named=True):
        component = model["component"]
        line = model["intercept"] + model["slope_per_year"] * _AGES
        if component not in fleet_rates:
            message = f"No failure rate for {component}: set its mean under [failure_rates.fleet]."
            issues.append(no_model(component, message))
        elif _fitted_mean(line) <= 0:
            message = f"No failure rate for {component}: its ageing line's mean is not above zero."
            issues.append(no_model(component, message))
        else:
            rates = wupper_rates(line, fleet_rates[component], settings.floor_share)
            key = {name: model[name] for name in MODEL_KEY} | {"model": "wupper"}
            rows += [key | {"age_years": age, "rate_per_year": x} for age, x in enumerate(rates)]
    return {FailureRates: FailureRates.from_rows(rows), DataIssues: DataIssues.of(issues)}


def wupper_rates(
    line: NDArray[np.float64], fleet_rate: float, floor_share: float
) -> NDArray[np.float64]:
    """Eq. 5.1 to 5.4, with a floor: a fitted line can start below zero, and a rate must not."""
    held = np.maximum(line, floor_share * _fitted_mean(line))
    return held * (fleet_rate / _fitted_mean(held))


def _fitted_mean(by_age: NDArray[np.float64]) -> float:
    return float(by_age[: constants()["ageing"]["last_fitted_age"] + 1].mean())
