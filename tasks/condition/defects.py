"""Defect rates, age standardisation and cluster shares (Dalamaras 2.5, 3.1)."""

from collections.abc import Sequence

import polars as pl

from schemas.defects import (
    ClusterShares,
    DefectRates,
    DefectRatesByAge,
    PointDefectRates,
    PointDefectRatesByAge,
)
from schemas.inspections import (
    CLUSTERS,
    INSPECTION_KEY,
    STATION,
    ChecklistPoints,
    ComponentAges,
    InspectionKinds,
    PointGrades,
)
from schemas.models import GROUPINGS, MODEL_KEY, WHOLE_FLEET
from schemas.observations import Observations
from tasks.condition.groups import by_groups, exact_sum
from tasks.step import Gives, Rows, step

_DEFECTS, _GRADED, _RATE = pl.col("defect_count"), pl.col("graded_count"), pl.col("defect_rate")
_STATES = {str(state): (pl.col("state") == state).sum() for state in (1, 2, 3, 4)}


@step("models")
def count_defects(
    observations: Rows[Observations],
) -> Gives[DefectRates, DefectRatesByAge, ClusterShares]:
    counts = by_groups(observations, GROUPINGS, ["age_years"], graded_count=pl.len(), **_STATES)
    components = counts.filter(pl.col("component") != STATION)
    by_age = components.drop_nulls("age_years")
    overall = _rates(components, MODEL_KEY).join(
        _standardised(by_age), on=(*MODEL_KEY, "grade"), how="left"
    )
    return {
        DefectRates: overall.with_columns(
            pl.col("standard_coverage").fill_null(0),
            defect_share=_share(_DEFECTS, _DEFECTS.sum().over("group_by", "group_value")),
        ),
        DefectRatesByAge: _cumulated(
            by_age.filter(pl.col("group_by").is_in([WHOLE_FLEET, "strategy"]))
        ),
        ClusterShares: _cluster_shares(counts.filter(component=STATION).drop_nulls("age_years")),
    }


@step("models")
def count_point_defects(
    points: Rows[PointGrades],
    checklist: Rows[ChecklistPoints],
    ages: Rows[ComponentAges],
    kinds: Rows[InspectionKinds],
) -> Gives[PointDefectRates, PointDefectRatesByAge]:
    """Count each point's defects among its gradings, without partial visits and re-checks."""
    ages = ages.join(kinds.filter("is_modelled"), on=INSPECTION_KEY, how="semi")
    counts = (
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
    return {
        PointDefectRates: _rates(counts, ["point"]).with_columns(
            defect_share=_share(_DEFECTS, _DEFECTS.sum())
        ),
        PointDefectRatesByAge: _rates(counts.drop_nulls("age_years"), ["point", "age_years"]),
    }


def _share(part: pl.Expr, whole: pl.Expr) -> pl.Expr:
    return pl.when(whole > 0).then(part / whole)


def _rates(counts: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """From a column of counts for each grade to a row for each."""
    return (
        counts.group_by(key)
        .agg(pl.col("graded_count", "2", "3", "4").cast(pl.Int64).sum())
        .unpivot(index=[*key, "graded_count"], variable_name="grade", value_name="defect_count")
        .with_columns(pl.col("grade").cast(pl.Int64), defect_rate=_DEFECTS / _GRADED)
    )


def _with_standard(rates: pl.DataFrame, age: str) -> pl.DataFrame:
    """Adds `standard`, the share of the whole fleet that has each age."""
    fleet = rates.filter(group_by=WHOLE_FLEET).select(
        "component", age, "grade", standard=_GRADED / _GRADED.sum().over("component", "grade")
    )
    return rates.join(fleet, on=("component", age, "grade"))


def _standardised(by_age: pl.DataFrame) -> pl.DataFrame:
    """Direct standardisation, by decade so that a small group still has every age."""
    rates = _rates(by_age.with_columns(decade=pl.col("age_years") // 10), [*MODEL_KEY, "decade"])
    coverage = exact_sum(pl.col("standard"))
    return (
        _with_standard(rates, "decade")
        .group_by(*MODEL_KEY, "grade")
        .agg(
            standardised_rate=exact_sum(_RATE * pl.col("standard")) / coverage,
            standard_coverage=coverage.round(9),
        )
    )


def _cumulated(by_age: pl.DataFrame) -> pl.DataFrame:
    def cumulated(defects: pl.Expr) -> pl.Expr:
        return _share(defects.cum_sum(), defects.cum_sum().last()).over(*MODEL_KEY, "grade")

    rates = _with_standard(_rates(by_age, [*MODEL_KEY, "age_years"]), "age_years")
    return rates.sort("age_years").with_columns(
        cumulative_share=cumulated(_DEFECTS),
        standardised_cumulative_share=cumulated(_RATE * pl.col("standard")),
    )


def _cluster_shares(counts: pl.DataFrame) -> pl.DataFrame:
    return (
        counts.rename(dict(zip("123", CLUSTERS, strict=True)))
        .unpivot(
            list(CLUSTERS),
            index=["group_by", "group_value", "age_years", "graded_count"],
            variable_name="cluster",
            value_name="inspection_count",
        )
        .with_columns(share=pl.col("inspection_count") / _GRADED)
    )
