"""For how much of the plan's years, and of its tail, the assets stand."""

from typing import NamedTuple, Self

import numpy as np
import polars as pl

from tasks.rates.presence import presence
from tasks.support.arrays import Floats, Numbers


class Presence(NamedTuple):
    """`shares` go by row and year, with the tail last. Each asset has a `row`: 0 if it stays."""

    row: Numbers
    shares: Floats

    @classmethod
    def of(cls, retired_on: pl.Series, years: range, tail_years: int, discount: float) -> Self:
        """The tail's share is that of its years, weighted by their discount."""
        days = retired_on.drop_nulls().unique().sort()
        last_days = pl.concat([pl.Series([None], dtype=pl.Date), days])
        shares = presence(last_days, range(years.start, years.stop + max(tail_years, 1)))
        within, after = np.split(shares, [len(years)])
        tail = np.average(after, axis=0, weights=discount ** np.arange(len(after)))
        row = retired_on.rank("dense").fill_null(0).cast(pl.Int64).to_numpy(writable=True)
        return cls(row, np.ascontiguousarray(np.vstack([within, tail]).T))
