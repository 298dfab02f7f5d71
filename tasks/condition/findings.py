"""Lists what the inspections found, with the work that it takes and the work that mended it."""

import polars as pl

from schemas.fleet import REPAIR, STATION_KEY, WorkDone
from schemas.inspections import INSPECTION_KEY, WORST_GRADE, ChecklistPoints, PointGrades
from schemas.observations import Findings
from tasks.ingest.inputs import UtilityPartition
from tasks.step import Gives, OrEmpty, Rows, step


@step("ingest", each=UtilityPartition)
def list_findings(
    partition: UtilityPartition,
    grades: Rows[PointGrades],
    checklist: Rows[ChecklistPoints],
    work: OrEmpty[Rows[WorkDone]],
) -> Gives[Findings]:
    """Give each grade of 2 or worse its time to mend, and the day on which recorded work did.

    Work mends the findings at the point, unit or component that it names, or else all of the
    station's. On the day of an inspection it counts as done afterwards.
    """
    findings = (
        grades.filter(pl.col("grade") > 1)
        .join(mending_seconds(checklist).lazy(), on=["point", "grade"])
        .collect(engine="streaming")
        .with_row_index("finding")
    )
    is_meant = [
        pl.col(f"{name}_right").is_null() | (pl.col(f"{name}_right") == pl.col(name))
        for name in ("component", "point", "unit")
    ]
    mended = (
        findings.lazy()
        .select("finding", *INSPECTION_KEY, "component", "point", "unit")
        .join(work.filter(utility=partition.utility), on=STATION_KEY)
        .filter(pl.col("done_on") >= pl.col("inspected_on"), *is_meant)
        .group_by("finding")
        .agg(mended_on=pl.col("done_on").min())
        .collect()
    )
    return {Findings: findings.join(mended, on="finding", how="left")}


def mending_seconds(checklist: pl.LazyFrame) -> pl.DataFrame:
    """The work to mend each point from each grade (Dalamaras, Table 10-9).

    A point without a figure takes the checklist's mean for that grade.
    """
    points = checklist.collect()
    return pl.concat(
        points.select(
            "point",
            "component",
            "is_ageing",
            grade=pl.lit(grade, pl.Int32),
            seconds=(60 * minutes.fill_null(minutes.mean()).fill_null(0)).round().cast(pl.Int64),
        )
        for grade in range(2, WORST_GRADE + 1)
        for minutes in [pl.col(f"grade_{grade}_min")]
    )


def restoring_work(work: pl.LazyFrame, components: pl.LazyFrame) -> pl.LazyFrame:
    """The days on which maintenance or renewal left a whole component in grade 1.

    A repair is no such work: it mends what was found, and looks at nothing else.
    """
    return (
        work.filter(pl.col("action") != REPAIR, pl.col("point").is_null(), pl.col("unit").is_null())
        .select(*STATION_KEY, "done_on", "action", named="component")
        .join(components.select("component"), how="cross")
        .filter(pl.col("named").fill_null(pl.col("component")) == pl.col("component"))
        .drop("named")
    )
