"""Synthetic pairs from known rates that change with age, computed with SciPy's expm."""

import numpy as np
import polars as pl
from scipy.linalg import expm

from schemas.markov import FACTORS
from tasks.condition.markov.model.design import Model

TRANSITIONS = ((1, 2), (2, 3), (3, 4), (2, 1), (3, 1), (4, 1))
# The form of the true chain, which is none of those that a run fits.
BY_AGE = Model("by_age", TRANSITIONS, age_covariate_count=2)
AT_30 = np.array([0.06, 0.10, 0.08, 0.08, 0.10, 0.20])
PER_DECADE = np.array([0.25, 0.15, 0.10, -0.10, 0, 0])


def generator(rates, transitions=TRANSITIONS):
    matrix = np.zeros((4, 4))
    for (start, end), rate in zip(transitions, rates, strict=True):
        matrix[start - 1, end - 1] = rate
    return matrix - np.diag(matrix.sum(axis=1))


def true_rates(age):
    return AT_30 * np.exp(PER_DECADE * (age - 30) / 10)


def true_matrices():
    """[starting age, months - 1]: the rates change every month, not once a pair."""
    monthly = np.array(
        [expm(generator(true_rates((month + 0.5) / 12)) / 12) for month in range(12 * 67)]
    )
    matrices = np.empty((60, 72, 4, 4))
    so_far = np.tile(np.eye(4), (60, 1, 1))
    for month in range(72):
        matrices[:, month] = so_far = so_far @ monthly[12 * np.arange(60) + month]
    return matrices


def as_visits(rows):
    """Rows of station, day and grade found, in order, as `component_visits` would give them."""
    station, day, found = pl.col("station_number"), pl.col("inspected_on"), pl.col("found")
    years = (day.diff().over(station).dt.total_days() / 365.25).fill_null(0)
    return pl.DataFrame(
        rows, ["station_number", "inspected_on", "found"], orient="row"
    ).with_columns(
        **dict.fromkeys(FACTORS, pl.lit("one")),
        grade=found.shift().over(station),
        seen_state=found.shift().over(station),
        years=years,
        visit_interval_years=years,
        is_work_known=pl.lit(None, pl.Boolean),
        followed_years=pl.lit(None, pl.Float64),
        is_repaired_since=pl.lit(None, pl.Boolean),
        repaired_after_years=pl.lit(None, float),
        retest=pl.lit(None, int),
        age=station % 50 + years.cum_sum().over(station) - years / 2,
        others=0.0,
        restarts=False,
        is_recheck=False,
    )


def draw_pairs(matrices, count, random):
    age, months = random.integers(60, size=count), random.integers(12, 73, count)
    grade = random.choice(4, count, p=[0.4, 0.25, 0.2, 0.15])
    found = (
        random.random((count, 1)) > matrices[age, months - 1, grade].cumsum(axis=1)[:, :3]
    ).sum(axis=1)
    return pl.DataFrame(
        {
            "station_number": np.arange(count),
            "grade": grade + 1,
            "found": found + 1,
            "years": months / 12,
            "age": age + months / 24,
            "others": 0.0,
        }
    ).with_columns(**dict.fromkeys(FACTORS, pl.lit("one")))
