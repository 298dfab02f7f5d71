"""Finds each cable's efficient renewal options along its chain of segments.

What a segment adds depends only on whether it and the one before are renewed. So an option that
is beaten by another with the same last choice stays beaten, and is dropped there and then.
"""

from typing import NamedTuple

import numpy as np

from tasks.arrays import Flags, Floats, Numbers
from tasks.compiling import inner, kernel

# Equal segments without joints make a subset sum, in which nearly every option is efficient.
_MOST_OPTIONS = 20_000
_COST, _RISK, _PARENT, _CHOICE = range(4)
CABLE, COST, RISK, KM, REMOVED, ADDED, IS_EFFICIENT, IS_STEP = range(8)
_NOISE = 1e-9
_KEPT, _RENEWED = b"01"


class Chains(NamedTuple):
    """`cents` and `risks` go by segment, the choice for the one before it, and its own."""

    first: Numbers
    cents: Floats
    risks: Floats
    km: Floats
    has_joint: Flags
    list_all_up_to: int


class Room(NamedTuple):
    """Where the search works, and where it leaves options and their choices as "0" and "1"."""

    nodes: Floats
    corners: Numbers
    options: Floats
    choices: Numbers
    is_thinned: Flags


def new_room(chains: Chains) -> Room:
    longest, rows = int(np.diff(chains.first).max()), 8 * _MOST_OPTIONS
    return Room(
        np.empty((2 * _MOST_OPTIONS * (longest + 4), 4)),
        np.empty(rows, np.int64),
        np.empty((8, rows)),
        np.empty((rows, longest), np.uint8),
        np.zeros(len(chains.first) - 1, np.bool_),
    )


@kernel
def search(chains: Chains, room: Room, cable: int) -> tuple[int, int]:
    """From `cable` on, until the room is full. Returns the next cable, and the options written."""
    nodes, count = room.nodes, 0
    nodes[0, _COST] = nodes[0, _RISK] = 0
    while cable < len(room.is_thinned) and count + 2 * _MOST_OPTIONS < len(room.choices):
        start, stop = chains.first[cable], chains.first[cable + 1]
        keeps_all = stop - start <= chains.list_all_up_to
        # The options so far that end in a kept segment start at `kept`, the others at `renewed`.
        kept, renewed, end = 0, 1, 1
        for segment in range(start, stop):
            middle = last = end
            for choice in range(2):
                middle = last
                merged = _merge(nodes, kept, renewed, end, last, chains, segment, choice, keeps_all)
                last = _thin(nodes, middle, merged)
                room.is_thinned[cable] |= last < merged
            kept, renewed, end = end, middle, last
        last = _merge(nodes, kept, renewed, end, end, chains, -1, 0, keeps_all)
        for node in range(end, last):
            _describe(chains, room, cable, node, count + node - end)
        _mark_best(room, count, count + last - end)
        cable, count = cable + 1, count + last - end
    return cable, count


@inner
def _merge(
    nodes: Floats,
    kept: int,
    renewed: int,
    end: int,
    out: int,
    chains: Chains,
    segment: int,
    choice: int,
    keeps_all: bool,
) -> int:
    """Writes both runs, carried over `segment` (or none), from `out`. Returns where they end."""
    one, other, lowest = kept, renewed, np.inf
    cost_0 = cost_1 = risk_0 = risk_1 = 0.0
    if segment >= 0:
        cents, risks = chains.cents, chains.risks
        cost_0, cost_1 = cents[segment, 0, choice], cents[segment, 1, choice]
        risk_0, risk_1 = risks[segment, 0, choice], risks[segment, 1, choice]
    while one < renewed or other < end:
        first = second = (np.inf, np.inf)
        if one < renewed:
            first = (nodes[one, _COST] + cost_0, nodes[one, _RISK] + risk_0)
        if other < end:
            second = (nodes[other, _COST] + cost_1, nodes[other, _RISK] + risk_1)
        if first[0] < second[0] or (first[0] == second[0] and first[1] <= second[1]):
            (cost, risk), parent, one = first, one, one + 1
        else:
            (cost, risk), parent, other = second, other, other + 1
        if keeps_all or risk < lowest - _NOISE:
            nodes[out, _COST], nodes[out, _RISK] = cost, risk
            nodes[out, _PARENT], nodes[out, _CHOICE] = parent, choice
            out, lowest = out + 1, risk
    return out


@inner
def _thin(nodes: Floats, start: int, end: int) -> int:
    """Keeps the first, and the best within each of many equal ranges of cost."""
    if end - start <= _MOST_OPTIONS:
        return end
    width, out = 2 * nodes[end - 1, _COST] / _MOST_OPTIONS, start + 1
    for node in range(start + 1, end):
        if node == end - 1 or nodes[node, _COST] // width < nodes[node + 1, _COST] // width:
            for column in range(4):
                nodes[out, column] = nodes[node, column]
            out += 1
    return out


@inner
def _describe(chains: Chains, room: Room, cable: int, node: int, row: int) -> None:
    nodes, options, start = room.nodes, room.options, chains.first[cable]
    options[COST, row], options[RISK, row] = nodes[node, _COST], nodes[node, _RISK]
    length, km, removed, added, next_is_new = chains.first[cable + 1] - start, 0.0, 0, 0, False
    for place in range(length, room.choices.shape[1]):
        room.choices[row, place] = 0
    for place in range(length - 1, -1, -1):
        node = int(nodes[node, _PARENT])
        is_new = nodes[node, _CHOICE] > 0
        room.choices[row, place] = _RENEWED if is_new else _KEPT
        km += is_new * chains.km[start + place]
        if place < length - 1:
            has_joint = chains.has_joint[start + place + 1]
            removed += has_joint and is_new and next_is_new
            added += not has_joint and is_new != next_is_new
        next_is_new = is_new
    options[CABLE, row], options[KM, row] = cable, km
    options[REMOVED, row], options[ADDED, row] = removed, added


@inner
def _mark_best(room: Room, start: int, end: int) -> None:
    """The efficient options, and among them the corners of the convex hull."""
    options, corners, lowest, size = room.options, room.corners, np.inf, 0
    for row in range(start, end):
        options[IS_EFFICIENT, row] = options[IS_STEP, row] = 0
        if options[RISK, row] < lowest - _NOISE:
            lowest, options[IS_EFFICIENT, row] = options[RISK, row], 1
            while size > 1 and _is_above(options, corners[size - 2], corners[size - 1], row):
                size -= 1
            corners[size], size = row, size + 1
    for corner in range(size):
        options[IS_STEP, corners[corner]] = 1


@inner
def _is_above(options: Floats, left: int, middle: int, right: int) -> bool:
    cost, risk = options[COST, middle], options[RISK, middle]
    before = (options[RISK, left] - risk) * (options[COST, right] - cost)
    after = (risk - options[RISK, right]) * (cost - options[COST, left])
    return bool(before <= after * (1 + _NOISE))
