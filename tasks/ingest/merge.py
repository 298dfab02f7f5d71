"""Merges one utility's records into inspections. A later file corrects an earlier one."""

import polars as pl

from schemas.inspections import INSPECTION_KEY, ComponentAges, PointGrades, Visits
from schemas.mapping import DESCRIPTIONS
from schemas.runs import DataIssues
from tasks.ingest.point_grades import merge_points
from tasks.step import Outputs


def merge_inspections(
    tags: dict[str, str], records: pl.LazyFrame, findings: pl.LazyFrame, components: pl.LazyFrame
) -> Outputs:
    rows = records.collect()
    visits = _visits(rows).with_columns(age_years=_age())
    ages = visits.join(components.select("component").collect(), how="cross")
    return {
        Visits: visits,
        ComponentAges: ages,
        PointGrades: merge_points(rows, findings.collect()),
        DataIssues: DataIssues.of([], _without_age(visits)),
    }


def _visits(records: pl.DataFrame) -> pl.DataFrame:
    facts = pl.col("strategy", "year_built", *DESCRIPTIONS)
    place = pl.col("file", "sheet", "row_number")
    # Within a file the greatest value stands, so that the order of its rows does not matter.
    by_file = records.group_by(*INSPECTION_KEY, "source").agg(facts.max(), place.first())
    return (
        by_file.sort("source").group_by(INSPECTION_KEY).agg(facts.drop_nulls().last(), place.last())
    )


def _age() -> pl.Expr:
    age = pl.col("inspected_on").dt.year() - pl.col("year_built")
    return pl.when(age >= 0).then(age)


def _without_age(visits: pl.DataFrame) -> pl.DataFrame:
    is_unknown = pl.col("year_built").is_null()
    return visits.filter(pl.col("age_years").is_null()).select(
        "file",
        "sheet",
        "row_number",
        severity=pl.lit("warning"),
        code=pl.when(is_unknown).then(pl.lit("unknown_age")).otherwise(pl.lit("negative_age")),
        value="year_built",
        message=pl.format(
            "the build year is {}, so this inspection has no age and is left out of ageing lines.",
            pl.when(is_unknown).then(pl.lit("unknown")).otherwise(pl.lit("after the inspection")),
        ),
    )
