"""The steps that check and simulate crews."""

from dataclasses import replace

import numpy as np
import polars as pl

from schemas.crews import CrewSums, FaultTimelines, SiteTimeCounts
from schemas.networks import BASE, NetworkRoads
from schemas.problems import InputError, Problem, quoted
from schemas.runs import DataIssues
from schemas.settings.crews import CrewSettings
from tasks.network.grid_changes import collect_grid
from tasks.reliability.simulation.batches import batch_tables, years_of
from tasks.step import Frames, Outputs, keyed


def check_crews(tags: dict[str, str], frames: Frames, reference_year: int) -> Outputs:
    from tasks.crews.geography import survey
    from tasks.crews.roster import build_roster

    network, crews = collect_grid(tags, frames), CrewSettings.model_validate_json(tags["crews"])
    geography = survey(network, frames[NetworkRoads].collect(), crews)
    try:
        build_roster(network, geography, crews, reference_year)
    except InputError as error:
        which = "" if network.variant == BASE else f"variant {quoted(network.variant)}: "
        raise InputError(*(replace(x, message=which + x.message) for x in error.problems)) from None
    return {}


def simulate_crews(tags: dict[str, str], frames: Frames, reference_year: int, seed: int) -> Outputs:
    from tasks.crews.simulation import Simulation
    from tasks.crews.timeline import timeline
    from tasks.reliability.model.model import Model

    model, years = Model.collect(tags, frames), years_of(tags)
    crews, network = CrewSettings.model_validate_json(tags["crews"]), model.network
    simulation = Simulation(model, frames[NetworkRoads].collect(), crews, reference_year, seed)
    totals = simulation.run(years)
    by_load = totals.by_section[simulation.graph.of_vertex[network.load_node]]
    cells = np.flatnonzero(totals.histogram)
    sums = pl.DataFrame({"measure": np.arange(len(totals.sums)), "sums": totals.sums.tolist()})
    counts = pl.DataFrame({"cell": cells, "fault_count": totals.histogram.ravel()[cells]})
    steps, problems = timeline(simulation) if years.start == 0 else [], []
    if years.start == 0 and crews.timeline_of and not steps:
        message = (
            f"{quoted(crews.timeline_of)} fails too seldom, or never, so there is no timeline."
        )
        problems.append(
            Problem(
                "no_timeline", message, f"networks/{network.name}/network.toml", severity="warning"
            )
        )
    return {
        **batch_tables(network, "crews", years, totals.by_year, by_load),
        CrewSums: keyed(sums, network.key).with_columns(first_year=years.start),
        SiteTimeCounts: keyed(counts, network.key).with_columns(first_year=years.start),
        FaultTimelines: FaultTimelines.from_rows(network.key | step for step in steps),
        DataIssues: DataIssues.of(problems),
    }
