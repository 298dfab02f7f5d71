"""Sequential Monte Carlo for one network."""

import math

import numpy as np
import polars as pl

from tasks.ingest.network.layout import SWITCHED
from tasks.supply.reliability.effects import EFFECT_COUNT, TALLY_WIDTH
from tasks.supply.reliability.model.episode_kernel import (
    MOMENT_COUNT,
    OCCURRENCES,
    assess,
    new_episode,
)
from tasks.supply.reliability.model.graph import build_cases, build_graph
from tasks.supply.reliability.model.incidents import HOURS_A_YEAR, Incidents
from tasks.supply.reliability.model.outages import Outages
from tasks.supply.reliability.model.supply_kernel import new_search
from tasks.supply.reliability.simulation.monte_carlo_kernel import Outcomes, simulate
from tasks.supply.reliability.simulation.random_kernel import key_of
from tasks.supply.reliability.simulation.repair_times import repairs_of
from tasks.support.arrays import Floats

_SLICES_AN_OUTCOME = 4


def sample_years(
    outages: Outages, incidents: Incidents, held: pl.DataFrame | None, seed: int, years: range
) -> tuple[Floats, Floats]:
    """Simulate these years. Returns the effects of each, and each load's tally over all."""
    network = outages.network
    graph = build_graph(outages, held)
    by_year = np.zeros((len(years), EFFECT_COUNT))
    by_section = np.zeros((len(graph.parent), TALLY_WIDTH))
    rates = np.outer(incidents.rates[0], network.load_levels()[0])
    if total := rates.sum():
        cases = build_cases(incidents, graph, network.settings.switching_h)
        # Twice what a whole year's faults can have, should they all run into each other.
        parts_each = 2 * int(np.diff(cases.first_part).max())
        most_parts = 2 * parts_each * math.ceil(total + 8 * math.sqrt(total) + 8)
        arrays = graph, cases, new_search(graph, most_parts), new_episode(graph, most_parts)
        incident, level = (np.ascontiguousarray(axis) for axis in np.nonzero(rates))
        cumulative_share = np.cumsum(rates[incident, level]) / total
        cumulative_share[-1] = 1
        slices = _SLICES_AN_OUTCOME * len(incident)
        moments = np.zeros((len(incident), MOMENT_COUNT))
        outcomes = Outcomes(
            incident,
            level,
            cumulative_share,
            guide=np.searchsorted(cumulative_share, np.arange(slices) / slices),
            mean_gap_h=HOURS_A_YEAR / total,
            length_h=np.maximum.reduceat(cases.until_h[:, SWITCHED], cases.first_part[:-1])[
                incident
            ],
            effects=assess(*arrays, incident, level, moments, by_section),
        )
        repairs, key = repairs_of(network.settings.monte_carlo), key_of(seed, network.name)
        simulate(
            *arrays,
            incidents.earth_areas,
            outcomes,
            repairs,
            network.has_overlaps,
            key,
            years.start,
            by_year,
            moments,
            by_section,
        )
        drawn = np.flatnonzero(moments[:, OCCURRENCES])
        assess(*arrays, incident[drawn], level[drawn], moments[drawn], by_section)
    return by_year, by_section[graph.of_vertex[network.load_node]]
