"""Years of faults, in the order in which they strike."""

from typing import NamedTuple

import numpy as np

from tasks.arrays import Floats, Numbers
from tasks.compiling import inner, kernel
from tasks.reliability.model.episode_kernel import Episode, add_incident, play, stretched, tally
from tasks.reliability.model.graph import Cases, Graph
from tasks.reliability.model.incidents import HOURS_A_YEAR, EarthAreas
from tasks.reliability.model.supply_kernel import Search
from tasks.reliability.simulation.random_kernel import (
    Repairs,
    exponential,
    repair_stretch,
    stream,
    uniform,
)


class Urn(NamedTuple):
    """The outcomes of a draw: each incident at each load level."""

    incident: Numbers
    load_level: Numbers
    # The running sum of their shares, and for each equal slice of it, the first outcome there.
    running_share: Floats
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
    urn: Urn,
    repairs: Repairs,
    has_overlaps: bool,
    key: np.uint64,
    first_year: int,
    by_year: Floats,
    moments: Floats,
    by_section: Floats,
) -> None:
    """Fills `by_year` with effects.

    A fault that has the network to itself only adds to its outcome's `moments`. The others are
    played together, and added to `by_section`.
    """
    running_chance = np.cumsum(areas.chance)
    room = len(episode.section) // 2
    for year in range(len(by_year)):
        state, gap = exponential(stream(key, first_year + year))
        now, busy_until, part_count = gap * urn.mean_gap_h, 0.0, 0
        while now < HOURS_A_YEAR:
            state, draw = uniform(state)
            outcome = urn.guide[int(draw * len(urn.guide))]
            while urn.running_share[outcome] < draw:
                outcome += 1
            incident = urn.incident[outcome]
            if cases.is_planned[incident]:
                state, stretch = exponential(state)
                length_h = urn.length_h[outcome] * stretch
            else:
                state, stretch = repair_stretch(state, repairs)
                length_h = stretched(urn.length_h[outcome], cases.fixed_h[incident], stretch)
            state, gap = exponential(state)
            later = now + gap * urn.mean_gap_h
            is_met = has_overlaps and later < min(now + length_h, HOURS_A_YEAR)
            if part_count == 0 and incident < areas.first[0] and not is_met:
                moments[outcome, 0] += 1
                moments[outcome, 1] += stretch
                moments[outcome, 2] += stretch * stretch
                for column in range(4):
                    by_year[year, column] += (
                        urn.effects[outcome, 0, column] + urn.effects[outcome, 1, column] * stretch
                    )
            else:
                level, before = urn.load_level[outcome], part_count
                part_count = add_incident(cases, episode, part_count, incident, now, stretch, level)
                if incident >= areas.first[0]:
                    state, second = draw_second(state, areas, running_chance, incident)
                    part_count = add_incident(
                        cases, episode, part_count, second, now, stretch, level
                    )
                for part in range(before, part_count):
                    busy_until = max(busy_until, episode.until_h[part, 3])
                if not has_overlaps or later >= min(busy_until, HOURS_A_YEAR) or part_count > room:
                    tally(
                        graph,
                        episode,
                        play(graph, search, episode, part_count),
                        1.0,
                        by_section,
                        by_year,
                        year,
                    )
                    part_count = 0
            now = later


@inner
def draw_second(
    state: np.uint64, areas: EarthAreas, running_chance: Floats, first: int
) -> tuple[np.uint64, int]:
    """Another incident of the same galvanic area, in proportion to its chance."""
    offset = areas.first[0]
    area = np.searchsorted(areas.first, first, side="right") - 1
    start, end, own = areas.first[area] - offset, areas.first[area + 1] - offset, first - offset
    low = running_chance[start - 1] if start else 0.0
    state, draw = uniform(state)
    point = low + draw * (running_chance[end - 1] - low - areas.chance[own])
    if point > running_chance[own] - areas.chance[own]:
        point += areas.chance[own]
    return state, offset + min(max(np.searchsorted(running_chance, point), start), end - 1)
