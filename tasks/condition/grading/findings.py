"""Findings, the work that they take, and the recorded work that repaired them.

A finding is a grade of 2 or worse at one point of the checklist.
"""

import polars as pl

from schemas.fleet import STATION_KEY
from schemas.inspections import INSPECTION_KEY, WORST_GRADE


def with_repaired_on(findings: pl.DataFrame, work: pl.LazyFrame) -> pl.DataFrame:
    """Add `repaired_on`: the day of the first work since each finding that repairs it, or null.

    Work repairs the findings at the point, unit or component that it names, or else all of the
    station's. On the day of an inspection it counts as done afterwards.
    """
    findings = findings.with_row_index("finding")
    work_covers_finding = [
        pl.col(f"{name}_of_work").is_null() | (pl.col(f"{name}_of_work") == pl.col(name))
        for name in ("component", "point", "unit")
    ]
    repaired = (
        findings.lazy()
        .select("finding", *INSPECTION_KEY, "component", "point", "unit")
        .join(work, on=STATION_KEY, suffix="_of_work")
        .filter(pl.col("done_on") >= pl.col("inspected_on"), *work_covers_finding)
        .group_by("finding")
        .agg(repaired_on=pl.col("done_on").min())
        .collect()
    )
    return findings.join(repaired, on="finding", how="left")


def repair_seconds(checklist: pl.LazyFrame) -> pl.DataFrame:
    """The work to repair each point from each grade (Dalamaras, Table 10-9).

    A point without a figure takes the checklist's mean for that grade.
    """
    points = checklist.collect()

    def from_grade(grade: int) -> pl.DataFrame:
        minutes = pl.col(f"grade_{grade}_min")
        return points.select(
            "point",
            "component",
            "is_ageing",
            grade=pl.lit(grade, pl.Int32),
            seconds=(60 * minutes.fill_null(minutes.mean()).fill_null(0)).round().cast(pl.Int64),
        )

    return pl.concat(from_grade(grade) for grade in range(2, WORST_GRADE + 1))
