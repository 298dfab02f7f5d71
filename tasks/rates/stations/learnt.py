"""What a utility's outage log has taught of its stations' failure rates, ready to be applied.

    learnt rate = mean × (assumed rate / mean)^power × factor of the age × the station's factor

The mean is the fleet's, and the assumed rate that of the Wupper rule. learning.py fits the
factors.
"""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from schemas.failures import StationFactors, StationShapes
from schemas.fleet import STATION_KEY
from tasks.step import Bundle, OrEmpty, Rows
from tasks.support.arrays import Flags, Floats, Numbers

# An assumed rate counts as at least this share of the mean, as a power of 0 has no meaning.
LEAST_SHARE = 1e-3
# How little is known of an assumed rate before any record: the standard deviation of its log.
LEVEL_SPREAD = 0.4


@dataclass(frozen=True)
class LearntTables(Bundle):
    """Both are empty unless a log has taught something."""

    shapes: OrEmpty[Rows[StationShapes]]
    factors: OrEmpty[Rows[StationFactors]]


class Shape(NamedTuple):
    """How a component's learnt rate goes with the assumed one, and with each age from 0."""

    power: float = 1.0
    age_factors: Floats = np.ones(1)

    def rates(self, assumed: Floats, ages: Numbers, mean: float) -> Floats:
        """The learnt rates, but for each station's own factor."""
        shares = np.maximum(assumed / max(mean, 1e-300), LEAST_SHARE)
        return np.asarray(mean * shares**self.power * self.age_factors.take(ages, mode="clip"))


class Learnt(NamedTuple):
    """One component's shape, and arrays with an entry for each of some stations.

    Where nothing `is_learnt`, both factors are 1. `new_factor` holds after a renewal.
    """

    shape: Shape
    is_learnt: Flags
    factor: Floats
    new_factor: Floats

    @classmethod
    def nothing(cls, count: int) -> Self:
        return cls(Shape(), np.zeros(count, bool), np.ones(count), np.ones(count))

    @classmethod
    def of(cls, tables: LearntTables, component: str, stations: pl.DataFrame) -> Self:
        shapes = tables.shapes.filter(component=component).collect()
        if shapes.is_empty():
            return cls.nothing(stations.height)
        factors = tables.factors.filter(component=component).collect()
        rows = stations.select(STATION_KEY).join(
            factors, on=STATION_KEY, how="left", maintain_order="left"
        )
        return cls(
            Shape(shapes["condition_power"][0], shapes["age_factors"][0].to_numpy()),
            rows["factor"].is_not_null().to_numpy(),
            rows["factor"].fill_null(1).to_numpy(),
            rows["new_factor"].fill_null(1).to_numpy(),
        )

    def rates(self, assumed: Floats, ages: Numbers, mean: float) -> Floats:
        """The rates of the stations, which run along the last axis."""
        if not self.is_learnt.any():
            return assumed
        return np.where(
            self.is_learnt, self.factor * self.shape.rates(assumed, ages, mean), assumed
        )
