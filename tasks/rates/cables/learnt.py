"""The factors that were fitted to an outage log for a network's assets, year by year."""

import numpy as np
import polars as pl

from tasks.support.arrays import Flags, Floats, Numbers

# The records show how a rate grows today, which says little of more than so many years ahead.
_GROWING_YEARS = 20


def learnt_factors(rows: pl.DataFrame, years_ahead: Numbers | int, is_new: Flags | bool) -> Floats:
    """The factors of rows of `NetworkFactors`, along the last axis.

    factor = today's × exp(growth × years ahead), or once renewed that of a new asset
    """
    today, growth, new = (rows[x].to_numpy() for x in ("factor", "growth_per_year", "new_factor"))
    return np.where(is_new, new, today * np.exp(growth * np.clip(years_ahead, 0, _GROWING_YEARS)))
