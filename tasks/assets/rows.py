"""The rows of the table `assets`, kind by kind."""

import polars as pl

from schemas.assets import Assets
from schemas.fleet import STATION_KEY
from tasks.assets.keys import branch_key, key_of
from tasks.assets.owners import with_owner
from tasks.assets.units import is_there, with_renewals

_BRANCH = ["network", "branch_id"]


def as_assets(*kinds: pl.LazyFrame) -> pl.DataFrame:
    """The rows of several kinds in the table's columns, of which each kind has only its own."""
    return pl.concat(map(Assets.filled, kinds)).collect()


def station_rows(
    stations: pl.LazyFrame, records: pl.LazyFrame, names: pl.LazyFrame
) -> pl.LazyFrame:
    """The stations in service. One that the register's `records` renumber keeps its first key."""
    renumbered = records.filter(pl.col("former_id") != pl.col("station_id"))
    first_ids = (
        renumbered.select("utility", spelling="former_id")
        .join(
            renumbered.select("utility", spelling="station_id"),
            on=["utility", "spelling"],
            how="anti",
        )
        .join(names.filter(pl.col("spelling") != pl.col("station_id")), on=["utility", "spelling"])
        .group_by(STATION_KEY)
        .agg(first_id=pl.col("spelling").min())
    )
    return (
        stations.filter("in_service")
        .join(first_ids, on=STATION_KEY, how="left")
        .with_columns(
            asset_key=key_of("station", "utility", pl.coalesce("first_id", "station_id")),
            asset_kind=pl.lit("station"),
        )
    )


def component_rows(stations: pl.LazyFrame, units: pl.LazyFrame) -> pl.LazyFrame:
    """A row for each of the `units` at the `stations` of `station_rows`."""
    key = key_of(pl.col("parent_key"), "component")
    parents = stations.select(*STATION_KEY, "retired_on", parent_key="asset_key")
    return units.join(parents, on=STATION_KEY).with_columns(
        asset_key=pl.when(unit=1).then(key).otherwise(key_of(key, "unit")),
        asset_kind=pl.lit("component"),
    )


def branch_rows(
    branches: pl.LazyFrame, segments: pl.LazyFrame, owners: pl.LazyFrame
) -> list[pl.LazyFrame]:
    """The cables, their segments, and the lines: all other branches that have a length.

    A branch that is linked to a station is part of that station, and no line.
    """
    segments = with_owner(segments, owners, "networks", "network")
    metres = (1000 * pl.col("length_km")).ceil().cast(pl.Int64)
    cables = segments.group_by(*_BRANCH, "utility").agg(
        year_built=((pl.col("year_built") * metres).sum() / metres.sum()).round().cast(pl.Int64)
    )
    lines = (
        branches.filter(pl.col("length_km") > 0, pl.col("station_id").is_null())
        .select(*_BRANCH, "year_built")
        .join(cables, on=_BRANCH, how="anti")
    )
    return [
        cables.with_columns(asset_key=branch_key(), asset_kind=pl.lit("cable")),
        segments.with_columns(
            asset_key=key_of(branch_key(), "position"),
            parent_key=branch_key(),
            asset_kind=pl.lit("segment"),
        ),
        with_owner(lines, owners, "networks", "network").with_columns(
            asset_key=branch_key(), asset_kind=pl.lit("line")
        ),
    ]


def unit_rows(kind: str, register: pl.LazyFrame, renewals: pl.LazyFrame, year: int) -> pl.LazyFrame:
    """The members of groups, or the breakers, that stand in a year."""
    return (
        with_renewals(register.collect(), renewals)
        .lazy()
        .with_columns(commissioned_on=pl.coalesce("renewed_on", "commissioned_on"))
        .filter(is_there(year))
        .with_columns(
            asset_key=key_of(kind, "asset_group", "asset_id"),
            asset_kind=pl.lit(kind),
            year_built=pl.col("commissioned_on").dt.year(),
        )
    )
