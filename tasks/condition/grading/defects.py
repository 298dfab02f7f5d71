"""Defect rates, age standardisation and cluster shares (Dalamaras 2.5, 3.1).

A defect is a grade of 2, 3 or 4. A state is a component's grade, or a station's cluster counted
from 1. Frames of counts have `graded_count`, and a column for each state: "1", "2" and so on.
"""

from collections.abc import Sequence

import polars as pl

from schemas.inspections import CLUSTERS, INSPECTION_KEY
from schemas.models import GROUPINGS, MODEL_KEY, WHOLE_FLEET
from tasks.condition.groups import by_groups
from tasks.support.sums import exact_sum

_DEFECTS, _GRADED, _RATE = pl.col("defect_count"), pl.col("graded_count"), pl.col("defect_rate")
_STATE_COUNTS = {str(state): (pl.col("state") == state).sum() for state in (1, 2, 3, 4)}


def count_states(observations: pl.LazyFrame) -> pl.DataFrame:
    """Count the observations in each state, by component, group and age."""
    return by_groups(observations, GROUPINGS, ["age_years"], graded_count=pl.len(), **_STATE_COUNTS)


def count_point_grades(
    points: pl.LazyFrame, checklist: pl.LazyFrame, ages: pl.LazyFrame
) -> pl.DataFrame:
    """Count the gradings of each point and its defects, by the age of its component."""
    return (
        points.drop_nulls("grade")
        .join(checklist.select("point", "component"), on="point")
        .join(ages, on=(*INSPECTION_KEY, "component"))
        .group_by("point", "age_years", state="grade")
        .len()
        .collect(engine="streaming")
        .group_by("point", "age_years")
        .agg(
            *(pl.col("len").filter(state=grade).sum().alias(str(grade)) for grade in (2, 3, 4)),
            graded_count=pl.col("len").sum(),
        )
    )


def overall_rates(counts: pl.DataFrame) -> pl.DataFrame:
    """Each component's defect rates over all ages, plain and standardised, for each group."""
    standardised = _standardised(counts.drop_nulls("age_years"))
    return (
        defect_rates(counts, MODEL_KEY)
        .join(standardised, on=(*MODEL_KEY, "grade"), how="left")
        .with_columns(
            pl.col("standard_coverage").fill_null(0),
            defect_share=_share(_DEFECTS, _DEFECTS.sum().over("group_by", "group_value")),
        )
    )


def point_rates(counts: pl.DataFrame) -> pl.DataFrame:
    """Each point's defect rates over all ages, and its share of all defects."""
    return defect_rates(counts, ["point"]).with_columns(
        defect_share=_share(_DEFECTS, _DEFECTS.sum())
    )


def _share(part: pl.Expr, whole: pl.Expr) -> pl.Expr:
    return pl.when(whole > 0).then(part / whole)


def defect_rates(counts: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """Turn counts into a row for each key and grade, with defect_rate = defects / gradings."""
    return (
        counts.group_by(key)
        .agg(pl.col("graded_count", "2", "3", "4").cast(pl.Int64).sum())
        .unpivot(index=[*key, "graded_count"], variable_name="grade", value_name="defect_count")
        .with_columns(pl.col("grade").cast(pl.Int64), defect_rate=_DEFECTS / _GRADED)
    )


def _with_fleet_share(rates: pl.DataFrame, age: str) -> pl.DataFrame:
    """Add `standard`: the share of the whole fleet's gradings that have each age."""
    fleet = rates.filter(group_by=WHOLE_FLEET).select(
        "component", age, "grade", standard=_GRADED / _GRADED.sum().over("component", "grade")
    )
    return rates.join(fleet, on=("component", age, "grade"))


def _standardised(by_age: pl.DataFrame) -> pl.DataFrame:
    """The rate that a group would have with the fleet's ages (direct standardisation).

    Ages go by decade, so that a small group still has each. `standard_coverage` is the share of the
    fleet in the decades that the group has.
    """
    rates = defect_rates(
        by_age.with_columns(decade=pl.col("age_years") // 10), [*MODEL_KEY, "decade"]
    )
    coverage = exact_sum(pl.col("standard"))
    return (
        _with_fleet_share(rates, "decade")
        .group_by(*MODEL_KEY, "grade")
        .agg(
            standardised_rate=exact_sum(_RATE * pl.col("standard")) / coverage,
            standard_coverage=coverage.round(9),
        )
    )


def cumulated_by_age(counts: pl.DataFrame) -> pl.DataFrame:
    """Defect rates by age, and the share of all defects up to each age, by strategy too."""

    def share_up_to_age(defects: pl.Expr) -> pl.Expr:
        return _share(defects.cum_sum(), defects.cum_sum().last()).over(*MODEL_KEY, "grade")

    by_age = counts.drop_nulls("age_years").filter(
        pl.col("group_by").is_in([WHOLE_FLEET, "strategy"])
    )
    rates = _with_fleet_share(defect_rates(by_age, [*MODEL_KEY, "age_years"]), "age_years")
    return rates.sort("age_years").with_columns(
        cumulative_share=share_up_to_age(_DEFECTS),
        standardised_cumulative_share=share_up_to_age(_RATE * pl.col("standard")),
    )


def cluster_shares(counts: pl.DataFrame) -> pl.DataFrame:
    """The share of the stations' inspections in each cluster, by group and age."""
    cluster_of_state = {str(state): cluster for state, cluster in enumerate(CLUSTERS, 1)}
    return (
        counts.drop_nulls("age_years")
        .rename(cluster_of_state)
        .unpivot(
            list(CLUSTERS),
            index=["group_by", "group_value", "age_years", "graded_count"],
            variable_name="cluster",
            value_name="inspection_count",
        )
        .with_columns(share=pl.col("inspection_count") / _GRADED)
    )
