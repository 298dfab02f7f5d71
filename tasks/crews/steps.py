"""The steps that check and simulate crews."""

from dataclasses import replace

import numpy as np
import polars as pl

from schemas.crews import CrewSums, FaultTimelines, SiteTimeCounts
from schemas.networks import BASE, NetworkRoads
from schemas.problems import InputError, Problem, quoted
from schemas.reliability import SimulatedLoads, SimulatedYears
from schemas.runs import DataIssues
from schemas.variants import SimulationBatches
from tasks.crews.figures import summarise_crews
from tasks.crews.inputs import WITH_CREWS, CrewedBatchPartition, CrewedVariantPartition
from tasks.network.grid_changes import changed_grid
from tasks.network.inputs import NetworkTables
from tasks.network.network import Network
from tasks.reliability.inputs import ModelTables
from tasks.reliability.simulation.batches import batch_tables
from tasks.step import Gives, ReferenceYear, Rows, Seed, step

__all__ = ["summarise_crews"]


@step("ingest", each=CrewedVariantPartition, among=SimulationBatches, where=WITH_CREWS)
def check_crews(
    partition: CrewedVariantPartition,
    tables: NetworkTables,
    roads: Rows[NetworkRoads],
    reference_year: ReferenceYear,
) -> None:
    from tasks.crews.model.geography import survey
    from tasks.crews.model.roster import build_roster

    crews = partition.crews
    network = changed_grid(Network.collect(tables), partition.variant, partition.changes)
    geography = survey(network, roads.collect(), crews)
    try:
        build_roster(network, geography, crews, reference_year)
    except InputError as error:
        which = "" if network.variant == BASE else f"variant {quoted(network.variant)}: "
        raise InputError(*(replace(x, message=which + x.message) for x in error.problems)) from None


@step("reliability", each=SimulationBatches, where=WITH_CREWS)
def simulate_crews(
    partition: CrewedBatchPartition,
    tables: ModelTables,
    roads: Rows[NetworkRoads],
    reference_year: ReferenceYear,
    seed: Seed,
) -> Gives[SimulatedYears, SimulatedLoads, CrewSums, SiteTimeCounts, FaultTimelines, DataIssues]:
    from tasks.crews.simulation.simulation import Simulation
    from tasks.crews.timeline import timeline
    from tasks.reliability.model.model import Model

    model, years = Model.collect(tables, partition.variant, partition.changes), partition.years
    crews, network = partition.crews, model.network
    simulation = Simulation(model, roads.collect(), crews, reference_year, seed)
    totals = simulation.run(years)
    by_load = totals.by_section[simulation.graph.of_vertex[network.load_node]]
    cells = np.flatnonzero(totals.histogram)
    sums = pl.DataFrame({"measure": np.arange(len(totals.sums)), "sums": totals.sums.tolist()})
    counts = pl.DataFrame({"cell": cells, "fault_count": totals.histogram.ravel()[cells]})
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
        FaultTimelines: FaultTimelines.from_rows(events),
        DataIssues: DataIssues.of(problems),
    }
