"""Failure rates of stations and their components, in proportion to their forecast condition."""

from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from schemas.fleet import STATION_KEY
from schemas.inspections import STATION
from tasks.arrays import Floats
from tasks.markov.cohort import GRADE_INDEX
from tasks.markov.fitting import Chain
from tasks.markov.forecasts import chances_in
from tasks.rates.wupper import WupperRule


class ComponentRates(NamedTuple):
    """One component's rates, with a row for each year and a column for each of `stations`."""

    stations: pl.DataFrame
    rates: Floats

    @classmethod
    def of_indices(cls, assets: pl.DataFrame, indices: Floats, rule: WupperRule) -> Self:
        return cls(assets.select(STATION_KEY), rule.mean_rate * rule.factors(indices))


def rules_by_component(scales: pl.LazyFrame) -> dict[str, WupperRule]:
    """From the rows of `ConditionScales`."""
    rows = scales.select("component", *WupperRule._fields).collect().rows()
    return {component: WupperRule(*figures) for component, *figures in rows}


def routine_indices(chain: Chain, assets: pl.DataFrame, reference_year: int) -> Floats:
    """The expected indices in the reference year, by the last rounds and maintenance as usual.

    These set the scale of the failure rates. Today's condition must not, or mending one station
    would raise the rates of all others.
    """
    routine = assets.with_columns(
        grade="routine_grade", known_on="routine_on", others_index="routine_others_index"
    )
    chances = chances_in(reference_year, chain, routine, reference_year, knows_work=False)
    return np.asarray(chances @ GRADE_INDEX)


def station_rate_rows(
    own_rates: dict[str, ComponentRates],
    means: dict[str, float],
    stations: pl.DataFrame,
    years: list[int],
) -> Iterator[pl.DataFrame]:
    """Rows of `station_failure_rates`: those of each component, then those of whole stations.

    A station's rate is the sum of its components' rates, times the fleet's mean for a station
    over the sum of the components' means. A component without a forecast counts with its mean.
    """

    def pieces(names: pl.DataFrame, component: str, rates: Floats) -> Iterator[pl.DataFrame]:
        for year, of_year in zip(years, rates, strict=True):
            yield names.with_columns(component=pl.lit(component), year=year, rate_per_year=of_year)

    parts = sum(rate for name, rate in means.items() if name != STATION)
    totals = np.full((len(years), stations.height), float(parts))
    numbered = stations.with_row_index("place")
    for component, (assets, rates) in own_rates.items():
        places = assets.join(numbered, on=STATION_KEY, maintain_order="left")["place"]
        totals[:, places.to_numpy()] += rates - means[component]
        yield from pieces(assets, component, rates)
    if own_rates and STATION in means and parts:
        yield from pieces(stations, STATION, np.maximum(totals, 0) * (means[STATION] / parts))
