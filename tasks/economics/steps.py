"""The steps that put prices on variants of a network, on findings, and on strategies."""

import polars as pl

from schemas.economics import FindingMinutes, FittedStrategyCosts, StrategyCosts
from schemas.fleet import FleetStations, LatestCondition
from schemas.grid.networks import BASE, NetworkLoads
from schemas.grid.reliability import ReliabilityIndices, SimulatedYears
from schemas.grid.variants import NetworkVariants, PricedNetworks, VariantComparisons
from schemas.inspections import INSPECTION_KEY, Components
from schemas.models import FailureRates, FittedLives, FleetRates
from schemas.observations import Findings, Observations
from schemas.problems import InputError, Problem, quoted, suggestion
from schemas.runs import DataIssues
from schemas.settings.economics import EconomicSettings
from tasks.economics.inputs import PricedNetworkPartition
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


@step("reliability", each=PricedNetworks)
def compare_variants(
    partition: PricedNetworkPartition,
    variants: Rows[NetworkVariants],
    loads: Rows[NetworkLoads],
    reliability: Rows[ReliabilityIndices],
    simulated: OrEmpty[Rows[SimulatedYears]],
) -> Gives[VariantComparisons, DataIssues]:
    """Weigh what each variant of a network costs against the regulator's bonus for its quality.

    bonus = (reference − rated minutes) × customers × price, within a cap (Thies, Eq. 2.6)
    net gain = its bonus − the base variant's bonus − its annual cost
    """
    from tasks.economics import variants as comparison

    indices = {(row["variant"], row["method"]): row for row in reliability.collect().to_dicts()}
    method = "crews" if (BASE, "crews") in indices else "analytic"
    customers = loads.select(pl.col("customers").sum()).collect().item()
    rows = {
        variant["variant"]: comparison.variant_row(variant, indices, method, partition.quality)
        for variant in variants.collect().to_dicts()
    }
    comparison.add_gains(rows, customers, partition.quality)
    if customers:
        comparison.add_saidi_changes(rows, simulated if method == "crews" else None)
    comparison.mark_efficient(list(rows.values()))
    warnings = comparison.few_years_warning(partition.network, indices[BASE, method])
    return {
        VariantComparisons: VariantComparisons.from_rows(rows.values()),
        DataIssues: DataIssues.of(warnings),
    }


@step("planning", each=UtilityPartition)
def time_findings(findings: Rows[Findings]) -> Gives[FindingMinutes]:
    """Add up the work to mend what each inspection found at each component.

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
    from tasks.economics import strategies
    from tasks.economics.life_cycle import LifeCycle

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
