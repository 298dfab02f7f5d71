"""The failure rates of *units*: assets that fail and are renewed as a whole.

    rate = the unit's factor × its curve at its age × the share of the year that it stands

The published forecasts, the risks and the plan all take their rates from here.
"""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from schemas.assets import OLDEST_AGE
from tasks.rates.presence import presence
from tasks.support.arrays import Floats, Numbers


class Units(NamedTuple):
    """`rows` of `unit_rates`, each with its `year_built` and `retired_on`, and their `curves`.

    A row's `curve` is a place in `curves`, whose last is flat.
    """

    rows: pl.DataFrame
    curves: Floats

    @classmethod
    def of(cls, rows: pl.DataFrame, curves: pl.DataFrame) -> Self:
        """From rows that name their curve among those of `unit_curves`."""
        place = pl.col("curve").cast(pl.Enum(curves["curve"])).to_physical().cast(pl.Int64)
        by_age = np.array([*curves["by_age"].to_list(), np.ones(OLDEST_AGE + 1)])
        return cls(rows.with_columns(place.fill_null(-1)), by_age)

    @property
    def todays_curve(self) -> Numbers:
        """Each unit's curve until it is renewed. One of unknown age keeps its rate."""
        return np.where(self.rows["year_built"].is_null(), -1, self.rows["curve"])

    def rates(self, years: Sequence[int]) -> Floats:
        """The rates without renewal, by year and unit."""
        ages = np.array(years)[:, None] - self.rows["year_built"].fill_null(0).to_numpy()
        by_age = self.curves[self.todays_curve, ages.clip(0, OLDEST_AGE)]
        is_there = presence(self.rows["retired_on"], years)
        return np.asarray(by_age * self.rows["factor"].to_numpy() * is_there)

    def rates_if_new(self) -> Floats:
        """Each unit's rate in its first year after a renewal; NaN if that is unknown."""
        return np.asarray(self.curves[self.rows["curve"], 0] * self.rows["new_factor"].to_numpy())
