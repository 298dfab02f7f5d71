"""Merges a utility's registers into one row for each station."""

import polars as pl

from schemas.problems import InputError, Problem, counted, quoted
from schemas.settings.mapping import DESCRIPTIONS
from tasks.ingest.inspections.merge import last_said, own_years, with_own_years
from tasks.ingest.inspections.names import renamed, without_zeros

IS_RETIRED = pl.col("is_retired").fill_null(False) | pl.col("retired_on").is_not_null()
_FACTS = (
    *("year_built", *DESCRIPTIONS, "strategy", "name", "manufacturer"),
    *("customers", "installed_kva", "load_growth", "x", "y"),
)
# Two build years of one number that lie further apart than this are no correction.
_CORRECTION_YEARS = 5
_LISTED_STATIONS = 10


def rows_that_count(master: pl.LazyFrame, names: pl.LazyFrame) -> pl.LazyFrame:
    """The rows of the registers that speak of each station as it is today.

    A station's own rows count before those under a former number, and kept rows before those that
    `keep` leaves out. A retired row is about an earlier station with that number if its file has
    one in service too, or if any row gives a build year after its end. A successor that has no
    build year dates from that end.
    """
    is_own = without_zeros(pl.col("spelling")) == without_zeros(pl.col("station_id"))
    built, ended = pl.col("year_built"), pl.col("retired_on").dt.year()
    newest = built.max().over("station_id")
    is_built_anew = (newest >= ended.fill_null(built + _CORRECTION_YEARS + 1)) & built.ne_missing(
        newest
    )
    is_predecessor = IS_RETIRED & (
        ~IS_RETIRED.all().over("station_id", "source") | is_built_anew.fill_null(False)
    )
    return (
        renamed(master.with_columns(spelling="station_id"), names)
        .with_columns(rank=2 * is_own + pl.col("is_kept"))
        .filter(pl.col("rank") == pl.col("rank").max().over("station_id"))
        .with_columns(is_predecessor=is_predecessor)
        .with_columns(
            built.fill_null(pl.when("is_predecessor").then(ended).max().over("station_id"))
        )
        .filter(~pl.col("is_predecessor"))
        .collect()
        .lazy()
    )


def stop_on_disagreement(rows: pl.LazyFrame, components: pl.LazyFrame) -> None:
    """Raise if one file has several rows for a station in service, with different facts."""
    station, years = ("source", "spelling"), own_years(components)
    repeated = rows.filter("is_kept", ~IS_RETIRED).filter(pl.len().over(station) > 1)
    values = (
        with_own_years(repeated, years)
        .with_columns(pl.col(*_FACTS, *years).cast(pl.String))
        .unpivot([*_FACTS, *years], index=[*station, "record", "file", "sheet", "row_number"])
        .drop_nulls("value")
        .sort("record", maintain_order=True)
        .with_columns(
            pl.col("value", "row_number").first().over(*station, "variable").name.prefix("first_")
        )
    )
    differing = (
        values.filter(
            pl.col("value").str.to_lowercase() != pl.col("first_value").str.to_lowercase()
        )
        .unique(station, keep="first", maintain_order=True)
        .collect()
    )
    problems = [
        Problem(
            "rows_disagree",
            f"the station {quoted(row['spelling'])} has {quoted(row['value'])} as its "
            f"{row['variable']} here, and {quoted(row['first_value'])} in row "
            f"{row['first_row_number']}.",
            row["file"],
            row["row_number"],
            sheet=row["sheet"],
        )
        for row in differing.head(_LISTED_STATIONS).iter_rows(named=True)
    ]
    if problems:
        message = (
            f"has rows that disagree for {counted(differing.height, 'station')}, but [master_data] "
            "takes one row for each. Correct them, or choose one with `keep` or `sheet`. If they "
            "are pieces of equipment, read them under [equipment], which `gridlife map` drafts."
        )
        raise InputError(*problems, Problem("one_row_each", message, problems[0].file))


def last_facts(rows: pl.LazyFrame, components: pl.LazyFrame) -> pl.LazyFrame:
    """Each fact of each station, from the last file that gives it."""
    years = own_years(components)
    stations = last_said(rows, ("utility", "station_id"), [*_FACTS, *years], years)
    return stations.with_columns(component_years=pl.concat_list(years))


def last_status(rows: pl.LazyFrame) -> pl.LazyFrame:
    """Each station's status, from the last row that gives one."""
    says_status = pl.col("is_retired").is_not_null() | pl.col("retired_on").is_not_null()
    return (
        rows.sort(says_status, "source", "retired_on", "record")
        .group_by("station_id")
        .agg(pl.col("is_kept", "is_retired", "retired_on", "source", "record").last())
    )


# Registers spell one manufacturer in any case.
MANUFACTURER = pl.col("manufacturer").str.to_lowercase()
