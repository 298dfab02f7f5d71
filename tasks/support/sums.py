"""Sums that do not depend on the number of threads."""

import numpy as np
import polars as pl

from tasks.support.arrays import Floats


def exact_sum(values: pl.Expr) -> pl.Expr:
    """A sum to twelve decimals that is the same on any number of threads.

    It adds whole numbers, whose order does not matter as that of floats does.
    """
    return (values * 1e12).round().cast(pl.Int128).sum().cast(pl.Float64) / 1e12


def sorted_mean(values: Floats) -> float:
    """A mean whose last digit does not depend on their order. Of no values it is 0."""
    return float(np.sort(values).sum() / max(len(values), 1))
