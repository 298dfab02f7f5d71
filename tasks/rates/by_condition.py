"""Failure rates of stations and their components, in proportion to their forecast condition."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from schemas.fleet import STATION_KEY
from schemas.inspections import STATION
from tasks.arrays import Floats
from tasks.rates.wupper import WupperRule


class ComponentRates(NamedTuple):
    """One component's rates, with a row for each year and a column for each of `stations`."""

    stations: pl.DataFrame
    rates: Floats

    @classmethod
    def from_indices(cls, assets: pl.DataFrame, indices: Floats, rule: WupperRule) -> Self:
        """Apply the rule to the expected condition indices, which go by year and asset."""
        return cls(assets.select(STATION_KEY), rule.mean_rate * rule.factors(indices))

    @classmethod
    def from_forecasts(cls, forecasts: pl.LazyFrame, years: list[int], rule: WupperRule) -> Self:
        """Apply the rule to one component's rows of `condition_forecasts`."""
        rows = forecasts.select(*STATION_KEY, "year", "expected_index")
        # Every year lists the stations in the same order.
        by_year = [rows.filter(year=year).collect() for year in years]
        indices = np.array([of_year["expected_index"].to_numpy() for of_year in by_year])
        return cls.from_indices(by_year[0], indices, rule)


def rules_by_component(scales: pl.LazyFrame) -> dict[str, WupperRule]:
    """Each component's fitted Wupper rule, from the rows of `ConditionScales`."""
    rows = scales.select("component", *WupperRule._fields).collect().rows()
    return {component: WupperRule(*figures) for component, *figures in rows}


def station_rate_rows(
    component_rates: dict[str, ComponentRates],
    means: dict[str, float],
    stations: pl.DataFrame,
    years: list[int],
) -> Iterator[pl.DataFrame]:
    """Rows of `station_failure_rates`: those of each component, then those of whole stations.

    A station's rate is the sum of its components' rates, times the fleet's mean for a station
    over the sum of the components' means. A component without a forecast counts with its mean.
    """

    def rows_by_year(names: pl.DataFrame, component: str, rates: Floats) -> Iterator[pl.DataFrame]:
        for year, of_year in zip(years, rates, strict=True):
            yield names.with_columns(component=pl.lit(component), year=year, rate_per_year=of_year)

    sum_of_means = sum(rate for name, rate in means.items() if name != STATION)
    totals = np.full((len(years), stations.height), float(sum_of_means))
    numbered = stations.with_row_index("place")
    for component, (assets, rates) in component_rates.items():
        places = assets.join(numbered, on=STATION_KEY, maintain_order="left")["place"]
        totals[:, places.to_numpy()] += rates - means[component]
        yield from rows_by_year(assets, component, rates)
    if component_rates and STATION in means and sum_of_means:
        yield from rows_by_year(
            stations, STATION, np.maximum(totals, 0) * (means[STATION] / sum_of_means)
        )
