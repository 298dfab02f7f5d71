"""Merges a utility's registers into one row for each station."""

import polars as pl

from schemas.settings.mapping import DESCRIPTIONS
from tasks.ingest.merge import last_said, own_years
from tasks.ingest.names import renamed, without_zeros

_FACTS = (
    *("year_built", *DESCRIPTIONS, "strategy", "name", "manufacturer"),
    *("customers", "installed_kva", "x", "y"),
)


def rows_that_count(master: pl.LazyFrame, names: pl.LazyFrame) -> pl.LazyFrame:
    """The rows of the registers that speak of each station as it is today.

    A station's own rows count before those under a former number, and kept rows before those that
    `keep` leaves out. Within a file, a row that is in service counts before a retired one, which
    is then about the predecessor.
    """
    is_retired = pl.col("is_retired").fill_null(False) | pl.col("retired_on").is_not_null()
    is_own = without_zeros(pl.col("spelling")) == without_zeros(pl.col("station_id"))
    return (
        renamed(master.with_columns(spelling="station_id"), names)
        .with_columns(rank=2 * is_own + pl.col("is_kept"))
        .filter(pl.col("rank") == pl.col("rank").max().over("station_id"))
        .filter(~is_retired | is_retired.all().over("station_id", "source"))
        .collect()
        .lazy()
    )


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
