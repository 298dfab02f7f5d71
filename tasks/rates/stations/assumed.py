"""The rates that gridlife would have assumed for station components in each past year."""

from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from tasks.condition.markov.forecaster import Forecaster
from tasks.rates.stations.by_condition import ages_in
from tasks.rates.stations.model import LEAST_SHARE
from tasks.rates.stations.wupper import WupperRule
from tasks.support.sums import sorted_mean


class Assumption(NamedTuple):
    """How a component's rate is taken to follow from its grades. Without a forecast it is flat."""

    rule: WupperRule
    forecaster: Forecaster | None = None

    def with_rates(self, spells: pl.DataFrame, observations: pl.LazyFrame) -> pl.DataFrame:
        """One component's rows of `yearly_states`, with the `rate` and the fleet's `mean`."""
        mean = self.rule.mean_rate
        rates = np.full(spells.height, mean)
        if self.forecaster:
            forecast = spells.with_row_index("spell").filter("has_forecast")
            for (year,), rows in forecast.group_by("year"):
                assumed = self.rule.rates(self._indices(rows, observations, year))
                rates[rows["spell"].to_numpy()] = np.maximum(assumed, mean * LEAST_SHARE)
        return spells.with_columns(rate=rates, mean=mean)

    def as_of(
        self,
        year: int,
        spells: pl.DataFrame,
        observations: pl.LazyFrame,
        hidden_per_year: float,
        floor_share: float,
    ) -> "Assumption":
        """What could have been assumed on 1 January of a year, from the inspections before it."""
        rows = spells.filter("has_forecast", pl.col("year") <= year)
        if not self.forecaster or rows.is_empty():
            return Assumption(self.rule)
        name, rows = rows["component"][0], rows.filter(year=pl.col("year").max())
        earlier = observations.filter(pl.col("inspected_on") < date(year, 1, 1))
        then = Assumption(
            self.rule._replace(hidden_per_year=hidden_per_year),
            Forecaster.anchored(earlier, name),
        )
        indices = then._indices(rows, earlier, rows["year"][0])
        rule = WupperRule.fit(indices, self.rule.mean_rate, floor_share, sorted_mean)
        return then._replace(rule=rule._replace(hidden_per_year=hidden_per_year))

    def _indices(self, rows: pl.DataFrame, observations: pl.LazyFrame, year: int) -> np.ndarray:
        """The expected condition indices in the middle of a year, with the hidden ageing."""
        assert self.forecaster
        indices = self.forecaster.indices(rows, observations, year, [year])
        return np.asarray(self.rule.with_hidden(indices, ages_in([year], rows, year))[0])
