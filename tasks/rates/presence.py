"""How much of each year an asset stands before it is retired. Its failures go with that."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from tasks.support.arrays import Floats


def presence(retired_on: pl.Series, years: Sequence[int]) -> Floats:
    """By year and asset, the share of the year up to its last day. It is 1 without such a day."""
    days_in_year = 365 + retired_on.dt.is_leap_year().cast(pl.Int32)
    end = retired_on.dt.year() + retired_on.dt.ordinal_day() / days_in_year
    return np.asarray(end.fill_null(np.inf).to_numpy() - np.array(years)[:, None]).clip(0, 1)
