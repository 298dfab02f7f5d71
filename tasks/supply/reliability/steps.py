"""The steps that find how often and how long supply is interrupted.

They import the methods in their bodies, so that a refresh with nothing to do loads no Numba.
"""

import polars as pl

from schemas.failures import LearntOutageTimes, NetworkFactors, RatedNetworks
from schemas.grid.networks import NetworkBranches, NetworkComponentTypes, NetworkNodes
from schemas.grid.reliability import (
    MEASURES,
    AssetConsequences,
    AssetFailureRates,
    FailureModeShares,
    FeederReliability,
    HeldSections,
    LimitChances,
    LoadReliability,
    ReliabilityForecasts,
    ReliabilityIndices,
    ReliabilitySpreads,
    SimulatedLoads,
    SimulatedYears,
    TieLimits,
    WeakPoints,
)
from schemas.grid.renewal import (
    BranchStresses,
    DoubleOutages,
    FaultEffects,
    RenewalForecasts,
    RenewedNetworks,
)
from schemas.grid.variants import Grids, SimulationBatches
from schemas.runs import DataIssues
from schemas.settings.workspace import ForecastSettings
from schemas.table import Table
from tasks.ingest.network.inputs import (
    BatchPartition,
    GridPartition,
    NetworkPartition,
    NetworkTables,
    SimulationPartition,
)
from tasks.ingest.network.network import Network
from tasks.rates.network.inputs import AgeingTables
from tasks.step import Gives, OrEmpty, ReferenceYear, Rows, Seed, step
from tasks.supply.reliability.analytic.voltage_levels import borrowed_figures
from tasks.supply.reliability.inputs import ModelTables


@step("reliability", each=Grids, where={"is_rated": True})
def limit_ties(
    partition: GridPartition,
    network_tables: NetworkTables,
    asset_rates: OrEmpty[Rows[AssetFailureRates]],
    outage_times: OrEmpty[Rows[LearntOutageTimes]],
    reference_year: ReferenceYear,
    forecast: ForecastSettings,
) -> Gives[HeldSections, TieLimits, DataIssues]:
    """Find by load flows what ties cannot carry after each fault, in each year and load level."""
    from tasks.supply.reliability.electrical.tie_limits import find_held_sections, limits_by_asset
    from tasks.supply.reliability.model.graph import build_graph
    from tasks.supply.reliability.model.model import Model

    tables = ModelTables(network_tables, asset_rates, HeldSections.from_rows().lazy(), outage_times)
    model = Model.collect(tables, partition.grid, partition.changes)
    graph = build_graph(model.outages)
    held, problems = find_held_sections(model, graph, forecast.horizon(reference_year))
    return {
        HeldSections: held,
        TieLimits: limits_by_asset(model.network, graph, held),
        DataIssues: DataIssues.of(model.network.naming_variant(problems)),
    }


@step("reliability", each=Grids)
def compute_reliability(
    partition: GridPartition,
    tables: ModelTables,
    reference_year: ReferenceYear,
    forecast: ForecastSettings,
) -> Gives[
    ReliabilityIndices,
    LoadReliability,
    FeederReliability,
    ReliabilityForecasts,
    WeakPoints,
    FailureModeShares,
]:
    """Work out a grid's expected indices, their weak points and their forecast.

    SAIDI = Σ over incidents of rate × customer minutes lost / all customers, and likewise SAIFI,
    ASIDI and the energy not supplied (Thies 2.2).
    """
    from tasks.supply.reliability.analytic.expected import expect
    from tasks.supply.reliability.analytic.forecast import indices_by_year, planned_indices
    from tasks.supply.reliability.analytic.weak_points import weak_point_tables
    from tasks.supply.reliability.model.indices import load_tables
    from tasks.supply.reliability.model.model import Model

    model = Model.collect(tables, partition.grid, partition.changes)
    expected = expect(model.outages, model.incidents, model.held(reference_year))
    by_year = indices_by_year(model, expected, forecast.horizon(reference_year))
    today = by_year.row(0, named=True) | planned_indices(model, expected)
    return {
        ReliabilityIndices: ReliabilityIndices.from_rows([today | {"method": "analytic"}]),
        ReliabilityForecasts: by_year,
        **{
            table: rows.with_columns(method=pl.lit("analytic"))
            for table, rows in load_tables(model.network, expected.by_load).items()
        },
        **weak_point_tables(model.network, model.incidents, expected),
    }


@step("reliability")
def check_voltage_levels(
    types: Rows[NetworkComponentTypes],
    nodes: Rows[NetworkNodes],
    branches: Rows[NetworkBranches],
    weak_points: Rows[WeakPoints],
) -> Gives[DataIssues]:
    """Warn of high- and low-voltage lines with the figures of 20 kV, and their share of SAIDI."""
    return {DataIssues: DataIssues.of(borrowed_figures(types, nodes, branches, weak_points))}


@step("reliability", each=RatedNetworks)
def assess_consequences(
    tables: ModelTables, reference_year: ReferenceYear
) -> Gives[AssetConsequences]:
    """Find the energy and the customer minutes that one fault of each ageing asset costs."""
    from tasks.supply.reliability.analytic.consequences import (
        with_consequences,
        with_one_fault_a_year,
    )
    from tasks.supply.reliability.model.model import Model

    assets = tables.asset_rates.filter(year=reference_year).collect()
    model = Model.base(tables, with_one_fault_a_year(assets)).without_overlaps()
    return {AssetConsequences: with_consequences(assets, model, reference_year)}


@step("reliability", each=NetworkPartition, among=RenewedNetworks)
def forecast_renewal(
    model_tables: ModelTables,
    ageing: AgeingTables,
    factors: OrEmpty[Rows[NetworkFactors]],
    reference_year: ReferenceYear,
    forecast: ForecastSettings,
) -> Gives[RenewalForecasts, FaultEffects, BranchStresses, DoubleOutages, DataIssues]:
    """Forecast the indices without renewal, and with renewal at each set age (Theil, section 4).

    A year's effects = those of single faults + Σ over pairs of lines of the rate of their double
    outage × what the second line adds.
    """
    from tasks.rates.network.assets import AssetRates, Renewal
    from tasks.supply.reliability.analytic.double_outages import (
        DoubleOutageModel,
        check_double_count,
    )
    from tasks.supply.reliability.analytic.renewal import renewal_forecast
    from tasks.supply.reliability.model.model import Model

    years, rates = forecast.horizon(reference_year), AssetRates(ageing, reference_year, factors)
    base = Model.base(model_tables, rates.table(years))
    settings = base.network.settings

    doubles, problems = None, []
    tables: dict[type[Table], pl.DataFrame] = {
        table: table.from_rows() for table in (FaultEffects, BranchStresses, DoubleOutages)
    }
    if settings.double_outages.per_year is not None:
        doubles = DoubleOutageModel(base, rates, years)
        tables = doubles.tables()
        problems = check_double_count(base, tables[DoubleOutages])

    forecasts = [renewal_forecast(base, rates, doubles, None, years)]
    for age in sorted(set(settings.renewal.ages)):
        renewal = Renewal(age, reference_year, settings.renewal.component_types)
        renewed = Model.base(model_tables, rates.table(years, renewal))
        forecasts.append(renewal_forecast(renewed, rates, doubles, renewal, years))
    return {**tables, RenewalForecasts: pl.concat(forecasts), DataIssues: DataIssues.of(problems)}


@step("reliability", each=SimulationBatches, where={"method": "monte_carlo"})
def simulate_years(
    partition: BatchPartition, tables: ModelTables, reference_year: ReferenceYear, seed: Seed
) -> Gives[SimulatedYears, SimulatedLoads]:
    """Simulate one batch of years by sequential Monte Carlo, all at the reference year's rates."""
    from tasks.supply.reliability.model.model import Model
    from tasks.supply.reliability.simulation.batches import batch_tables
    from tasks.supply.reliability.simulation.sampling import sample_years

    model, years = Model.collect(tables, partition.variant, partition.changes), partition.years
    by_year, by_load = sample_years(
        model.outages, model.incidents, model.held(reference_year), seed, years
    )
    return batch_tables(model.network, years, by_year, by_load)


@step("reliability", each=SimulationPartition, among=SimulationBatches)
def summarise_years(
    tables: NetworkTables, years: Rows[SimulatedYears], loads: Rows[SimulatedLoads]
) -> Gives[
    ReliabilityIndices, LoadReliability, FeederReliability, ReliabilitySpreads, LimitChances
]:
    """Sum up a simulation's batches: the mean indices, their spread, and years above limits."""
    from tasks.supply.reliability.simulation.limits import exceedance_rows
    from tasks.supply.reliability.simulation.spreads import mean_indices, mean_load_tables, spreads

    network = Network.collect(tables)
    by_year = years.sort("year_number").select(MEASURES).collect()
    by_measure = {column.name: column.to_numpy() for column in by_year if column.count()}
    return {
        ReliabilityIndices: mean_indices(by_measure, by_year.height),
        ReliabilitySpreads: spreads(by_measure),
        LimitChances: exceedance_rows(by_measure, network.settings.monte_carlo),
        **mean_load_tables(network, loads.collect(), by_year.height),
    }
