"""Grades measurements by Tables 4-2 to 4-4 of Dalamaras, and specimens by Eq. 4.10."""

import polars as pl

from schemas.lab import CATEGORIES, UNGRADED_MEASURES
from schemas.reference import constants
from tasks.condition.grading.grades import index_of, weighted_index

_SPECIMEN = ("specimen_id", "year_tested")
_CATEGORY_OF = {
    "contact_resistance": "contact",
    "residual_insulation": "insulation",
    "breakdown_voltage": "insulation",
    "closing_spread": "mechanics",
    "opening_spread": "mechanics",
}
GRADED_TESTS = list(_CATEGORY_OF)
KNOWN_TESTS = [*GRADED_TESTS, *UNGRADED_MEASURES]


def grade_findings(rows: pl.DataFrame) -> pl.DataFrame:
    """Add each measurement's `graded_value`, `category` and `grade`. Other tests get nulls.

    grade = 1 + the number of its test's limits that the graded value is worse than

    A `lab_grade` stands in place of that, and puts a test without a category into `other`.
    """
    test, graded_value = pl.col("test"), pl.col("graded_value")
    limits = constants()["lab"]["limits"]
    limits_missed = pl.coalesce(
        pl.when(pl.col("category") == "insulation").then(
            sum(graded_value < limit for limit in limits["residual_insulation"])
        ),
        *(
            pl.when(test == name).then(sum(graded_value > limit for limit in limits[name]))
            for name in ("contact_resistance", "closing_spread", "opening_spread")
        ),
    )
    return rows.with_columns(
        # Rounded, or the last bit of a ratio would decide a value exactly on a limit.
        graded_value=_graded_value().round(9),
        category=test.replace_strict(_CATEGORY_OF, default=None, return_dtype=pl.String),
    ).with_columns(
        grade=pl.coalesce("lab_grade", 1 + limits_missed),
        category=pl.coalesce("category", pl.when(pl.col("lab_grade") > 0).then(pl.lit("other"))),
    )


def _graded_value() -> pl.Expr:
    """The figure that is held against the limits. For most tests it is the value itself.

        contact resistance:        value / reference
        contact resistance after:  100 × (value / that of the same phase before switching − 1)
        voltages:                  100 × (value − least) / (reference − least)

    The least voltage is the rated one for a breakdown and for the inception of partial discharge,
    and the standard withstand voltage for a lightning impulse (Dalamaras, Eq. 4.3 to 4.5). Where
    no reference is given, it is the specimen's least resistance, or the test's highest voltage at
    that rating. A single value cannot be its own reference.
    """
    test, value, rated = pl.col("test"), pl.col("value"), pl.col("rated_kv")

    def reference(best: pl.Expr, *among: str) -> pl.Expr:
        return pl.coalesce("reference", pl.when(pl.len() > 1).then(best).over("test", *among))

    def above(least: pl.Expr) -> pl.Expr:
        headroom = reference(value.max(), "rated_kv", "component") - least
        return (
            pl.when(headroom > 0)
            .then(100 * (value - least) / headroom)
            .when(value <= least)
            .then(0)
        )

    levels = constants()["lab"]["withstand"]
    withstand = pl.coalesce(
        pl.when(rated <= highest).then(impulse)
        for highest, impulse in zip(levels["highest_kv"], levels["impulse_kv"], strict=True)
    )
    before = value.filter(test == "contact_resistance").mean().over(*_SPECIMEN, "phase")
    return (
        pl.when(test == "contact_resistance")
        .then(value / reference(value.min(), *_SPECIMEN))
        .when(test == "contact_resistance_after")
        .then(100 * (value / before - 1))
        .when(test.is_in(["breakdown_voltage", "discharge_inception"]))
        .then(above(rated))
        .when(test == "lightning_impulse")
        .then(above(withstand))
        .when(test.is_in(GRADED_TESTS))
        .then(value)
    )


def grade_specimens(findings: pl.DataFrame) -> pl.DataFrame:
    """Give each specimen its worst grade in each category, and their weighted index."""
    grades = findings.group_by(_SPECIMEN).agg(
        *(
            pl.col("grade").filter(category=name).max().alias(f"{name}_grade")
            for name in CATEGORIES
        ),
        age_years=(pl.col("year_tested") - pl.col("year_built")).first(),
        component=pl.col("component").first(),
    )
    weights = constants()["lab"]["weights"]
    indices = [(index_of(pl.col(f"{name}_grade")), weights[name]) for name in CATEGORIES]
    return grades.with_columns(lab_index=weighted_index(indices))
