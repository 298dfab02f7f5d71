"""Whether there is anything to plan, and whether the plan can rest on proven forecasts."""

from collections.abc import Iterable

import polars as pl

from schemas.problems import Problem
from schemas.runs import DataIssues
from schemas.settings.economics import LimitSettings, PlanningSettings
from schemas.table import Table
from tasks.planning.inputs import StationTables, SupplyTables, UnitTables
from tasks.step import Outputs


def has_assets_to_plan(stations: StationTables, networks: SupplyTables, units: UnitTables) -> bool:
    """Whether there is a station in service, a cable with segments, or a unit with prices."""
    others = networks.cabled_networks, units.assets, units.breakers
    return len(_last_inspections(stations)) > 0 or any(x.head(1).collect().height for x in others)


def no_plan(
    tables: Iterable[type[Table]], stations: StationTables, planning: PlanningSettings
) -> Outputs:
    """The plan's tables without rows, and a warning if the user will have expected a plan."""
    has_stations = not stations.stations.head(1).collect().is_empty()
    is_wanted = has_stations or any(
        getattr(planning, x) for x in (*LimitSettings.model_fields, "utilities")
    )
    message = "There is no plan: it needs stations in service, cables with segments, or prices."
    issues = DataIssues.of([Problem("no_model", message, severity="warning")] if is_wanted else [])
    return {table: table.from_rows() for table in tables} | {DataIssues: issues}


def are_forecasts_proven(stations: StationTables, forecast_basis: pl.LazyFrame) -> bool:
    """Whether every forecast is proven, and at least half of the stations were inspected.

    A plan of cables alone uses no forecast, and counts as proven.
    """
    inspected_on = _last_inspections(stations)
    if inspected_on.is_empty():
        return True
    is_mostly_inspected = 2 * inspected_on.count() >= len(inspected_on)
    proofs = forecast_basis.collect()["is_proven"].to_list()
    return is_mostly_inspected and bool(proofs) and all(proofs)


def _last_inspections(stations: StationTables) -> pl.Series:
    """For each station in service, the day of its last inspection, or null."""
    return stations.stations.filter("in_service").select("last_inspected_on").collect().to_series()
