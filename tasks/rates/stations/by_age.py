"""Failure rates by age: the Wupper line and the bathtub (Dalamaras 5.1.2, 10.12, 10.13).

An *ageing line* gives a group's condition index as intercept + slope × age. The Wupper line is that
line, scaled to the group's mean failure rate.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.models import MODEL_KEY, WHOLE_FLEET
from schemas.problems import Problem
from schemas.reference import constants
from tasks.condition.groups import no_model, too_small
from tasks.rates.stations.wupper import WupperRule
from tasks.support.arrays import Floats

_AGES = np.arange(101)
_GROUPINGS = (WHOLE_FLEET, "station_type", "switchgear_insulation", "strategy")


class Group(NamedTuple):
    """One component in one group of stations, as the models' tables name it."""

    component: str
    group_by: str
    group_value: str

    @property
    def whole_fleet(self) -> "Group":
        return Group(self.component, WHOLE_FLEET, WHOLE_FLEET)


class AgeingLine(NamedTuple):
    """Condition index = intercept + slope × age."""

    intercept: float
    slope: float

    def indices(self) -> Floats:
        """The index at each age from 0 to 100."""
        return np.asarray(self.intercept + self.slope * _AGES)


def ageing_lines(models: pl.LazyFrame) -> dict[Group, AgeingLine]:
    """The combined lines of a component that has lab data, and the linear ones of the others."""
    has_lab = (pl.col("form") == "combined").any().over("component")
    wanted_form = pl.when(has_lab).then(pl.lit("combined")).otherwise(pl.lit("linear"))
    of_groupings = models.filter(pl.col("group_by").is_in(_GROUPINGS)).collect()
    chosen = of_groupings.filter(pl.col("form") == wanted_form)
    rows = chosen.select(*MODEL_KEY, "intercept", "slope_per_year").rows()
    return {Group(*key): AgeingLine(intercept, slope) for *key, intercept, slope in rows}


def means_by_group(fleet: pl.LazyFrame) -> dict[Group, float]:
    """The mean failure rates in the rows of `fleet_rates`."""
    rows = fleet.select(*MODEL_KEY, "rate_per_year").collect().rows()
    return {Group(*key): rate for *key, rate in rows}


def wupper_curves(
    lines: dict[Group, AgeingLine], means: dict[Group, float], floor_share: float
) -> dict[Group, Floats]:
    """The Wupper rates by age, of each group whose line can be scaled to a mean rate."""
    curves = {}
    for group, line in lines.items():
        # A group with no mean of its own starts where the fleet does, and keeps the fleet's scale.
        base = group if group in means else group.whole_fleet
        base_indices = lines[base].indices()
        if base in means and _fitted_mean(base_indices) > 0:
            indices = AgeingLine(lines[base].intercept, line.slope).indices()
            curves[group] = rule_by_age(base_indices, means[base], floor_share).rates(indices)
    return curves


def rate_rows(group: Group, wupper: Floats) -> Iterator[pl.DataFrame]:
    """Rows of `failure_rates`: a group's Wupper line, and the bathtub that its mean scales."""
    for model, rates in (("wupper", wupper), ("bathtub", bathtub_rates(_fitted_mean(wupper)))):
        columns = {"model": model, "age_years": _AGES, "rate_per_year": rates}
        yield pl.DataFrame(group._asdict() | columns)


def explain_unrated(unrated: list[Group], means: dict[Group, float]) -> list[Problem]:
    """Say why these groups have an ageing line but no failure rate."""
    issues, too_thin = [], []
    for group in unrated:
        if group == group.whole_fleet:
            cause = (
                "its ageing line's mean is not above zero"
                if group in means
                else "set its mean under [failure_rates.fleet]"
            )
            message = f"No failure rate for {group.component}: {cause}."
            issues.append(no_model(group.component, message))
        elif group in means:
            too_thin.append((group.group_by, group.group_value))
    return [*issues, *too_small("a failure rate", too_thin)]


def rule_by_age(line: Floats, mean_rate: float, floor_share: float) -> WupperRule:
    """The rule that gives an ageing line, over the fitted ages 0 to 60, the fleet's mean rate."""
    return WupperRule.fit(line, mean_rate, floor_share, _fitted_mean)


def bathtub_rates(mean_rate: float) -> Floats:
    """The bathtub's rate at each age from 0 to 100: the mean rate × a factor.

    Dalamaras gives the factor's mean in each range of ages. Here they are straight pieces that
    join, each with that mean. The last goes on past age 40.
    """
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
