"""The description of the network in an OpenDSS script, as a balanced one."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import networkx as nx
import polars as pl
from dss import DSSException

from schemas.problems import InputError, Problem
from tasks.importing.conductors import line_columns
from tasks.importing.description import LOW_KV, Description, Lengths, Row
from tasks.importing.draft import OUT_OF_SERVICE, Draft
from tasks.importing.names import distinct_names, plain_names
from tasks.importing.opendss.circuit import Element, elements, enabled
from tasks.importing.opendss.failures import Device, Failures, failures_of, own_types, read_devices
from tasks.importing.opendss.lines import LineReader
from tasks.importing.opendss.powers import add_powers
from tasks.importing.opendss.script import Script
from tasks.importing.opendss.transformers import Bank, read_banks
from tasks.importing.phases import ALL_PHASES, join_phases
from tasks.importing.windings import add_transformer

_UNMODELLED = (
    "isource",
    "vccs",
    "fault",
    "upfc",
    "gicsource",
    "gicline",
    "gictransformer",
    "vsconverter",
)


@dataclass(frozen=True)
class _Series:
    """A line, a switch, or a reactor or capacitor between two buses."""

    full_name: str
    buses: list[str]
    row: Row
    failures: Failures
    open_ends: list[int]
    is_enabled: bool
    phases: frozenset[str]


def read_opendss(path: Path, length_unit: str | None = None) -> Description:
    """Describe the network in a script. `length_unit` is that of the lines that have none."""
    try:
        return _described(path, length_unit)
    except InputError as error:
        # An element does not know its file, so its faults name the master script.
        raise InputError(*(replace(x, file=x.file or path.name) for x in error.problems)) from None


def _described(path: Path, length_unit: str | None) -> Description:
    draft = Draft()
    script = Script(draft)
    script.run(path)
    if not script.engine.NumCircuits:
        message = "defines no circuit. Name the master script, which has New Circuit."
        raise InputError(Problem("bad_script", message, path.name))
    circuit = script.engine.ActiveCircuit
    devices = read_devices(circuit, draft)
    _solve(circuit, draft, path.name)
    draft.frequency_hz = circuit.Solution.Frequency
    draft.assume("phases are summed, as if balanced, and a fault takes out all of them")
    banks = read_banks(circuit, draft)
    lines = LineReader(circuit, script.lines, draft)
    series = _read_series(circuit, draft, lines)
    lines.settle_units(length_unit, script.places, path.name)
    node_of = _add_nodes(circuit, draft, series, banks, script.places)
    failures = _add_branches(draft, node_of, series, banks, devices)
    add_powers(circuit, draft, node_of)
    for element in elements(circuit, *_UNMODELLED):
        draft.leave_out("elements of other classes", element)
    has_protection = any(switch["kind"] != "disconnector" for switch in draft.switches)
    lengths = Lengths("km", (), "km" if lines.confirms(length_unit) else None, has_ohms_by_km=False)
    if not (has_protection or lines.has_own_rates):
        draft.assume("the script is for load flows only, so its default fault rates are not used")
        return draft.description(
            lengths=lengths, hidden_disconnectors="none", has_earthed_neutral=True
        )
    draft.assume("fault rates, repair times and protection are the script's, with its defaults")
    types = own_types(draft, failures)
    return draft.description(lengths=lengths, component_types=types, is_reliability_model=True)


def _solve(circuit: Any, draft: Draft, file: str) -> None:
    """Run a load flow, which works out the lines' geometries and the regulators' taps."""
    try:
        circuit.Solution.BuildYMatrix(2, True)
    except DSSException as error:
        message = f"OpenDSS cannot build this circuit: {' '.join(str(error.args[-1]).split())}"
        raise InputError(Problem("bad_script", message, file)) from None
    with suppress(DSSException):
        circuit.Solution.SolveSnap()
    if circuit.Solution.Converged:
        draft.assume("transformers keep the taps that OpenDSS finds at the peak")
    else:
        draft.warn("OpenDSS finds no load flow for the circuit, so its taps may be off")


def _read_series(circuit: Any, draft: Draft, lines: LineReader) -> list[_Series]:
    """The elements between two buses."""
    series = []
    for element in elements(circuit, "line", "reactor", "capacitor"):
        is_line, buses = element.full_name.startswith("line."), element.bus_names
        is_switch = is_line and element.text("switch") in ("yes", "true")
        if len(buses) < 2 or buses[0] == buses[1]:
            if is_line:
                draft.leave_out("what starts and ends at one bus", element)
        elif not (element.is_enabled or is_switch):
            draft.leave_out(OUT_OF_SERVICE, element)
        else:
            failures = lines.failures(element) if is_line else failures_of(element)
            open_ends = element.open_ends()
            row = (
                {"kind": "coupler"}
                if is_switch
                else lines.row(element)
                if is_line
                else _impedance(element)
            )
            series.append(
                _Series(
                    element.full_name,
                    buses,
                    row,
                    failures,
                    open_ends,
                    element.is_enabled,
                    element.phase_names,
                )
            )
    return series


def _impedance(element: Element) -> Row:
    if element.full_name.startswith("reactor."):
        ohm = complex(element.number("r"), element.number("x"))
    else:
        radians = 2 * math.pi * element.circuit.Solution.Frequency
        ohm = -1e6j / (radians * sum(element.numbers("cuf")) or math.inf)
    return {"kind": "impedance"} | line_columns(ohm, 0, None, element.phases)


def _add_nodes(
    circuit: Any,
    draft: Draft,
    series: list[_Series],
    banks: list[Bank],
    places: dict[str, tuple[float, float]],
) -> dict[str, str]:
    """Add the buses with their voltages. Gives each bus's node.

    What lines and regulators join has the voltage of its source, or else of the winding that feeds
    it. Voltage bases are not used: a script need not have any, nor one for each level.
    """
    areas, held = nx.Graph(), {}
    # The voltages that a bus may have, each after its rank: a source 2, a lower winding 1.
    offered: dict[str, list[tuple[int, float]]] = {}
    areas.add_edges_from(each.buses for each in series if each.is_enabled)
    for bank in banks:
        highest = max(winding.rated_kv for winding in bank.windings)
        nx.add_path(areas, [x.node for x in bank.windings if x.rated_kv == highest])
        for winding in bank.windings:
            areas.add_node(winding.node)
            offered.setdefault(winding.node, []).append(
                (winding.rated_kv < highest, winding.rated_kv)
            )
    for source in enabled(circuit, draft, "vsource"):
        bus = source.bus_names[0]
        areas.add_node(bus)
        kv = source.number("basekv") * (1 if source.phases > 1 else math.sqrt(3))
        offered.setdefault(bus, []).append((2, kv))
        held[bus] = {"is_source": True, "voltage_pu": source.number("pu")}
        draft.assume("sources never fail, and hold their voltage at any load", source)
    areas.add_edges_from(x.buses for x in series if all(bus in areas for bus in x.buses))
    kv_of: dict[str, float] = {}
    for area in nx.connected_components(areas):
        if offers := [offer for bus in area for offer in offered.get(bus, ())]:
            kv_of |= dict.fromkeys(area, max(offers)[1])
    buses = [bus for bus in areas if bus in kv_of]
    names = distinct_names(plain_names(pl.Series(buses, dtype=pl.String), "bus").fill_null("bus"))
    for bus, name in zip(buses, names, strict=True):
        row = {"node_id": name, "is_source": False, "voltage_kv": kv_of[bus]} | held.get(bus, {})
        draft.nodes[name] = row | dict(zip("xy", places.get(bus, ()), strict=False))
    return dict(zip(buses, names, strict=True))


def _add_branches(
    draft: Draft,
    node_of: dict[str, str],
    series: list[_Series],
    banks: list[Bank],
    devices: dict[str, list[Device]],
) -> dict[str, Failures]:
    """Add the branches with their switches. Gives the failures of each."""
    written = [
        each.partition(".")[2]
        for each in [x.full_name for x in series] + [x.units[0] for x in banks]
    ]
    names = distinct_names(plain_names(pl.Series(written, dtype=pl.String), "element")).to_list()
    failures, phases = {}, {}
    for each, name in zip(series, names, strict=False):
        if not all(bus in node_of for bus in each.buses):
            what = (
                "what no transformer or source is joined to" if each.is_enabled else OUT_OF_SERVICE
            )
            draft.leave_out(what, each.full_name)
            continue
        nodes = [node_of[bus] for bus in each.buses]
        draft.add_branch(name, nodes[0], nodes[1], each.row)
        its = devices.pop(each.full_name, [])
        its += [
            Device(f"{name} #open {end + 1}", "disconnector", end, True) for end in each.open_ends
        ]
        if not each.is_enabled:
            draft.assume("disabled switches between two buses of the circuit are open ties", name)
        if each.row["kind"] == "coupler" and (not its or not each.is_enabled):
            its.append(Device(name, "disconnector", 0, not each.is_enabled))
        for device in its:
            draft.add_switch(
                device.name, name, nodes[min(device.end, 1)], device.kind, device.is_open
            )
        failures[name] = each.failures
        if each.phases != ALL_PHASES:
            phases[name] = each.phases
    for bank, name in zip(banks, names[len(series) :], strict=True):
        if branch := _add_bank(draft, node_of, bank, name, devices):
            failures[branch] = bank.failures
    for device in (device for its in devices.values() for device in its):
        draft.leave_out("protection of what is no branch", device.name)
    # Each single-phase distribution transformer has its own service cables.
    services = {
        node_of[x.node]
        for bank in banks
        if len(bank.units) > 1
        for x in bank.windings
        if x.rated_kv <= LOW_KV
    }
    join_phases(draft, phases, services)
    return failures


def _add_bank(
    draft: Draft, node_of: dict[str, str], bank: Bank, name: str, devices: dict[str, list[Device]]
) -> str | None:
    """Add a bank with its switches. Gives the branch that carries its failures."""
    if len(bank.units) > 1:
        draft.assume("single-phase units between the same buses are one transformer", *bank.units)
    windings = [replace(winding, node=node_of[winding.node]) for winding in bank.windings]
    if not (branch_at := add_transformer(draft, name, windings, bank.no_load)):
        return None
    first = next(iter(branch_at.values()))
    for device in (device for unit in bank.units for device in devices.pop(unit, [])):
        node = windings[min(device.end, len(windings) - 1)].node
        draft.add_switch(device.name, branch_at[node], node, device.kind, device.is_open)
    for node in sorted(node_of[bus] for bus in bank.open_buses):
        draft.add_switch(f"{name} #open at {node}", branch_at[node], node, "disconnector", True)
    return first
