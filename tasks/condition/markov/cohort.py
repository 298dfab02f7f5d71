"""The cohort simulation as Dalamaras published it (3.4.3): one step a year by counted matrices."""

import math
from itertools import accumulate
from typing import Any

import numpy as np
import polars as pl

from schemas.inspections import WORST_GRADE
from schemas.models import AS_PUBLISHED, WHOLE_FLEET
from schemas.reference import constants
from schemas.settings.workspace import CohortSettings
from tasks.condition.grading.regression import Line, cluster_ages
from tasks.condition.markov.cohort_kernel import simulate_indices
from tasks.condition.markov.design import GRADE_INDEX
from tasks.support.arrays import Floats


def cohort_indices(
    cells: pl.DataFrame, settings: CohortSettings, random: np.random.Generator
) -> Floats:
    """One component's mean condition index at each age, from its rows of `transition_matrices`.

    The first row is the exact expectation, and each further row a simulated run.
    """
    yearly = _yearly_matrices(cells)
    all_in_grade_1 = np.eye(WORST_GRADE)[0]
    shares = accumulate(yearly, np.matmul, initial=all_in_grade_1)
    simulated = simulate_indices(yearly, settings.stations, settings.runs, random)
    return np.vstack([np.array(list(shares)) @ GRADE_INDEX, simulated])


def _yearly_matrices(cells: pl.DataFrame) -> Floats:
    """The transition matrix of each age.

    A row that an age lacks is the whole fleet's. A grade whose row the fleet lacks too is never
    left.
    """
    steps = constants()["ageing"]["last_fitted_age"]
    yearly = np.tile(np.eye(WORST_GRADE), (steps, 1, 1))
    wanted = ("group_value", "from_state", "to_state", "probability")
    for _, start, end, chance in cells.filter(group_by=WHOLE_FLEET).select(wanted).rows():
        yearly[:, start - 1, end - 1] = chance
    for age, start, end, chance in cells.filter(group_by="age_years").select(wanted).rows():
        if int(age) < steps:
            yearly[int(age), start - 1, end - 1] = chance
    return yearly


def summarise_runs(component: str, indices: Floats) -> pl.DataFrame:
    """Rows of `cohort_simulation` from `cohort_indices`: the runs' mean and their 95 % range."""
    expected, runs = indices[0], indices[1:]
    low, high = np.quantile(runs, [0.025, 0.975], axis=0)
    return pl.DataFrame(
        {
            "component": component,
            "age_years": np.arange(len(expected)),
            "mean_index": runs.mean(axis=0),
            "standard_error": runs.std(axis=0, ddof=1) / np.sqrt(len(runs)),
            "index_low": low,
            "index_high": high,
            "expected_index": expected,
            "method": AS_PUBLISHED,
        }
    )


def line_through(component: str, indices: Floats) -> dict[str, Any]:
    """The row of `cohort_lines` from `cohort_indices`: the line through the runs' mean."""
    means = indices[1:].mean(axis=0)
    line = Line.through(np.arange(len(means)), means)
    squares = line.explained_squares + line.residual_squares
    r = math.copysign(math.sqrt(line.explained_squares / squares), line.slope) if squares else None
    return {
        "component": component,
        "slope_per_year": line.slope,
        "intercept": line.intercept,
        "r": r,
        "method": AS_PUBLISHED,
    } | cluster_ages(line.intercept, line.slope)
