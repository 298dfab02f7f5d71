"""Finds the sections without supply while some parts of incidents are out.

The search stays near the parts. The sections that a part switches off are blocked, and all below
them in the normal state are suspects. A suspect keeps its supply if a way leads to it from a
section that is neither.
"""

from typing import NamedTuple

import numpy as np

from tasks.ingest.network.layout import STAGE_COUNT, SWITCHED, TRIPPED
from tasks.supply.reliability.model.graph import Graph
from tasks.support.arrays import Numbers
from tasks.support.compiling import inner, kernel


class Search(NamedTuple):
    """Working memory, which is never cleared.

    Each search takes a new number from `clock[0]`. A section or link has a mark if its entry equals
    that number, so older marks lapse by themselves.
    """

    clock: Numbers
    # The lowest `bypass_stage` of what is blocked.
    bypass: Numbers
    # Marks by section, and for `tie_closed` by link.
    blocked: Numbers
    suspect: Numbers
    seen: Numbers
    is_out: Numbers
    tie_closed: Numbers
    # Lists of sections.
    suspects: Numbers
    out: Numbers
    # The parts to search for: their sections and their stages.
    sections: Numbers
    stages: Numbers


def new_search(graph: Graph, most_parts: int) -> Search:
    """Working memory for searches with up to so many parts at once."""
    section_count, link_count = len(graph.parent), graph.arc_link.max(initial=0) + 1
    return Search(
        clock=np.zeros(1, np.intp),
        bypass=np.zeros(1, np.intp),
        blocked=np.zeros(section_count, np.intp),
        suspect=np.zeros(section_count, np.intp),
        seen=np.zeros(section_count, np.intp),
        is_out=np.zeros(section_count, np.intp),
        tie_closed=np.zeros(link_count, np.intp),
        suspects=np.zeros(section_count, np.intp),
        out=np.zeros(section_count, np.intp),
        sections=np.zeros(most_parts, np.intp),
        stages=np.zeros(most_parts, np.intp),
    )


@kernel
def cut_off_by(graph: Graph, search: Search, section: int, stage: int) -> Numbers:
    """The sections without supply while one part is at one stage."""
    search.sections[0], search.stages[0] = section, stage
    return search.out[: cut_off(graph, search, 1, 0)]


@inner
def cut_off(graph: Graph, search: Search, part_count: int, load_level: int) -> int:
    """Lists the sections without supply in `search.out`, marks them, and returns their number.

    The parts furthest along come first, and close the ties around what they cut off. Those stay
    closed for the newer parts, which cannot use other ties until they reach that stage themselves.
    """
    search.clock[0] += 1
    mark = search.clock[0]
    earliest, latest, search.bypass[0] = SWITCHED, TRIPPED, STAGE_COUNT
    for part in range(part_count):
        earliest, latest = min(earliest, search.stages[part]), max(latest, search.stages[part])
    suspect_count = out_count = 0
    for stage in range(SWITCHED, earliest - 1, -1):
        is_reached = False
        for part in range(part_count):
            if search.stages[part] == stage:
                is_reached = True
                suspect_count = block(
                    graph, search, search.sections[part], stage, mark, suspect_count
                )
        if is_reached and stage == earliest and search.bypass[0] > latest:
            # With no way around, all below the fault is out.
            search.clock[0] += 1
            for position in range(suspect_count):
                search.out[position] = search.suspects[position]
            out_count = suspect_count
        elif is_reached:
            search.clock[0] += 1
            tie_stage = stage if stage == earliest else TRIPPED
            out_count = _flood(graph, search, mark, suspect_count, tie_stage)
            if stage > earliest:
                _close_ties(graph, search, mark, out_count, stage)
    out_mark = search.clock[0]
    for position in range(out_count):
        search.is_out[search.out[position]] = out_mark
    for part in range(part_count):
        key = search.sections[part] * len(graph.load_factor) + load_level
        for entry in range(graph.first_held[key], graph.first_held[key + 1]):
            if search.stages[part] < graph.held_until[entry]:
                out_count = put_out(search, graph.held_section[entry], out_count)
    return out_count


@inner
def put_out(search: Search, section: int, out_count: int) -> int:
    """Adds a section to what the last search found, unless it is there."""
    if search.is_out[section] == search.clock[0]:
        return out_count
    search.is_out[section], search.out[out_count] = search.clock[0], section
    return out_count + 1


@inner
def block(
    graph: Graph, search: Search, start: int, stage: int, mark: int, suspect_count: int
) -> int:
    """Blocks a section's group, and lists all below it as suspects. Returns their new number."""
    section = start
    while True:
        search.blocked[section] = mark
        search.bypass[0] = min(search.bypass[0], graph.bypass_stage[section])
        below = section
        while below < graph.subtree_end[section]:
            if search.suspect[below] == mark:
                below = graph.subtree_end[below]
            else:
                search.suspect[below], search.suspects[suspect_count] = mark, below
                suspect_count += 1
                below += 1
        section = graph.next_in_group[stage, section]
        if section == start:
            return suspect_count


@inner
def _flood(graph: Graph, search: Search, mark: int, suspect_count: int, tie_stage: int) -> int:
    """List in `search.out` each island of suspects that touches nothing with supply.

    A tie conducts if it is closed already, or can be by `tie_stage`. Returns the list's length.
    """
    seen_mark, out_count = search.clock[0], 0
    for position in range(suspect_count):
        start = search.suspects[position]
        if search.seen[start] == seen_mark:
            continue
        island_start = done = out_count
        search.seen[start], search.out[out_count] = seen_mark, start
        out_count += 1
        if search.blocked[start] == mark:
            continue
        has_supply = False
        while done < out_count:
            section = search.out[done]
            done += 1
            has_supply |= graph.is_source[section]
            for arc in range(graph.first_arc[section], graph.first_arc[section + 1]):
                target = graph.arc_target[arc]
                if search.seen[target] == seen_mark or search.blocked[target] == mark:
                    continue
                if (
                    graph.arc_stage[arc] > tie_stage
                    and search.tie_closed[graph.arc_link[arc]] != mark
                ):
                    continue
                if graph.is_fed[target] and search.suspect[target] != mark:
                    has_supply = True
                else:
                    search.seen[target], search.out[out_count] = seen_mark, target
                    out_count += 1
        if has_supply:
            out_count = island_start
    return out_count


@inner
def _close_ties(graph: Graph, search: Search, mark: int, out_count: int, stage: int) -> None:
    """Close the ties around the dead sections, as far as they can be closed at this stage.

    That includes those on the far side of a section that is normally dead, such as a reserve cable.
    """
    seen_mark, done = search.clock[0], 0
    while done < out_count:
        section = search.out[done]
        done += 1
        if search.blocked[section] == mark:
            continue
        for arc in range(graph.first_arc[section], graph.first_arc[section + 1]):
            target = graph.arc_target[arc]
            if graph.arc_stage[arc] <= stage:
                search.tie_closed[graph.arc_link[arc]] = mark
                if not graph.is_fed[target] and search.seen[target] != seen_mark:
                    search.seen[target], search.out[out_count] = seen_mark, target
                    out_count += 1
