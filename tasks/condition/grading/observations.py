"""Components and stations side by side, each with the visit before it. The models start here.

An observation is one component, or one station as a whole, at one visit. Its state is the
component's grade, or the station's cluster counted from 1. pairs.py explains the ends of a pair.
"""

from collections.abc import Iterator

import polars as pl

from schemas.fleet import STATION_KEY
from schemas.inspections import FULL, INSPECTION_KEY, STATION, WORST_GRADE
from schemas.reference import DAYS_PER_YEAR
from schemas.settings.mapping import DESCRIPTIONS
from tasks.condition.grading.pairs import History, state_of_cluster
from tasks.condition.grading.unrecorded import with_work_coverage
from tasks.ingest.fleet.register import MANUFACTURER

# A visit has these for its station, and each component has its own.
_STATION_COLUMNS = ("year_built", "age_years", "is_predecessor", "condition_index")
# A visit that comes sooner after work shows how well that was done, not how the asset ages.
_SHORTEST_YEARS_AFTER_WORK = 0.5
# Within so many days a component has hardly aged, so a second grade tells of the first.
_LONGEST_RETEST_DAYS = 100


def numbered_visits(inspections: pl.LazyFrame, stations: pl.LazyFrame) -> pl.DataFrame:
    """Sort the visits by station and date, and count `visit` and `station_number` from 0.

    Stations are ordered by their histories before their names. Resamplings and the backtest's
    folds go by these numbers, and so stay the same when a station is renumbered. The
    manufacturer is that of today's `stations`, and so unknown for a predecessor.
    """
    station = "station_number"
    day = pl.col("inspected_on").to_physical().cast(pl.Int64)
    index = (1e6 * pl.col("condition_index")).round().cast(pl.Int64)
    fingerprint_of_history = [
        total.over(STATION_KEY)
        for total in (day.sum(), pl.col("year_built").max(), (day * index).sum())
    ]
    years_since_last = pl.when(pl.col(station).diff() == 0).then(day.diff() / DAYS_PER_YEAR)
    return (
        inspections.drop_nulls("condition_index")
        .select(*INSPECTION_KEY, "strategy", *DESCRIPTIONS, *_STATION_COLUMNS, "cluster", "kind")
        .join(stations.select(*STATION_KEY, MANUFACTURER), on=STATION_KEY, how="left")
        .with_columns(pl.when(~pl.col("is_predecessor")).then("manufacturer"))
        .sort("utility", *fingerprint_of_history, "station_id", "inspected_on")
        .with_row_index("visit")
        .with_columns(pl.struct(STATION_KEY).rle_id().alias(station))
        .with_columns(years_since_last=years_since_last)
        .with_columns(
            inspection_cycle=pl.when(pl.len().over(station) > 1).then(
                pl.col("visit") - pl.col("visit").min().over(station) + 1
            ),
            inspection_interval=pl.col("years_since_last")
            .median()
            .over(station)
            .round()
            .cast(pl.Int32),
        )
        .collect()
    )


def component_observations(
    visits: pl.DataFrame, component_grades: pl.LazyFrame, unseen: pl.LazyFrame
) -> pl.DataFrame:
    """Each component that one of the visits grades as a whole.

    `others_index` is the mean condition index of the other components at that visit.
    """
    above_best = pl.col("grade") - 1
    other_count = pl.len().over("visit") - 1
    others_index = (above_best.sum().over("visit") - above_best) / other_count / (WORST_GRADE - 1)
    return (
        component_grades.join(visits.lazy().drop(_STATION_COLUMNS), on=INSPECTION_KEY)
        .with_columns(state="grade", others_index=others_index.fill_nan(None))
        .join(unseen, on=[*INSPECTION_KEY, "component"], how="anti")
        .collect()
    )


def with_own_makes(observations: pl.DataFrame, years: pl.LazyFrame) -> pl.DataFrame:
    """Give each component its own manufacturer, which is unknown for its predecessor."""
    key = [*STATION_KEY, "component"]
    makes = years.select(*key, "manufacturer").drop_nulls().collect()
    if makes.is_empty():
        return observations
    return (
        observations.drop("manufacturer")
        .join(makes, on=key, how="left", maintain_order="left")
        .with_columns(pl.when(~pl.col("is_predecessor")).then("manufacturer"))
        .select(observations.columns)
    )


def with_retests(observations: pl.DataFrame, rechecks: pl.LazyFrame) -> pl.DataFrame:
    """Add `retest_state`: the grade of the first of the `rechecks` within weeks of a finding."""
    key = [*STATION_KEY, "component"]
    findings = observations.lazy().filter(pl.col("state") > 1).select(*key, "inspected_on")
    days = (pl.col("retested_on") - pl.col("inspected_on")).dt.total_days()
    retests = (
        findings.join(rechecks.select(*key, "grade", retested_on="inspected_on"), on=key)
        .filter(days.is_between(1, _LONGEST_RETEST_DAYS))
        .group_by(*key, "inspected_on")
        .agg(retest_state=pl.col("grade").sort_by("retested_on").first())
        .collect()
    )
    if retests.is_empty():
        return observations.with_columns(retest_state=None)
    return observations.join(retests, on=[*key, "inspected_on"], how="left")


def station_observations(visits: pl.DataFrame) -> pl.DataFrame:
    """Each station as a whole, at its full visits."""
    return visits.filter(kind=FULL).with_columns(
        component=pl.lit(STATION),
        state=state_of_cluster(pl.col("cluster")),
        others_index=pl.lit(None, pl.Float64),
        retest_state=None,
    )


def paired_observations(
    of_components: pl.DataFrame, of_stations: pl.DataFrame, history: History
) -> Iterator[pl.DataFrame]:
    """The rows of `Observations`: a piece for each component, and one for the stations."""
    for name in of_components["component"].unique().sort():
        yield _paired(of_components.filter(component=name).sort("visit"), name, history)
    yield _paired(of_stations, STATION, history)


def _paired(rows: pl.DataFrame, component: str, history: History) -> pl.DataFrame:
    """Pair each row with the one before. `rows` are of one component, by station and date."""
    rows = _with_previous_visit(rows)
    corrected = history.compare(rows.drop_nulls("seen_on"), component)
    if corrected.height:
        rows = rows.update(corrected, on=list(INSPECTION_KEY), include_nulls=True)
    findings = history.findings.filter(component=component)
    return _with_intervals(with_work_coverage(rows, history.work_coverage, findings))


def _with_previous_visit(rows: pl.DataFrame) -> pl.DataFrame:
    """Add the ends of each pair, as if both visits saw the same points and no work lay between.

    Two visits with a replacement between them are no pair.
    """
    was_replaced = (pl.col("year_built").diff() != 0).fill_null(False)
    was_replaced |= pl.col("is_predecessor").shift() & ~pl.col("is_predecessor")
    is_pair = (pl.col("station_number").diff() == 0) & ~was_replaced
    state, index = pl.col("state"), pl.col("condition_index")
    ends = {"seen_state": state.shift(), "from_state": state.shift(), "to_state": state}
    ends |= {"seen_index": index.shift(), "from_index": index.shift(), "to_index": index}
    return rows.with_columns(
        *(pl.when(is_pair).then(value).alias(name) for name, value in ends.items()),
        seen_on=pl.when(is_pair).then(pl.col("inspected_on").shift()),
        seen_age=pl.col("age_years").shift(),
        from_others_index=pl.col("others_index").shift(),
        worked_on=pl.lit(None, pl.Date),
    )


def _with_intervals(rows: pl.DataFrame) -> pl.DataFrame:
    """Add the times within each pair. Its ageing counts from any work, or else the earlier visit.

    Where the later visit came too soon after the work, the columns on ageing are null.
    """
    seen_on, worked_on = pl.col("seen_on"), pl.col("worked_on")
    start = worked_on.fill_null(seen_on)
    years = _years_between(start, pl.col("inspected_on"))
    is_compared = pl.col("to_state").is_not_null()
    shows_ageing = is_compared & (worked_on.is_null() | (years >= _SHORTEST_YEARS_AFTER_WORK))
    ageing = {name: pl.col(name) for name in ("from_state", "from_index", "from_others_index")}
    ageing["from_age_years"] = pl.col("seen_age") + start.dt.year() - seen_on.dt.year()
    ageing["interval_years"] = years
    was_improved = pl.col("from_state") < pl.col("seen_state")
    return rows.with_columns(
        *(pl.when(shows_ageing).then(value).alias(name) for name, value in ageing.items()),
        visit_interval_years=pl.when(is_compared).then(
            _years_between(seen_on, pl.col("inspected_on"))
        ),
        repaired_after_years=pl.when(was_improved).then(_years_between(seen_on, worked_on)),
    )


def _years_between(earlier: pl.Expr, later: pl.Expr) -> pl.Expr:
    return (later - earlier).dt.total_days() / DAYS_PER_YEAR
