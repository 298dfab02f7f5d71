"""Finds each cable's efficient renewal options, by dynamic programming along its segments.

An option is *efficient* if no other has both less cost and less risk. What a segment adds depends
only on whether it and the one before are renewed. So an option that is beaten by another with the
same last choice stays beaten, and is dropped there and then.

A *node* is an option for the segments so far: its cost, its risk, the node that it continues, and
its choice for the last segment. A *run* is a range of nodes in the order of their cost.
"""

from typing import NamedTuple

import numpy as np

from tasks.supply.cables.risks import KEPT, RENEWED
from tasks.support.arrays import Flags, Floats, Numbers
from tasks.support.compiling import inner, kernel

# Equal segments without joints make a subset sum, in which nearly every option is efficient.
_MOST_OPTIONS = 20_000
# The columns of a node.
_COST, _RISK, _PARENT, _CHOICE = range(4)
# The rows of the options found. REMOVED and ADDED count joints, and IS_STEP marks a hull's corner.
CABLE, COST, RISK, KM, REMOVED, ADDED, IS_EFFICIENT, IS_STEP = range(8)
_NOISE = 1e-9
_KEPT_DIGIT, _RENEWED_DIGIT = b"01"
_NO_SEGMENT = -1


class Segments(NamedTuple):
    """The segments of all cables. `first` has each cable's first, and then their count.

    `cents` and `risks` go by segment, the choice for the one before it, and its own. A cable of at
    most `list_all_up_to` segments keeps all its options, efficient or not.
    """

    first: Numbers
    cents: Floats
    risks: Floats
    km: Floats
    has_joint: Flags
    list_all_up_to: int


class Scratch(NamedTuple):
    """The arrays in which the search works, and leaves its results.

    `options` has a column for each option, and `choices` a row of the digits "0" (kept) and "1"
    (renewed). `is_thinned` goes by cable.
    """

    nodes: Floats
    corners: Numbers
    options: Floats
    choices: Numbers
    is_thinned: Flags


def new_scratch(segments: Segments) -> Scratch:
    """Allocate enough for the longest cable."""
    longest, rows = int(np.diff(segments.first).max()), 8 * _MOST_OPTIONS
    return Scratch(
        np.empty((2 * _MOST_OPTIONS * (longest + 4), 4)),
        np.empty(rows, np.int64),
        np.empty((8, rows)),
        np.empty((rows, longest), np.uint8),
        np.zeros(len(segments.first) - 1, np.bool_),
    )


@kernel
def search(segments: Segments, scratch: Scratch, cable: int) -> tuple[int, int]:
    """Write the options of the cables from `cable` on, until the scratch arrays are full.

    Returns the next cable, and the number of options written.
    """
    nodes, count = scratch.nodes, 0
    nodes[0, _COST] = nodes[0, _RISK] = 0
    while cable < len(scratch.is_thinned) and count + 2 * _MOST_OPTIONS < len(scratch.choices):
        start, stop = segments.first[cable], segments.first[cable + 1]
        keeps_all = stop - start <= segments.list_all_up_to
        # The options so far that end in a kept segment start at `kept`, the others at `renewed`.
        kept, renewed, end = 0, 1, 1
        for segment in range(start, stop):
            middle = last = end
            for choice in range(2):
                middle = last
                merged = _merge(
                    nodes, kept, renewed, end, last, segments, segment, choice, keeps_all
                )
                last = _thin(nodes, middle, merged)
                scratch.is_thinned[cable] |= last < merged
            kept, renewed, end = end, middle, last
        last = _merge(nodes, kept, renewed, end, end, segments, _NO_SEGMENT, KEPT, keeps_all)
        for node in range(end, last):
            _write_option(segments, scratch, cable, node, count + node - end)
        _mark_efficient(scratch, count, count + last - end)
        cable, count = cable + 1, count + last - end
    return cable, count


@inner
def _merge(
    nodes: Floats,
    kept: int,
    renewed: int,
    end: int,
    out: int,
    segments: Segments,
    segment: int,
    choice: int,
    keeps_all: bool,
) -> int:
    """Continue two runs with one `choice` for `segment`, and merge them into one run at `out`.

    The runs go from `kept` to `renewed`, and from there to `end`. A node is dropped unless it has
    less risk than all cheaper ones. Returns where the new run ends.
    """
    next_kept, next_renewed, lowest_risk = kept, renewed, np.inf
    cost_after_kept = cost_after_renewed = risk_after_kept = risk_after_renewed = 0.0
    if segment != _NO_SEGMENT:
        cents, risks = segments.cents, segments.risks
        cost_after_kept = cents[segment, KEPT, choice]
        cost_after_renewed = cents[segment, RENEWED, choice]
        risk_after_kept = risks[segment, KEPT, choice]
        risk_after_renewed = risks[segment, RENEWED, choice]
    while next_kept < renewed or next_renewed < end:
        kept_cost = kept_risk = renewed_cost = renewed_risk = np.inf
        if next_kept < renewed:
            kept_cost = nodes[next_kept, _COST] + cost_after_kept
            kept_risk = nodes[next_kept, _RISK] + risk_after_kept
        if next_renewed < end:
            renewed_cost = nodes[next_renewed, _COST] + cost_after_renewed
            renewed_risk = nodes[next_renewed, _RISK] + risk_after_renewed
        if kept_cost < renewed_cost or (kept_cost == renewed_cost and kept_risk <= renewed_risk):
            cost, risk, parent = kept_cost, kept_risk, next_kept
            next_kept += 1
        else:
            cost, risk, parent = renewed_cost, renewed_risk, next_renewed
            next_renewed += 1
        if keeps_all or risk < lowest_risk - _NOISE:
            nodes[out, _COST], nodes[out, _RISK] = cost, risk
            nodes[out, _PARENT], nodes[out, _CHOICE] = parent, choice
            out, lowest_risk = out + 1, risk
    return out


@inner
def _thin(nodes: Floats, start: int, end: int) -> int:
    """Shorten a run that is too long, and return its new end.

    It keeps its first node, and the best within each of many equal ranges of cost.
    """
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
def _write_option(segments: Segments, scratch: Scratch, cable: int, node: int, row: int) -> None:
    """Follow a finished node back to the first segment, and write its option to `row`."""
    nodes, options, start = scratch.nodes, scratch.options, segments.first[cable]
    options[COST, row], options[RISK, row] = nodes[node, _COST], nodes[node, _RISK]
    length = segments.first[cable + 1] - start
    km, removed, added, next_is_new = 0.0, 0, 0, False
    for place in range(length, scratch.choices.shape[1]):
        scratch.choices[row, place] = 0
    for place in range(length - 1, -1, -1):
        node = int(nodes[node, _PARENT])
        is_new = nodes[node, _CHOICE] > 0
        scratch.choices[row, place] = _RENEWED_DIGIT if is_new else _KEPT_DIGIT
        if is_new:
            km += segments.km[start + place]
        if place < length - 1:
            has_joint = segments.has_joint[start + place + 1]
            removed += has_joint and is_new and next_is_new
            added += not has_joint and is_new != next_is_new
        next_is_new = is_new
    options[CABLE, row], options[KM, row] = cable, km
    options[REMOVED, row], options[ADDED, row] = removed, added


@inner
def _mark_efficient(scratch: Scratch, start: int, end: int) -> None:
    """Mark one cable's efficient options, and among them the corners of the convex hull."""
    options, corners, lowest, size = scratch.options, scratch.corners, np.inf, 0
    for row in range(start, end):
        options[IS_EFFICIENT, row] = options[IS_STEP, row] = 0
        if options[RISK, row] < lowest - _NOISE:
            lowest, options[IS_EFFICIENT, row] = options[RISK, row], 1
            while size > 1 and _is_above_chord(options, corners[size - 2], corners[size - 1], row):
                size -= 1
            corners[size], size = row, size + 1
    for corner in range(size):
        options[IS_STEP, corners[corner]] = 1


@inner
def _is_above_chord(options: Floats, left: int, middle: int, right: int) -> bool:
    """Whether the middle option's risk is on or above the straight line between the others."""
    cost, risk = options[COST, middle], options[RISK, middle]
    before = (options[RISK, left] - risk) * (options[COST, right] - cost)
    after = (risk - options[RISK, right]) * (cost - options[COST, left])
    return bool(before <= after * (1 + _NOISE))
