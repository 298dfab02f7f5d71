"""Merges one utility's records into inspections. A later file corrects an earlier one."""

from collections.abc import Sequence

import polars as pl

from schemas.fleet import RENEW, STATION_KEY, WorkDone
from schemas.inspections import INSPECTION_KEY, ComponentAges, Components, PointGrades, Visits
from schemas.records import FileFindings, FileRecords, Register, StationNames
from schemas.settings.mapping import DESCRIPTIONS
from tasks.ingest.inputs import UtilityPartition
from tasks.ingest.names import renamed
from tasks.ingest.point_grades import merge_points
from tasks.step import Gives, OrEmpty, Rows, step

_PLACE = pl.col("file", "sheet", "row_number")
_REGISTERED = " in the register"


@step("ingest", each=UtilityPartition)
def merge_inspections(
    partition: UtilityPartition,
    records: Rows[FileRecords],
    findings: Rows[FileFindings],
    names: OrEmpty[Rows[StationNames]],
    register: OrEmpty[Rows[Register]],
    work: OrEmpty[Rows[WorkDone]],
    components: Rows[Components],
) -> Gives[Visits, ComponentAges, PointGrades]:
    """Give each inspection its grades, and the age that each component had on that day."""
    parts, years = components.collect(), own_years(components)
    facts, records = ["year_built", *years, *DESCRIPTIONS], renamed(records, names)
    visits = (
        last_said(records, INSPECTION_KEY, [*facts, "strategy"], years)
        .join(
            _unpacked(register, years).select(*STATION_KEY, *facts),
            on=STATION_KEY,
            how="left",
            suffix=_REGISTERED,
        )
        .with_columns(pl.coalesce(name, name + _REGISTERED) for name in DESCRIPTIONS)
        .collect()
    )
    renewals = _renewals(visits, work.filter(utility=partition.utility), parts["component"])
    visits = visits.join(renewals, on=INSPECTION_KEY, how="left").sort("station_id", "inspected_on")
    ages = {name: _age(name, own) for name, own in zip(parts["component"], years, strict=True)}
    [station_age] = (ages[name] for name in parts.filter("sets_station_age")["component"])
    return {
        Visits: visits.with_columns(station_age),
        ComponentAges: (
            visits.select(*INSPECTION_KEY, *ages[name], component=pl.lit(name)) for name in ages
        ),
        PointGrades: merge_points(records, findings.collect()),
    }


def own_years(components: pl.LazyFrame) -> list[str]:
    """A column name for each entry of a record's `component_years`."""
    return [f"year of {name}" for name in components.collect()["component"]]


def last_said(
    records: pl.LazyFrame, key: Sequence[str], facts: Sequence[str], years: Sequence[str]
) -> pl.LazyFrame:
    """For each key, each fact from the last file in which it is not blank, and that file's row."""
    # Within a file the greatest value stands, so that the order of its rows does not matter.
    by_file = (
        _unpacked(records, years).group_by(*key, "source").agg(pl.col(facts).max(), _PLACE.first())
    )
    return (
        by_file.sort("source")
        .group_by(key)
        .agg(pl.col(facts).last(ignore_nulls=True), _PLACE.last())
    )


def _unpacked(records: pl.LazyFrame, years: Sequence[str]) -> pl.LazyFrame:
    listed = pl.col("component_years").list
    return records.with_columns(
        listed.get(index, null_on_oob=True).alias(name) for index, name in enumerate(years)
    )


def _renewals(visits: pl.DataFrame, work: pl.LazyFrame, components: pl.Series) -> pl.DataFrame:
    """By component, the year of its last renewal before each visit, and whether another follows."""
    renewals = work.filter(action=RENEW).select(*STATION_KEY, "component", "done_on").collect()
    is_earlier = pl.col("done_on") < pl.col("inspected_on")
    columns = []
    for name in components:
        is_own = pl.col("component").fill_null(name) == name
        columns += [
            pl.col("done_on").filter(is_own, is_earlier).max().dt.year().alias(f"{name} renewed"),
            (is_own & ~is_earlier).any().alias(f"{name} renewed later"),
        ]
    both = visits.select(INSPECTION_KEY).join(renewals, on=STATION_KEY)
    return both.group_by(INSPECTION_KEY).agg(columns)


def _age(component: str, own_column: str) -> list[pl.Expr]:
    """The columns of `ComponentAges`.

    A component's own year beats the station's, and the inspection's the register's. A recorded
    renewal beats them all, since lists of build years are often not kept up.
    """
    own, own_registered = pl.col(own_column), pl.col(own_column + _REGISTERED)
    station, station_registered = pl.col("year_built"), pl.col("year_built" + _REGISTERED)
    stated = pl.coalesce(own, own_registered, station, station_registered)
    visit_year = pl.col("inspected_on").dt.year()
    year = pl.max_horizontal(stated, f"{component} renewed")
    # The register describes today's equipment. If that is newer, the visit saw its predecessor.
    # An old transformer that was moved into a new station this year is no such case.
    registered = own_registered.fill_null(station_registered)
    is_moved_in = own.is_not_null() & own_registered.is_null()
    is_rebuilt = (registered > visit_year) | (
        (registered == visit_year) & (year < registered) & ~is_moved_in
    )
    later_of_both = pl.coalesce(
        pl.max_horizontal(own, own_registered), pl.max_horizontal(station, station_registered)
    )
    return [
        year.alias("year_built"),
        pl.when(visit_year >= year).then(visit_year - year).alias("age_years"),
        (is_rebuilt | pl.col(f"{component} renewed later"))
        .fill_null(False)
        .alias("is_predecessor"),
        stated.alias("stated_year"),
        pl.when(is_rebuilt).then(registered).otherwise(later_of_both).alias("latest_year"),
    ]
