"""Failure rates of stations and their components, in proportion to their forecast condition."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from schemas.failures import ASSUMED_RATES, RECORDS
from schemas.fleet import ASSUMED_AGE, STATION_KEY
from schemas.inspections import STATION
from schemas.models import WHOLE_FLEET
from schemas.reference import constants
from tasks.rates.presence import presence
from tasks.rates.stations.learnt import Learnt, LearntTables
from tasks.rates.stations.wupper import WupperRule
from tasks.support.arrays import Flags, Floats, Numbers


class ComponentRates(NamedTuple):
    """One component's rates, with a row for each year and a column for each of `stations`."""

    stations: pl.DataFrame
    rates: Floats

    @classmethod
    def from_indices(
        cls, assets: pl.DataFrame, indices: Floats, ages: Numbers, rule: WupperRule, learnt: Learnt
    ) -> Self:
        """Apply the rule, and what is learnt, to expected indices and ages by year and asset."""
        assumed = rule.mean_rate * rule.factors(rule.with_hidden(indices, ages))
        return cls(assets.select(STATION_KEY), learnt.rates(assumed, ages, rule.mean_rate))


def forecast_indices(forecasts: pl.LazyFrame, assets: pl.DataFrame, years: list[int]) -> Floats:
    """One component's expected indices in `condition_forecasts`, by year and asset."""
    rows = forecasts.select(*STATION_KEY, "year", "expected_index")
    keys = assets.lazy().select(STATION_KEY)
    by_year = (
        keys.join(rows.filter(year=year), on=STATION_KEY, maintain_order="left") for year in years
    )
    return np.array([each.collect()["expected_index"].to_numpy() for each in by_year])


def ages_in(years: list[int], assets: pl.DataFrame, reference_year: int) -> Numbers:
    """The ages by year and asset. One without a build year has the assumed age today."""
    built = assets["year_built"].fill_null(reference_year - ASSUMED_AGE).to_numpy()
    return np.asarray(np.array(years)[:, None] - built)


def hidden_ageing(models: pl.LazyFrame, lab_share: float) -> dict[str, float]:
    """By component with a lab line, the rise of its index in a year that inspections miss.

        hidden ageing = lab_share × (lab's slope − inspections' slope), and not below 0

    Where the inspections give no line, Dalamaras's stands in for it.
    """
    of_fleet = models.filter(group_by=WHOLE_FLEET).collect()
    published = {name: x["slope_per_year"] for name, x in constants()["published_lines"].items()}
    lab, seen = (
        dict(of_fleet.filter(form=form).select("component", "slope_per_year").rows())
        for form in ("lab", "linear")
    )
    return {
        name: lab_share * max(slope - seen.get(name, published.get(name, 0)), 0)
        for name, slope in lab.items()
    }


def rules_by_component(scales: pl.LazyFrame) -> dict[str, WupperRule]:
    """Each component's fitted Wupper rule, from the rows of `ConditionScales`."""
    rows = scales.select("component", *WupperRule._fields).collect().rows()
    return {component: WupperRule(*figures) for component, *figures in rows}


def station_rate_rows(
    component_rates: dict[str, ComponentRates],
    means: dict[str, float],
    stations: pl.DataFrame,
    years: list[int],
    tables: LearntTables,
) -> Iterator[pl.DataFrame]:
    """Rows of `station_failure_rates`: those of each component, then those of whole stations.

    A station's rate is the sum of its components' rates, in which one without a forecast counts
    with its mean. Unless any is learnt, that sum is scaled by the fleet's mean for a station over
    the sum of the components' means. A rate ends with the day in the `stations`' `retired_on`.
    """

    def rows_by_year(
        names: pl.DataFrame, component: str, rates: Floats, is_learnt: Flags
    ) -> Iterator[pl.DataFrame]:
        source = pl.Series([ASSUMED_RATES, RECORDS]).gather(is_learnt.astype(int))
        names = names.with_columns(component=pl.lit(component), rate_from=source)
        for year, of_year in zip(years, rates, strict=True):
            yield names.with_columns(year=year, rate_per_year=of_year)

    learnt = {name: Learnt.of(tables, name, stations) for name in means if name != STATION}
    flat = {name: means[name] * each.factor for name, each in learnt.items()}
    totals = np.zeros((len(years), stations.height)) + sum(flat.values())
    numbered, is_there = stations.with_row_index("place"), presence(stations["retired_on"], years)
    for component, (assets, rates) in component_rates.items():
        places = assets.join(numbered, on=STATION_KEY, maintain_order="left")["place"].to_numpy()
        totals[:, places] += rates - flat[component][places]
        rates = rates * is_there[:, places]
        yield from rows_by_year(assets, component, rates, learnt[component].is_learnt[places])
    sum_of_means = sum(means[name] for name in learnt)
    if component_rates and STATION in means and sum_of_means:
        is_learnt = np.asarray(np.any([each.is_learnt for each in learnt.values()], axis=0))
        scale = np.where(is_learnt, 1, means[STATION] / sum_of_means)
        yield from rows_by_year(
            stations, STATION, np.maximum(totals, 0) * scale * is_there, is_learnt
        )
