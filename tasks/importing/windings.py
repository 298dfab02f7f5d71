"""A transformer as one branch, or as a star of three, from the figures of its windings."""

import cmath
import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

from tasks.importing.description import HIGH_KV, Row
from tasks.importing.draft import Draft


@dataclass(frozen=True)
class Side:
    """One winding of a transformer, and the bus that it is connected to.

    `tap` multiplies the rated voltage, and is complex where it shifts the phase.
    """

    bus_kv: float
    rated_kv: float
    tap: complex = 1

    @property
    def turns(self) -> complex:
        """The tapped voltage, per unit of the bus's."""
        return self.rated_kv * self.tap / self.bus_kv

    def rating_kva(self, mva: float) -> float:
        """The winding's rated current, as a power at the bus's nominal voltage."""
        return 1000 * mva * self.bus_kv / self.rated_kv


def wound_branch(
    start: Side, end: Side, degrees: float, impedance: complex, no_load: complex
) -> Row:
    """The branch columns of a transformer between two sides.

    `impedance` is per unit of 1 MVA and `no_load` in MVA, both at the end's tapped voltage.

    The no-load admittance y stands in the middle of the impedance z. The π section that
    equals this T has z × (1 + zy / 4) and y / (1 + zy / 4).
    """
    ratio, squared = start.turns / end.turns, abs(end.turns) ** 2
    to_pi = 1 + impedance * no_load.conjugate() / 4
    ohm = impedance * to_pi * squared * end.bus_kv**2
    kva = 1000 * no_load / to_pi.conjugate() / squared
    return {
        "kind": "winding",
        "r_ohm": ohm.real,
        "x_ohm": ohm.imag,
        "tap_ratio": abs(ratio),
        "shift_degree": degrees + math.degrees(cmath.phase(ratio)) or None,
        "no_load_kw": kva.real or None,
        "no_load_kvar": kva.imag or None,
    }


@dataclass(frozen=True)
class Winding:
    """One winding, with its leg of the transformer's star equivalent per unit of 1 MVA."""

    node: str
    rated_kv: float
    mva: float
    impedance: complex
    tap: complex = 1


def star_legs(between: dict[tuple[int, int], complex], count: int) -> list[complex]:
    """Each winding's leg, from the impedances between pairs of windings, numbered from 0.

    The first has half of: those of its pairs with the next two, less that of their own pair.
    """
    first = (between[0, 1] + between[0, 2] - between[1, 2]) / 2 if count > 2 else between[0, 1] / 2
    return [first, *(between[0, other] - first for other in range(1, count))]


def in_open_delta(windings: list[Winding]) -> list[Winding]:
    """The windings of two units between phases, each of which carries a whole line current.

    So they give √3 times the power of one, and lose 4 / 3 of what they would in parallel.
    """
    return [
        replace(x, mva=x.mva * math.sqrt(3) / 2, impedance=x.impedance * 4 / 3) for x in windings
    ]


def add_transformer(
    draft: Draft, name: str, windings: list[Winding], no_load: complex, **more: Any
) -> dict[str, str]:
    """Add a transformer. Gives its branch at each node, or nothing if it joins no two nodes.

    Windings at one node work in parallel, as do those of a bank of single-phase units, and the two
    halves of a split winding. `no_load` is in MVA, and `more` are further columns of its branch.
    """
    by_node = defaultdict(list)
    for winding in windings:
        by_node[winding.node].append(winding)
    if len(by_node) < 2:
        draft.leave_out("what starts and ends at one bus", name)
        return {}
    kv = {node: draft.nodes[node]["voltage_kv"] for node in by_node}
    high, *lows = sorted(map(_in_parallel, by_node.values()), key=lambda each: -kv[each.node])
    side = {x.node: Side(kv[x.node], x.rated_kv, x.tap) for x in (high, *lows)}
    rating = {x.node: side[x.node].rating_kva(x.mva) or None for x in (high, *lows)}
    if len(lows) == 1:
        [low] = lows
        impedance = high.impedance + low.impedance
        row = wound_branch(side[high.node], side[low.node], 0, impedance, no_load)
        is_regulator = kv[high.node] == kv[low.node] <= HIGH_KV
        row |= {"kind": "regulator" if is_regulator else "transformer"}
        row |= {"from_rating_kva": rating[high.node], "rating_kva": rating[low.node]}
        draft.add_branch(name, high.node, low.node, row | more)
        return dict.fromkeys(by_node, name)
    draft.assume("three-winding transformers are stars of three branches, which fail as one", name)
    star = draft.add_inner_node(f"{name} #star", high.node, kv[high.node], is_star=True)
    centre, branches = Side(kv[high.node], high.rated_kv), {high.node: f"{name} #1"}
    row = wound_branch(side[high.node], centre, 0, high.impedance, no_load)
    row |= {"kind": "transformer", "from_rating_kva": rating[high.node]}
    draft.add_branch(branches[high.node], high.node, star, row | more)
    for number, low in enumerate(lows, 2):
        branches[low.node] = f"{name} #{number}"
        row = wound_branch(centre, side[low.node], 0, low.impedance, 0)
        draft.add_branch(branches[low.node], star, low.node, row | {"rating_kva": rating[low.node]})
    return branches


def _in_parallel(windings: list[Winding]) -> Winding:
    admittance = sum(1 / each.impedance for each in windings if each.impedance)
    return replace(
        windings[0],
        mva=sum(each.mva for each in windings),
        impedance=1 / admittance if admittance else 0,
        tap=sum(each.tap for each in windings) / len(windings),
    )
