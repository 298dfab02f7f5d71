"""Spans: from one visit to any later one of the same history. Forecasts are judged on them.

A span is a case that leads from `grade` to `found` in `years`. It has the `origin`'s row among the
visits, and what the history showed up to the origin. Unlike a pair, it takes no notice of recorded
work on the way, as a forecast could not know of that.
"""

import polars as pl

from schemas.markov import FACTORS
from schemas.reference import DAYS_PER_YEAR
from tasks.condition.markov.histories import HISTORY_NUMBER, IS_FIRST, PAST, with_past

# How many visits ahead the spans end that a rival learns from. They thin out in long histories.
_VISITS_AHEAD = (1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 26, 34, 44, 60, 80, 120)
# A horizon is tested only on so many spans or more.
FEWEST_SPANS = 100


def all_spans(visits: pl.DataFrame) -> pl.DataFrame:
    """Spans of every length that the histories have."""
    origins, history = _origins(visits), pl.col("history")
    longest = origins["history"].unique_counts().max() if origins.height else 1
    assert isinstance(longest, int)
    return _as_cases(
        pl.concat(
            origins.with_columns(
                found=pl.col("grade").shift(-ahead), ends_on=pl.col("inspected_on").shift(-ahead)
            ).filter(history == history.shift(-ahead))
            for ahead in _VISITS_AHEAD
            if ahead < max(longest, 2)
        )
    )


def spans_at(visits: pl.DataFrame, horizon_years: int) -> pl.DataFrame:
    """From each visit, the span that ends nearest to the horizon, if within a third of it."""
    origins = _origins(visits)
    ends = origins.select("history", found="grade", ends_on="inspected_on")
    days = round(horizon_years * DAYS_PER_YEAR)
    nearest = origins.with_columns(
        due_on=pl.col("inspected_on") + pl.duration(days=days)
    ).join_asof(
        ends,
        left_on="due_on",
        right_on="ends_on",
        by="history",
        strategy="nearest",
        tolerance=f"{max(days // 3, 200)}d",
        check_sortedness=False,
    )
    return _as_cases(nearest.drop_nulls("found")).with_columns(horizon_years=horizon_years)


def testable_horizons(visits: pl.DataFrame, asked_years: list[int]) -> list[int]:
    """The asked horizons that have spans enough. For one too long, the longest that has."""
    days = pl.col("inspected_on").to_physical()
    lengths = visits.group_by(HISTORY_NUMBER.alias("history")).agg(days.max() - days.min())[
        "inspected_on"
    ]
    if len(lengths) == 0:
        return []
    longest = round(lengths.top_k(FEWEST_SPANS).to_numpy().min() / DAYS_PER_YEAR)
    horizons = sorted({max(min(years, longest), 1) for years in asked_years})
    return [years for years in horizons if spans_at(visits, years).height >= FEWEST_SPANS]


def pairs_with_past(visits: pl.DataFrame) -> pl.DataFrame:
    """The pairs, each with its own `row` among the visits, and its past up to its start."""
    restarts, past = pl.col("restarts"), with_past(visits)
    return (
        past.with_row_index("row")
        .with_columns(pl.col(PAST).shift(), step=pl.col("found").shift() - pl.col("grade"))
        .with_columns(
            years_in_grade=pl.when(restarts).then(0).otherwise("years_in_grade"),
            came_from=pl.when(restarts).then("step").otherwise("came_from"),
        )
        .filter(~IS_FIRST)
    )


def _origins(visits: pl.DataFrame) -> pl.DataFrame:
    """Each visit as the start of spans. The pair that follows it knows the `others` then."""
    return with_past(visits).select(
        "station_number",
        "inspected_on",
        *FACTORS,
        *PAST,
        origin=pl.int_range(pl.len()),
        history=HISTORY_NUMBER,
        grade="found",
        start_age=pl.col("age") + pl.col("years") / 2,
        others=pl.col("others").shift(-1),
    )


def _as_cases(spans: pl.DataFrame) -> pl.DataFrame:
    years = (pl.col("ends_on") - pl.col("inspected_on")).dt.total_days() / DAYS_PER_YEAR
    return spans.with_columns(years=years, age=pl.col("start_age") + years / 2)
