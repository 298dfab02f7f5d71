"""For each incident on its own: what is out at each stage, and which ties the crew must close."""

import numpy as np

from tasks.arrays import Floats, Numbers
from tasks.compiling import inner, kernel
from tasks.reliability.model.graph import Cases, Graph
from tasks.reliability.model.supply_kernel import Search, cut_off


@kernel
def find_ties(
    graph: Graph,
    cases: Cases,
    search: Search,
    last_stage: Numbers,
    out: Floats,
    ties: Numbers,
    fed: Numbers,
) -> tuple[int, int]:
    """Fills `out` with customers and kW by incident and stage, and as much as fits of the others.

    A part counts up to its `last_stage`. An island is a dead area that gets its supply at once.
    `ties` gets rows of incident, link and island, and `fed` rows of island and loaded section.
    Returns how many rows each needs.
    """
    count = len(graph.parent)
    # By section: the piece that it is in. By piece: its tie, the piece before it, and whether used.
    piece_of, pieces = np.zeros(count, np.intp), np.zeros((count + 1, 3), np.intp)
    queue = np.zeros(count, np.intp)
    tie_count = fed_count = first_island = 0
    for incident in range(len(out)):
        for stage in (0, 1, 3, 2):
            part_count = 0
            for part in range(cases.first_part[incident], cases.first_part[incident + 1]):
                search.sections[part_count], search.stages[part_count] = cases.section[part], stage
                part_count += last_stage[part] >= stage
            mark = search.clock[0] + 1
            out_count = cut_off(graph, search, part_count, 0)
            for position in range(out_count):
                out[incident, stage, 0] += graph.weights[search.out[position], 0]
                out[incident, stage, 1] += graph.weights[search.out[position], 2]
        piece_count, queued = _feed(graph, search, mark, out_count, piece_of, pieces, queue)
        for position in range(queued):
            section = queue[position]
            piece, piece_of[section] = piece_of[section], 0
            if graph.has_load[section]:
                pieces[piece, 2] = 1
                while pieces[piece, 1]:
                    piece = pieces[piece, 1]
                    pieces[piece, 2] = 1
                if fed_count < len(fed):
                    fed[fed_count, 0], fed[fed_count, 1] = first_island + piece, section
                fed_count += 1
        for piece in range(1, piece_count + 1):
            if pieces[piece, 2] and pieces[piece, 0] >= 0:
                root = piece
                while pieces[root, 1]:
                    root = pieces[root, 1]
                if tie_count < len(ties):
                    ties[tie_count, 0], ties[tie_count, 1], ties[tie_count, 2] = (
                        incident,
                        pieces[piece, 0],
                        first_island + root,
                    )
                tie_count += 1
        first_island += piece_count
    return tie_count, fed_count


@inner
def _feed(
    graph: Graph,
    search: Search,
    mark: int,
    out_count: int,
    piece_of: Numbers,
    pieces: Numbers,
    queue: Numbers,
) -> tuple[int, int]:
    """Numbers from 1 the pieces that one tie each can feed, and lists their sections in `queue`."""
    now, done = search.clock[0], 0
    # A reserve cable, open at both ends, is dead too and may lie on the way.
    while done < out_count:
        section = search.out[done]
        done += 1
        for arc in range(graph.first_arc[section], graph.first_arc[section + 1]):
            target = graph.arc_target[arc]
            if not graph.is_fed[target] and search.is_out[target] != now:
                search.is_out[target], search.out[out_count] = now, target
                out_count += 1
    piece_count = queued = 0
    has_grown = True
    while has_grown:
        has_grown = False
        for position in range(out_count):
            section = search.out[position]
            for arc in range(graph.first_arc[section], graph.first_arc[section + 1]):
                source = graph.arc_target[arc]
                is_live = search.is_out[source] != now or piece_of[source] > 0
                if piece_of[section] or search.blocked[section] == mark or not is_live:
                    continue
                piece_count, has_grown, done = piece_count + 1, True, queued
                pieces[piece_count, 0] = graph.arc_link[arc] if graph.arc_stage[arc] == 3 else -1
                pieces[piece_count, 1], pieces[piece_count, 2] = piece_of[source], 0
                piece_of[section], queue[queued] = piece_count, section
                queued += 1
                while done < queued:
                    for onward in range(
                        graph.first_arc[queue[done]], graph.first_arc[queue[done] + 1]
                    ):
                        target = graph.arc_target[onward]
                        is_dead = search.is_out[target] == now and search.blocked[target] != mark
                        if is_dead and graph.arc_stage[onward] < 3 and not piece_of[target]:
                            piece_of[target], queue[queued] = piece_count, target
                            queued += 1
                    done += 1
    return piece_count, queued
