"""The steps that check the prices, and put them on findings and on maintenance strategies."""

import polars as pl

from schemas.economics import FindingMinutes, FittedStrategyCosts, StrategyCosts
from schemas.fleet import FleetStations, LatestCondition
from schemas.inspections import INSPECTION_KEY, Components
from schemas.models import FailureRates, FittedLives, FleetRates
from schemas.observations import Findings, Observations
from schemas.problems import InputError, Problem, quoted, suggestion
from schemas.runs import DataIssues
from schemas.settings.economics import EconomicSettings
from tasks.ingest.inputs import UtilityPartition
from tasks.step import Gives, OrEmpty, ReferenceYear, Rows, step


@step("ingest")
def check_repair_prices(components: Rows[Components], prices: EconomicSettings) -> None:
    """Refuse a price of repair, harm or renewal for a component that the checklist lacks."""
    known = components.collect()["component"]
    for table in ("repair_eur", "harm_eur", "renewal_eur"):
        for name in getattr(prices, table):
            if name not in known:
                message = f"[economics.{table}] names {quoted(name)}, which is no component."
                message += suggestion(name, known)
                raise InputError(Problem("unknown_key", message, "gridlife.toml"))


@step("ingest")
def check_station_types(
    fleet: OrEmpty[Rows[FleetStations]], prices: EconomicSettings
) -> Gives[DataIssues]:
    """Warn of a price or life for a type that no station has."""
    known = fleet.select(pl.col("station_type").drop_nulls().unique().sort()).collect().to_series()
    problems = [
        Problem(
            "unknown_key",
            f"[economics.station_type] names {quoted(name)}, which no station is, so it has no "
            f"effect.{suggestion(name, known)}",
            "gridlife.toml",
            severity="warning",
        )
        for name in prices.station_type
        if name.lower() not in known.str.to_lowercase()
    ]
    return {DataIssues: DataIssues.of(problems)}


@step("planning", each=UtilityPartition)
def time_findings(findings: Rows[Findings]) -> Gives[FindingMinutes]:
    """Add up the work to repair what each inspection found at each component.

    The minutes for each point and grade are the checklist's (Dalamaras, Table 10-9).
    """
    by_component = findings.group_by(*INSPECTION_KEY, "component").agg(
        worst_grade=pl.col("grade").max(), minutes=pl.col("seconds").sum() / 60
    )
    return {FindingMinutes: by_component.collect()}


@step("planning")
def compare_strategies(
    observations: Rows[Observations],
    fleet: Rows[FleetStations],
    condition: Rows[LatestCondition],
    minutes: OrEmpty[Rows[FindingMinutes]],
    rates_by_age: Rows[FailureRates],
    fleet_rates: Rows[FleetRates],
    lives: OrEmpty[Rows[FittedLives]],
    reference_year: ReferenceYear,
    prices: EconomicSettings,
) -> Gives[StrategyCosts, FittedStrategyCosts]:
    """Price one station's life under each ageing model, life and strategy (Dalamaras, 5.2).

    present cost = investment + Σ over years of discounted (inspection + maintenance + repair +
    interruption), which is also given as an annuity (Eq. 5.6 to 5.11).
    """
    from tasks.planning.strategies import strategies
    from tasks.planning.strategies.life_cycle import LifeCycle

    curves = strategies.station_curves(rates_by_age)
    stations = strategies.stations_in_service(fleet, condition, reference_year)
    if strategies.FLEET_WUPPER not in curves or stations.is_empty():
        return {table: table.from_rows() for table in (StrategyCosts, FittedStrategyCosts)}
    visits = strategies.work_by_visit(observations, minutes)
    life_cycle = LifeCycle(prices, strategies.mean_repair_eur(fleet_rates, prices))
    overdue = stations.filter(pl.col("age") > prices.life_years)
    rows = [
        *strategies.strategy_rows(life_cycle, curves, visits, stations.height),
        *strategies.investment_cap_rows(life_cycle, curves, visits, overdue),
    ]
    fitted = strategies.fitted_strategy_rows(life_cycle, curves, visits, stations.height, lives)
    return {
        StrategyCosts: StrategyCosts.from_rows(rows),
        FittedStrategyCosts: FittedStrategyCosts.from_rows(fitted),
    }
