"""The step that turns findings into minutes of work (Dalamaras, Table 10-9)."""

import polars as pl

from schemas.economics import FindingMinutes
from schemas.inspections import INSPECTION_KEY, WORST_GRADE
from tasks.step import Outputs


def time_findings(tags: dict[str, str], grades: pl.LazyFrame, points: pl.LazyFrame) -> Outputs:
    """A point without minutes takes the checklist's mean for that grade."""
    checklist = points.collect()
    # Whole seconds add up to the same in any order.
    seconds = pl.concat(
        checklist.select(
            "point",
            "component",
            grade=pl.lit(grade, pl.Int32),
            seconds=(60 * minutes.fill_null(minutes.mean()).fill_null(0)).round().cast(pl.Int64),
        )
        for grade in range(2, WORST_GRADE + 1)
        for minutes in [pl.col(f"grade_{grade}_min")]
    )
    found = (
        grades.filter(pl.col("grade") > 1)
        .select(*INSPECTION_KEY, "point", "grade")
        .join(seconds.lazy(), on=["point", "grade"])
        .group_by(*INSPECTION_KEY, "component")
        .agg(worst_grade=pl.col("grade").max(), minutes=pl.col("seconds").sum() / 60)
    )
    return {FindingMinutes: found.collect(engine="streaming")}
