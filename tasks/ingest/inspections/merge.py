"""Merges one utility's records into visits, and finds the components' ages at each."""

from collections.abc import Sequence

import polars as pl

from schemas.fleet import RENEW, STATION_KEY
from schemas.inspections import INSPECTION_KEY
from schemas.settings.mapping import DESCRIPTIONS
from tasks.ingest.inspections.remarks import merge_remarks

_PLACE = pl.col("file", "sheet", "row_number")
_REGISTERED = " in the register"


def without_future(records: pl.LazyFrame, future: pl.LazyFrame) -> pl.LazyFrame:
    """A utility's records, less those that are dated after `as_of`."""
    first_day = future.select(pl.col("inspected_on").min()).collect().item()
    return records.filter(pl.col("inspected_on") < first_day) if first_day else records


def merge_visits(
    records: pl.LazyFrame, register: pl.LazyFrame, components: pl.LazyFrame
) -> pl.DataFrame:
    """A row for each visit, with what its records and the register say of the station.

    The register fills in the types that are blank. Its years stand in columns of their own.
    """
    years = own_years(components)
    facts = ["year_built", *years, *DESCRIPTIONS]
    registered = with_own_years(register, years).select(*STATION_KEY, *facts)
    return (
        last_said(records, INSPECTION_KEY, [*facts, "strategy", "peak_share"], years)
        .join(merge_remarks(records), on=INSPECTION_KEY, how="left")
        .join(registered, on=STATION_KEY, how="left", suffix=_REGISTERED)
        .with_columns(pl.coalesce(name, name + _REGISTERED) for name in DESCRIPTIONS)
        .collect()
    )


def own_years(components: pl.LazyFrame) -> list[str]:
    """A column name for each entry of a record's `component_years`."""
    return [_own_year(name) for name in components.collect()["component"]]


def _own_year(component: str) -> str:
    return f"year of {component}"


def last_said(
    records: pl.LazyFrame, key: Sequence[str], facts: Sequence[str], years: Sequence[str]
) -> pl.LazyFrame:
    """For each key, each fact from the last file in which it is not blank, and that file's row."""
    # Within a file the greatest value stands, so that the order of its rows does not matter.
    by_file = (
        with_own_years(records, years)
        .group_by(*key, "source")
        .agg(pl.col(facts).max(), _PLACE.first())
    )
    return (
        by_file.sort("source")
        .group_by(key)
        .agg(pl.col(facts).last(ignore_nulls=True), _PLACE.last())
    )


def with_own_years(records: pl.LazyFrame, years: Sequence[str]) -> pl.LazyFrame:
    """Spread the list `component_years` over columns with the names in `years`."""
    listed = pl.col("component_years").list
    return records.with_columns(
        listed.get(index, null_on_oob=True).alias(name) for index, name in enumerate(years)
    )


def with_renewals(visits: pl.DataFrame, work: pl.LazyFrame, components: list[str]) -> pl.DataFrame:
    """Add for each component the year of its last renewal before a visit, and if one follows."""
    of_all_units = work.filter(pl.col("unit").is_null(), action=RENEW)
    renewals = of_all_units.select(*STATION_KEY, "component", "done_on").collect()
    is_earlier = pl.col("done_on") < pl.col("inspected_on")
    columns = []
    for name in components:
        is_own = pl.col("component").fill_null(name) == name
        columns += [
            pl.col("done_on").filter(is_own, is_earlier).max().dt.year().alias(f"{name} renewed"),
            (is_own & ~is_earlier).any().alias(f"{name} renewed later"),
        ]
    both = visits.select(INSPECTION_KEY).join(renewals, on=STATION_KEY)
    return visits.join(both.group_by(INSPECTION_KEY).agg(columns), on=INSPECTION_KEY, how="left")


def age_columns(component: str) -> list[pl.Expr]:
    """One component's columns of `ComponentAges`, from visits that have their renewals.

    A component's own year beats the station's, and the inspection's the register's. A recorded
    renewal beats them all if it is later, since lists of build years are often not kept up.
    """
    own_column = _own_year(component)
    own, own_registered = pl.col(own_column), pl.col(own_column + _REGISTERED)
    station, station_registered = pl.col("year_built"), pl.col("year_built" + _REGISTERED)
    visit_year = pl.col("inspected_on").dt.year()
    # A piece that came after the visit says nothing of the one that was seen.
    stood_then = pl.when(own_registered <= visit_year).then(own_registered)
    stated = pl.coalesce(own, stood_then, station, own_registered, station_registered)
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
