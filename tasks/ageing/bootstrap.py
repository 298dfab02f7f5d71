"""Resampling whole stations, since one station's inspections are not independent."""

import math

import numpy as np
import polars as pl

from tasks.arrays import Floats
from tasks.condition.groups import group_value
from tasks.condition.regression import FEWEST_AGES


class Bootstrap:
    def __init__(self, observations: pl.LazyFrame, samples: int, seed: int) -> None:
        stations = (
            observations.select(pl.col("station_number").max().fill_null(0) + 1).collect().item()
        )
        random = np.random.default_rng([seed, 1])
        self._times_drawn = np.empty((stations, samples), np.uint8)
        for start in range(0, samples, 64):
            draws = [
                np.bincount(
                    random.integers(stations, size=stations, dtype=np.int32), minlength=stations
                ).astype(np.uint8)
                for _ in range(min(64, samples - start))
            ]
            self._times_drawn[:, start : start + 64] = np.transpose(draws)

    def means(
        self, rows: pl.DataFrame, grouping: str, value: str, by: str | None = None, size: int = 1
    ) -> dict[str, Floats]:
        """For each group, the mean `value` in each sample (columns), NaN where there is none.

        It has a row for each whole number in `by`, from 0 to below `size`.
        """
        from tasks.ageing.bootstrap_kernel import resampled_sums

        rows = rows.with_columns(group_value(grouping)).drop_nulls("group_value")
        if rows.is_empty():
            return {}
        names = rows["group_value"].unique().sort()
        cell = rows["group_value"].cast(pl.Enum(names)).to_physical().cast(pl.Int64) * size
        sums, counts = resampled_sums(
            (cell + rows[by] if by else cell).to_numpy(writable=True),
            rows["station_number"].to_numpy(writable=True),
            rows[value].to_numpy(writable=True),
            self._times_drawn,
            len(names) * size,
        )
        means = np.divide(sums, counts, out=np.full_like(sums, np.nan), where=counts > 0)
        return dict(zip(names, means.reshape(len(names), size, sums.shape[1]), strict=True))


def slopes(means: Floats) -> Floats:
    """Of the line through each column, whose rows are ages. Samples with too few are left out."""
    has = ~np.isnan(means)
    means, has = (each[:, has.sum(axis=0) >= FEWEST_AGES] for each in (means, has))
    ages = np.arange(len(means))[:, None] * has
    x = (ages - ages.sum(axis=0) / has.sum(axis=0)) * has
    return np.asarray((x * np.nan_to_num(means)).sum(axis=0) / (x * x).sum(axis=0))


def interval(samples: Floats) -> tuple[float | None, float | None]:
    """The middle 95 %. An end is None where it is infinite, or if the samples show no spread."""
    samples = np.sort(samples[~np.isnan(samples)])
    if not len(samples) or samples[-1] <= samples[0] + 1e-15:
        return None, None
    outside = int(0.025 * len(samples))
    low, high = (float(x) if math.isfinite(x) else None for x in samples[[outside, -1 - outside]])
    return low, high
