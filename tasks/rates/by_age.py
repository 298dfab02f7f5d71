"""Failure rates by age: the Wupper line and the bathtub (Dalamaras 5.1.2, 10.12, 10.13)."""

from typing import Any

import numpy as np
import polars as pl

from schemas.models import MODEL_KEY, WHOLE_FLEET, AgeingModels, FailureRates, FleetRates
from schemas.reference import constants
from schemas.runs import DataIssues
from schemas.settings.workspace import FailureRateSettings
from tasks.arrays import Floats
from tasks.condition.groups import no_model, too_small
from tasks.rates.wupper import WupperRule
from tasks.step import Gives, Rows, step

_AGES = np.arange(101)
_GROUPINGS = (WHOLE_FLEET, "station_type", "switchgear_insulation", "strategy")


@step("models")
def derive_failure_rates(
    models: Rows[AgeingModels], fleet: Rows[FleetRates], settings: FailureRateSettings
) -> Gives[FailureRates, DataIssues]:
    means = {row[:3]: row[3] for row in fleet.select(*MODEL_KEY, "rate_per_year").collect().rows()}
    lines = _lines(models.filter(pl.col("group_by").is_in(_GROUPINGS)).collect())
    frames, issues, small = [FailureRates.from_rows()], [], []
    for key, (intercept, slope) in lines.items():
        fleet_key = (key[0], WHOLE_FLEET, WHOLE_FLEET)
        # A group with no mean of its own starts where the fleet does, and keeps the fleet's scale.
        base = key if key in means else fleet_key
        base_line = lines[base][0] + lines[base][1] * _AGES
        if base in means and _fitted_mean(base_line) > 0:
            line = (intercept if base == key else lines[base][0]) + slope * _AGES
            rates = rule_by_age(base_line, means[base], settings.floor_share).rates(line)
            for model, values in (
                ("wupper", rates),
                ("bathtub", bathtub_rates(_fitted_mean(rates))),
            ):
                columns = dict(zip(MODEL_KEY, key, strict=True)) | {"model": model}
                frames.append(pl.DataFrame(columns | {"age_years": _AGES, "rate_per_year": values}))
        elif key == fleet_key:
            cause = "its ageing line's mean is not above zero"
            cause = cause if key in means else "set its mean under [failure_rates.fleet]"
            issues.append(no_model(key[0], f"No failure rate for {key[0]}: {cause}."))
        elif base == key:
            small.append(key[1:])
    return {
        FailureRates: pl.concat(frames),
        DataIssues: DataIssues.of([*issues, *too_small("a failure rate", small)]),
    }


def rule_by_age(line: Floats, mean_rate: float, floor_share: float) -> WupperRule:
    """The rule that gives an ageing line, over the fitted ages 0 to 60, the fleet's mean rate."""
    return WupperRule.fit(line, mean_rate, floor_share, _fitted_mean)


def bathtub_rates(mean_rate: float) -> Floats:
    """Straight pieces that join, each with its published mean. The last goes on past age 40."""
    early, flat, *rising = constants()["bathtub"]
    first_end, level = early["last_age"], flat["factor"]
    factors = level + 2 * (early["factor"] - level) * np.maximum(1 - _AGES / first_end, 0)
    start = flat["last_age"]
    for piece in rising:
        slope = (piece["factor"] - factors[start]) / ((piece["last_age"] - start + 1) / 2)
        factors[start:] = factors[start] + slope * (_AGES[start:] - start)
        start = piece["last_age"]
    return np.asarray(mean_rate * factors)


def _fitted_mean(by_age: Floats) -> float:
    return float(by_age[: constants()["ageing"]["last_fitted_age"] + 1].mean())


def _lines(models: pl.DataFrame) -> dict[Any, tuple[float, float]]:
    """The combined lines of a component that has lab data, and the linear ones of the others."""
    has_lab = (pl.col("form") == "combined").any().over("component")
    chosen = models.filter(
        pl.col("form") == pl.when(has_lab).then(pl.lit("combined")).otherwise(pl.lit("linear"))
    )
    return {
        row[:3]: row[3:] for row in chosen.select(*MODEL_KEY, "intercept", "slope_per_year").rows()
    }
