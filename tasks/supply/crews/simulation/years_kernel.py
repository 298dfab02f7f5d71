"""Simulates years with crews."""

from typing import NamedTuple

import numpy as np

from tasks.supply.crews import measures
from tasks.supply.crews.model.geography import Travel
from tasks.supply.crews.model.records import FAULTS, Board, Dispatch, Playbook
from tasks.supply.crews.model.roster import Roster
from tasks.supply.crews.model.sources import Sources
from tasks.supply.crews.simulation.events_kernel import work_off
from tasks.supply.crews.simulation.faults_kernel import draw_faults
from tasks.supply.crews.simulation.measures_kernel import count_repairs, measure_year, observe
from tasks.supply.crews.simulation.outages_kernel import settle
from tasks.supply.reliability.effects import EFFECT_COUNT
from tasks.supply.reliability.model.episode_kernel import Episode
from tasks.supply.reliability.model.graph import Cases, Graph
from tasks.supply.reliability.model.incidents import HOURS_A_YEAR, EarthAreas
from tasks.supply.reliability.model.supply_kernel import Search
from tasks.supply.reliability.simulation.random_kernel import Repairs, exponential, stream, uniform
from tasks.support.arrays import Floats, Numbers
from tasks.support.compiling import kernel

# A year has so many numbers of random streams: one for itself, and the others for its storms.
_MOST_STORMS = 1024


class FaultProcess(NamedTuple):
    """All that the faults of a year and its storms are drawn from."""

    everyday: Sources
    storm: Sources
    storm_key: np.uint64
    storms_per_year: float
    storm_h: float
    areas: EarthAreas
    cumulative_probability: Floats
    cumulative_level: Floats
    repairs: Repairs


class Totals(NamedTuple):
    """What a run adds up: effects by year, tallies by section, measures, and two histograms.

    `histogram` counts the times to site by shift and mode, and `repairs` those until a repair ends
    by component type and shift.
    """

    by_year: Floats
    by_section: Floats
    sums: Floats
    histogram: Numbers
    repairs: Numbers


@kernel
def simulate(
    graph: Graph,
    cases: Cases,
    search: Search,
    episode: Episode,
    board: Board,
    playbook: Playbook,
    roster: Roster,
    travel: Travel,
    rules: Dispatch,
    process: FaultProcess,
    first_year: int,
    totals: Totals,
) -> bool:
    """Simulate years from `first_year` on into `totals`. False if a task can never be done.

    Each storm is worked off apart, and then the year itself.
    """
    stormy, unused = np.zeros((1, EFFECT_COUNT)), np.zeros(totals.by_section.shape)
    busy_h = np.zeros(len(totals.sums) - measures.BUSY_H)
    by_shift = np.zeros((len(totals.histogram), EFFECT_COUNT))
    for year in range(len(totals.by_year)):
        state, arrival = exponential(stream(process.storm_key, first_year + year))
        storms = storm_faults = 0
        is_storm = True
        while is_storm:
            is_storm = arrival < process.storms_per_year
            state, draw = uniform(state)
            state, gap = exponential(state)
            arrival += gap
            draw_faults(
                board,
                process.storm if is_storm else process.everyday,
                playbook,
                process.areas,
                process.cumulative_probability,
                process.cumulative_level,
                process.repairs,
                (first_year + year) * _MOST_STORMS + (storms if is_storm else 0),
                draw * HOURS_A_YEAR if is_storm else 0.0,
                process.storm_h if is_storm else HOURS_A_YEAR,
            )
            if not work_off(board, playbook, roster, travel, rules):
                return False
            by_section, effects = (
                (unused, stormy) if is_storm else (totals.by_section, totals.by_year)
            )
            by_shift.fill(0)
            settle(
                board,
                playbook,
                graph,
                cases,
                search,
                episode,
                by_section,
                effects,
                0 if is_storm else year,
                by_shift,
            )
            storms += 1
            storm_faults += board.counts[FAULTS] if is_storm else 0
        measure_year(board, playbook, graph, cases, roster, totals.sums, totals.histogram, busy_h)
        count_repairs(board, playbook, totals.repairs)
        for cell, value in enumerate(by_shift.flat):
            observe(totals.sums, measures.SHIFT_EFFECTS + cell, max(value, 0.0), 1.0)
        observe(totals.sums, measures.STORM_FAULT_COUNT, float(storm_faults), 1.0)
        for column in range(EFFECT_COUNT):
            observe(totals.sums, measures.STORM_EFFECTS + column, stormy[0, column], 1.0)
            stormy[0, column] = 0
    return True
