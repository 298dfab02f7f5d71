"""Two faults at once. Only pairs that are near each other are traced together."""

import numpy as np

from tasks.arrays import Floats, Numbers
from tasks.compiling import inner, kernel
from tasks.reliability.model.episode_kernel import (
    COUNT,
    HOURS,
    LOADED_HOURS,
    Episode,
    add_incident,
    play,
    tally,
)
from tasks.reliability.model.graph import Cases, Graph
from tasks.reliability.model.incidents import HOURS_A_YEAR, UNCOUNTED_H, EarthAreas
from tasks.reliability.model.supply_kernel import Search, block, cut_off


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
        suspect_count = block(graph, search, search.sections[part], 0, mark, suspect_count)
    count = done = 0
    while done < suspect_count:
        section = search.suspects[done]
        done += 1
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
                    member = graph.next_in_group[0, member]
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
    effects, apart_rates = np.zeros((len(rates), 4)), np.zeros(len(rates))
    near, listed = np.zeros(len(graph.parent), np.intp), np.zeros(len(graph.parent), np.intp)
    together, all_seconds = np.zeros((1, 4)), np.zeros(len(rates), np.intp)
    for area in range(len(areas.first) - 1):
        start, end = areas.first[area] - offset, areas.first[area + 1] - offset
        second_count = 0
        for second in range(start, end):
            all_seconds[second_count] = second
            second_count += areas.chance[second] > 0
        seconds = all_seconds[:second_count]
        for first in range(start, end):
            total = 0.0
            for second in seconds:
                total += areas.chance[second] * (second != first)
            own_count = add_incident(cases, episode, 0, offset + first, 0.0, 1.0, load_level)
            for part in range(own_count):
                search.sections[part] = episode.section[part]
            _mark_near(graph, search, own_count, near, listed)
            mark = search.clock[0]
            for second in seconds:
                if second == first:
                    continue
                share, is_near = areas.chance[second] / total, False
                for part in range(
                    cases.first_part[offset + second], cases.first_part[offset + second + 1]
                ):
                    is_near |= near[cases.section[part]] == mark
                if is_near:
                    count = add_incident(
                        cases, episode, own_count, offset + second, 0.0, 1.0, load_level
                    )
                    touched_count = play(graph, search, episode, count)
                    tally(
                        graph, episode, touched_count, rates[first] * share, by_section, together, 0
                    )
                else:
                    apart_rates[first] += rates[first] * share
                    apart_rates[second] += rates[first] * share
                for column in range(4):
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

    `incidents_at` is sorted by section, and `first_at` has each section's start in it. Returns
    the yearly effects by incident in the first year, during repairs and during maintenance, and
    their sum for each year. Ties are taken to have no limits here.
    """
    count, years = len(graph.parent), len(rates)
    effects, by_year = np.zeros((rates.shape[1], 2, 4)), np.zeros((years, 4))
    near, listed = np.zeros(count, np.intp), np.zeros(count, np.intp)
    out_alone, extra = np.zeros(count, np.intp), np.zeros(count, np.intp)
    # For each year, the share of the time that the first section is being switched, and repaired.
    early, late = np.zeros(years), np.zeros(years)
    weights = np.zeros(3)
    for first in range(count):
        if first_at[first] == first_at[first + 1] or _is_dead_end(graph, first):
            continue
        is_maintained = False
        for year in range(years):
            early[year] = late[year] = 0
        for position in range(first_at[first], first_at[first + 1]):
            incident = incidents_at[position]
            part = cases.first_part[incident]
            is_maintained |= cases.is_planned[incident]
            for year in range(0 if cases.is_planned[incident] else years):
                early[year] += rates[year, incident] * cases.until_h[part, 2] / HOURS_A_YEAR
                late[year] += (
                    rates[year, incident]
                    * (cases.until_h[part, 3] - cases.until_h[part, 2])
                    / HOURS_A_YEAR
                )
        search.sections[0], search.stages[0] = first, 3
        for position in range(cut_off(graph, search, 1, 0)):
            out_alone[search.out[position]] = first + 1
        near_count = _mark_near(graph, search, 1, near, listed)
        for stage in range(4):
            traced, extra_count = -1, 0
            for second in listed[:near_count]:
                if second == first or first_at[second] == first_at[second + 1]:
                    continue
                if traced < 0 or graph.group[stage, second] != graph.group[stage, traced]:
                    traced = second
                    extra_count = _cut_off_by_both(
                        graph, search, first, second, stage, out_alone, extra, weights
                    )
                for position in range(first_at[second], first_at[second + 1] if extra_count else 0):
                    incident = incidents_at[position]
                    part = cases.first_part[incident]
                    begins = cases.until_h[part, stage - 1] if stage else 0.0
                    ends = cases.until_h[part, stage]
                    if cases.is_planned[incident] or ends <= UNCOUNTED_H:
                        continue
                    is_new = begins <= UNCOUNTED_H
                    begins *= not is_new
                    for year in range(years):
                        for mode in range(1 + is_maintained):
                            times = (early[year] + late[year]) * is_new
                            # Both orders are visited, and share the time that is common to them.
                            hours = (ends - begins) * (
                                late[year] / 2 if stage == 3 else late[year] + early[year] / 2
                            )
                            if mode == 1:
                                times, hours = _in_maintenance(
                                    cases,
                                    rates,
                                    incidents_at[first_at[first] : first_at[first + 1]],
                                    begins,
                                    ends,
                                )
                                times *= is_new
                            times, hours = (
                                times * rates[year, incident],
                                hours * rates[year, incident],
                            )
                            for column in range(4):
                                effect = (
                                    weights[column - 1] * hours if column else weights[0] * times
                                )
                                by_year[year, column] += effect
                                effects[incident, mode, column] += effect * (year == 0)
                            for section in extra[: extra_count * (year == 0)]:
                                by_section[section, COUNT] += times
                                by_section[section, HOURS] += hours
                                by_section[section, LOADED_HOURS] += hours
    return effects, by_year


@inner
def _is_dead_end(graph: Graph, section: int) -> bool:
    """No supply passes through it, so its outage leaves nothing else weaker."""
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
    if stage >= 2 and _is_dead_end(graph, second):
        return 0
    search.sections[0], search.stages[0] = second, stage
    search.sections[1], search.stages[1] = first, 3
    count = 0
    for position in range(cut_off(graph, search, 2, 0)):
        section = search.out[position]
        if graph.has_load[section] and out_alone[section] != first + 1:
            extra[count] = section
            count += 1
    if count:
        cut_off(graph, search, 1, 0)
    kept = 0
    weights[0] = weights[1] = weights[2] = 0
    for position in range(count):
        section = extra[position]
        if search.is_out[section] != search.clock[0]:
            extra[kept] = section
            kept += 1
            for weight in range(3):
                weights[weight] += graph.weights[section, weight]
    return kept


@inner
def _in_maintenance(
    cases: Cases, rates: Floats, incidents: Numbers, begins: float, ends: float
) -> tuple[float, float]:
    """The share of the time in maintenance, and that times the part of a stage that it outlasts."""
    share = hours = 0.0
    for incident in incidents:
        length = cases.until_h[cases.first_part[incident], 3]
        if cases.is_planned[incident] and length > 0:
            own = rates[0, incident] * length / HOURS_A_YEAR
            share += own
            hours += own * length * (ends / (ends + length) - begins / (begins + length))
    return share, hours
