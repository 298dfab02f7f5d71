"""Simulates years of faults, in the order in which they strike.

Faults arrive as one Poisson stream with the sum of all rates, and each is drawn by its share.
"""

from typing import NamedTuple

import numpy as np

from tasks.ingest.network.layout import SWITCHED
from tasks.supply.reliability.effects import EFFECT_COUNT
from tasks.supply.reliability.model.episode_kernel import (
    BEYOND_FIXED,
    OCCURRENCES,
    STRETCH_SQUARES,
    STRETCH_SUM,
    WITHIN_FIXED,
    Episode,
    add_incident,
    play,
    stretched,
    tally,
)
from tasks.supply.reliability.model.graph import Cases, Graph
from tasks.supply.reliability.model.incidents import HOURS_A_YEAR, EarthAreas
from tasks.supply.reliability.model.supply_kernel import Search
from tasks.supply.reliability.simulation.random_kernel import (
    Repairs,
    exponential,
    repair_stretch,
    stream,
    uniform,
)
from tasks.support.arrays import Floats, Numbers
from tasks.support.compiling import inner, kernel


class Outcomes(NamedTuple):
    """The outcomes of a draw: each incident at each load level."""

    incident: Numbers
    load_level: Numbers
    # The running sum of their shares, and for each equal slice of it, the first outcome there.
    cumulative_share: Floats
    guide: Numbers
    mean_gap_h: float
    # How long each lasts, and its effects on its own, as `assess` gives them.
    length_h: Floats
    effects: Floats


@kernel
def simulate(
    graph: Graph,
    cases: Cases,
    search: Search,
    episode: Episode,
    areas: EarthAreas,
    outcomes: Outcomes,
    repairs: Repairs,
    has_overlaps: bool,
    key: np.uint64,
    first_year: int,
    by_year: Floats,
    moments: Floats,
    by_section: Floats,
) -> None:
    """Simulate a year for each row of `by_year`, and fill that with the year's effects.

    A fault that has the network to itself only adds to its outcome's `moments`. The others are
    played together as episodes, and added to the tallies `by_section`.
    """
    cumulative_probability = np.cumsum(areas.probability)
    most_parts = len(episode.section) // 2
    for year in range(len(by_year)):
        state, gap = exponential(stream(key, first_year + year))
        now, busy_until, part_count = gap * outcomes.mean_gap_h, 0.0, 0
        while now < HOURS_A_YEAR:
            state, draw = uniform(state)
            outcome = outcomes.guide[int(draw * len(outcomes.guide))]
            while outcomes.cumulative_share[outcome] < draw:
                outcome += 1
            incident = outcomes.incident[outcome]
            if cases.is_planned[incident]:
                state, stretch = exponential(state)
                length_h = outcomes.length_h[outcome] * stretch
            else:
                state, stretch = repair_stretch(state, repairs)
                length_h = stretched(outcomes.length_h[outcome], cases.fixed_h[incident], stretch)
            state, gap = exponential(state)
            later = now + gap * outcomes.mean_gap_h
            meets_next = has_overlaps and later < min(now + length_h, HOURS_A_YEAR)
            has_second = incident >= areas.first[0]
            if part_count == 0 and not has_second and not meets_next:
                moments[outcome, OCCURRENCES] += 1
                moments[outcome, STRETCH_SUM] += stretch
                moments[outcome, STRETCH_SQUARES] += stretch * stretch
                for column in range(EFFECT_COUNT):
                    by_year[year, column] += (
                        outcomes.effects[outcome, WITHIN_FIXED, column]
                        + outcomes.effects[outcome, BEYOND_FIXED, column] * stretch
                    )
            else:
                level, before = outcomes.load_level[outcome], part_count
                part_count = add_incident(cases, episode, part_count, incident, now, stretch, level)
                if has_second:
                    state, second = draw_second(state, areas, cumulative_probability, incident)
                    part_count = add_incident(
                        cases, episode, part_count, second, now, stretch, level
                    )
                for part in range(before, part_count):
                    busy_until = max(busy_until, episode.until_h[part, SWITCHED])
                if (
                    not has_overlaps
                    or later >= min(busy_until, HOURS_A_YEAR)
                    or part_count > most_parts
                ):
                    touched_count = play(graph, search, episode, part_count)
                    tally(graph, episode, touched_count, 1.0, by_section, by_year, year)
                    part_count = 0
            now = later


@inner
def draw_second(
    state: np.uint64, areas: EarthAreas, cumulative_probability: Floats, first: int
) -> tuple[np.uint64, int]:
    """Draw the second of a multiple earth fault: another incident of its area, at random."""
    offset = areas.first[0]
    area = np.searchsorted(areas.first, first, side="right") - 1
    start = areas.first[area] - offset
    end = areas.first[area + 1] - offset
    first_entry = first - offset
    low = cumulative_probability[start - 1] if start else 0.0
    state, draw = uniform(state)
    point = low + draw * (cumulative_probability[end - 1] - low - areas.probability[first_entry])
    if point > cumulative_probability[first_entry] - areas.probability[first_entry]:
        point += areas.probability[first_entry]
    return state, offset + min(max(np.searchsorted(cumulative_probability, point), start), end - 1)
