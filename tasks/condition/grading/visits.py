"""Tells the visits that show how a station ages from partial visits and re-checks."""

import polars as pl

from schemas.inspections import FULL, PARTIAL, RECHECK, UNGRADED
from schemas.problems import Problem, quoted
from schemas.reference import DAYS_PER_YEAR
from tasks.ingest.inputs import VISIT_KEY

# A full visit answers at least this share of the points that are due at its station.
_FULL_SHARE = 0.8
# A re-check comes within half the usual time between visits, which is held between these years.
_LEAST_RECHECK_YEARS, _MOST_RECHECK_YEARS = 0.75, 1.5


def mark_full_visits(by_visit: pl.DataFrame, counts: pl.DataFrame) -> pl.DataFrame:
    """Add `is_full`. A visit that is not in `counts` has no gaps, and so is full."""
    totals = counts.group_by(VISIT_KEY).agg(pl.col("answered_count", "due_count").sum())
    is_partial = pl.col("answered_count") < _FULL_SHARE * pl.col("due_count") - 1e-9
    return by_visit.join(totals, on=VISIT_KEY, how="left").with_columns(
        is_full=~is_partial.fill_null(False)
    )


def kinds_of_visits(visits: pl.LazyFrame, answered: pl.DataFrame, cycle_years: int) -> pl.DataFrame:
    """Give every visit its `kind` and `is_modelled`. One that answers no point is ungraded."""
    return (
        visits.select(VISIT_KEY)
        .collect()
        .join(_kinds_of_answered_visits(answered, cycle_years), on=VISIT_KEY, how="left")
        .with_columns(pl.col("kind").fill_null(UNGRADED), pl.col("is_modelled").fill_null(False))
    )


def _kinds_of_answered_visits(visits: pl.DataFrame, cycle_years: int) -> pl.DataFrame:
    """Say of each visit whether it is full, partial or a re-check, and whether the models take it.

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
            interval=pl.when(~pl.struct(series).is_first_distinct()).then(pl.col("years").diff())
        )
    )
    half_usual = _usual_interval_years(candidates, cycle_years) / 2
    recheck_years = min(max(half_usual, _LEAST_RECHECK_YEARS), _MOST_RECHECK_YEARS)
    # Visits that follow each other closely form a burst. Its first finding is what is re-checked.
    burst = (pl.col("interval") >= recheck_years).fill_null(True).cum_sum()
    since_finding = pl.col("years") - pl.when("has_finding").then("years").min().over("burst")
    is_recheck = since_finding.is_between(0, recheck_years, closed="none").fill_null(False)
    modelled = candidates.with_columns(burst=burst).select(*VISIT_KEY, is_modelled=~is_recheck)
    return visits.join(modelled, on=VISIT_KEY, how="left").select(
        *VISIT_KEY,
        "is_modelled",
        kind=pl.when(~pl.col("is_full"))
        .then(pl.lit(PARTIAL))
        .when("is_modelled")
        .then(pl.lit(FULL))
        .otherwise(pl.lit(RECHECK)),
    )


def _usual_interval_years(visits: pl.DataFrame, cycle_years: int) -> float:
    """The years between visits: their median by length, in which re-checks weigh next to nothing.

    A station that was seen only once counts with the inspection cycle of the settings.
    """
    seen_once = visits["station_id"].is_unique().sum()
    intervals = (
        visits["interval"].drop_nulls().extend_constant(float(cycle_years), int(seen_once)).sort()
    )
    elapsed = intervals.cum_sum()
    return (
        float(intervals[elapsed.search_sorted(elapsed[-1] / 2)]) if len(intervals) else cycle_years
    )


def notes_on_left_out_visits(kinds: pl.DataFrame, utility: str) -> list[Problem]:
    """Say how many visits the models leave out. It is a warning if a third are partial."""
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
