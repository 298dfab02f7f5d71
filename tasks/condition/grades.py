"""From point grades to the condition of components and stations (Dalamaras 10.2, 3.1.1)."""

from collections.abc import Sequence

import polars as pl

from schemas.inspections import (
    CLUSTERS,
    WORST_GRADE,
    ChecklistPoints,
    ComponentAges,
    ComponentGrades,
    Components,
    Inspections,
    PointGrades,
    Visits,
)
from schemas.reference import constants
from tasks.ingest.inputs import UtilityPartition
from tasks.step import Gives, Rows, step

# A partition has one utility, and leaving it out of the key saves a third of the time.
_VISIT = ("station_id", "inspected_on")


@step("ingest", each=UtilityPartition)
def grade_condition(
    visits: Rows[Visits],
    ages: Rows[ComponentAges],
    points: Rows[PointGrades],
    checklist: Rows[ChecklistPoints],
    components: Rows[Components],
) -> Gives[Inspections, ComponentGrades]:
    weights = dict(components.select("component", "weight").collect().rows())
    # As a small number, a component is far quicker to group and join by than as text.
    numbered = pl.col("component").cast(pl.Enum(list(weights)))
    grades = (
        _grade_components(points, checklist.with_columns(numbered))
        .collect(engine="streaming")
        .lazy()
    )
    inspections = visits.join(index_stations(grades, weights, _VISIT), on=_VISIT, how="left")
    tables = pl.collect_all(
        [
            inspections.with_columns(cluster=cluster_of(pl.col("condition_index"))),
            grades.join(ages.with_columns(numbered), on=(*_VISIT, "component"), how="left"),
        ],
        engine="streaming",
    )
    return dict(zip((Inspections, ComponentGrades), tables, strict=True))


def _grade_components(points: pl.LazyFrame, checklist: pl.LazyFrame) -> pl.LazyFrame:
    """A component is as bad as its worst ageing-relevant point."""
    return (
        points.drop_nulls("grade")
        .join(checklist.filter("is_ageing").select("point", "component"), on="point")
        .group_by(*_VISIT, "component")
        .agg(pl.col("grade").max())
        .with_columns(condition_index=index_of(pl.col("grade")))
    )


def index_of(grade: pl.Expr) -> pl.Expr:
    """The condition index: 0 for grade 1, and 1 for the worst grade."""
    return (grade - 1) / (WORST_GRADE - 1)


def index_stations(
    grades: pl.LazyFrame, weights: dict[str, float], key: Sequence[str]
) -> pl.LazyFrame:
    """For each key, the weighted mean index of its graded components."""
    by_component = grades.group_by(key).agg(
        pl.when(pl.col("component") == name).then("condition_index").max().alias(f"of {name}")
        for name in weights
    )
    indices = [(pl.col(f"of {name}"), weight) for name, weight in weights.items()]
    return by_component.select(*key, condition_index=weighted_index(indices))


def weighted_index(indices: Sequence[tuple[pl.Expr, float]]) -> pl.Expr:
    """The mean of those that are not null, by their weights."""
    total = sum((index.fill_null(0) * weight for index, weight in indices), pl.lit(0.0))
    graded = sum((index.is_not_null() * weight for index, weight in indices), pl.lit(0.0))
    # Rounded, or the last bit of a sum would decide the cluster of an index exactly on a limit.
    return pl.when(graded > 0).then(total / graded).round(12)


def cluster_of(index: pl.Expr) -> pl.Expr:
    limits = constants()["clusters"]
    green, yellow, red = map(pl.lit, CLUSTERS)
    return (
        pl.when(index < limits["green_below"])
        .then(green)
        .when(index <= limits["yellow_up_to"])
        .then(yellow)
        .when(index.is_not_null())
        .then(red)
    )
