"""Plays an episode, a run of parts that overlap in time, and tallies the interruptions."""

from typing import NamedTuple

import numpy as np

from tasks.arrays import Flags, Floats, Numbers
from tasks.compiling import inner, kernel
from tasks.reliability.model.graph import Cases, Graph
from tasks.reliability.model.incidents import UNCOUNTED_H
from tasks.reliability.model.supply_kernel import Search, cut_off, put_out

# The columns of a tally by section. Loaded hours are hours times the load over its mean.
COUNT, HOURS, LOADED_HOURS, COUNT_SQUARES, HOURS_SQUARES = range(5)
TALLY_WIDTH = 5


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
    active: Numbers
    touched: Numbers
    # The first three columns of a tally; then the start, end and loaded hours of the present run.
    suffered: Floats
    is_touched: Flags
    excused: Numbers


def new_episode(graph: Graph, most_parts: int) -> Episode:
    count = len(graph.parent)
    return Episode(
        section=np.zeros(most_parts, np.intp),
        start_h=np.zeros(most_parts),
        until_h=np.zeros((most_parts, 4)),
        load_level=np.zeros(most_parts, np.intp),
        is_planned=np.zeros(most_parts, np.bool_),
        listed=np.zeros((most_parts, 2), np.intp),
        listed_sections=np.zeros(0, np.intp),
        active=np.zeros(most_parts, np.intp),
        touched=np.zeros(count, np.intp),
        suffered=np.zeros((count, 6)),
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
    """Appends its parts, with the repair `stretch` times as long. Returns the new count."""
    fixed_h = 0.0 if cases.is_planned[incident] else cases.fixed_h[incident]
    for part in range(cases.first_part[incident], cases.first_part[incident + 1]):
        episode.section[count], episode.start_h[count] = cases.section[part], start_h
        episode.load_level[count], episode.is_planned[count] = (
            load_level,
            cases.is_planned[incident],
        )
        for stage in range(4):
            episode.until_h[count, stage] = start_h + stretched(
                cases.until_h[part, stage], fixed_h, stretch
            )
        count += 1
    return count


@inner
def stretched(hours: float, fixed_h: float, stretch: float) -> float:
    return hours if hours <= fixed_h else fixed_h + (hours - fixed_h) * stretch


@inner
def play(graph: Graph, search: Search, episode: Episode, part_count: int) -> int:
    """Fills `touched` and its rows of `suffered`, and returns how many there are."""
    touched_count = active_count = started = 0
    now = episode.start_h[0]
    while True:
        kept = 0
        for position in range(active_count):
            if episode.until_h[episode.active[position], 3] > now:
                episode.active[kept] = episode.active[position]
                kept += 1
        active_count = kept
        while started < part_count and episode.start_h[started] <= now:
            episode.active[active_count] = started
            if episode.until_h[started, 3] > now and _may_start(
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
            section, row = search.out[position], episode.suffered
            if not episode.is_touched[section]:
                episode.is_touched[section], episode.touched[touched_count] = True, section
                touched_count += 1
                row[section, COUNT] = row[section, HOURS] = row[section, LOADED_HOURS] = 0
                row[section, 3], row[section, 5] = now, 0
            elif row[section, 4] < now:
                _end_run(row, section)
                row[section, 3], row[section, 5] = now, 0
            level = episode.load_level[episode.active[active_count - 1]]
            row[section, 4] = later
            row[section, 5] += (later - now) * graph.load_factor[level]
        now = later
    for position in range(touched_count):
        episode.is_touched[episode.touched[position]] = False
        _end_run(episode.suffered, episode.touched[position])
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
    """Adds the episode `times` over to `by_section`, and once to a row of `effects`.

    The effects are customers interrupted, customer hours, hours by ASIDI's weight, and kWh.
    """
    for position in range(touched_count):
        section = episode.touched[position]
        count, hours = episode.suffered[section, COUNT], episode.suffered[section, HOURS]
        loaded_hours = episode.suffered[section, LOADED_HOURS]
        by_section[section, COUNT] += times * count
        by_section[section, HOURS] += times * hours
        by_section[section, LOADED_HOURS] += times * loaded_hours
        by_section[section, COUNT_SQUARES] += times * count * count
        by_section[section, HOURS_SQUARES] += times * hours * hours
        effects[row, 0] += graph.weights[section, 0] * count
        effects[row, 1] += graph.weights[section, 0] * hours
        effects[row, 2] += graph.weights[section, 1] * hours
        effects[row, 3] += graph.weights[section, 2] * loaded_hours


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
    """Each incident alone: its effects up to its fixed time, and those beyond.

    `moments` has, for each, how often it occurs, and the sums of its stretches and their squares.
    """
    effects = np.zeros((len(incidents), 2, 4))
    for row in range(len(incidents)):
        incident, factor = incidents[row], graph.load_factor[load_levels[row]]
        times, stretches, squares = moments[row, 0], moments[row, 1], moments[row, 2]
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
            effects[row, 0, 0] += graph.weights[section, 0] * count
            for weight in range(3):
                load = graph.weights[section, weight] * (factor if weight == 2 else 1.0)
                effects[row, 0, 1 + weight] += load * fixed
                effects[row, 1, 1 + weight] += load * beyond
    return effects


@inner
def _stage(episode: Episode, part: int, now: float) -> int:
    stage = 0
    while episode.until_h[part, stage] <= now:
        stage += 1
    return stage


@inner
def _end_run(suffered: Floats, section: int) -> None:
    hours = suffered[section, 4] - suffered[section, 3]
    if hours > UNCOUNTED_H:
        suffered[section, COUNT] += 1
        suffered[section, HOURS] += hours
        suffered[section, LOADED_HOURS] += suffered[section, 5]


@inner
def _may_start(
    graph: Graph, search: Search, episode: Episode, active_count: int, now: float
) -> bool:
    """Maintenance is called off if, with the faults that stand, it would cut off more."""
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
            search.sections[count], search.stages[count] = (
                episode.section[episode.active[position]],
                3,
            )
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
        search.sections[count], search.stages[count] = (
            episode.section[part],
            _stage(episode, part, now),
        )
        count += episode.listed[part, 0] == episode.listed[part, 1]
    out_count = cut_off(graph, search, count, level)
    for position in range(active_count):
        part = episode.active[position]
        for entry in range(episode.listed[part, 0], episode.listed[part, 1]):
            out_count = put_out(search, episode.listed_sections[entry], out_count)
    for position in range(out_count):
        section = search.out[position]
        if graph.has_load[section] and episode.excused[section] != excuse:
            search.out[kept] = section
            kept += 1
    return kept
