"""Checks the user's rules against the fleet and the cables, before any model is fitted."""

import polars as pl

from schemas.cables import NetworkCableSegments
from schemas.fleet import STATION_KEY, FleetStations, OpenFindings
from schemas.planning import PlanRules, SettledRules
from schemas.problems import InputError, Problem, quoted
from schemas.records import StationNames
from schemas.runs import DataIssues
from schemas.settings.economics import PlanningSettings
from tasks.ingest.names import with_todays_id
from tasks.planning.assets.rules import FIX
from tasks.step import Gives, OrEmpty, ReferenceYear, Rows, step


@step("ingest")
def check_rules(
    given: Rows[PlanRules],
    names: OrEmpty[Rows[StationNames]],
    fleet: OrEmpty[Rows[FleetStations]],
    open_findings: OrEmpty[Rows[OpenFindings]],
    segments: OrEmpty[Rows[NetworkCableSegments]],
    reference_year: ReferenceYear,
    planning: PlanningSettings,
) -> Gives[SettledRules, DataIssues]:
    """Give each rule its station of today, and refuse those that no plan could keep.

    Forbidding work on a station that is out of service has no effect, and neither has work that
    was fixed for a year gone by. Fixing work on it within the plan is an error.
    """
    from tasks.planning.assets.fleet import stations_to_plan
    from tasks.planning.assets.permits import Permits

    years = range(reference_year, reference_year + planning.years)
    statuses = fleet.filter(~pl.col("in_service")).select(*STATION_KEY, "status")
    rules = (
        with_todays_id(given.collect(), names)
        .with_columns(station_id=pl.col("todays_id").fill_null(pl.col("station_id")))
        .join(statuses.collect(), on=STATION_KEY, how="left", maintain_order="left")
    )
    problems = []
    for rule in rules.drop_nulls("status").iter_rows(named=True):
        is_void = rule["rule"] != FIX or rule["year"] not in years
        message = (
            f"the station {quoted(rule['station_id'])} is {rule['status'].replace('_', ' ')} by "
            "the register and is not planned, so "
        ) + ("this row has no effect." if is_void else "this work cannot be done. Remove the row.")
        place = rule["file"], rule["row_number"], "station_id", rule["station_id"]
        problems.append(
            Problem("bad_rule", message, *place, "warning" if is_void else "error", rule["sheet"])
        )
    rules = rules.filter(pl.col("status").is_null())
    stations = stations_to_plan(fleet, open_findings).select(
        *STATION_KEY, "urgent_on", "retired_on", asset_kind=pl.lit("station")
    )
    cables = (
        segments.group_by("network", "branch_id")
        .agg(positions=pl.col("position").sort(), segment_count=pl.len())
        .with_columns(asset_kind=pl.lit("cable"))
    )
    try:
        assets = pl.concat([stations, cables], how="diagonal").collect()
        problems += Permits(assets, rules, years).problems
    except InputError as error:
        problems += error.problems
    if errors := [problem for problem in problems if problem.severity == "error"]:
        raise InputError(*errors)
    return {SettledRules: rules, DataIssues: DataIssues.of(problems)}
