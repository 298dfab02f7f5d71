"""Components and stations side by side, each with the visit before it. The models start here."""

from collections.abc import Iterator

import polars as pl

from schemas.fleet import STATION_KEY, WorkDone
from schemas.inspections import (
    FULL,
    INSPECTION_KEY,
    STATION,
    WORST_GRADE,
    ComponentGrades,
    Components,
    InspectionKinds,
    Inspections,
)
from schemas.observations import Findings, Gaps, Observations, UnseenComponents
from schemas.reference import DAYS_PER_YEAR
from schemas.settings.mapping import DESCRIPTIONS
from tasks.condition.findings import restoring_work
from tasks.condition.groups import weights_of
from tasks.condition.pairs import History, state_of_cluster
from tasks.step import Gives, OrEmpty, Rows, step

_OWN = ("year_built", "age_years", "is_predecessor", "condition_index")
# A visit that comes sooner after work shows how well that was done, not how the asset ages.
_SHORTEST_YEARS_AFTER_WORK = 0.5


@step("ingest")
def pair_inspections(
    inspections: Rows[Inspections],
    component_grades: Rows[ComponentGrades],
    kinds: Rows[InspectionKinds],
    unseen: Rows[UnseenComponents],
    gaps: Rows[Gaps],
    findings: Rows[Findings],
    work: OrEmpty[Rows[WorkDone]],
    components: Rows[Components],
) -> Gives[Observations]:
    """Pair each visit that shows ageing with the last such visit, by component and by station.

    Partial visits and re-checks are passed over, so adding some changes no model.
    """
    visits = _visits(inspections.join(kinds.filter("is_modelled"), on=INSPECTION_KEY))
    steps = pl.col("grade") - 1
    others = (steps.sum().over("visit") - steps) / (pl.len().over("visit") - 1) / (WORST_GRADE - 1)
    parts = (
        component_grades.join(visits.lazy().drop(_OWN), on=INSPECTION_KEY)
        .with_columns(state="grade", others_index=others.fill_nan(None))
        .join(unseen, on=[*INSPECTION_KEY, "component"], how="anti")
        .collect()
    )
    stations = visits.filter(kind=FULL).with_columns(
        component=pl.lit(STATION),
        state=state_of_cluster(pl.col("cluster")),
        others_index=pl.lit(None, pl.Float64),
    )
    touched = pl.concat(each.select(STATION_KEY) for each in (gaps, work)).unique().collect().lazy()

    def of_touched(rows: pl.LazyFrame) -> pl.LazyFrame:
        return rows.join(touched, on=STATION_KEY, how="semi").collect().lazy()

    history = History(
        touched,
        of_touched(component_grades.select(*INSPECTION_KEY, "component")),
        of_touched(findings.filter("is_ageing").drop("file", "sheet")),
        of_touched(gaps.filter("is_ageing")),
        of_touched(restoring_work(work, components)),
        weights_of(components),
    )

    def pieces() -> Iterator[pl.DataFrame]:
        for name in parts["component"].unique().sort():
            yield _paired(parts.filter(component=name).sort("visit"), name, history)
        yield _paired(stations, STATION, history)

    return {Observations: pieces()}


def _visits(inspections: pl.LazyFrame) -> pl.DataFrame:
    """In order, with `visit` and `station_number` counting from 0.

    Stations are ordered by their histories before their names. Resamplings and the backtest's
    folds go by these numbers, and so stay the same when a station is renumbered.
    """
    station = "station_number"
    day = pl.col("inspected_on").to_physical().cast(pl.Int64)
    index = (1e6 * pl.col("condition_index")).round().cast(pl.Int64)
    history = [
        each.over(STATION_KEY)
        for each in (day.sum(), pl.col("year_built").max(), (day * index).sum())
    ]
    gap_years = pl.when(pl.col(station).diff() == 0).then(day.diff() / DAYS_PER_YEAR)
    return (
        inspections.drop_nulls("condition_index")
        .select(*INSPECTION_KEY, "strategy", *DESCRIPTIONS, *_OWN, "cluster", "kind")
        .sort("utility", *history, "station_id", "inspected_on")
        .with_row_index("visit")
        .with_columns(pl.struct(STATION_KEY).rle_id().alias(station))
        .with_columns(gap_years=gap_years)
        .with_columns(
            inspection_cycle=pl.when(pl.len().over(station) > 1).then(
                pl.col("visit") - pl.col("visit").min().over(station) + 1
            ),
            inspection_interval=pl.col("gap_years").median().over(station).round().cast(pl.Int32),
        )
        .collect()
    )


def _paired(rows: pl.DataFrame, subject: str, history: History) -> pl.DataFrame:
    """`rows` are of one component, by station and date. A replacement ends no pair."""
    was_replaced = (pl.col("year_built").diff() != 0).fill_null(False)
    was_replaced |= pl.col("is_predecessor").shift() & ~pl.col("is_predecessor")
    is_pair = (pl.col("station_number").diff() == 0) & ~was_replaced
    state, index = pl.col("state"), pl.col("condition_index")
    plain = {"seen_state": state.shift(), "from_state": state.shift(), "to_state": state}
    plain |= {"seen_index": index.shift(), "from_index": index.shift(), "to_index": index}
    rows = rows.with_columns(
        *(pl.when(is_pair).then(value).alias(name) for name, value in plain.items()),
        seen_on=pl.when(is_pair).then(pl.col("inspected_on").shift()),
        seen_age=pl.col("age_years").shift(),
        from_others_index=pl.col("others_index").shift(),
        worked_on=pl.lit(None, pl.Date),
    )
    compared = history.compare(rows.drop_nulls("seen_on"), subject)
    if compared.height:
        rows = rows.update(compared, on=list(INSPECTION_KEY), include_nulls=True)
    seen_on, worked_on = pl.col("seen_on"), pl.col("worked_on")
    start = worked_on.fill_null(seen_on)
    years = _years_between(start, pl.col("inspected_on"))
    is_compared = pl.col("to_state").is_not_null()
    shows_ageing = is_compared & (worked_on.is_null() | (years >= _SHORTEST_YEARS_AFTER_WORK))
    ageing = {name: pl.col(name) for name in ("from_state", "from_index", "from_others_index")}
    ageing["from_age_years"] = pl.col("seen_age") + start.dt.year() - seen_on.dt.year()
    ageing["interval_years"] = years
    return rows.with_columns(
        *(pl.when(shows_ageing).then(value).alias(name) for name, value in ageing.items()),
        visit_interval_years=pl.when(is_compared).then(
            _years_between(seen_on, pl.col("inspected_on"))
        ),
        mended_after_years=pl.when(pl.col("from_state") < pl.col("seen_state")).then(
            _years_between(seen_on, worked_on)
        ),
    )


def _years_between(earlier: pl.Expr, later: pl.Expr) -> pl.Expr:
    return (later - earlier).dt.total_days() / DAYS_PER_YEAR
