"""Finds the storms in a list of faults: days with far more of them than chance allows."""

import numpy as np
import polars as pl
from scipy.special import pdtrc

from schemas.failures import Storms
from tasks.ingest.coverage.periods import Coverage

# The share of lists without storms in which one is found.
_FALSE_ALARMS = 0.01
_ROUNDS = 3


def storm_rows(days: pl.Series, observed: Coverage) -> pl.DataFrame:
    """The rows of `storms`, from each fault's day. Successive stormy days are one storm.

    A list that gives only months or years has all its faults on a few days, and shows no storm.
    """
    if days.dt.day().n_unique() < 2:
        return Storms.from_rows()
    daily = days.rename("day").value_counts().sort("day")
    counts = daily["count"].to_numpy().astype(np.int64)
    is_stormy = np.zeros(len(counts), bool)
    for _ in range(_ROUNDS):
        calm_mean = max(counts[~is_stormy].sum(), 1) / observed.days
        is_stormy = pdtrc(counts - 1, calm_mean) < _FALSE_ALARMS / observed.days
    is_new = (pl.col("day").diff() > pl.duration(days=1)).fill_null(True)
    storms = (
        daily.filter(is_stormy)
        .group_by(storm=is_new.cum_sum())
        .agg(first_day=pl.col("day").min(), fault_count=pl.col("count").sum())
    )
    return Storms.conform(
        storms.with_columns(
            network=None,
            asset_group=None,
            fault_share=pl.col("fault_count") / len(days),
            observed_years=observed.length_years,
        )
    )


def storm_variance(storms: pl.DataFrame) -> float:
    """What storms add to the relative variance of the count of all faults: Σ their shares²."""
    return float(np.sum(storms["fault_share"].sort().to_numpy() ** 2))
