"""What feeds a CIM model and what draws from it: sources, loads, generation and shunts."""

import math

from tasks.importing.cim.grid import LOAD_KINDS, Grid
from tasks.importing.cim.model import Item
from tasks.importing.description import Row

_FEEDING_KINDS = (
    "ExternalNetworkInjection",
    "EnergySource",
    "SynchronousMachine",
    "EquivalentInjection",
)
_OTHER_INJECTIONS = (
    "AsynchronousMachine",
    "PowerElectronicsConnection",
    "StaticVarCompensator",
    "VsConverter",
    "CsConverter",
)
_GENERATORS = ("SynchronousMachine", "PowerElectronicsConnection")
_RENEWABLES = ("PhotoVoltaicUnit", "PhotovoltaicUnit", "PowerElectronicsWindUnit")
_SHUNT_KINDS = ("LinearShuntCompensator", "NonlinearShuntCompensator", "EquivalentShunt")


def add_powers(grid: Grid) -> None:
    """Add the sources, the generation, the loads and the shunts."""
    injections = {
        item: terminals[0]
        for item, terminals in grid.in_service(*_FEEDING_KINDS, *_OTHER_INJECTIONS)
    }
    sources = _sources(grid, injections)
    is_reversed = _counts_generation_as_positive(grid, injections)
    for item, terminal in injections.items():
        if item in sources:
            _add_source(grid, item, terminal)
        else:
            _add_generation(grid, item, terminal, is_reversed and item.kind in _GENERATORS)
    _add_loads(grid)
    for shunt, (terminal, *_) in grid.in_service(*_SHUNT_KINDS):
        kva = 1000 * _siemens(grid, shunt).conjugate() * grid.kv(terminal) ** 2
        grid.draft.add_shunt(shunt, grid.node(terminal), kva)


def _sources(grid: Grid, injections: dict[Item, Item]) -> list[Item]:
    """The external grids or, if there is none, what the model's load flow takes as its slack."""
    model = grid.model
    references = [
        model.find(x, "AngleRefTopologicalNode") for x in model.every("TopologicalIsland")
    ]
    feeding = [item for item in injections if item.kind in _FEEDING_KINDS]
    grids = [
        item
        for item in feeding
        if item.kind == "ExternalNetworkInjection"
        or (
            item.kind == "EnergySource"
            and item.number("voltageMagnitude")
            and "activePower" not in item.values
        )
    ]
    priorities = [
        x.number("referencePriority") for x in feeding if x.number("referencePriority") > 0
    ]
    slacks = [x for x in feeding if x.number("referencePriority") == min(priorities, default=-1)]
    at_reference = [x for x in feeding if grid.bus(grid.node_of[injections[x]]) in references]
    if found := grids or slacks or at_reference:
        return found
    if not feeding:
        raise model.error(
            "no_source",
            "has no ExternalNetworkInjection, EnergySource, machine or equivalent in service. "
            "Export the model with its feeding grid.",
        )
    largest = min(feeding, key=lambda item: (_kva(grid, item, injections[item]) or 0).real)
    grid.draft.warn("the model marks no source, so the largest infeed is the only one", largest)
    return [largest]


def _add_source(grid: Grid, source: Item, terminal: Item) -> None:
    """Mark a source's node, with its voltage as solved, or else as set, or else the nominal one."""
    grid.draft.assume("external grids and slack generators never fail", source)
    bus = grid.bus(grid.node_of[terminal])
    held = {"voltage_pu": _target_pu(grid, source, terminal), "angle_degree": None}
    if stated := source.number("voltageMagnitude"):
        held["voltage_pu"] = _per_unit(grid, stated, terminal)
    for solved in grid.model.referring(bus, "TopologicalNode", "SvVoltage"):
        if voltage_pu := _per_unit(grid, solved.number("v"), terminal):
            held = {"voltage_pu": voltage_pu, "angle_degree": solved.number("angle") or None}
    grid.draft.nodes[grid.node(terminal)] |= {"is_source": True} | held


def _counts_generation_as_positive(grid: Grid, injections: dict[Item, Item]) -> bool:
    """Whether the file gives generated power a positive sign, against CIM's rule.

    CIM counts all power as drawn. A file does not if what can only generate would draw power.

    In CGMES a synchronous machine may be a pump, so there it shows nothing.
    """
    model, drawn = grid.model, 0.0
    for item, terminal in injections.items():
        units = [
            model.find(item, "PowerElectronicsUnit"),
            *model.referring(item, "PowerElectronicsConnection", *_RENEWABLES),
        ]
        is_motor = "motor" in item.values.get("operatingMode", "").lower()
        is_generator = item.kind == "SynchronousMachine" and grid.is_in_volts and not is_motor
        if is_generator or any(unit and unit.kind in _RENEWABLES for unit in units):
            drawn += (_kva(grid, item, terminal) or 0).real
    if drawn > 0:
        grid.draft.assume("generation counts as positive, against CIM's rule, as the file shows")
    return drawn > 0 or grid.is_from_opendss


def _add_generation(grid: Grid, item: Item, terminal: Item, is_positive: bool) -> None:
    node, kva = grid.node(terminal), _kva(grid, item, terminal) or 0j
    grid.draft.add_generation(item, node, kva if is_positive else -kva)
    control = grid.model.find(item, "RegulatingControl")
    is_regulating = item.flag("regulationStatus", False) or (
        control and control.flag("enabled", True) and item.flag("controlEnabled", False)
    )
    if is_regulating:
        # The solved voltage also stands for a control that watches another node.
        solved = grid.model.referring(
            grid.bus(grid.node_of[terminal]), "TopologicalNode", "SvVoltage"
        )
        target = _target_pu(grid, item, terminal)
        if target and solved:
            target = _per_unit(grid, solved[0].number("v"), terminal) or target
        if target:
            grid.draft.hold_voltage(item, node, target)


def _target_pu(grid: Grid, item: Item, terminal: Item) -> float | None:
    control = grid.model.find(item, "RegulatingControl")
    if control and control.values.get("mode", "").endswith(".voltage"):
        watched = grid.model.find(control, "Terminal")
        at = watched if watched and watched in grid.node_of else terminal
        return _per_unit(grid, control.number("targetValue"), at)
    return _per_unit(grid, item.number("regulationTarget"), terminal)


def _per_unit(grid: Grid, voltage: float, terminal: Item) -> float | None:
    """A voltage in per unit of its terminal's. None for a placeholder, such as 0."""
    per_unit = voltage * grid.to_kv / grid.kv(terminal)
    return per_unit if 0.5 <= per_unit <= 1.5 else None


def _kva(grid: Grid, item: Item, terminal: Item) -> complex | None:
    """A power as set (SSH), as solved (SV), or else as fixed (EQ). None if no profile has it."""
    solved = grid.model.referring(terminal, "Terminal", "SvPowerFlow")
    for holder, active, reactive in (
        (item, "p", "q"),
        (item, "activePower", "reactivePower"),
        *((flow, "p", "q") for flow in solved),
        (item, "pfixed", "qfixed"),
    ):
        if active in holder.values or reactive in holder.values:
            return holder.pair(active, reactive) * grid.to_kva
    return None


def _add_loads(grid: Grid) -> None:
    loads = [(x, ends[0], _kva(grid, x, ends[0])) for x, ends in grid.in_service(*LOAD_KINDS)]
    if loads and all(kva is None and "customerCount" not in x.values for x, _, kva in loads):
        raise grid.model.error(
            "missing_profile",
            "gives no load a power: the SSH profile is missing, and SV too. Name the folder or "
            "zip that has all files of the export.",
        )
    for load, terminal, kva in loads:
        count = load.maybe("customerCount")
        more: Row = {"customers": None if count is None else max(round(count), 0)}
        name, node = grid.names[load], grid.node(terminal)
        if kva is None:
            grid.draft.loads.append({"load_id": name, "node_id": node} | more)
        else:
            grid.draft.add_load(load, name, node, kva, **more, **_shares(grid, load))


def _shares(grid: Grid, load: Item) -> Row:
    """The shares of a load's active power that go with the voltage, and with its square."""
    if not (response := grid.model.find(load, "LoadResponse")):
        return {}
    if response.flag("exponentModel", False):
        # Near the nominal voltage, an exponent acts as a mix of the two whole ones around it.
        exponent = min(max(response.number("pVoltageExponent"), 0), 2)
        current, impedance = 1 - abs(exponent - 1), max(exponent - 1, 0)
    else:
        parts = [
            max(response.number(f"pConstant{x}"), 0) for x in ("Current", "Impedance", "Power")
        ]
        current, impedance = (part / (sum(parts) or math.inf) for part in parts[:2])
    return {"current_share": current or None, "impedance_share": impedance or None}


def _siemens(grid: Grid, shunt: Item) -> complex:
    """A shunt's admittance with the sections that are switched in."""
    sections = shunt.number("sections", shunt.number("normalSections", 1))
    for solved in grid.model.referring(shunt, "ShuntCompensator", "SvShuntCompensatorSections"):
        sections = solved.number("sections", sections)
    points = grid.model.referring(shunt, shunt.kind, "NonlinearShuntCompensatorPoint")
    stepped = sum(x.pair("g", "b") for x in points if x.number("sectionNumber") <= sections)
    # That of the distribution profile is at its own nomU, which for one phase is to neutral.
    rated = shunt.number("nomU") * grid.to_kv if grid.is_in_volts else 0
    to_node = (rated / grid.kv(grid.terminals[shunt][0])) ** 2 if rated else 1
    return (
        shunt.pair("gPerSection", "bPerSection") * sections + stepped + shunt.pair("g", "b")
    ) * to_node
