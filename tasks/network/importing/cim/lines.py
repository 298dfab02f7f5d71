"""The lines and switches of a CIM model."""

import math
import statistics

import numpy as np

from tasks.network.importing.cim.grid import SERIES_KINDS, SWITCH_KINDS, Grid
from tasks.network.importing.cim.model import Item, Model
from tasks.network.importing.cim.nodes import bends
from tasks.network.importing.conductors import balanced, guessed_kind, line_columns
from tasks.network.importing.description import Row

# The reactance from which a missing length is worked out: an overhead line's.
_USUAL_OHM_PER_KM = 0.4
# No line has so little impedance on a kilometre, so its length must be in metres.
_LEAST_OHM_PER_KM = 0.005


def add_lines(grid: Grid) -> list[Row]:
    """Add the lines and other series impedances. Gives the rows of their routes."""
    draft, routes, to_km = grid.draft, [], _length_unit(grid)
    for line, terminals in grid.in_service(*SERIES_KINDS, ends=2):
        name, start, end = grid.names[line], *(grid.node(each) for each in terminals[:2])
        if start == end:
            draft.leave_out("what starts and ends at one bus", line)
            continue
        ohm, siemens, phases = _electrics(grid, line)
        nanofarad = 1e9 * siemens.imag / (2 * math.pi * draft.frequency_hz)
        row = line_columns(ohm, nanofarad, _amperes(grid.model, line, terminals), phases)
        start_kv, end_kv = grid.kv(terminals[0]), grid.kv(terminals[1])
        row["no_load_kw"] = 1000 * siemens.real * end_kv**2 or None
        row["no_load_kvar"] = -1000 * min(siemens.imag, 0) * end_kv**2 or None
        # A line has no ratio, so nominal voltages that differ need one to undo theirs.
        row["tap_ratio"] = end_kv / start_kv if start_kv != end_kv else None
        if line.kind != "ACLineSegment":
            draft.assume("impedances are branches that never fail", line)
            row["kind"] = "impedance"
        elif (length := line.number("length")) < 0:
            raise line.error("has a negative length.")
        elif km := length * to_km:
            kind = _stated_kind(grid.model, line) or guessed_kind(name, km, ohm, nanofarad, draft)
            row |= {"kind": kind, "length_km": km}
        else:
            draft.warn(
                f"lines without a length are overhead lines, with a km for each "
                f"{_USUAL_OHM_PER_KM} "
                "Ω of reactance. Failure rates go by length, so give length_km",
                name,
            )
            row |= {"kind": "overhead_line", "length_km": abs(ohm.imag) / _USUAL_OHM_PER_KM}
        draft.add_branch(name, start, end, row)
        open_loose_ends(grid, terminals, dict.fromkeys((start, end), name))
        routes += bends(grid, line)
    return routes


def open_loose_ends(grid: Grid, terminals: list[Item], branch_at: dict[str, str]) -> None:
    """A terminal that is not connected is how a bus-branch model writes an open switch."""
    for terminal in terminals:
        node = grid.node(terminal) if terminal in grid.node_of else ""
        if node in branch_at and not terminal.flag("connected", True):
            name = f"{branch_at[node]} #open at {node}"
            grid.draft.assume("a branch that is connected at one end only is a tie", name)
            grid.draft.add_switch(name, branch_at[node], node, "disconnector", True)


def add_switches(grid: Grid) -> None:
    """Add each switch as a coupler, in the state of the SSH profile, or else its normal one."""
    draft = grid.draft
    for switch, terminals in grid.in_service(*SWITCH_KINDS, ends=2):
        name, start, end = grid.names[switch], *(grid.node(each) for each in terminals[:2])
        if start == end:
            draft.leave_out("switches within one bus", switch)
            continue
        is_normally_open = switch.flag("normalOpen", False)
        is_open = switch.flag("open", is_normally_open) or not all(
            each.flag("connected", True) for each in terminals
        )
        if is_open != is_normally_open:
            draft.assume("switches stay as they stand, though normalOpen says otherwise", name)
        if switch.kind == "Switch":
            draft.assume("switches of no stated type are disconnectors", name)
        amperes = max(switch.number("ratedCurrent"), 0)
        draft.add_branch(name, start, end, {"kind": "coupler", "rating_a": amperes or None})
        draft.add_switch(name, name, start, SWITCH_KINDS[switch.kind], is_open)


def _length_unit(grid: Grid) -> float:
    """The kilometres in a unit of length. Some programs write metres where CGMES asks for km."""
    per_unit = [
        abs(line.pair("r", "x")) / line.number("length")
        for line in grid.model.every("ACLineSegment")
        if line.number("length") > 0 and line.pair("r", "x")
    ]
    if not grid.is_in_volts and per_unit and statistics.median(per_unit) < _LEAST_OHM_PER_KM:
        grid.draft.assume("but lengths are in metres, as their impedances show")
        return 0.001
    return 0.001 if grid.is_in_volts else 1


def _electrics(grid: Grid, line: Item) -> tuple[complex, complex, int]:
    """The impedance and the admittance to earth of one phase, and the number of phases."""
    model, length = grid.model, line.number("length")
    wires = model.referring(line, "ACLineSegment", "ACLineSegmentPhase")
    phases = sum(not wire.values.get("phase", "").endswith(".N") for wire in wires) or 3
    if "PerLengthImpedance" not in line.values:
        if "r" not in line.values and "x" not in line.values:
            grid.draft.leave_out(
                "the impedance of lines that give only their wires, or nothing", line
            )
        return line.pair("r", "x"), line.pair("gch", "bch"), phases
    code = model.follow(line, "PerLengthImpedance")
    cells = model.referring(code, "PhaseImpedance", "PhaseImpedanceData")
    if not cells:
        return code.pair("r", "x") * length, code.pair("gch", "bch") * length, phases
    # The lower triangle, row by row.
    size = round((math.sqrt(8 * len(cells) + 1) - 1) / 2)
    if size * (size + 1) != 2 * len(cells):
        raise code.error(
            f"has {len(cells)} PhaseImpedanceData, which fill no triangle of a matrix."
        )
    order = ("sequenceNumber", "row", "column")
    cells = sorted(cells, key=lambda cell: [cell.number(each) for each in order])
    lower, figures = np.tril_indices(size), []
    for pair in (("r", "x"), ("g", "b")):
        matrix = np.zeros((size, size), complex)
        matrix[lower] = matrix.T[lower] = [cell.pair(*pair) for cell in cells]
        figures.append(balanced(matrix) * length)
    return figures[0], figures[1], min(size, phases)


def _stated_kind(model: Model, line: Item) -> str | None:
    wires = model.referring(line, "ACLineSegment", "ACLineSegmentPhase")
    kinds = {info.kind for wire in (line, *wires) if (info := model.find(wire, "WireInfo"))}
    if any("Cable" in kind for kind in kinds):
        return "cable"
    return "overhead_line" if kinds else None


def _amperes(model: Model, line: Item, terminals: list[Item]) -> float | None:
    """The lowest permanent current limit (PATL) or, if none is marked so, the lowest of all."""
    sets = model.referring(line, "Equipment", "OperationalLimitSet")
    for terminal in terminals:
        own = model.find(terminal, "OperationalLimitSet")
        sets = [
            *sets,
            *model.referring(terminal, "Terminal", "OperationalLimitSet"),
            *filter(None, [own]),
        ]
    limits = []
    for limit in (
        x for each in sets for x in model.referring(each, "OperationalLimitSet", "CurrentLimit")
    ):
        kind = model.find(limit, "OperationalLimitType")
        marks = (
            [kind.values.get(x, "").lower() for x in ("limitType", "kind", "name")] if kind else []
        )
        if (amperes := limit.number("value", limit.number("normalValue"))) > 0:
            limits.append((not any(mark.endswith("patl") for mark in marks), amperes))
    return min(limits)[1] if limits else None
