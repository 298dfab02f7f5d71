"""The steps that read networks, and check them against the rest of the input."""

from schemas.breakers import BreakerFleets
from schemas.failures import NetworkFaults
from schemas.fleet import CableRenewals
from schemas.grid.cables import (
    CabledNetworks,
    ListedFaults,
    ListedSegments,
    NetworkCableFaults,
    NetworkCableSegments,
)
from schemas.grid.networks import (
    AgedAssets,
    NetworkBranchAliases,
    NetworkBranches,
    NetworkCommonModes,
    NetworkComponentTypes,
    NetworkLoads,
    NetworkNodes,
    NetworkRatesByAge,
    NetworkRoads,
    NetworkRoutes,
    Networks,
    NetworkSwitches,
)
from schemas.grid.renewal import LifeSources, RenewedNetworks
from schemas.grid.variants import Grids, NetworkVariants, PricedNetworks, SimulationBatches
from schemas.inspections import Components
from schemas.lifetimes import Lifetimes
from schemas.problems import InputError
from schemas.records import StationNames
from schemas.runs import DataIssues
from schemas.settings.workspace import ReliabilitySettings
from tasks.ingest.network.cable_work import unknown_cables, with_logged_faults, with_renewals
from tasks.ingest.network.checks.lives import life_sources
from tasks.ingest.network.checks.references import (
    unknown_components,
    unknown_life_sources,
    unknown_stations,
)
from tasks.ingest.network.inputs import NetworkPartition, network_sources
from tasks.step import Gives, OrEmpty, Rows, step
from tasks.support.files import InputFile


@step("ingest", each=network_sources)
def read_networks(
    partition: NetworkPartition, files: list[InputFile], overrides: ReliabilitySettings
) -> Gives[
    Networks,
    NetworkComponentTypes,
    NetworkNodes,
    NetworkBranches,
    NetworkSwitches,
    NetworkLoads,
    NetworkCommonModes,
    NetworkRatesByAge,
    AgedAssets,
    NetworkRoads,
    NetworkRoutes,
    NetworkBranchAliases,
    ListedSegments,
    ListedFaults,
    CabledNetworks,
    LifeSources,
    RenewedNetworks,
    Grids,
    SimulationBatches,
    NetworkVariants,
    PricedNetworks,
    DataIssues,
]:
    """Read and check one network's folder, and list its variants and the runs that they need."""
    from tasks.ingest.network.read import read_folder, read_settings
    from tasks.ingest.network.variant_tables import variant_tables
    from tasks.ingest.network.variants import read_variants

    settings_file, *table_files = files
    settings = read_settings(settings_file, overrides)
    folder = read_folder(partition.network, settings, settings_file, table_files)
    variants = read_variants(folder.base_network(), settings, settings_file)
    return {
        **folder.tables(),
        **variant_tables(variants, settings),
        LifeSources: life_sources(settings, settings_file),
        DataIssues: DataIssues.of(folder.warnings),
    }


@step("ingest")
def check_aged_assets(
    assets: Rows[AgedAssets], components: Rows[Components], spellings: OrEmpty[Rows[StationNames]]
) -> None:
    """Stop if an asset names a station, a component or an ageing curve that does not exist."""
    rows = assets.collect()
    if rows.is_empty():
        return
    problems = [
        *unknown_stations(rows, spellings),
        *unknown_components(rows, components.collect()["component"]),
    ]
    if problems:
        raise InputError(*problems)


@step("ingest", each=Networks)
def renew_cables(
    partition: NetworkPartition,
    segments: Rows[ListedSegments],
    faults: Rows[ListedFaults],
    logged: OrEmpty[Rows[NetworkFaults]],
    renewals: OrEmpty[Rows[CableRenewals]],
) -> Gives[NetworkCableSegments, NetworkCableFaults]:
    """Bring a network's cables up to date with the outage log and the work done.

    A fault that names a cable joins its history. Each renewed segment becomes new XLPE, and the
    faults of the cable that it replaced are dropped.
    """
    segment_rows, fault_rows = segments.collect(), faults.collect()
    if (stages := logged.filter(network=partition.network).collect()).height:
        fault_rows = with_logged_faults(fault_rows, stages, segment_rows)
    work_done = renewals.filter(network=partition.network).drop("network").collect()
    if work_done.height:
        segment_rows, fault_rows = with_renewals(segment_rows, fault_rows, work_done)
    return {NetworkCableSegments: segment_rows, NetworkCableFaults: fault_rows}


@step("ingest")
def check_cable_renewals(
    renewals: Rows[CableRenewals], segments: OrEmpty[Rows[NetworkCableSegments]]
) -> Gives[DataIssues]:
    """Warn of recorded work on a cable or a segment that no network has."""
    return {DataIssues: DataIssues.of(unknown_cables(renewals, segments))}


@step("ingest")
def check_life_sources(
    sources: Rows[LifeSources],
    lifetimes: OrEmpty[Rows[Lifetimes]],
    fleets: OrEmpty[Rows[BreakerFleets]],
) -> None:
    """Stop if [lives] names an asset group, a breaker fleet or a cycle that does not exist."""
    if problems := list(unknown_life_sources(sources.collect(), lifetimes, fleets)):
        raise InputError(*problems)
