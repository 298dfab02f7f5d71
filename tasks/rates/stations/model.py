"""How often a station's components fail. The published rates, the networks and the plan ask here.

    assumed rate = the Wupper rule at the component's expected condition index and its age
    learnt rate  = mean × (assumed rate / mean)^power × factor of the age × the station's factor

The mean is the fleet's. A utility's outage log gives the learnt rate: see learning.py. Work done
on a station enters through the index and the age, and a renewal also through the factor. These are
the rates of one unit, so two transformers fail twice as often, and a station without one never.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from schemas.failures import ASSUMED_RATES, RECORDS, StationFactors, StationShapes
from schemas.fleet import STATION_KEY, UnitCounts
from schemas.inspections import STATION
from schemas.models import FleetRates
from schemas.rates import ConditionScales
from tasks.rates.presence import presence
from tasks.rates.stations.by_condition import ages_in, rules_by_component
from tasks.rates.stations.fleet_means import means_by_component
from tasks.rates.stations.wupper import WupperRule
from tasks.step import Bundle, OrEmpty, Rows
from tasks.support.arrays import Flags, Floats, Numbers

# An assumed rate counts as at least this share of the mean, as a power of 0 has no meaning.
LEAST_SHARE = 1e-3
# For a component's name: the stations that have a forecast of it, each with its `year_built`, and
# their expected indices by year and station.
Forecast = Callable[[str], tuple[pl.DataFrame, Floats]]


@dataclass(frozen=True)
class StationRateTables(Bundle):
    """The fleet's means, each component's Wupper rule and units, and what a log has changed."""

    means: Rows[FleetRates]
    scales: Rows[ConditionScales]
    counts: Rows[UnitCounts]
    shapes: OrEmpty[Rows[StationShapes]]
    factors: OrEmpty[Rows[StationFactors]]


class RateCurve(NamedTuple):
    """How a component's rate goes with its condition and age, but for each station's factor.

    `power` and `age_factors`, which go by each age from 0, apply where a rate is learnt.
    """

    rule: WupperRule
    power: float = 1.0
    age_factors: Floats = np.ones(1)

    def at(self, indices: Floats, ages: Numbers, is_learnt: Flags) -> Floats:
        """The rates at these expected condition indices and ages."""
        assumed, mean = self.rule.rates(self.rule.with_hidden(indices, ages)), self.rule.mean_rate
        if not is_learnt.any():
            return assumed
        shares = np.maximum(assumed / max(mean, 1e-300), LEAST_SHARE)
        learnt = mean * shares**self.power * self.age_factors.take(ages, mode="clip")
        return np.where(is_learnt, learnt, assumed)


class ComponentRates(NamedTuple):
    """One component's curve, and arrays with an entry for each of some stations.

    Where nothing `is_learnt`, both factors are its number of units. `new_factor` holds after a
    renewal.
    """

    curve: RateCurve
    is_learnt: Flags
    factor: Floats
    new_factor: Floats

    @classmethod
    def assumed(cls, rule: WupperRule, count: int) -> Self:
        return cls(RateCurve(rule), np.zeros(count, bool), np.ones(count), np.ones(count))

    @classmethod
    def learnt(cls, rule: WupperRule, shape: pl.DataFrame, factors: pl.DataFrame) -> Self:
        """From its row of `station_shapes`, and a row of `station_factors` for each station."""
        return cls(
            RateCurve(rule, shape["condition_power"][0], shape["age_factors"][0].to_numpy()),
            factors["factor"].is_not_null().to_numpy(),
            factors["factor"].fill_null(1).to_numpy(),
            factors["new_factor"].fill_null(1).to_numpy(),
        )

    def times(self, counts: Floats) -> Self:
        """The rates of so many units at each station."""
        return self._replace(factor=self.factor * counts, new_factor=self.new_factor * counts)


class StationRates:
    """The failure rates of some `stations`, which have their key and `retired_on`.

    A station's rate is the sum of its `components`' rates times its `scale`. That is 1 unless the
    settings give whole stations a mean of their own, and none of its rates is learnt.
    """

    def __init__(self, tables: StationRateTables, stations: pl.DataFrame) -> None:
        means, rules = means_by_component(tables.means), rules_by_component(tables.scales)
        self._stations, self._whole_mean = stations, means.pop(STATION, None)
        self._with_forecast = list(rules)
        self.components: dict[str, ComponentRates] = {}
        for name, mean in means.items():
            rule = rules.get(name, WupperRule(mean, floor=0.0, mean_index=0.0))
            self.components[name] = ComponentRates.assumed(rule, stations.height)
            if (shape := tables.shapes.filter(component=name).collect()).height:
                factors = stations.select(STATION_KEY).join(
                    tables.factors.filter(component=name).collect(),
                    on=STATION_KEY,
                    how="left",
                    maintain_order="left",
                )
                self.components[name] = ComponentRates.learnt(rule, shape, factors)
            counts = stations.select(STATION_KEY).join(
                tables.counts.filter(component=name).collect(),
                on=STATION_KEY,
                how="left",
                maintain_order="left",
            )["unit_count"]
            self.components[name] = self.components[name].times(counts.fill_null(1).to_numpy())
        self.is_learnt: Flags = np.zeros(stations.height, bool)
        for each in self.components.values():
            self.is_learnt |= each.is_learnt
        self._sum_of_means = math.fsum(means.values())
        has_scale = self._whole_mean is not None and self._sum_of_means
        scale = (self._whole_mean or 0) / self._sum_of_means if has_scale else 1.0
        self.scale: Floats = np.where(self.is_learnt, 1, scale)

    def rows(
        self, forecast: Forecast, years: Sequence[int], reference_year: int
    ) -> Iterator[pl.DataFrame]:
        """Rows of `station_failure_rates`: those of each component, then those of whole stations.

        A component without a forecast has no rows, and counts for its station with its mean. A
        rate ends with the day of the station's retirement.
        """

        def by_year(
            names: pl.DataFrame, component: str, rates: Floats, is_learnt: Flags
        ) -> Iterator[pl.DataFrame]:
            source = pl.Series([ASSUMED_RATES, RECORDS]).gather(is_learnt.astype(int))
            names = names.select(*STATION_KEY, component=pl.lit(component), rate_from=source)
            for year, of_year in zip(years, rates, strict=True):
                yield names.with_columns(year=year, rate_per_year=of_year)

        stations = self._stations.select(STATION_KEY).with_row_index("place")
        is_there = presence(self._stations["retired_on"], years)
        flat = {name: x.curve.rule.mean_rate * x.factor for name, x in self.components.items()}
        totals = np.zeros(is_there.shape) + sum(flat.values())
        for name in self._with_forecast:
            own, (named, indices) = self.components[name], forecast(name)
            places = named.join(stations, on=STATION_KEY, maintain_order="left")["place"].to_numpy()
            ages, is_learnt = ages_in(years, named, reference_year), own.is_learnt[places]
            rates = own.curve.at(indices, ages, is_learnt) * own.factor[places]
            totals[:, places] += rates - flat[name][places]
            yield from by_year(named, name, rates * is_there[:, places], is_learnt)
        if self._with_forecast and self._whole_mean is not None and self._sum_of_means:
            rates = np.maximum(totals, 0) * self.scale * is_there
            yield from by_year(stations, STATION, rates, self.is_learnt)
