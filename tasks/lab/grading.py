"""Grades measurements by Tables 4-2 to 4-4 of Dalamaras, and specimens by Eq. 4.10."""

import polars as pl

from schemas.inspections import WORST_GRADE
from schemas.lab import CATEGORIES
from schemas.reference import constants
from tasks.condition.grades import weighted_index

_SPECIMEN = ("specimen_id", "year_tested")
_CATEGORY_OF = {
    "contact_resistance": "contact",
    "residual_insulation": "insulation",
    "breakdown_voltage": "insulation",
    "closing_spread": "mechanics",
    "opening_spread": "mechanics",
}
GRADED_TESTS = list(_CATEGORY_OF)


def grade_findings(rows: pl.DataFrame) -> pl.DataFrame:
    test, value, rated = pl.col("test"), pl.col("value"), pl.col("rated_kv")

    def reference(best: pl.Expr, *among: str) -> pl.Expr:
        """As given, or else the best of several comparable values."""
        return pl.coalesce("reference", pl.when(pl.len() > 1).then(best).over("test", *among))

    headroom = reference(value.max(), "rated_kv") - rated
    graded = (
        pl.when(test == "contact_resistance")
        .then(value / reference(value.min(), *_SPECIMEN))
        .when(test == "breakdown_voltage")
        .then(
            pl.when(headroom > 0)
            .then(100 * (value - rated) / headroom)
            .when(value <= rated)
            .then(0)
        )  # Eq. 4.4
        .when(test.is_in(GRADED_TESTS))
        .then(value)
    )
    limits, measured = constants()["lab"]["limits"], pl.col("graded_value")
    passed = (
        pl.when(pl.col("category") == "insulation").then(
            sum(measured < x for x in limits["residual_insulation"])
        ),
        *(
            pl.when(test == name).then(sum(measured > limit for limit in limits[name]))
            for name in ("contact_resistance", "closing_spread", "opening_spread")
        ),
    )
    return rows.with_columns(
        # Rounded, or the last bit of a ratio would decide a value exactly on a limit.
        graded_value=graded.round(9),
        category=test.replace_strict(_CATEGORY_OF, default=None, return_dtype=pl.String),
    ).with_columns(grade=1 + pl.coalesce(passed))


def grade_specimens(findings: pl.DataFrame) -> pl.DataFrame:
    grades = findings.group_by(_SPECIMEN).agg(
        *(
            pl.col("grade").filter(category=name).max().alias(f"{name}_grade")
            for name in CATEGORIES
        ),
        age_years=(pl.col("year_tested") - pl.col("year_built")).first(),
    )
    weights = constants()["lab"]["weights"]
    indices = [
        ((pl.col(f"{name}_grade") - 1) / (WORST_GRADE - 1), weights[name]) for name in CATEGORIES
    ]
    return grades.with_columns(lab_index=weighted_index(indices))
