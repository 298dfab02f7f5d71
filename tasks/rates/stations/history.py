"""What was known of a station's component on 1 January of each past year.

A model that is to predict failures may see only that. A grade found after a failure would tell of
the failure, and a renewal that followed one must not be blamed for it.
"""

from dataclasses import dataclass

import polars as pl

from schemas.coverage import WorkCoverage
from schemas.fleet import (
    AGE,
    IN_SERVICE,
    INSPECTION,
    REPLACEMENT,
    RETIRED,
    STATION_KEY,
    WORK,
    ComponentStates,
    ComponentYears,
    FleetStations,
    UnitCounts,
    WorkDone,
)
from schemas.inspections import INSPECTION_KEY, STATION, Components
from schemas.observations import Findings, Observations
from schemas.records import Register
from schemas.settings.mapping import DESCRIPTIONS
from tasks.condition.grading.today import index_of_others
from tasks.ingest.coverage.periods import Coverage, with_covered_until
from tasks.ingest.fleet.register import MANUFACTURER
from tasks.ingest.fleet.work import restoring_work
from tasks.step import Bundle, OrEmpty, Rows

_COMPONENT = [*STATION_KEY, "component"]
# A unit is today's component, or the one that it replaced.
UNIT_KEY = [*_COMPONENT, "is_todays"]
_COVARIATES = ["strategy", *DESCRIPTIONS, "manufacturer"]


@dataclass(frozen=True)
class HistoryTables(Bundle):
    """The stations, and all that was ever seen of them or done at them."""

    stations: Rows[FleetStations]
    years: Rows[ComponentYears]
    states: Rows[ComponentStates]
    counts: Rows[UnitCounts]
    components: Rows[Components]
    register: OrEmpty[Rows[Register]]
    observations: OrEmpty[Rows[Observations]]
    findings: OrEmpty[Rows[Findings]]
    work: OrEmpty[Rows[WorkDone]]
    work_coverage: OrEmpty[Rows[WorkCoverage]]


def station_units(tables: HistoryTables, utilities: list[str], names: list[str]) -> pl.DataFrame:
    """The components of these names at the utilities' stations, and their known predecessors.

    A retired station counts if the day is known. One `has_forecast` if its rate goes by its grades.
    """
    status, built = pl.col("status"), pl.col("year_built")
    stations = tables.stations.filter(
        pl.col("utility").is_in(utilities),
        (status == IN_SERVICE) | ((status == RETIRED) & pl.col("retired_on").is_not_null()),
    )
    forecast = tables.states.select(*_COMPONENT, is_forecast=True)
    todays = (
        tables.years.filter(pl.col("component").is_in(names))
        .join(
            stations.select(*STATION_KEY, "strategy", *DESCRIPTIONS, "in_service", "retired_on"),
            on=STATION_KEY,
        )
        .join(forecast, on=_COMPONENT, how="left")
        .join(tables.counts, on=_COMPONENT, how="left")
        .with_columns(pl.col("unit_count").fill_null(1))
        .with_columns(
            has_forecast=pl.when("in_service")
            .then(pl.col("is_forecast").is_not_null())
            .otherwise(pl.col("is_forecast").count().over("utility", "component") > 0),
            is_todays=True,
            until_year=pl.lit(None, pl.Int64),
        )
        .collect()
    )
    seen_built = pl.col("inspected_on").dt.year() - pl.col("age_years")
    seen = (
        tables.observations.join(
            todays.lazy().select(*_COMPONENT, "replaced_on"), on=_COMPONENT, maintain_order="left"
        )
        .filter(pl.col("inspected_on") <= pl.col("replaced_on"))
        .group_by(_COMPONENT)
        .agg(pl.col(_COVARIATES).last().name.suffix(" seen"), seen_built=seen_built.last())
        .collect()
    )
    # After a recorded renewal, the register may still describe the predecessor.
    registered = tables.register.with_columns(MANUFACTURER).select(*STATION_KEY, *_COVARIATES)
    earlier = pl.coalesce(pl.when(pl.col(x) < built).then(x) for x in ("seen_built", "stated_year"))
    predecessors = (
        todays.join(seen, on=_COMPONENT, how="left")
        .join(registered.collect(), on=STATION_KEY, how="left", suffix=" registered")
        .with_columns(pl.coalesce(f"{x} seen", x, f"{x} registered").alias(x) for x in _COVARIATES)
        .with_columns(
            pl.when(pl.col("stated_year") < built).then("manufacturer"),
            year_built=earlier,
            until_year=built,
            is_todays=False,
            replaced_on=None,
            renewed_on=None,
        )
        .drop_nulls("year_built")
    )
    units = pl.concat([todays, predecessors.select(todays.columns)], how="vertical_relaxed")
    return units.sort(UNIT_KEY)


def yearly_states(
    tables: HistoryTables, units: pl.DataFrame, observed: dict[str, Coverage]
) -> pl.DataFrame:
    """A row for each unit and each observed year on whose 1 January it stood.

    The rows have its `exposure` in years, and the columns of `component_states` as of that day.
    """
    year, built, eve = pl.col("year"), pl.col("year_built"), pl.col("eve")
    spells = pl.concat(
        units.filter(utility=utility).with_columns(
            year=pl.lit(number, pl.Int64),
            exposure=coverage.of_year(number).years_of(pl.lit(None, pl.Date), pl.col("retired_on")),
        )
        for utility, coverage in observed.items()
        for number in coverage.years
    ).filter(
        pl.col("exposure") > 0,
        (year > built).fill_null(True),
        (year <= pl.col("until_year")).fill_null(True),
    )
    rows = _with_last_events(spells.with_columns(eve=pl.date(year - 1, 12, 31)), tables)
    visit, replaced_on = pl.col("inspected_on"), pl.col("replaced_on")
    is_seen = visit.is_not_null() & (visit > replaced_on).fill_null(True)
    worked_on = pl.max_horizontal(pl.when(is_seen).then("repaired_on"), "restored_on")
    new_on = pl.when(replaced_on <= eve).then(pl.coalesce("renewed_on", pl.date(built, 7, 1)))
    is_worked = worked_on >= pl.coalesce(pl.when(is_seen).then(visit), new_on, worked_on)
    return (
        rows.with_columns(
            known_on=pl.when(is_worked).then(worked_on).when(is_seen).then(visit).otherwise(new_on),
            grade=pl.when(is_worked)
            .then(
                pl.when(is_seen, worked_on == pl.col("repaired_on")).then("open_grade").otherwise(1)
            )
            .when(is_seen)
            .then("state")
            .when(new_on.is_not_null())
            .then(1),
            starts_from=pl.when(is_seen)
            .then(pl.when(is_worked).then(pl.lit(WORK)).otherwise(pl.lit(INSPECTION)))
            .when(is_worked | new_on.is_not_null())
            .then(pl.lit(REPLACEMENT))
            .otherwise(pl.lit(AGE)),
        )
        .with_columns(others_index=index_of_others("grade", [*STATION_KEY, "year"]))
        .with_columns(
            pl.col("others_index")
            .fill_null(pl.col("others_index").mean().over("component", year))
            .fill_null(0)
        )
        .pipe(with_covered_until, "known_on", tables.work_coverage.collect())
        .sort(*UNIT_KEY, year)
    )


def _with_last_events(spells: pl.DataFrame, tables: HistoryTables) -> pl.DataFrame:
    """Add the last round and the last maintenance up to each `eve`, and the repairs by then.

    `open_grade` is the worst of that round's findings which still stood.
    """
    rounds = tables.observations.filter(pl.col("component") != STATION)
    restored = restoring_work(tables.work, tables.components)
    rows = spells.sort("eve")
    for events, day in (
        (rounds.select(*_COMPONENT, "inspected_on", "state"), "inspected_on"),
        (restored.select(*_COMPONENT, restored_on="done_on"), "restored_on"),
    ):
        rows = rows.join_asof(
            events.sort(day).collect(),
            left_on="eve",
            right_on=day,
            by=_COMPONENT,
            check_sortedness=False,
        )
    visit = [*INSPECTION_KEY, "component"]
    is_repaired = (pl.col("repaired_on") <= pl.col("eve")).fill_null(False)
    repairs = (
        rows.lazy()
        .select(*visit, "year", "eve")
        .join(tables.findings.filter("is_ageing"), on=visit)
        .group_by(*_COMPONENT, "year")
        .agg(
            pl.col("repaired_on").filter(is_repaired).max(),
            open_grade=pl.col("grade").filter(~is_repaired).max().fill_null(1),
        )
    )
    return rows.join(repairs.collect(), on=[*_COMPONENT, "year"], how="left")
