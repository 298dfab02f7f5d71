"""The steps that check the crews, simulate them and sum up their work."""

import numpy as np
import polars as pl

from schemas.grid.crews import (
    SHIFTS,
    CrewIndices,
    CrewSums,
    CrewWorkloads,
    FaultTimelines,
    RepairTimeCounts,
    RepairTimes,
    RepairTimeShares,
    ShiftIndices,
    SiteTimeCounts,
    StormIndices,
    TimesToSite,
    TimeToSiteShares,
)
from schemas.grid.networks import NetworkRoads
from schemas.grid.reliability import SimulatedLoads, SimulatedYears
from schemas.grid.variants import SimulationBatches
from schemas.problems import InputError, Problem, quoted
from schemas.runs import DataIssues
from tasks.ingest.network.inputs import NetworkTables
from tasks.ingest.network.network import Network
from tasks.step import Gives, ReferenceYear, Rows, Seed, step
from tasks.supply.crews import figures
from tasks.supply.crews.inputs import (
    WITH_CREWS,
    CrewedBatchPartition,
    CrewedSimulationPartition,
    CrewedVariantPartition,
)
from tasks.supply.reliability.inputs import ModelTables
from tasks.supply.reliability.simulation.batches import batch_tables


@step("ingest", each=CrewedVariantPartition, among=SimulationBatches, where=WITH_CREWS)
def check_crews(
    partition: CrewedVariantPartition,
    tables: NetworkTables,
    roads: Rows[NetworkRoads],
    reference_year: ReferenceYear,
) -> Gives[DataIssues]:
    """Refuse a variant in which some fault could not be reached, or has no one to repair it.

    Warn of one with more on-call posts than its staff can fill.
    """
    from tasks.ingest.network.grid_changes import changed_grid
    from tasks.supply.crews.model.geography import survey
    from tasks.supply.crews.model.roster import build_roster, understaffed_teams

    crews = partition.crews
    network = changed_grid(Network.collect(tables), partition.variant, partition.changes)
    geography = survey(network, roads.collect(), crews)
    try:
        build_roster(network, geography, crews, reference_year)
    except InputError as error:
        raise InputError(*network.naming_variant(error.problems)) from None
    return {DataIssues: DataIssues.of(network.naming_variant(understaffed_teams(network, crews)))}


@step("reliability", each=SimulationBatches, where=WITH_CREWS)
def simulate_crews(
    partition: CrewedBatchPartition,
    tables: ModelTables,
    roads: Rows[NetworkRoads],
    reference_year: ReferenceYear,
    seed: Seed,
) -> Gives[
    SimulatedYears,
    SimulatedLoads,
    CrewSums,
    SiteTimeCounts,
    RepairTimeCounts,
    FaultTimelines,
    DataIssues,
]:
    """Simulate a batch of years in which the crews' travel and work set each outage's length.

    Faults are drawn as without crews. Each becomes tasks to find, isolate, switch and repair, which
    go to the people on duty by power over time (Thies, chapter 4). The first batch also gives one
    fault's timeline.
    """
    from tasks.supply.crews.simulation.simulation import Simulation
    from tasks.supply.crews.timeline import timeline
    from tasks.supply.reliability.model.model import Model

    model, years = Model.collect(tables, partition.variant, partition.changes), partition.years
    crews, network = partition.crews, model.network
    simulation = Simulation(model, roads.collect(), crews, reference_year, seed)
    totals = simulation.run(years)
    by_load = totals.by_section[simulation.graph.of_vertex[network.load_node]]
    cells = np.flatnonzero(totals.histogram)
    sums = pl.DataFrame({"measure": np.arange(len(totals.sums)), "sums": totals.sums.tolist()})
    counts = pl.DataFrame({"cell": cells, "fault_count": totals.histogram.ravel()[cells]})
    type_number, shift, time_bin = np.nonzero(totals.repairs)
    repairs = {
        "component_type": network.types["component_type"].gather(type_number),
        "shift": pl.Series(SHIFTS).gather(shift),
        "bin": time_bin,
        "repair_count": totals.repairs[type_number, shift, time_bin],
    }
    events, problems = timeline(simulation) if years.start == 0 else [], []
    if years.start == 0 and crews.timeline_of and not events:
        message = (
            f"{quoted(crews.timeline_of)} fails too seldom, or never, so there is no timeline."
        )
        problems.append(
            Problem(
                "no_timeline", message, f"networks/{network.name}/network.toml", severity="warning"
            )
        )
    return {
        **batch_tables(network, years, totals.by_year, by_load),
        CrewSums: sums,
        SiteTimeCounts: counts,
        RepairTimeCounts: pl.DataFrame(repairs),
        FaultTimelines: FaultTimelines.from_rows(events),
        DataIssues: DataIssues.of(problems),
    }


@step("reliability", each=CrewedSimulationPartition, among=SimulationBatches, where=WITH_CREWS)
def summarise_crews(
    partition: CrewedSimulationPartition,
    network: NetworkTables,
    crew_sums: Rows[CrewSums],
    site_times: Rows[SiteTimeCounts],
    repair_times: Rows[RepairTimeCounts],
    reference_year: ReferenceYear,
) -> Gives[
    CrewIndices,
    CrewWorkloads,
    TimesToSite,
    TimeToSiteShares,
    RepairTimes,
    RepairTimeShares,
    ShiftIndices,
    StormIndices,
]:
    """Add up a variant's batches into the crews' indices, workloads and times."""
    crews, sums = partition.crews, figures.total_sums(crew_sums)
    groups = list(figures.by_shift_and_mode(sums, figures.total_histogram(site_times)))
    repairs, grid = list(figures.repair_histograms(repair_times)), Network.collect(network)
    storms = [figures.storm_indices(grid, sums)] if crews.storms.per_year else []
    return {
        CrewIndices: CrewIndices.from_rows([figures.crew_indices(sums)]),
        CrewWorkloads: CrewWorkloads.from_rows(figures.workloads(sums, crews, reference_year)),
        TimesToSite: TimesToSite.from_rows(
            group | figures.times_to_site(its_sums, bins) for group, its_sums, bins in groups
        ),
        TimeToSiteShares: TimeToSiteShares.from_rows(
            group | row for group, _, bins in groups for row in figures.shares_reached(bins)
        ),
        RepairTimes: RepairTimes.from_rows(key | figures.repair_times(x) for key, x in repairs),
        RepairTimeShares: RepairTimeShares.from_rows(
            key | row for key, bins in repairs for row in figures.shares_repaired(bins)
        ),
        ShiftIndices: ShiftIndices.from_rows(figures.shift_indices(grid, sums)),
        StormIndices: StormIndices.from_rows(storms),
    }
