"""A component's visits in order, and what they say of its past.

A *history* is an unbroken run of visits to one component, each of which makes a pair with the one
before. A replacement starts a new one.
"""

import numpy as np
import polars as pl

from schemas.fleet import AGE, INSPECTION, STATION_KEY, WORK
from schemas.markov import FACTORS
from schemas.reference import DAYS_PER_YEAR
from tasks.support.sums import exact_sum

IS_FIRST = pl.col("grade").is_null()
HISTORY_NUMBER = IS_FIRST.cum_sum()
_ROW = pl.int_range(pl.len())
PLACE_IN_HISTORY = _ROW - pl.when(IS_FIRST).then(_ROW).forward_fill()
# The columns that `with_past` adds.
PAST = ("years_in_grade", "came_from", "earlier")
# The hidden model and the logit cost far more a visit than a plain chain, and more add little.
_MOST_VISITS = 30_000
# Years without any work that are added to each count, so that a first repair moves a rate little.
_QUIET_YEARS = 10
_USUAL_INTERVAL_YEARS = 4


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
            "repaired_after_years",
            "is_work_known",
            "followed_years",
            "is_repaired_since",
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
        visits.with_columns(history=HISTORY_NUMBER)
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
    entered = IS_FIRST | pl.col("restarts") | (found != found.shift())
    change = pl.when(IS_FIRST).then(0).otherwise(found.shift() - found)
    total_before = found.cast(pl.Int64).cum_sum() - found
    total = total_before - pl.when(IS_FIRST).then(total_before).forward_fill()
    return visits.with_columns(
        years_in_grade=(day - pl.when(entered).then(day).forward_fill()) / DAYS_PER_YEAR,
        came_from=pl.when(entered).then(change).forward_fill(),
        earlier=pl.when(IS_FIRST).then(0.0).otherwise(total / PLACE_IN_HISTORY - found),
    )


def sample_of_stations(visits: pl.DataFrame) -> pl.DataFrame:
    """The visits to evenly spaced stations, if there are too many."""
    if visits.height <= _MOST_VISITS:
        return visits
    # Multiples of the golden ratio spread evenly, whatever order the stations' numbers have.
    place = visits["station_number"].to_numpy() * (np.sqrt(5) - 1) / 2 % 1
    return visits.filter(place < _MOST_VISITS / visits.height)


def repair_rates(visits: pl.DataFrame) -> pl.DataFrame:
    """The rate of repair, by grade, for each utility whose recorded work has repaired any finding.

        rate = findings repaired / (years spent in the grade + quiet years)

    Recorded work is kept out of the pairs, so a forecast adds this to the fitted rates to grade 1.
    Only findings in the years that the list of work covers count. One that was repaired stood from
    the visit until the work, and on average for half an interval before the visit found it. Any
    other stood until the next visit, or the end of the list.
    """
    waited, interval = pl.col("repaired_after_years"), pl.col("visit_interval_years")
    of_pairs = visits.filter(
        pl.col("seen_state") > 1, interval.is_not_null(), "is_work_known"
    ).select(
        "utility",
        grade="seen_state",
        is_repaired=waited.is_not_null(),
        years=(waited + interval / 2).fill_null(interval),
    )
    unseen = interval.fill_null(interval.median()).fill_null(_USUAL_INTERVAL_YEARS) / 2
    of_last_visits = visits.select(
        "utility",
        grade="state",
        is_repaired="is_repaired_since",
        years=pl.col("followed_years") + unseen * pl.col("is_repaired_since"),
    )
    return (
        pl.concat([of_pairs, of_last_visits.drop_nulls()], how="vertical_relaxed")
        .group_by("utility", "grade")
        .agg(
            finding_count=pl.len(),
            mended_count=pl.col("is_repaired").sum(),
            years=exact_sum(pl.col("years")),
        )
        .filter(pl.col("mended_count").sum().over("utility") > 0)
        .with_columns(rate_per_year=pl.col("mended_count") / (pl.col("years") + _QUIET_YEARS))
        .sort("utility", "grade")
    )


def by_utility(rates: pl.DataFrame) -> dict[str, list[float]]:
    """The rates from grades 2, 3 and 4, as a `Chain` keeps them."""
    found = {utility: [0.0, 0.0, 0.0] for utility in rates["utility"]}
    for utility, grade, rate in rates.select("utility", "grade", "rate_per_year").rows():
        found[utility][grade - 2] = rate
    return found
