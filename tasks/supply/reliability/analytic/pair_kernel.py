"""Two faults at once: multiple earth faults, and outages that overlap.

Only pairs that are near each other are traced together. Any other pair does just what its two
faults do alone.
"""

import numpy as np

from tasks.ingest.network.layout import ISOLATED, STAGE_COUNT, SWITCHED, TRIPPED
from tasks.ingest.network.load_weights import CUSTOMERS, MEAN_KW, RATING, WEIGHT_COUNT
from tasks.supply.reliability.effects import (
    COUNT,
    CUSTOMER_HOURS,
    EFFECT_COUNT,
    HOURS,
    INTERRUPTIONS,
    LOADED_HOURS,
)
from tasks.supply.reliability.model.episode_kernel import Episode, add_incident, play, tally
from tasks.supply.reliability.model.graph import Cases, Graph
from tasks.supply.reliability.model.incidents import HOURS_A_YEAR, UNCOUNTED_H, EarthAreas
from tasks.supply.reliability.model.supply_kernel import Search, block, cut_off
from tasks.support.arrays import Floats, Numbers
from tasks.support.compiling import inner, kernel

# What a fault can strike during: the middle axis of the effects of overlaps.
IN_REPAIR, IN_MAINTENANCE = range(2)


@inner
def _mark_near(
    graph: Graph, search: Search, part_count: int, near: Numbers, listed: Numbers
) -> int:
    """Lists the zones whose faults can meet those of the parts in `search`, by section.

    These are the zones above anything that the parts can cut off or that borders on it. The
    sections get the search's number in `near`.
    """
    search.clock[0] += 1
    mark, suspect_count = search.clock[0], 0
    for part in range(part_count):
        suspect_count = block(graph, search, search.sections[part], TRIPPED, mark, suspect_count)
    count = done = 0
    while done < suspect_count:
        section = search.suspects[done]
        done += 1
        # The turn before the first arc is for the section itself.
        for arc in range(graph.first_arc[section] - 1, graph.first_arc[section + 1]):
            above = section if arc < graph.first_arc[section] else graph.arc_target[arc]
            if not graph.is_fed[above] and search.suspect[above] != mark:
                search.suspect[above], search.suspects[suspect_count] = mark, above
                suspect_count += 1
            while above >= 0 and search.seen[above] != mark:
                search.seen[above], member = mark, above
                while near[member] != mark:
                    near[member], listed[count] = mark, member
                    count += 1
                    member = graph.next_in_group[TRIPPED, member]
                above = graph.parent[above]
    return count


@kernel
def multiple_earth_faults(
    graph: Graph,
    cases: Cases,
    search: Search,
    episode: Episode,
    areas: EarthAreas,
    rates: Floats,
    alone: Floats,
    load_level: int,
    by_section: Floats,
) -> tuple[Floats, Floats]:
    """The mean effects of each first fault with its second, and how often each strikes apart.

    The arrays have a row for each incident of this mode; `alone` has its effects on its own.
    Only the pairs that are near each other are added to `by_section`.
    """
    offset = areas.first[0]
    effects, apart_rates = np.zeros((len(rates), EFFECT_COUNT)), np.zeros(len(rates))
    near, listed = np.zeros(len(graph.parent), np.intp), np.zeros(len(graph.parent), np.intp)
    together, all_seconds = np.zeros((1, EFFECT_COUNT)), np.zeros(len(rates), np.intp)
    for area in range(len(areas.first) - 1):
        start, end = areas.first[area] - offset, areas.first[area + 1] - offset
        second_count = 0
        for second in range(start, end):
            if areas.probability[second] > 0:
                all_seconds[second_count] = second
                second_count += 1
        seconds = all_seconds[:second_count]
        for first in range(start, end):
            others_probability = 0.0
            for second in seconds:
                if second != first:
                    others_probability += areas.probability[second]
            first_part_count = add_incident(cases, episode, 0, offset + first, 0.0, 1.0, load_level)
            for part in range(first_part_count):
                search.sections[part] = episode.section[part]
            _mark_near(graph, search, first_part_count, near, listed)
            mark = search.clock[0]
            for second in seconds:
                if second == first:
                    continue
                share, is_near = areas.probability[second] / others_probability, False
                for part in range(
                    cases.first_part[offset + second], cases.first_part[offset + second + 1]
                ):
                    is_near |= near[cases.section[part]] == mark
                if is_near:
                    count = add_incident(
                        cases, episode, first_part_count, offset + second, 0.0, 1.0, load_level
                    )
                    touched_count = play(graph, search, episode, count)
                    tally(
                        graph, episode, touched_count, rates[first] * share, by_section, together, 0
                    )
                else:
                    apart_rates[first] += rates[first] * share
                    apart_rates[second] += rates[first] * share
                for column in range(EFFECT_COUNT):
                    both = (
                        together[0, column]
                        if is_near
                        else alone[first, column] + alone[second, column]
                    )
                    effects[first, column] += share * both
                    together[0, column] = 0
    return effects, apart_rates


@kernel
def overlapping_outages(
    graph: Graph,
    cases: Cases,
    search: Search,
    rates: Floats,
    first_at: Numbers,
    incidents_at: Numbers,
    by_section: Floats,
) -> tuple[Floats, Floats]:
    """What faults add by striking while another section is out, beyond what each does alone.

    added interruptions a year = the second fault's rate × the share of time that the first is out

    `incidents_at` is sorted by section, and `first_at` has each section's start in it. Returns the
    yearly effects by incident in the first year, IN_REPAIR and IN_MAINTENANCE, and their sum for
    each year. Ties are taken to have no limits here.
    """
    count, years = len(graph.parent), len(rates)
    effects, by_year = np.zeros((rates.shape[1], 2, EFFECT_COUNT)), np.zeros((years, EFFECT_COUNT))
    near, listed = np.zeros(count, np.intp), np.zeros(count, np.intp)
    out_alone, extra = np.zeros(count, np.intp), np.zeros(count, np.intp)
    # For each year, the share of the time that the first section is being switched, and repaired.
    in_switching, in_repair = np.zeros(years), np.zeros(years)
    weights = np.zeros(WEIGHT_COUNT)
    for first in range(count):
        if first_at[first] == first_at[first + 1] or _is_dead_end(graph, first):
            continue
        is_maintained = False
        for year in range(years):
            in_switching[year] = in_repair[year] = 0
        for position in range(first_at[first], first_at[first + 1]):
            incident = incidents_at[position]
            part = cases.first_part[incident]
            is_maintained |= cases.is_planned[incident]
            if cases.is_planned[incident]:
                continue
            for year in range(years):
                in_switching[year] += (
                    rates[year, incident] * cases.until_h[part, ISOLATED] / HOURS_A_YEAR
                )
                in_repair[year] += (
                    rates[year, incident]
                    * (cases.until_h[part, SWITCHED] - cases.until_h[part, ISOLATED])
                    / HOURS_A_YEAR
                )
        search.sections[0], search.stages[0] = first, SWITCHED
        for position in range(cut_off(graph, search, 1, 0)):
            out_alone[search.out[position]] = first + 1
        near_count = _mark_near(graph, search, 1, near, listed)
        for stage in range(STAGE_COUNT):
            traced, extra_count = -1, 0
            for second in listed[:near_count]:
                if second == first or first_at[second] == first_at[second + 1]:
                    continue
                if traced < 0 or graph.group[stage, second] != graph.group[stage, traced]:
                    traced = second
                    extra_count = _cut_off_by_both(
                        graph, search, first, second, stage, out_alone, extra, weights
                    )
                if not extra_count:
                    continue
                for position in range(first_at[second], first_at[second + 1]):
                    incident = incidents_at[position]
                    part = cases.first_part[incident]
                    begins = cases.until_h[part, stage - 1] if stage else 0.0
                    ends = cases.until_h[part, stage]
                    if cases.is_planned[incident] or ends <= UNCOUNTED_H:
                        continue
                    # An interruption is counted in the stage in which it gets long enough.
                    is_new = begins <= UNCOUNTED_H
                    if is_new:
                        begins = 0.0
                    for year in range(years):
                        for during in range(IN_MAINTENANCE + 1 if is_maintained else IN_REPAIR + 1):
                            if during == IN_MAINTENANCE:
                                at_first = incidents_at[first_at[first] : first_at[first + 1]]
                                times, hours = _in_maintenance(cases, rates, at_first, begins, ends)
                            else:
                                times, hours = _in_repair(
                                    in_switching[year], in_repair[year], stage, ends - begins
                                )
                            times = times * rates[year, incident] if is_new else 0.0
                            hours *= rates[year, incident]
                            for column in range(EFFECT_COUNT):
                                if column == INTERRUPTIONS:
                                    effect = weights[CUSTOMERS] * times
                                else:
                                    effect = weights[column - CUSTOMER_HOURS] * hours
                                by_year[year, column] += effect
                                if year == 0:
                                    effects[incident, during, column] += effect
                            if year > 0:
                                continue
                            for section in extra[:extra_count]:
                                by_section[section, COUNT] += times
                                by_section[section, HOURS] += hours
                                by_section[section, LOADED_HOURS] += hours
    return effects, by_year


@inner
def _is_dead_end(graph: Graph, section: int) -> bool:
    """Whether no supply passes through a section, so that its outage leaves nothing weaker."""
    return (
        not graph.is_source[section] and graph.first_arc[section + 1] - graph.first_arc[section] < 2
    )


@inner
def _cut_off_by_both(
    graph: Graph,
    search: Search,
    first: int,
    second: int,
    stage: int,
    out_alone: Numbers,
    extra: Numbers,
    weights: Floats,
) -> int:
    """Lists in `extra` the loaded sections that neither cuts off alone, and sums their weights."""
    if stage >= ISOLATED and _is_dead_end(graph, second):
        return 0
    search.sections[0], search.stages[0] = second, stage
    search.sections[1], search.stages[1] = first, SWITCHED
    count = 0
    for position in range(cut_off(graph, search, 2, 0)):
        section = search.out[position]
        if graph.has_load[section] and out_alone[section] != first + 1:
            extra[count] = section
            count += 1
    if count:
        cut_off(graph, search, 1, 0)
    kept = 0
    weights[CUSTOMERS] = weights[RATING] = weights[MEAN_KW] = 0
    for position in range(count):
        section = extra[position]
        if search.is_out[section] != search.clock[0]:
            extra[kept] = section
            kept += 1
            for weight in range(WEIGHT_COUNT):
                weights[weight] += graph.weights[section, weight]
    return kept


@inner
def _in_repair(
    in_switching: float, in_repair: float, stage: int, stage_h: float
) -> tuple[float, float]:
    """The share of time that the first section is out, and the hours of overlap for each fault.

    Both orders of a pair are visited, so each takes half of the time that is common to them.
    """
    share = in_repair / 2 if stage == SWITCHED else in_repair + in_switching / 2
    return in_switching + in_repair, stage_h * share


@inner
def _in_maintenance(
    cases: Cases, rates: Floats, incidents: Numbers, begins: float, ends: float
) -> tuple[float, float]:
    """The share of time in maintenance, and the hours of overlap for each fault.

    With exponential times, maintenance of m hours and an outage of t hours overlap for
    m × t / (m + t). A stage has the difference of that between its end and its start.
    """
    share = hours = 0.0
    for incident in incidents:
        length = cases.until_h[cases.first_part[incident], SWITCHED]
        if cases.is_planned[incident] and length > 0:
            own_share = rates[0, incident] * length / HOURS_A_YEAR
            share += own_share
            hours += own_share * length * (ends / (ends + length) - begins / (begins + length))
    return share, hours
