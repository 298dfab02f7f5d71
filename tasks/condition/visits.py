"""Tells the visits that show how a station ages from partial visits and re-checks."""

import polars as pl

from schemas.inspections import (
    FULL,
    PARTIAL,
    RECHECK,
    UNGRADED,
    ChecklistPoints,
    InspectionKinds,
    PointGrades,
    Visits,
)
from schemas.observations import ABSENT, THIN, Gaps, UnseenComponents
from schemas.problems import Problem, quoted
from schemas.reference import DAYS_PER_YEAR
from schemas.runs import DataIssues
from schemas.settings.economics import EconomicSettings
from tasks.ingest.inputs import UtilityPartition
from tasks.step import Gives, Rows, step

# A partition has one utility, so its keys can leave that out.
_VISIT = ["station_id", "inspected_on"]
# A full visit answers at least this share of the points that are due at its station.
_FULL_SHARE = 0.8
# A re-check comes within half the usual time between visits, which is held between these years.
_RECHECK_YEARS = (0.75, 1.5)
_IS_ANSWERED = pl.col("status") != "not_assessed"
_IS_GRADED = pl.col("grade").is_not_null()


@step("ingest", each=UtilityPartition)
def classify_visits(
    partition: UtilityPartition,
    visits: Rows[Visits],
    grades: Rows[PointGrades],
    checklist: Rows[ChecklistPoints],
    economics: EconomicSettings,
) -> Gives[InspectionKinds, Gaps, UnseenComponents, DataIssues]:
    """Say of each visit whether it is full, partial or a re-check, and list what it left out.

    A point is answered if it is graded or marked absent. It is due at a station if any visit there
    grades it, and it is on the utility's checklist at the time.
    """
    about = checklist.select("point", "component", "is_ageing").collect()
    points = grades.select(*_VISIT, "point", "unit", "grade", "status")
    answers = _answers_by_component(points, about)
    answered = answers.group_by(_VISIT).agg(pl.col("pattern").sum(), pl.col("has_finding").any())
    # A station has no gaps if all its visits grade the same points, as is usual.
    uneven = answered.filter(pl.col("pattern").n_unique().over("station_id") > 1).select(_VISIT)
    gaps, shares = _gaps(points, uneven, about, economics.inspection_cycle_years)
    of_visits = shares.group_by(_VISIT).agg(pl.col("answered_count", "due_count").sum())
    is_partial = pl.col("answered_count") < _FULL_SHARE * pl.col("due_count") - 1e-9
    kinds = _with_kinds(
        answered.join(of_visits, on=_VISIT, how="left").with_columns(
            is_full=~is_partial.fill_null(False)
        ),
        economics.inspection_cycle_years,
    )
    thin = shares.filter(
        2 * pl.col("answered_count") <= pl.col("due_count"), pl.col("due_count") > 0
    )
    unseen = pl.concat(
        rows.select(*_VISIT, pl.col("component").cast(pl.String), coverage=pl.lit(coverage))
        for coverage, rows in ((ABSENT, answers.filter("is_absent")), (THIN, thin))
    ).unique([*_VISIT, "component"], keep="first")
    kinds = (
        visits.select(_VISIT)
        .collect()
        .join(kinds, on=_VISIT, how="left")
        .with_columns(pl.col("kind").fill_null(UNGRADED), pl.col("is_modelled").fill_null(False))
    )
    return {
        InspectionKinds: kinds,
        Gaps: gaps,
        UnseenComponents: unseen,
        DataIssues: DataIssues.of(_notes(kinds, partition.utility)),
    }


def _answers_by_component(points: pl.LazyFrame, about: pl.DataFrame) -> pl.DataFrame:
    """`pattern` is a sum of hashes, and so the same for the same set of graded points."""
    numbered = about.with_row_index("number").with_columns(
        pl.col("component").cast(pl.Enum(about["component"].unique()))
    )
    mark = (pl.col("number") * 16 + pl.col("unit")).hash() // 2**24
    return (
        points.filter(_IS_ANSWERED)
        .join(numbered.lazy(), on="point")
        .group_by(*_VISIT, "component")
        .agg(
            pattern=(mark * _IS_GRADED).sum(),
            has_finding=pl.col("grade").max().fill_null(1) > 1,
            is_absent=pl.col("is_ageing").any() & ~(pl.col("is_ageing") & _IS_GRADED).any(),
        )
        .collect(engine="streaming")
    )


def _gaps(
    points: pl.LazyFrame, visits: pl.DataFrame, about: pl.DataFrame, cycle_years: int
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The points that these visits leave out, and by component how many are due and answered.

    A point is on the checklist from the first to the last year in which the utility grades it
    anywhere. So that a late partial visit does not pass for a new and shorter checklist, that time
    reaches a cycle further for a point left blank, and two for a visit that answers under half.
    """
    if visits.is_empty():
        points = points.clear()
    year = pl.col("inspected_on").dt.year()
    slot = ["station_id", "point", "unit"]
    spans = points.filter(_IS_GRADED).group_by("point").agg(first=year.min(), last=year.max())
    own = points.join(visits.lazy(), on=_VISIT, how="semi")
    slots = (
        own.filter(_IS_GRADED)
        .select(slot)
        .unique()
        .join(about.lazy(), on="point")
        .with_columns(point_count=pl.col("is_ageing").sum().over("station_id", "component"))
        .collect(engine="streaming")
    )
    gaps = (
        slots.lazy()
        .with_columns(unit_count=pl.len().over("station_id", "point"))
        .join(visits.lazy(), on="station_id")
        .join(own, on=[*slot, "inspected_on"], how="left")
        .filter(~_IS_ANSWERED.fill_null(False))
        .join(spans, on="point")
        .collect(engine="streaming")
    )
    # A point counts as answered if one of two transformers is, since the second may be new or gone.
    missed = (
        gaps.filter("is_ageing", pl.len().over(*_VISIT, "point") == pl.col("unit_count"))
        .group_by(*_VISIT, "component", "point")
        .agg(pl.col("first", "last").first(), is_blank=pl.col("status").is_not_null().any())
    )
    known = slots.filter("is_ageing").select("station_id", "component", "point").unique()
    is_short = 2 * pl.len().over(_VISIT) > pl.col("known_count")
    reach = cycle_years * pl.when(is_short).then(2).otherwise(pl.col("is_blank").cast(pl.Int32))
    years_off = pl.max_horizontal(pl.col("first") - year, year - pl.col("last"))
    missed_counts = (
        missed.join(known.group_by("station_id").len("known_count"), on="station_id")
        .with_columns(is_due=(years_off <= 0) | (years_off < reach))
        .group_by(*_VISIT, "component")
        .agg(missed=pl.len(), missed_due=pl.col("is_due").sum())
    )
    answered = pl.col("known_count") - pl.col("missed").fill_null(0)
    shares = (
        visits.join(known.group_by("station_id", "component").len("known_count"), on="station_id")
        .join(missed_counts, on=[*_VISIT, "component"], how="left")
        .with_columns(
            answered_count=answered, due_count=answered + pl.col("missed_due").fill_null(0)
        )
    )
    return gaps, shares


def _with_kinds(visits: pl.DataFrame, cycle_years: int) -> pl.DataFrame:
    """Adds `kind` and `is_modelled`.

    The models take the full visits. A station that has none, as where two crews each inspect their
    part, gives its partial visits instead, in a series for each set of points.
    """
    series = ["station_id", "series"]
    candidates = (
        visits.filter(pl.col("is_full") | ~pl.col("is_full").any().over("station_id"))
        .with_columns(series=pl.when("is_full").then(0).otherwise("pattern"))
        .sort(*series, "inspected_on")
        .with_columns(years=pl.col("inspected_on").to_physical() / DAYS_PER_YEAR)
        .with_columns(
            gap=pl.when(~pl.struct(series).is_first_distinct()).then(pl.col("years").diff())
        )
    )
    soon = min(max(_usual_gap(candidates, cycle_years) / 2, _RECHECK_YEARS[0]), _RECHECK_YEARS[1])
    # Visits that follow each other closely form a burst. Its first finding is what is re-checked.
    burst = (pl.col("gap") >= soon).fill_null(True).cum_sum()
    since_finding = pl.col("years") - pl.when("has_finding").then("years").min().over("burst")
    is_recheck = since_finding.is_between(0, soon, closed="none").fill_null(False)
    modelled = candidates.with_columns(burst=burst).select(*_VISIT, is_modelled=~is_recheck)
    return visits.join(modelled, on=_VISIT, how="left").select(
        *_VISIT,
        "is_modelled",
        kind=pl.when(~pl.col("is_full"))
        .then(pl.lit(PARTIAL))
        .when("is_modelled")
        .then(pl.lit(FULL))
        .otherwise(pl.lit(RECHECK)),
    )


def _usual_gap(visits: pl.DataFrame, cycle_years: int) -> float:
    """The years between visits: their median by length, in which re-checks weigh next to nothing.

    A station that was seen only once counts with the inspection cycle of the settings.
    """
    seen_once = visits["station_id"].is_unique().sum()
    gaps = visits["gap"].drop_nulls().extend_constant(float(cycle_years), int(seen_once)).sort()
    elapsed = gaps.cum_sum()
    return float(gaps[elapsed.search_sorted(elapsed[-1] / 2)]) if len(gaps) else cycle_years


def _notes(kinds: pl.DataFrame, utility: str) -> list[Problem]:
    left_out = kinds.filter(~pl.col("is_modelled"))["kind"]
    partial, rechecks = ((left_out == kind).sum() for kind in (PARTIAL, RECHECK))
    if not partial and not rechecks:
        return []
    message = (
        f"Of the {kinds.height:,} visits of {quoted(utility)}, {partial:,} are partial and "
        f"{rechecks:,} are re-checks. They count for today's condition, but not for how stations "
        "age. See inspection_kinds."
    )
    if 3 * partial < kinds.height:
        return [Problem("visits_left_out", message, value=utility, severity="info")]
    advice = ' If a point is seldom looked at, map it to "ignore".'
    return [Problem("visits_left_out", message + advice, value=utility, severity="warning")]
