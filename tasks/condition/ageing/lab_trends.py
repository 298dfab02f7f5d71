"""How each kind of lab result changes with age (Dalamaras, Eq. 4.2, 4.7 and 4.9).

A *measure* is a category's condition index, or a test that has no table of grades.
"""

import polars as pl

from schemas.lab import CATEGORIES, UNGRADED_MEASURES, LabTrends
from tasks.condition.ageing.significance import line_statistics
from tasks.condition.grading.grades import index_of
from tasks.condition.grading.regression import FEWEST_AGES, Line
from tasks.support.sums import exact_sum

_SPECIMEN = ["specimen_id", "year_tested"]


def means_by_age(specimens: pl.LazyFrame, findings: pl.LazyFrame) -> pl.DataFrame:
    """Each measure's mean over the specimens of each age. A specimen's phases are averaged."""
    of_categories = (
        specimens.select("component", "age_years", measure=pl.lit(name), value=index_of(grade))
        for name in CATEGORIES
        for grade in [pl.col(f"{name}_grade")]
    )
    value = pl.col("graded_value")
    of_tests = (
        findings.filter(pl.col("test").is_in(UNGRADED_MEASURES), value.is_not_null())
        .group_by(*_SPECIMEN, measure="test")
        .agg(value=exact_sum(value) / pl.len())
        .join(specimens, on=_SPECIMEN)
        .select("component", "age_years", "measure", "value")
    )
    return (
        pl.concat([*of_categories, of_tests])
        .drop_nulls("value")
        .group_by("component", "measure", "age_years")
        .agg(mean_value=exact_sum(pl.col("value")) / pl.len(), specimen_count=pl.len())
        .sort("component", "measure", "age_years")
        .collect()
    )


def trends(means: pl.DataFrame) -> pl.DataFrame:
    """The rows of `lab_trends`: a line through the means of each measure that has ages enough."""
    return LabTrends.from_rows(
        {"component": component, "measure": measure}
        | line_statistics(Line.through(rows["age_years"].to_numpy(), rows["mean_value"].to_numpy()))
        for (component, measure), rows in means.group_by("component", "measure")
        if rows.height >= FEWEST_AGES
    )
