"""Intervals by the bootstrap: an estimate is repeated on samples drawn from the data itself.

Whole stations are drawn, since one station's inspections are not independent.
"""

import math

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tasks.condition.ageing.bootstrap_kernel import resampled_sums
from tasks.condition.grading.regression import FEWEST_AGES
from tasks.condition.groups import group_value
from tasks.support.arrays import Floats

# The lower and the upper end.
Interval = tuple[float | None, float | None]

# Keeps these draws apart from others that use the same seed.
_RANDOM_STREAM = 1
# Samples are columns, and writing several at once is kinder to the processor's cache.
_SAMPLES_AT_ONCE = 64


class Bootstrap:
    """Samples of the fleet. Each draws as many stations as there are, with replacement."""

    def __init__(self, observations: pl.LazyFrame, samples: int, seed: int) -> None:
        last_station = observations.select(pl.col("station_number").max().fill_null(0))
        station_count = last_station.collect().item() + 1
        random = np.random.default_rng([seed, _RANDOM_STREAM])

        def draw_sample() -> NDArray[np.uint8]:
            drawn = random.integers(station_count, size=station_count, dtype=np.int32)
            return np.bincount(drawn, minlength=station_count).astype(np.uint8)

        self._times_drawn = np.empty((station_count, samples), np.uint8)
        for start in range(0, samples, _SAMPLES_AT_ONCE):
            end = min(start + _SAMPLES_AT_ONCE, samples)
            self._times_drawn[:, start:end] = np.transpose(
                [draw_sample() for _ in range(start, end)]
            )

    def means(
        self, rows: pl.DataFrame, grouping: str, value: str, by: str | None = None, size: int = 1
    ) -> dict[str, Floats]:
        """For each group, the mean of the column `value` in each sample, NaN where there is none.

        Each array has a column for each sample, and a row for each whole number in the column
        `by`, from 0 to below `size`. Without `by` it has one row.
        """
        rows = rows.with_columns(group_value(grouping)).drop_nulls("group_value")
        if rows.is_empty():
            return {}
        groups = rows["group_value"].unique().sort()
        group_number = rows["group_value"].cast(pl.Enum(groups)).to_physical().cast(pl.Int64)
        cell = group_number * size + rows[by] if by else group_number * size
        sums, counts = resampled_sums(
            cell.to_numpy(writable=True),
            rows["station_number"].to_numpy(writable=True),
            rows[value].to_numpy(writable=True),
            self._times_drawn,
            len(groups) * size,
        )
        means = np.divide(sums, counts, out=np.full_like(sums, np.nan), where=counts > 0)
        _, samples = sums.shape
        return dict(zip(groups, means.reshape(len(groups), size, samples), strict=True))


def slopes(means: Floats) -> Floats:
    """The least-squares slope in each sample, from its means by age (rows) and sample (columns).

    slope = Σ Δage × mean / Σ Δage², over the ages that the sample has, where Δage is the offset
    from their mean. Samples with too few ages are left out.
    """
    has_age = ~np.isnan(means)
    has_enough_ages = has_age.sum(axis=0) >= FEWEST_AGES
    means, has_age = means[:, has_enough_ages], has_age[:, has_enough_ages]
    ages = np.arange(len(means))[:, None] * has_age
    offsets = (ages - ages.sum(axis=0) / has_age.sum(axis=0)) * has_age
    products = (offsets * np.nan_to_num(means)).sum(axis=0)
    return np.asarray(products / (offsets * offsets).sum(axis=0))


def interval(samples: Floats) -> Interval:
    """The range of the middle 95 % of the samples.

    An end is None where it is infinite, and both are if the samples show no spread.
    """
    samples = np.sort(samples[~np.isnan(samples)])
    if not len(samples) or samples[-1] <= samples[0] + 1e-15:
        return None, None
    outside = int(0.025 * len(samples))
    low, high = (float(x) if math.isfinite(x) else None for x in samples[[outside, -1 - outside]])
    return low, high
