"""Finds a utility whose grades sit far from the others', as a scale mapped wrongly makes them."""

import polars as pl

from schemas.inspections import Inspections
from schemas.problems import Problem, quoted
from schemas.runs import DataIssues
from tasks.step import Gives, Rows, step

_FEWEST_INSPECTIONS = 30
_FAR_FACTOR = 2
_FAR_INDEX = 0.05


@step("ingest")
def compare_utilities(inspections: Rows[Inspections]) -> Gives[DataIssues]:
    """Two utilities are compared at the ages they share, so an old fleet is no outlier."""
    by_decade = (
        inspections.drop_nulls("condition_index")
        .group_by("utility", decade=(pl.col("age_years") // 10).fill_null(-1))
        .agg(index=pl.col("condition_index").mean().round(9), count=pl.len())
    )
    shared = pl.min_horizontal("count", "count_right")
    own, other = pl.col("index"), pl.col("index_right")
    is_far = ((own - other).abs() > _FAR_INDEX) & (
        pl.max_horizontal(own, other) > _FAR_FACTOR * pl.min_horizontal(own, other)
    )
    outliers = (
        by_decade.join(by_decade, on="decade")
        .filter(pl.col("utility") != pl.col("utility_right"))
        .group_by("utility", "utility_right")
        .agg((pl.col("index", "index_right") * shared).sum() / shared.sum(), shared=shared.sum())
        .filter(pl.col("shared") >= _FEWEST_INSPECTIONS)
        .group_by("utility")
        .agg(own.median(), other.median(), far_share=is_far.mean())
        .filter(pl.col("far_share") > 0.5)
        .collect()
    )
    return {
        DataIssues: DataIssues.of(
            Problem(
                "unlike_others",
                f"The grades of {quoted(name)} sit far from the others': its mean condition index "
                f"is {index:.2f} where theirs is {theirs:.2f}, at the same ages. "
                "Check its [grades].",
                value=name,
                severity="warning",
            )
            for name, index, theirs, _ in outliers.rows()
        )
    }
