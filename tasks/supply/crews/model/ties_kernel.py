"""For each incident on its own: what is out at each stage, and which ties the crew must close."""

import numpy as np

from tasks.ingest.network.layout import ISOLATED, REMOTE, SWITCHED, TRIPPED
from tasks.ingest.network.load_weights import CUSTOMERS, MEAN_KW
from tasks.supply.reliability.model.graph import Cases, Graph
from tasks.supply.reliability.model.supply_kernel import Search, cut_off
from tasks.support.arrays import Floats, Numbers
from tasks.support.compiling import inner, kernel

# The last axis of the three results of `find_ties`.
OUT_CUSTOMERS, OUT_KW = range(2)
TIE_INCIDENT, TIE_LINK, TIE_ISLAND = range(3)
FED_ISLAND, FED_SECTION = range(2)
# A *piece* is what one tie feeds: its tie or -1, the piece that feeds it or 0, and whether a load
# depends on it.
_TIE, _FED_FROM, _IS_NEEDED = range(3)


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
    """Find what each incident has out at each stage, and the ties that the crew must close.

    `out` gets customers and kW by incident and stage. A part counts up to its `last_stage`. An
    *island* is a dead area that gets its supply at once. As far as they fit, `ties` gets a row for
    each tie, and `fed` one for each loaded section of an island. Returns how many rows each needs.
    """
    count = len(graph.parent)
    # By section, the piece that it is in, and the pieces themselves.
    piece_of, pieces = np.zeros(count, np.intp), np.zeros((count + 1, 3), np.intp)
    queue = np.zeros(count, np.intp)
    tie_count = fed_count = first_island = 0
    for incident in range(len(out)):
        # ISOLATED comes last, as the search for ties goes on from what it leaves out.
        for stage in (TRIPPED, REMOTE, SWITCHED, ISOLATED):
            part_count = 0
            for part in range(cases.first_part[incident], cases.first_part[incident + 1]):
                search.sections[part_count], search.stages[part_count] = cases.section[part], stage
                part_count += last_stage[part] >= stage
            mark = search.clock[0] + 1
            out_count = cut_off(graph, search, part_count, 0)
            for position in range(out_count):
                out[incident, stage, OUT_CUSTOMERS] += graph.weights[
                    search.out[position], CUSTOMERS
                ]
                out[incident, stage, OUT_KW] += graph.weights[search.out[position], MEAN_KW]
        piece_count, queued = _feed(graph, search, mark, out_count, piece_of, pieces, queue)
        for position in range(queued):
            section = queue[position]
            piece, piece_of[section] = piece_of[section], 0
            if graph.has_load[section]:
                pieces[piece, _IS_NEEDED] = 1
                while pieces[piece, _FED_FROM]:
                    piece = pieces[piece, _FED_FROM]
                    pieces[piece, _IS_NEEDED] = 1
                if fed_count < len(fed):
                    fed[fed_count, FED_ISLAND] = first_island + piece
                    fed[fed_count, FED_SECTION] = section
                fed_count += 1
        for piece in range(1, piece_count + 1):
            if pieces[piece, _IS_NEEDED] and pieces[piece, _TIE] >= 0:
                root = piece
                while pieces[root, _FED_FROM]:
                    root = pieces[root, _FED_FROM]
                if tie_count < len(ties):
                    ties[tie_count, TIE_INCIDENT] = incident
                    ties[tie_count, TIE_LINK] = pieces[piece, _TIE]
                    ties[tie_count, TIE_ISLAND] = first_island + root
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
    """Number from 1 the pieces that one tie each can feed, and list their sections in `queue`."""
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
                pieces[piece_count, _TIE] = (
                    graph.arc_link[arc] if graph.arc_stage[arc] == SWITCHED else -1
                )
                pieces[piece_count, _FED_FROM] = piece_of[source]
                pieces[piece_count, _IS_NEEDED] = 0
                piece_of[section], queue[queued] = piece_count, section
                queued += 1
                while done < queued:
                    for onward in range(
                        graph.first_arc[queue[done]], graph.first_arc[queue[done] + 1]
                    ):
                        target = graph.arc_target[onward]
                        is_dead = search.is_out[target] == now and search.blocked[target] != mark
                        if is_dead and graph.arc_stage[onward] < SWITCHED and not piece_of[target]:
                            piece_of[target], queue[queued] = piece_count, target
                            queued += 1
                    done += 1
    return piece_count, queued
