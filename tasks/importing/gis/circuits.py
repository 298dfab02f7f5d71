"""Parts circuits that only touch in the drawing, where the lines are drawn the way power flows.

Two circuits on one pole, a crossing and an opened jumper all look like a junction, and would close
a loop. But in a radial network just one line leads into each node. So where two lead in that are
both fed along their direction, and nothing else is there, they belong to different circuits.
"""

import numpy as np
import polars as pl

from tasks.importing.account import WARNINGS, Account
from tasks.importing.gis.drawing import Drawing
from tasks.importing.graph import in_group_of, joined, steps_from
from tasks.support.arrays import Flags, Numbers

# The share of the lines that must be fed along their direction, for that to mean something.
_DIRECTED_SHARE = 0.9


def part_circuits(
    ends: pl.DataFrame, points: pl.DataFrame, pieces: Drawing, account: Account
) -> pl.DataFrame:
    """The ends, with a node of its own for each further circuit at a junction."""
    node, count = ends["node"].to_numpy(), pieces.count
    placed = points.drop_nulls("node")
    size = int(np.concatenate([node, placed["node"], placed["far_node"].drop_nulls()]).max()) + 1
    sources = placed.filter(role="source")["node"].to_numpy()
    closed = placed.drop_nulls("far_node").filter(~pl.col("is_open").fill_null(False))
    one, other = closed["node"].to_numpy(), closed["far_node"].to_numpy()
    is_bare = np.ones(size, bool)
    is_bare[placed.filter(pl.col("role") != "load")["node"]] = False

    def fed_lines(nodes: Numbers) -> int:
        groups = joined(
            size + 2 * count, np.append(nodes[:count], one), np.append(nodes[count:], other)
        )
        return int(in_group_of(groups, sources)[nodes[:count]].sum())

    for tails, heads in (
        np.arange(2 * count).reshape(2, -1),
        np.arange(2 * count).reshape(2, -1)[::-1],
    ):
        meeting = is_bare & (np.bincount(node[heads], minlength=size) > 1)
        # Lines that are drawn any way round meet head to head at a quarter of all nodes.
        if (
            not (meeting.any() and len(sources))
            or meeting.sum() > count * (1 - _DIRECTED_SHARE) + 1
        ):
            continue
        pairs = np.concatenate([node[tails], one, other]), np.concatenate([node[heads], other, one])
        is_fed = np.isfinite(steps_from(sources, size, *pairs, is_directed=True))[node[tails]]
        leads_in = np.zeros(2 * count, bool)
        leads_in[heads[is_fed]] = True
        is_shared = is_bare & (np.bincount(node[leads_in], minlength=size) > 1)
        if is_fed.mean() < _DIRECTED_SHARE or not is_shared.any():
            continue
        parted = _parted(node, is_shared, leads_in, pieces, size)
        if fed_lines(parted) == fed_lines(node):
            what = (
                "two circuits that meet in the drawing would close a loop, and are kept apart. If "
                "the loop is real, set radial = false in the mapping"
            )
            moved = ends.filter(leads_in & (parted != node))
            account.note_places(WARNINGS, what, moved)
            return ends.with_columns(node=parted)
    return ends


def _parted(
    node: Numbers, is_shared: Flags, leads_in: Flags, pieces: Drawing, size: int
) -> Numbers:
    """Give each circuit its own node. A line that leads in keeps the straightest way on."""
    parted, at_shared = node.copy(), np.flatnonzero(is_shared[node])
    angle = dict(zip(at_shared.tolist(), pieces.angles(at_shared), strict=True))
    for _, rows in pl.DataFrame({"node": node[at_shared], "end": at_shared}).group_by(
        "node", maintain_order=True
    ):
        incoming = [end for end in rows["end"] if leads_in[end]]
        for end in incoming[1:]:
            parted[end], size = size, size + 1
        onward = [end for end in rows["end"] if not leads_in[end]]
        free = list(incoming)
        while onward:
            pairs = ((one, other) for one in free or incoming for other in onward)
            one, other = min(pairs, key=lambda pair: np.cos(angle[pair[0]] - angle[pair[1]]))
            parted[other] = parted[one]
            onward.remove(other)
            free = [end for end in free if end != one]
    return parted
