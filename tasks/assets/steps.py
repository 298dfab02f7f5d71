"""The steps that list the assets which each utility has today."""

import polars as pl

from schemas.fleet import (
    IN_SERVICE,
    STATION_KEY,
    ComponentYears,
    FleetStations,
    WorkDone,
)
from schemas.inspections import (
    ComponentAges,
    Components,
    InspectionKinds,
    Visits,
)
from schemas.observations import Findings
from schemas.records import (
    Register,
)
from schemas.runs import DataIssues
from schemas.settings.economics import EconomicSettings
from tasks.assets import audit
from tasks.assets.stations import (
    component_years,
    is_long_unseen,
    registered_or_inspected,
    renewed_since_recorded,
    status_on,
    todays_facts,
    without_predecessors_end,
)
from tasks.ingest.inputs import UtilityPartition
from tasks.step import AsOf, Gives, OrEmpty, ReferenceYear, Rows, step


@step("ingest", each=UtilityPartition)
def list_fleet(
    partition: UtilityPartition,
    register: OrEmpty[Rows[Register]],
    visits: OrEmpty[Rows[Visits]],
    kinds: OrEmpty[Rows[InspectionKinds]],
    ages: OrEmpty[Rows[ComponentAges]],
    work: OrEmpty[Rows[WorkDone]],
    components: Rows[Components],
    as_of: AsOf,
    reference_year: ReferenceYear,
    economics: EconomicSettings,
) -> Gives[FleetStations, ComponentYears]:
    """List a utility's stations: which are in service, why the others are not, and how old each is.

    An inspected station that the register lacks is in service.
    """
    work = work.filter(utility=partition.utility)
    stations = registered_or_inspected(register, visits, kinds).collect()
    years = component_years(stations.lazy(), ages, work, components, as_of.year)
    [sets_station_age] = components.filter("sets_station_age").collect()["component"]
    built = years.filter(component=sets_station_age).select(
        *STATION_KEY, "year_built", "replaced_on"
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
    return {FleetStations: fleet, ComponentYears: years}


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
            *audit.unseen_stations(fleet, visits, economics.inspection_cycle_years),
            *audit.doubtful_build_years(fleet, register, visits, as_of.year),
            audit.findings_closed_by_the_register(fleet, years, findings),
            audit.work_before_building(work.filter(utility=partition.utility), years),
        )
    }
