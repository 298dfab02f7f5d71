"""The steps that list the assets which each utility has today."""

import polars as pl

from schemas.assets import AssetOwners, Assets
from schemas.breakers import BreakerFleets, Breakers
from schemas.fleet import (
    IN_SERVICE,
    STATION_KEY,
    ComponentUnits,
    ComponentYears,
    FleetStations,
    UnitCounts,
    WorkDone,
)
from schemas.grid.cables import NetworkCableSegments
from schemas.grid.networks import NetworkBranches, NetworkNodes, Networks
from schemas.groups import AssetGroups, GroupAssets, GroupRenewals
from schemas.inspections import ComponentAges, Components, InspectionKinds, Visits
from schemas.models import FleetRates
from schemas.observations import Findings
from schemas.records import Equipment, FurtherUnits, MasterRecords, Register, StationNames
from schemas.runs import DataIssues
from schemas.settings.economics import EconomicSettings, PlanLimitSettings
from tasks.assets import audit, pieces
from tasks.assets.owners import owner_problems, owner_rows, with_owner
from tasks.assets.rows import as_assets, branch_rows, component_rows, station_rows, unit_rows
from tasks.assets.stations import (
    component_years,
    is_long_unseen,
    registered_or_inspected,
    renewed_since_recorded,
    status_on,
    todays_facts,
    with_replaced_on,
    without_predecessors_end,
)
from tasks.assets.units import unknown_renewals
from tasks.ingest.inputs import UtilityPartition
from tasks.ingest.reading.typed import stop_on_errors
from tasks.step import AsOf, Gives, OrEmpty, ReferenceYear, Rows, step


@step("ingest", each=UtilityPartition)
def list_fleet(
    partition: UtilityPartition,
    register: OrEmpty[Rows[Register]],
    visits: OrEmpty[Rows[Visits]],
    equipment: OrEmpty[Rows[Equipment]],
    further_units: OrEmpty[Rows[FurtherUnits]],
    kinds: OrEmpty[Rows[InspectionKinds]],
    ages: OrEmpty[Rows[ComponentAges]],
    work: OrEmpty[Rows[WorkDone]],
    components: Rows[Components],
    as_of: AsOf,
    reference_year: ReferenceYear,
    economics: EconomicSettings,
) -> Gives[FleetStations, ComponentYears, ComponentUnits]:
    """List a utility's stations: which are in service, why the others are not, and how old each is.

    An inspected station that the register lacks is in service. A component is as old as its oldest
    unit.
    """
    work = work.filter(utility=partition.utility)
    stations = registered_or_inspected(register, visits, kinds).collect()
    years = component_years(stations.lazy(), ages, work, components, as_of.year)
    units = pieces.component_units(years, register, equipment, further_units, work, as_of.year)
    years = with_replaced_on(pieces.by_oldest_unit(years, units), ages)
    [sets_station_age] = components.filter("sets_station_age").collect()["component"]
    built = years.filter(component=sets_station_age).select(
        *STATION_KEY, "year_built", "replaced_on", listed_make="manufacturer"
    )
    last_work = work.group_by(STATION_KEY).agg(last_work_on=pl.col("done_on").max())
    status = status_on(as_of)
    is_unseen = is_long_unseen(reference_year, economics.inspection_cycle_years)
    fleet = (
        stations.rename({"year_built": "registered_year"})
        .join(built, on=STATION_KEY)
        .join(last_work.collect(), on=STATION_KEY, how="left")
        .join(renewed_since_recorded(years), on=STATION_KEY, how="left")
        .with_columns(without_predecessors_end())
        .with_columns(
            *todays_facts(sets_station_age),
            status=status,
            in_service=status == IN_SERVICE,
            is_long_unseen=((status == IN_SERVICE) & is_unseen).fill_null(False),
        )
    )
    years = pieces.with_stations_facts(years, fleet, equipment)
    return {FleetStations: fleet, ComponentYears: years, ComponentUnits: units}


@step("ingest", each=UtilityPartition)
def audit_fleet(
    partition: UtilityPartition,
    stations: Rows[FleetStations],
    years: Rows[ComponentYears],
    register: OrEmpty[Rows[Register]],
    visits: OrEmpty[Rows[Visits]],
    findings: OrEmpty[Rows[Findings]],
    work: OrEmpty[Rows[WorkDone]],
    as_of: AsOf,
    economics: EconomicSettings,
) -> Gives[DataIssues]:
    """Say what will be assumed about a utility's stations, and where its records disagree.

    Each station is named at its row of the register, or else of its last inspection.
    """
    everything = stations.collect()
    fleet = everything.filter("in_service")
    return {
        DataIssues: DataIssues.of(
            [],
            *audit.assumptions(fleet),
            *audit.retirements(everything),
            audit.without_equipment(fleet, years),
            *audit.unseen_stations(fleet, visits, economics.inspection_cycle_years),
            *audit.doubtful_build_years(fleet, register, visits, as_of.year),
            audit.findings_closed_by_the_register(fleet, years, findings),
            audit.work_before_building(work.filter(utility=partition.utility), years),
        )
    }


@step("ingest")
def settle_owners(
    networks: OrEmpty[Rows[Networks]],
    nodes: OrEmpty[Rows[NetworkNodes]],
    branches: OrEmpty[Rows[NetworkBranches]],
    groups: OrEmpty[Rows[AssetGroups]],
    fleets: OrEmpty[Rows[BreakerFleets]],
) -> Gives[AssetOwners]:
    """Say which utility owns each network, group and breaker fleet.

    It is the one that its settings name. A network that names none belongs to the utility of its
    linked stations, if they are all of one.
    """
    linked = pl.concat(each.select("network", "utility") for each in (nodes, branches))
    return {AssetOwners: owner_rows(networks, linked, groups, fleets)}


@step("ingest")
def check_owners(
    fleet: OrEmpty[Rows[FleetStations]], owners: Rows[AssetOwners], planning: PlanLimitSettings
) -> Gives[DataIssues]:
    """Refuse limits for a utility that owns nothing, and doubt an owner that nothing else names."""
    of_stations = fleet.select(pl.col("utility").unique().sort()).collect().to_series().to_list()
    problems = list(owner_problems(of_stations, owners.collect(), sorted(planning.utilities)))
    stop_on_errors(problems)
    return {DataIssues: DataIssues.of(problems)}


@step("ingest", each=UtilityPartition)
def list_stations(
    stations: Rows[FleetStations],
    records: OrEmpty[Rows[MasterRecords]],
    names: OrEmpty[Rows[StationNames]],
    units: Rows[ComponentUnits],
    counts: OrEmpty[Rows[UnitCounts]],
    components: Rows[Components],
    rates: OrEmpty[Rows[FleetRates]],
) -> Gives[Assets]:
    """List a utility's stations in service as assets, and each unit of their components.

    A component counts if it has a weight or a failure rate, unless the station has none.
    """
    counted = pl.concat(
        x.select("component") for x in (components.filter(pl.col("weight") > 0), rates)
    )
    units = units.join(counted, on="component", how="semi")
    units = units.join(counts.filter(unit_count=0), on=pieces.COMPONENT_KEY, how="anti")
    rows = station_rows(stations, records, names).collect().lazy()
    return {Assets: as_assets(rows, component_rows(rows, units))}


@step("ingest")
def list_branches(
    branches: Rows[NetworkBranches],
    segments: OrEmpty[Rows[NetworkCableSegments]],
    owners: Rows[AssetOwners],
) -> Gives[Assets]:
    """List the networks' cables with their segments, and their other lines, as assets."""
    return {Assets: as_assets(*branch_rows(branches, segments, owners))}


@step("ingest")
def list_units(
    members: OrEmpty[Rows[GroupAssets]],
    breakers: OrEmpty[Rows[Breakers]],
    renewals: OrEmpty[Rows[GroupRenewals]],
    owners: Rows[AssetOwners],
    reference_year: ReferenceYear,
) -> Gives[Assets, DataIssues]:
    """List the members of groups and the breakers that stand in the reference year as assets.

    Work done on an asset that no group and no fleet has gets a warning.
    """
    registers = {
        "group": with_owner(members, owners, "assets", "asset_group"),
        "breaker": with_owner(
            breakers.rename({"fleet": "asset_group"}), owners, "breakers", "asset_group"
        ),
    }
    rows = (unit_rows(kind, each, renewals, reference_year) for kind, each in registers.items())
    unknown = unknown_renewals(renewals, *registers.values())
    return {Assets: as_assets(*rows), DataIssues: DataIssues.of([], unknown)}
