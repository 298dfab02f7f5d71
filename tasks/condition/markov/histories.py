"""A component's visits in order, and what they say of its past.

A *history* is an unbroken run of visits to one component, each of which makes a pair with the one
before. A replacement starts a new one.
"""

import numpy as np
import polars as pl

from schemas.fleet import AGE, INSPECTION, STATION_KEY, WORK
from schemas.reference import DAYS_PER_YEAR
from tasks.condition.markov.design import FACTORS

IS_FIRST = pl.col("grade").is_null()
HISTORY = IS_FIRST.cum_sum()
# The columns that `with_past` adds.
PAST = ("years_in_grade", "came_from", "earlier")


def component_visits(observations: pl.LazyFrame, component: str) -> pl.DataFrame:
    """One component's visits as cases, by station and date.

    Each leads from `grade` to `found` in `years`, at the middle `age`. A history's first has no
    `grade`. `restarts` says that the grade was set anew since the visit before: by recorded work,
    or because the two visits saw different points.
    """
    grade, found = pl.col("from_state"), pl.col("found")
    was_worked = pl.col("interval_years") < pl.col("visit_interval_years")
    middle_age = pl.col("from_age_years") + pl.col("interval_years") / 2
    return (
        observations.filter(component=component)
        .sort("station_number", "inspected_on")
        .with_columns(found=pl.when(grade.is_null()).then("state").otherwise("to_state"))
        .select(
            "station_number",
            "station_id",
            "inspected_on",
            *FACTORS,
            "found",
            "seen_state",
            "visit_interval_years",
            "mended_after_years",
            "is_work_known",
            "followed_years",
            "is_mended_since",
            "state",
            retest="retest_state",
            grade=grade,
            years=pl.col("interval_years").fill_null(0),
            age=pl.when(grade.is_null()).then("age_years").otherwise(middle_age),
            others="from_others_index",
            restarts=(was_worked | (grade != found.shift())).fill_null(False),
            is_recheck=False,
        )
        .collect()
    )


def pairs_of(visits: pl.DataFrame) -> pl.DataFrame:
    """The visits that end a pair."""
    return visits.filter(~IS_FIRST)


def up_to_today(visits: pl.DataFrame, assets: pl.DataFrame) -> pl.DataFrame:
    """The history of each of the `assets`, rows of `component_states`, in their order.

    Each ends with what is known of the asset today. That is its last visit, or else one more row:
    a re-check or a glance at single points, recorded work, or a new history for a replacement.
    """
    assets = assets.with_row_index("asset")
    goes_on = pl.col("starts_from").is_in([INSPECTION, WORK])
    known = assets.filter(goes_on).select(*STATION_KEY, "asset", "known_on")
    past = (
        visits.with_columns(history=HISTORY)
        .join(known, on=STATION_KEY, maintain_order="left")
        .filter(pl.col("inspected_on") <= pl.col("known_on"))
        .filter(pl.col("history") == pl.col("history").max().over("asset"))
    )
    last = past.group_by("asset").agg(
        last_on=pl.col("inspected_on").last(), last_found=pl.col("found").last()
    )
    is_seen, today = pl.col("starts_from") == INSPECTION, pl.col("grade").fill_null(1)
    is_told = is_seen & (pl.col("last_on") == pl.col("known_on")) & (pl.col("last_found") == today)
    years = ((pl.col("known_on") - pl.col("last_on")).dt.total_days() / DAYS_PER_YEAR).fill_null(0)
    years_built = pl.col("known_on").dt.year() - pl.col("year_built")
    age = pl.when(pl.col("starts_from") == AGE).then(0).otherwise(years_built)
    since = (
        assets.join(last, on="asset", how="left")
        .filter(~is_told.fill_null(False))
        .select(
            "asset",
            *FACTORS,
            inspected_on=pl.col("known_on").fill_null(pl.date(1900, 1, 1)),
            found=today,
            grade="last_found",
            years=pl.when(is_seen).then(years).otherwise(0.0),
            age=age - years / 2,
            others="others_index",
            restarts=~is_seen,
            is_recheck=is_seen & (pl.col("last_found") > 1).fill_null(False),
            is_unseen=~is_seen,
        )
    )
    # Today's re-check may be the last visit's retest, which must not count twice.
    is_followed = pl.col("asset").is_last_distinct() & pl.col("asset").is_in(
        since["asset"].implode()
    )
    past = past.with_columns(retest=pl.when(~is_followed).then("retest"), is_unseen=False)
    rows = pl.concat([past.select(*since.columns, "retest"), since], how="diagonal_relaxed")
    return rows.sort("asset", maintain_order=True)


def with_past(visits: pl.DataFrame) -> pl.DataFrame:
    """Add to each visit what its history shows up to then.

    `years_in_grade` counts from the first visit that found the present grade. `came_from` is the
    grade before that less the present one, and `earlier` is the mean of all earlier grades less
    the present one. Both are 0 where there is none.
    """
    found, day = pl.col("found"), pl.col("inspected_on").to_physical()
    row = pl.int_range(pl.len())
    entered = IS_FIRST | pl.col("restarts") | (found != found.shift())
    change = pl.when(IS_FIRST).then(0).otherwise(found.shift() - found)
    total_before = found.cast(pl.Int64).cum_sum() - found
    count = row - pl.when(IS_FIRST).then(row).forward_fill()
    total = total_before - pl.when(IS_FIRST).then(total_before).forward_fill()
    return visits.with_columns(
        years_in_grade=(day - pl.when(entered).then(day).forward_fill()) / DAYS_PER_YEAR,
        came_from=pl.when(entered).then(change).forward_fill(),
        earlier=pl.when(count > 0).then(total / count - found).otherwise(0.0),
    )


def sample_of_stations(visits: pl.DataFrame, most_visits: int) -> pl.DataFrame:
    """The visits to evenly spaced stations, about `most_visits` at most."""
    if visits.height <= most_visits:
        return visits
    # Multiples of the golden ratio spread evenly, whatever order the stations' numbers have.
    place = visits["station_number"].to_numpy() * (np.sqrt(5) - 1) / 2 % 1
    return visits.filter(place < most_visits / visits.height)
