"""Plays an episode, and tallies its interruptions.

An episode is a run of incidents' parts that overlap in time. A fault's stretch is its drawn repair
time over the mean. It lengthens only what lies beyond the incident's fixed time, which is that of
switching.
"""

from typing import NamedTuple

import numpy as np

from tasks.ingest.network.layout import STAGE_COUNT, SWITCHED
from tasks.ingest.network.load_weights import CUSTOMERS, MEAN_KW, RATING, WEIGHT_COUNT
from tasks.supply.reliability.effects import (
    COUNT,
    COUNT_SQUARES,
    CUSTOMER_HOURS,
    EFFECT_COUNT,
    HOURS,
    HOURS_SQUARES,
    INTERRUPTIONS,
    KWH,
    LOADED_HOURS,
    RATED_HOURS,
    TALLY_SUMS,
)
from tasks.supply.reliability.model.graph import Cases, Graph
from tasks.supply.reliability.model.incidents import UNCOUNTED_H
from tasks.supply.reliability.model.supply_kernel import Search, cut_off, put_out
from tasks.support.arrays import Flags, Floats, Numbers
from tasks.support.compiling import inner, kernel

# The columns of `Episode.suffered` after a tally's sums: the section's present interruption.
_OUT_FROM_H, _OUT_UNTIL_H, _OUT_LOADED_HOURS = range(TALLY_SUMS, TALLY_SUMS + 3)
# The columns of `Episode.listed`.
LISTED_START, LISTED_END = range(2)
# The columns of `moments`: how often an incident occurs, and the sums of its stretches and of their
# squares.
OCCURRENCES, STRETCH_SUM, STRETCH_SQUARES = range(3)
MOMENT_COUNT = 3
# The two halves of an incident's effects: up to its fixed time, and beyond that.
WITHIN_FIXED, BEYOND_FIXED = range(2)


class Episode(NamedTuple):
    """Working memory: the parts in order of their start, then what they did to each section."""

    section: Numbers
    start_h: Floats
    until_h: Floats
    load_level: Numbers
    is_planned: Flags
    # A part with a run of `listed_sections` keeps just those out, in place of its section.
    listed: Numbers
    listed_sections: Numbers
    # The parts that are out now, and the sections that have been without supply so far.
    active: Numbers
    touched: Numbers
    # By section: a tally's sums, then the start, end and loaded hours of the present interruption.
    suffered: Floats
    is_touched: Flags
    # Marks the sections that maintenance alone cuts off.
    excused: Numbers


def new_episode(graph: Graph, most_parts: int) -> Episode:
    """Working memory for episodes of up to so many parts."""
    count = len(graph.parent)
    return Episode(
        section=np.zeros(most_parts, np.intp),
        start_h=np.zeros(most_parts),
        until_h=np.zeros((most_parts, STAGE_COUNT)),
        load_level=np.zeros(most_parts, np.intp),
        is_planned=np.zeros(most_parts, np.bool_),
        listed=np.zeros((most_parts, 2), np.intp),
        listed_sections=np.zeros(0, np.intp),
        active=np.zeros(most_parts, np.intp),
        touched=np.zeros(count, np.intp),
        suffered=np.zeros((count, _OUT_LOADED_HOURS + 1)),
        is_touched=np.zeros(count, np.bool_),
        excused=np.zeros(count, np.intp),
    )


@inner
def add_incident(
    cases: Cases,
    episode: Episode,
    count: int,
    incident: int,
    start_h: float,
    stretch: float,
    load_level: int,
) -> int:
    """Append an incident's parts, with its repair stretched. Returns the new number of parts."""
    fixed_h = 0.0 if cases.is_planned[incident] else cases.fixed_h[incident]
    for part in range(cases.first_part[incident], cases.first_part[incident + 1]):
        episode.section[count], episode.start_h[count] = cases.section[part], start_h
        episode.load_level[count] = load_level
        episode.is_planned[count] = cases.is_planned[incident]
        for stage in range(STAGE_COUNT):
            episode.until_h[count, stage] = start_h + stretched(
                cases.until_h[part, stage], fixed_h, stretch
            )
        count += 1
    return count


@inner
def stretched(hours: float, fixed_h: float, stretch: float) -> float:
    """A time from the fault, with what lies beyond `fixed_h` made `stretch` times as long."""
    return hours if hours <= fixed_h else fixed_h + (hours - fixed_h) * stretch


@inner
def play(graph: Graph, search: Search, episode: Episode, part_count: int) -> int:
    """Go from one change of stage to the next, and note which sections are out in between.

    Fills `touched` and its rows of `suffered`, and returns how many sections that is.
    """
    touched_count = active_count = started = 0
    now = episode.start_h[0]
    while True:
        kept = 0
        for position in range(active_count):
            if episode.until_h[episode.active[position], SWITCHED] > now:
                episode.active[kept] = episode.active[position]
                kept += 1
        active_count = kept
        while started < part_count and episode.start_h[started] <= now:
            episode.active[active_count] = started
            if episode.until_h[started, SWITCHED] > now and _may_start(
                graph, search, episode, active_count, now
            ):
                active_count += 1
            started += 1
        later = episode.start_h[started] if started < part_count else np.inf
        for position in range(active_count):
            part = episode.active[position]
            later = min(later, episode.until_h[part, _stage(episode, part, now)])
        if later == np.inf:
            break
        for position in range(out_at(graph, search, episode, active_count, now)):
            section, suffered = search.out[position], episode.suffered
            if not episode.is_touched[section]:
                episode.is_touched[section], episode.touched[touched_count] = True, section
                touched_count += 1
                for column in range(TALLY_SUMS):
                    suffered[section, column] = 0
                suffered[section, _OUT_FROM_H], suffered[section, _OUT_LOADED_HOURS] = now, 0
            elif suffered[section, _OUT_UNTIL_H] < now:
                _end_interruption(suffered, section)
                suffered[section, _OUT_FROM_H], suffered[section, _OUT_LOADED_HOURS] = now, 0
            level = episode.load_level[episode.active[active_count - 1]]
            suffered[section, _OUT_UNTIL_H] = later
            suffered[section, _OUT_LOADED_HOURS] += (later - now) * graph.load_factor[level]
        now = later
    for position in range(touched_count):
        episode.is_touched[episode.touched[position]] = False
        _end_interruption(episode.suffered, episode.touched[position])
    return touched_count


@inner
def tally(
    graph: Graph,
    episode: Episode,
    touched_count: int,
    times: float,
    by_section: Floats,
    effects: Floats,
    row: int,
) -> None:
    """Add a played episode `times` over to `by_section`, and once to `effects[row]`."""
    for position in range(touched_count):
        section = episode.touched[position]
        count, hours = episode.suffered[section, COUNT], episode.suffered[section, HOURS]
        loaded_hours = episode.suffered[section, LOADED_HOURS]
        by_section[section, COUNT] += times * count
        by_section[section, HOURS] += times * hours
        by_section[section, LOADED_HOURS] += times * loaded_hours
        by_section[section, COUNT_SQUARES] += times * count * count
        by_section[section, HOURS_SQUARES] += times * hours * hours
        effects[row, INTERRUPTIONS] += graph.weights[section, CUSTOMERS] * count
        effects[row, CUSTOMER_HOURS] += graph.weights[section, CUSTOMERS] * hours
        effects[row, RATED_HOURS] += graph.weights[section, RATING] * hours
        effects[row, KWH] += graph.weights[section, MEAN_KW] * loaded_hours


@kernel
def assess(
    graph: Graph,
    cases: Cases,
    search: Search,
    episode: Episode,
    incidents: Numbers,
    load_levels: Numbers,
    moments: Floats,
    by_section: Floats,
) -> Floats:
    """Play each incident alone. Returns its effects up to its fixed time, and those beyond.

    A section is out for fixed + stretch × beyond hours. So the incident's `moments` are enough to
    add all of its occurrences to the tallies `by_section`.
    """
    effects = np.zeros((len(incidents), 2, EFFECT_COUNT))
    for row in range(len(incidents)):
        incident, factor = incidents[row], graph.load_factor[load_levels[row]]
        times = moments[row, OCCURRENCES]
        stretches, squares = moments[row, STRETCH_SUM], moments[row, STRETCH_SQUARES]
        part_count = add_incident(cases, episode, 0, incident, 0.0, 1.0, load_levels[row])
        for position in range(play(graph, search, episode, part_count)):
            section = episode.touched[position]
            count = episode.suffered[section, COUNT]
            fixed = min(episode.suffered[section, HOURS], cases.fixed_h[incident])
            beyond = episode.suffered[section, HOURS] - fixed
            hours = times * fixed + stretches * beyond
            by_section[section, COUNT] += times * count
            by_section[section, HOURS] += hours
            by_section[section, LOADED_HOURS] += hours * factor
            by_section[section, COUNT_SQUARES] += times * count * count
            by_section[section, HOURS_SQUARES] += (
                fixed * (hours + stretches * beyond) + squares * beyond * beyond
            )
            effects[row, WITHIN_FIXED, INTERRUPTIONS] += graph.weights[section, CUSTOMERS] * count
            for weight in range(WEIGHT_COUNT):
                load = graph.weights[section, weight] * (factor if weight == MEAN_KW else 1.0)
                effects[row, WITHIN_FIXED, CUSTOMER_HOURS + weight] += load * fixed
                effects[row, BEYOND_FIXED, CUSTOMER_HOURS + weight] += load * beyond
    return effects


@inner
def _stage(episode: Episode, part: int, now: float) -> int:
    """The stage that a part is in at this time."""
    stage = 0
    while episode.until_h[part, stage] <= now:
        stage += 1
    return stage


@inner
def _end_interruption(suffered: Floats, section: int) -> None:
    """Add a section's present interruption to its sums, if it is long enough to count."""
    hours = suffered[section, _OUT_UNTIL_H] - suffered[section, _OUT_FROM_H]
    if hours > UNCOUNTED_H:
        suffered[section, COUNT] += 1
        suffered[section, HOURS] += hours
        suffered[section, LOADED_HOURS] += suffered[section, _OUT_LOADED_HOURS]


@inner
def _may_start(
    graph: Graph, search: Search, episode: Episode, active_count: int, now: float
) -> bool:
    """Whether the part after the active ones begins. A fault always does.

    Maintenance is called off if, with the faults that stand, it would cut off more.
    """
    if not episode.is_planned[episode.active[active_count]]:
        return True
    before = out_at(graph, search, episode, active_count, now)
    return out_at(graph, search, episode, active_count + 1, now) <= before


@inner
def out_at(graph: Graph, search: Search, episode: Episode, active_count: int, now: float) -> int:
    """Lists the loaded sections without supply, but for those that maintenance alone cuts off."""
    count, excuse = 0, -1
    for position in range(active_count):
        if episode.is_planned[episode.active[position]]:
            search.sections[count] = episode.section[episode.active[position]]
            search.stages[count] = SWITCHED
            count += 1
    if count == active_count:
        return 0
    level = episode.load_level[episode.active[active_count - 1]]
    if count:
        out_count = cut_off(graph, search, count, level)
        excuse = search.clock[0]
        for position in range(out_count):
            episode.excused[search.out[position]] = excuse
    count = kept = 0
    for position in range(active_count):
        part = episode.active[position]
        search.sections[count] = episode.section[part]
        search.stages[count] = _stage(episode, part, now)
        if episode.listed[part, LISTED_START] == episode.listed[part, LISTED_END]:
            count += 1
    out_count = cut_off(graph, search, count, level)
    for position in range(active_count):
        part = episode.active[position]
        for entry in range(episode.listed[part, LISTED_START], episode.listed[part, LISTED_END]):
            out_count = put_out(search, episode.listed_sections[entry], out_count)
    for position in range(out_count):
        section = search.out[position]
        if graph.has_load[section] and episode.excused[section] != excuse:
            search.out[kept] = section
            kept += 1
    return kept
