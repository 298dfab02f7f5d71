"""Finds a utility whose grades sit far from the others', as a scale mapped wrongly makes them."""

import polars as pl

from schemas.problems import Problem, quoted

_FEWEST_INSPECTIONS = 30
# Two mean indices are far apart if they differ by more than this factor and this amount.
_FAR_FACTOR = 2
_FAR_DIFFERENCE = 0.05
_UNKNOWN_DECADE = -1


def compare_at_shared_ages(inspections: pl.LazyFrame) -> pl.LazyFrame:
    """For each two utilities, the mean condition index of the one and of the other.

    Both weight each decade of age alike: by the smaller of their numbers of inspections in it.
    """
    by_decade = (
        inspections.drop_nulls("condition_index")
        .group_by("utility", decade=(pl.col("age_years") // 10).fill_null(_UNKNOWN_DECADE))
        .agg(index=pl.col("condition_index").mean().round(9), count=pl.len())
    )
    shared = pl.min_horizontal("count", "count_of_other")
    return (
        by_decade.join(by_decade, on="decade", suffix="_of_other")
        .filter(pl.col("utility") != pl.col("utility_of_other"))
        .group_by("utility", "utility_of_other")
        .agg((pl.col("index", "index_of_other") * shared).sum() / shared.sum(), shared=shared.sum())
        .filter(pl.col("shared") >= _FEWEST_INSPECTIONS)
    )


def far_from_most(comparisons: pl.LazyFrame) -> pl.DataFrame:
    """The utilities that are far from more than half of the others, with the median indices."""
    index, other = pl.col("index"), pl.col("index_of_other")
    is_far = ((index - other).abs() > _FAR_DIFFERENCE) & (
        pl.max_horizontal(index, other) > _FAR_FACTOR * pl.min_horizontal(index, other)
    )
    return (
        comparisons.group_by("utility")
        .agg(index.median(), other.median(), far_share=is_far.mean())
        .filter(pl.col("far_share") > 0.5)
        .collect()
    )


def outlier_warnings(outliers: pl.DataFrame) -> list[Problem]:
    """A warning for each utility that `far_from_most` found."""
    return [
        Problem(
            "unlike_others",
            f"The grades of {quoted(name)} sit far from the others': its mean condition index "
            f"is {index:.2f} where theirs is {theirs:.2f}, at the same ages. "
            "Check its [grades].",
            value=name,
            severity="warning",
        )
        for name, index, theirs in outliers.select("utility", "index", "index_of_other").rows()
    ]
