"""From point grades to the condition of components and stations (Dalamaras 10.2, 3.1.1)."""

from collections.abc import Sequence

import polars as pl

from schemas.inspections import CLUSTERS, WORST_GRADE
from schemas.reference import constants
from tasks.ingest.inputs import VISIT_KEY


def grade_components(points: pl.LazyFrame, checklist: pl.LazyFrame) -> pl.DataFrame:
    """Grade each component at each visit of one utility: it is as bad as its worst ageing point."""
    return (
        points.drop_nulls("grade")
        .join(checklist.filter("is_ageing").select("point", "component"), on="point")
        .group_by(*VISIT_KEY, "component")
        .agg(pl.col("grade").max())
        .with_columns(condition_index=index_of(pl.col("grade")))
        .collect(engine="streaming")
    )


def index_of(grade: pl.Expr) -> pl.Expr:
    """The condition index of a grade: (grade − 1) / 3, so 0 for grade 1 and 1 for the worst."""
    return (grade - 1) / (WORST_GRADE - 1)


def index_stations(
    grades: pl.LazyFrame, weights: dict[str, float], key: Sequence[str]
) -> pl.LazyFrame:
    """The condition index of each station or visit that `key` names, from its components'."""
    by_component = grades.group_by(key).agg(
        pl.when(pl.col("component") == name).then("condition_index").max().alias(f"of {name}")
        for name in weights
    )
    indices = [(pl.col(f"of {name}"), weight) for name, weight in weights.items()]
    return by_component.select(*key, condition_index=weighted_index(indices))


def weighted_index(indices: Sequence[tuple[pl.Expr, float]]) -> pl.Expr:
    """Σ weight × index / Σ weight, over the (index, weight) whose index is not null."""
    total = sum((index.fill_null(0) * weight for index, weight in indices), pl.lit(0.0))
    graded_weight = sum((index.is_not_null() * weight for index, weight in indices), pl.lit(0.0))
    # Rounded, or the last bit of a sum would decide the cluster of an index exactly on a limit.
    return pl.when(graded_weight > 0).then(total / graded_weight).round(12)


def cluster_of(index: pl.Expr) -> pl.Expr:
    """Green, yellow or red, by a station's condition index (Dalamaras 3.1.1)."""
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
