"""Checks the user's rules against the fleet and the cables, before any model is fitted."""

import polars as pl

from schemas.fleet import STATION_KEY
from schemas.problems import InputError, Problem, quoted
from tasks.ingest.inspections.names import with_todays_id
from tasks.planning.findings import stations_to_plan
from tasks.planning.pieces import listed_parts
from tasks.planning.rules.permits import Permits
from tasks.planning.rules.read import FIX


def with_todays_stations(
    rules: pl.LazyFrame, names: pl.LazyFrame, fleet: pl.LazyFrame
) -> pl.DataFrame:
    """Give each rule its station's identifier of today, and a `status` if it is out of service."""
    statuses = fleet.filter(~pl.col("in_service")).select(*STATION_KEY, "status")
    return (
        with_todays_id(rules.collect(), names)
        .with_columns(station_id=pl.col("todays_id").fill_null(pl.col("station_id")))
        .join(statuses.collect(), on=STATION_KEY, how="left", maintain_order="left")
    )


def out_of_service_problems(rules: pl.DataFrame, years: range) -> list[Problem]:
    """For rules on stations out of service: an error for work fixed in `years`, else a warning."""
    problems = []
    for rule in rules.iter_rows(named=True):
        is_void = rule["rule"] != FIX or rule["year"] not in years
        message = (
            f"the station {quoted(rule['station_id'])} is {rule['status'].replace('_', ' ')} by "
            "the register and is not planned, so "
        ) + ("this row has no effect." if is_void else "this work cannot be done. Remove the row.")
        place = rule["file"], rule["row_number"], "station_id", rule["station_id"]
        problems.append(
            Problem("bad_rule", message, *place, "warning" if is_void else "error", rule["sheet"])
        )
    return problems


def assets_to_plan(
    assets: pl.LazyFrame, fleet: pl.LazyFrame, open_findings: pl.LazyFrame, pieces: pl.DataFrame
) -> pl.DataFrame:
    """The assets that a rule may name, with what `Permits` needs of each."""
    stations = stations_to_plan(fleet, open_findings)
    segments = assets.drop_nulls("position").group_by(asset_key="parent_key")
    return (
        assets.filter(pl.col("parent_key").is_null())
        .join(
            stations.select(*STATION_KEY, "urgent_on", is_maintainable=True),
            on=STATION_KEY,
            how="left",
            maintain_order="left",
        )
        .join(
            segments.agg(positions=pl.col("position").sort()),
            on="asset_key",
            how="left",
            maintain_order="left",
        )
        .join(listed_parts(pieces).lazy(), on=STATION_KEY, how="left", maintain_order="left")
        .filter(pl.col("branch_id").is_null() | pl.col("positions").is_not_null())
        .collect()
    )


def permit_problems(assets: pl.DataFrame, rules: pl.DataFrame, years: range) -> list[Problem]:
    """The rules that name no asset, lie outside the plan's years, or contradict another."""
    try:
        return Permits(assets, rules, years).problems
    except InputError as error:
        return list(error.problems)
