"""The lines and switches of a CIM model."""

import math

import numpy as np
from numpy.typing import NDArray

from schemas.units import KM_IN
from tasks.importing.cim.grid import SERIES_KINDS, SWITCH_KINDS, Grid
from tasks.importing.cim.model import Item, Model
from tasks.importing.cim.nodes import bends
from tasks.importing.conductors import balanced, line_columns
from tasks.importing.description import Row
from tasks.importing.phases import ALL_PHASES

# OpenDSS writes a sequence capacitance 10⁹ times too small, and so below these nF for each metre.
_LEAST_NF_PER_M = 1e-5


def add_lines(grid: Grid) -> list[Row]:
    """Add the lines and other series impedances. Gives the rows of their routes."""
    draft, routes, to_km = grid.draft, [], KM_IN[grid.length_unit]
    for line, terminals in grid.in_service(*SERIES_KINDS, ends=2):
        name, start, end = grid.names[line], *(grid.node(each) for each in terminals[:2])
        if start == end:
            draft.leave_out("what starts and ends at one bus", line)
            continue
        its_phases = _phases(grid, line, terminals, "ACLineSegment", "phase")
        ohm, siemens, phases = _electrics(grid, line, len(its_phases) or 3)
        nanofarad = 1e9 * siemens.imag / (2 * math.pi * draft.frequency_hz)
        if grid.is_from_opendss and nanofarad < _LEAST_NF_PER_M * line.number("length"):
            nanofarad *= 1e9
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
        else:
            # OpenDSS writes 1 for a line that has impedances of its own.
            is_lost = grid.is_from_opendss and length == 1 and "r" in line.values
            row["length_km"] = None if is_lost else length * to_km or None
            row["kind"] = _stated_kind(grid.model, line) or "line"
        draft.add_branch(name, start, end, row)
        open_loose_ends(grid, terminals, dict.fromkeys((start, end), name))
        routes += bends(grid, line)
    return routes


def open_loose_ends(grid: Grid, terminals: list[Item], branch_at: dict[str, str]) -> None:
    """Add an open switch at each terminal that is not connected, as bus-branch models mean it."""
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
        _phases(grid, switch, terminals, "Switch", "phaseSide1")
        amperes = max(switch.number("ratedCurrent"), 0)
        draft.add_branch(name, start, end, {"kind": "coupler", "rating_a": amperes or None})
        draft.add_switch(name, name, start, SWITCH_KINDS[switch.kind], is_open)


def _phases(
    grid: Grid, item: Item, terminals: list[Item], kind: str, attribute: str
) -> frozenset[str]:
    """The phases that a line's or switch's wires name, or else its terminal. Notes them too."""
    wires = grid.model.referring(item, kind, f"{kind}Phase")
    codes = [x.values.get(attribute, "") for x in wires] or [terminals[0].values.get("phases", "")]
    if not (written := "".join(code.rpartition(".")[2] for code in codes)):
        return ALL_PHASES
    # The two halves of a split phase are s1 and s2.
    phases = frozenset(written) & frozenset("ABC12")
    if phases == ALL_PHASES or (not phases and written != "N"):
        return ALL_PHASES
    grid.phases[grid.names[item]] = phases
    return phases


def _electrics(grid: Grid, line: Item, phases: int) -> tuple[complex, complex, int]:
    """The impedance and the admittance to earth of one phase, and the number of phases."""
    model, length = grid.model, line.number("length")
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
    ohm, siemens = _matrices(code, cells)
    return balanced(ohm) * length, balanced(siemens) * length, min(len(ohm), phases)


def _matrices(code: Item, cells: list[Item]) -> NDArray[np.complex128]:
    """The symmetric matrices of impedance and of admittance, from the cells of one triangle.

    Cells without a row and column are numbered down the columns of the lower triangle. Some
    programs number them along its rows, which shows as a diagonal that is not the largest.
    """
    size = round((math.sqrt(8 * len(cells) + 1) - 1) / 2)
    cells = sorted(cells, key=lambda cell: cell.number("sequenceNumber"))
    figures = np.array([[cell.pair("r", "x"), cell.pair("g", "b")] for cell in cells]).T
    places = [(cell.maybe("row"), cell.maybe("column")) for cell in cells]
    if all(None not in place for place in places):
        numbers, ranks = np.unique(np.array(places, float), return_inverse=True)
        size, (rows, columns) = len(numbers), ranks.reshape(-1, 2).T
        is_whole = len({frozenset(place) for place in places}) == size * (size + 1) // 2
    elif is_whole := size * (size + 1) == 2 * len(cells):
        rows, columns = max(
            (np.triu_indices(size), np.tril_indices(size)),
            key=lambda order: abs(figures[0, order[0] == order[1]]).sum(),
        )
    if not is_whole:
        raise code.error(
            f"has {len(cells)} PhaseImpedanceData, which fill no triangle of a matrix."
        )
    matrices = np.zeros((2, size, size), complex)
    matrices[:, rows, columns] = matrices[:, columns, rows] = figures
    return matrices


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
