"""Sequential Monte Carlo for one network."""

import math

import numpy as np
import polars as pl

from tasks.arrays import Floats
from tasks.reliability.model.episode_kernel import TALLY_WIDTH, assess, new_episode
from tasks.reliability.model.graph import build_cases, build_graph
from tasks.reliability.model.incidents import HOURS_A_YEAR, Incidents
from tasks.reliability.model.outages import Outages
from tasks.reliability.model.supply_kernel import new_search
from tasks.reliability.simulation.monte_carlo_kernel import Urn, simulate
from tasks.reliability.simulation.random_kernel import key_of, repairs_of

_SLICES_AN_OUTCOME = 4


def sample_years(
    outages: Outages, incidents: Incidents, held: pl.DataFrame | None, seed: int, years: range
) -> tuple[Floats, Floats]:
    """The effects of each year, and each load's tally over all of them."""
    network = outages.network
    graph = build_graph(outages, held)
    by_year, by_section = np.zeros((len(years), 4)), np.zeros((len(graph.parent), TALLY_WIDTH))
    rates = np.outer(incidents.rates[0], network.load_levels()[0])
    if total := rates.sum():
        cases = build_cases(incidents, graph, network.settings.switching_h)
        # Twice what a whole year's faults can have, should they all run into each other.
        parts_each = 2 * int(np.diff(cases.first_part).max())
        most_parts = 2 * parts_each * math.ceil(total + 8 * math.sqrt(total) + 8)
        work = graph, cases, new_search(graph, most_parts), new_episode(graph, most_parts)
        incident, level = (np.ascontiguousarray(each) for each in np.nonzero(rates))
        running_share = np.cumsum(rates[incident, level]) / total
        running_share[-1] = 1
        slices = _SLICES_AN_OUTCOME * len(incident)
        moments = np.zeros((len(incident), 3))
        urn = Urn(
            incident,
            level,
            running_share,
            guide=np.searchsorted(running_share, np.arange(slices) / slices),
            mean_gap_h=HOURS_A_YEAR / total,
            length_h=np.maximum.reduceat(cases.until_h[:, -1], cases.first_part[:-1])[incident],
            effects=assess(*work, incident, level, moments, by_section),
        )
        repairs, key = repairs_of(network.settings.monte_carlo), key_of(seed, network.name)
        simulate(
            *work,
            incidents.earth_areas,
            urn,
            repairs,
            network.has_overlaps,
            key,
            years.start,
            by_year,
            moments,
            by_section,
        )
        drawn = np.flatnonzero(moments[:, 0])
        assess(*work, incident[drawn], level[drawn], moments[drawn], by_section)
    return by_year, by_section[graph.of_vertex[network.load_node]]
