"""How much of the checklist each visit of one utility covers.

A point is answered at a visit if it is graded or marked absent. It is a gap if it is not, though
another visit to that station grades it. A gap is due if the point was on the utility's checklist
at the time. Here `grades` are rows of `PointGrades`, and `points` those of the checklist.
"""

import polars as pl

from schemas.observations import ABSENT, THIN
from tasks.ingest.inputs import VISIT_KEY

_IS_ANSWERED = pl.col("status") != "not_assessed"
_IS_GRADED = pl.col("grade").is_not_null()
_YEAR = pl.col("inspected_on").dt.year()
# More than any point has units, so that a point's number and its unit make one number.
_UNITS_PER_POINT = 16
# Hashes are divided by this, so that a visit's sum of them cannot overflow.
_HASH_HEADROOM = 2**24


def answers_by_component(grades: pl.LazyFrame, points: pl.DataFrame) -> pl.DataFrame:
    """Sum up what each visit says of each component.

    `pattern` is a sum of hashes, and so the same for the same set of graded points. A component
    `is_absent` if all its ageing points that are answered are marked absent.
    """
    numbered = points.with_row_index("number").with_columns(
        pl.col("component").cast(pl.Enum(points["component"].unique()))
    )
    point_hash = (pl.col("number") * _UNITS_PER_POINT + pl.col("unit")).hash() // _HASH_HEADROOM
    return (
        grades.filter(_IS_ANSWERED)
        .join(numbered.lazy(), on="point")
        .group_by(*VISIT_KEY, "component")
        .agg(
            pattern=(point_hash * _IS_GRADED).sum(),
            has_finding=pl.col("grade").max().fill_null(1) > 1,
            is_absent=pl.col("is_ageing").any() & ~(pl.col("is_ageing") & _IS_GRADED).any(),
        )
        .collect(engine="streaming")
    )


def answers_by_visit(by_component: pl.DataFrame) -> pl.DataFrame:
    """Each visit's `pattern` of graded points, and whether it has a finding."""
    return by_component.group_by(VISIT_KEY).agg(
        pl.col("pattern").sum(), pl.col("has_finding").any()
    )


def uneven_visits(by_visit: pl.DataFrame) -> pl.DataFrame:
    """The visits to stations that may have gaps, as not all visits grade the same points."""
    return by_visit.filter(pl.col("pattern").n_unique().over("station_id") > 1).select(VISIT_KEY)


def find_gaps(
    grades: pl.LazyFrame, visits: pl.DataFrame, points: pl.DataFrame, cycle_years: int
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The gaps of these visits, and each component's `answered_count` and `due_count`."""
    if visits.is_empty():
        grades = grades.clear()
    point_key = ["station_id", "point", "unit"]
    years_in_use = (
        grades.filter(_IS_GRADED).group_by("point").agg(first=_YEAR.min(), last=_YEAR.max())
    )
    at_visits = grades.join(visits.lazy(), on=VISIT_KEY, how="semi")
    ever_graded = (
        at_visits.filter(_IS_GRADED)
        .select(point_key)
        .unique()
        .join(points.lazy(), on="point")
        .with_columns(point_count=pl.col("is_ageing").sum().over("station_id", "component"))
        .collect(engine="streaming")
    )
    gaps = (
        ever_graded.lazy()
        .with_columns(unit_count=pl.len().over("station_id", "point"))
        .join(visits.lazy(), on="station_id")
        .join(at_visits, on=[*point_key, "inspected_on"], how="left")
        .filter(~_IS_ANSWERED.fill_null(False))
        .join(years_in_use, on="point")
        .collect(engine="streaming")
    )
    return gaps, _count_answered_and_due(visits, ever_graded, gaps, cycle_years)


def unseen_components(by_component: pl.DataFrame, counts: pl.DataFrame) -> pl.DataFrame:
    """The components that a visit does not grade as a whole.

    One is absent if the station has none, and thin if at most half of its due points are answered.
    """
    thin = counts.filter(
        2 * pl.col("answered_count") <= pl.col("due_count"), pl.col("due_count") > 0
    )
    return pl.concat(
        rows.select(*VISIT_KEY, pl.col("component").cast(pl.String), coverage=pl.lit(coverage))
        for coverage, rows in ((ABSENT, by_component.filter("is_absent")), (THIN, thin))
    ).unique([*VISIT_KEY, "component"], keep="first")


def _count_answered_and_due(
    visits: pl.DataFrame, ever_graded: pl.DataFrame, gaps: pl.DataFrame, cycle_years: int
) -> pl.DataFrame:
    """Count the ageing points that are answered, and those that are due, by visit and component.

    A point is on the checklist from the first to the last year in which the utility grades it
    anywhere. So that a late partial visit does not pass for a new and shorter checklist, that time
    reaches a cycle further for a point left blank, and two for a visit that answers under half.
    """
    # A point counts as answered if one of two transformers is, since the second may be new or gone.
    missed = (
        gaps.filter("is_ageing", pl.len().over(*VISIT_KEY, "point") == pl.col("unit_count"))
        .group_by(*VISIT_KEY, "component", "point")
        .agg(pl.col("first", "last").first(), is_blank=pl.col("status").is_not_null().any())
    )
    known = ever_graded.filter("is_ageing").select("station_id", "component", "point").unique()
    misses_most = 2 * pl.len().over(VISIT_KEY) > pl.col("known_count")
    extra_cycles = pl.when(misses_most).then(2).otherwise(pl.col("is_blank").cast(pl.Int32))
    years_outside = pl.max_horizontal(pl.col("first") - _YEAR, _YEAR - pl.col("last"))
    missed_counts = (
        missed.join(known.group_by("station_id").len("known_count"), on="station_id")
        .with_columns(is_due=(years_outside <= 0) | (years_outside < cycle_years * extra_cycles))
        .group_by(*VISIT_KEY, "component")
        .agg(missed=pl.len(), missed_due=pl.col("is_due").sum())
    )
    answered = pl.col("known_count") - pl.col("missed").fill_null(0)
    return (
        visits.join(known.group_by("station_id", "component").len("known_count"), on="station_id")
        .join(missed_counts, on=[*VISIT_KEY, "component"], how="left")
        .with_columns(
            answered_count=answered, due_count=answered + pl.col("missed_due").fill_null(0)
        )
    )
