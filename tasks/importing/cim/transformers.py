"""The transformers of a CIM model: with ends of their own, or as banks of tanks."""

import cmath
import math
from collections import defaultdict

from tasks.importing.cim.grid import Grid
from tasks.importing.cim.lines import open_loose_ends
from tasks.importing.cim.model import Item, Model
from tasks.importing.windings import Winding, add_transformer, in_open_delta, star_legs
from tasks.ingest.network.checks.electrics import LEAST_RATIO, MOST_RATIO

_PHASE_CHANGERS = tuple(
    f"PhaseTapChanger{kind}" for kind in ("Linear", "Symmetrical", "Asymmetrical", "Tabular")
)


def add_transformers(grid: Grid) -> None:
    """Add each transformer, or bank of single-phase units, with its taps as they stand."""
    model, draft = grid.model, grid.draft
    for transformer, terminals, tanks in _banks(grid):
        own_ends = model.referring(transformer, "PowerTransformer", "PowerTransformerEnd")
        units = [_unit(grid, own_ends)] if own_ends else [_tank(grid, tank) for tank in tanks]
        windings = [winding for its_windings, _ in units for winding in its_windings]
        spans = [len(phases) for tank in tanks for phases in _phases(model, tank)]
        if len(tanks) == 2 and spans == [2] * 4:
            windings = in_open_delta(windings)
        if len(windings) < 2:
            raise transformer.error(
                "has fewer than two ends. Export the model again.", "unknown_reference"
            )
        substation = grid.substation(transformer) or grid.substation(grid.node_of[terminals[0]])
        draft.assume("transformers keep their taps, and their vector groups shift no phase")
        branch_at = add_transformer(
            draft,
            grid.names[transformer],
            windings,
            sum(no_load for _, no_load in units),
            station_name=substation.name if substation else None,
        )
        for branch in branch_at.values():
            if not LEAST_RATIO <= draft.branches[branch]["tap_ratio"] <= MOST_RATIO:
                raise transformer.error("has a ratio far from that of its nodes' voltages.")
        open_loose_ends(grid, terminals, branch_at)


def _banks(grid: Grid) -> list[tuple[Item, list[Item], list[Item]]]:
    """Each transformer with its terminals and tanks.

    Single-phase units on different phases between the same nodes are the tanks of the first.
    """
    banks = []
    by_nodes: dict[object, list[list[Item]]] = defaultdict(list)
    for transformer, terminals in grid.in_service("PowerTransformer", ends=2):
        tanks = list(grid.model.referring(transformer, "PowerTransformer", "TransformerTank"))
        phases = _phases(grid.model, tanks[0])[:1] if len(tanks) == 1 else []
        if phases and 0 < len(phases[0]) < 3 and all(x.flag("connected", True) for x in terminals):
            units = by_nodes[frozenset(grid.node_of.get(each) for each in terminals)]
            if units and all(phases != _phases(grid.model, x)[:1] for x in units[0]):
                what = "single-phase units between the same buses are one transformer"
                grid.draft.assume(what, transformer)
                units[0] += tanks
                continue
            units.insert(0, tanks)
        banks.append((transformer, terminals, tanks))
    return banks


def _phases(model: Model, tank: Item) -> list[set[str]]:
    """Of A, B and C, those that each end of a tank lies at."""
    ends = _in_order(model.referring(tank, "TransformerTank", "TransformerTankEnd"))
    codes = (end.values.get("orderedPhases") or end.values.get("phases", "") for end in ends)
    return [set(code.rpartition(".")[2]) & set("ABC") for code in codes]


def _in_order(ends: list[Item]) -> list[Item]:
    return sorted(ends, key=lambda end: end.number("endNumber"))


def _unit(grid: Grid, ends: list[Item]) -> tuple[list[Winding], complex]:
    """The windings of a transformer with ends of its own, and the MVA that it draws without load.

    CGMES gives each end's leg of the star in ohms. CIM100 gives the ohms between pairs of ends.
    """
    model, ends = grid.model, _in_order(ends)
    ends = [end for end in ends if model.follow(end, "Terminal") in grid.node_of]
    kv = [x.number("ratedU") * grid.to_kv or grid.kv(model.follow(x, "Terminal")) for x in ends]
    between = {
        _pair(number, ends.index(other)): mesh.pair("r", "x") / kv[number] ** 2
        for number, end in enumerate(ends)
        for mesh in model.referring(end, "FromTransformerEnd", "TransformerMeshImpedance")
        if (other := model.follow(mesh, "ToTransformerEnd")) in ends
    }
    legs = [end.pair("r", "x") / its_kv**2 for end, its_kv in zip(ends, kv, strict=True)]
    if between and _is_whole(between, len(ends)):
        legs = star_legs(between, len(ends))
    no_load = sum(
        complex(core.number("g"), abs(core.number("b"))) * its_kv**2
        for end, its_kv in zip(ends, kv, strict=True)
        for core in model.referring(end, "TransformerEnd", "TransformerCoreAdmittance") or [end]
    )
    windings = [
        _winding(grid, end, its_kv, end.number("ratedS"), leg)
        for end, its_kv, leg in zip(ends, kv, legs, strict=True)
    ]
    return windings, no_load


def _tank(grid: Grid, tank: Item) -> tuple[list[Winding], complex]:
    """A tank's windings and its MVA without load, from the tests on its data sheet."""
    model, to_mva = grid.model, grid.to_kva / 1000
    ends = _in_order(model.referring(tank, "TransformerTank", "TransformerTankEnd"))
    sheet = model.find(tank, "TransformerTankInfo") or model.find(tank, "AssetDatasheet")
    infos = (
        _in_order(model.referring(sheet, "TransformerTankInfo", "TransformerEndInfo"))
        if sheet
        else []
    )
    bus_kv = [grid.kv(model.follow(end, "Terminal")) for end in ends]
    if len(infos) != len(ends) or not all(info.number("ratedU") > 0 for info in infos):
        grid.draft.leave_out("the impedance and rating of tanks without a data sheet", tank)
        return [_winding(grid, end, kv, 0, 0) for end, kv in zip(ends, bus_kv, strict=True)], 0
    kv = [info.number("ratedU") * grid.to_kv for info in infos]
    between = {}
    for number, info in enumerate(infos):
        for test in model.referring(info, "EnergisedEnd", "ShortCircuitTest"):
            if (other := model.find(test, "GroundedEnds")) in infos:
                pair = _pair(number, infos.index(other))
                r = sum(infos[each].number("r") / kv[each] ** 2 for each in pair)
                z = test.number("leakageImpedance") / kv[number] ** 2
                between[pair] = complex(r, math.sqrt(max(z * z - r * r, 0)))
    legs = star_legs(between, len(ends)) if _is_whole(between, len(ends)) else [0j] * len(ends)
    no_load = 0j
    for info in infos:
        for test in model.referring(info, "EnergisedEnd", "NoLoadTest"):
            whole = test.number("excitingCurrent") / 100 * info.number("ratedS") * to_mva
            active = test.number("loss") / 1000
            no_load += complex(active, math.sqrt(max(whole**2 - active**2, 0)))
    # A single-phase winding is rated between phases, or from phase to neutral.
    rated_kv = [
        min(rated, rated * math.sqrt(3), key=lambda each: abs(each - nominal))
        for rated, nominal in zip(kv, bus_kv, strict=True)
    ]
    return [
        _winding(grid, end, its_kv, info.number("ratedS"), leg)
        for end, its_kv, info, leg in zip(ends, rated_kv, infos, legs, strict=True)
    ], no_load


def _pair(one: int, other: int) -> tuple[int, int]:
    return min(one, other), max(one, other)


def _is_whole(between: dict[tuple[int, int], complex], count: int) -> bool:
    return count > 1 and len(between) >= count * (count - 1) // 2


def _winding(grid: Grid, end: Item, kv: float, rated_power: float, leg: complex) -> Winding:
    model, tap = grid.model, 1 + 0j
    for changer in model.referring(end, "TransformerEnd", "RatioTapChanger", *_PHASE_CHANGERS):
        tap *= _tap(model, changer)
    if not LEAST_RATIO <= abs(tap) <= MOST_RATIO:
        raise end.error("has a tap that changes the voltage several times over.")
    node = grid.node(model.follow(end, "Terminal"))
    return Winding(node, kv, max(rated_power, 0) * grid.to_kva / 1000, leg, tap)


def _tap(model: Model, changer: Item) -> complex:
    """What a tap changer multiplies its end's voltage by: as solved, as set, or else as normal."""
    neutral = changer.number("neutralStep")
    step = changer.number("step", changer.number("normalStep", neutral))
    for solved in model.referring(changer, "TapChanger", "SvTapStep"):
        step = solved.number("position", step)
    for kind in ("RatioTapChangerTable", "PhaseTapChangerTable"):
        table = model.find(changer, kind)
        for point in model.referring(table, kind, f"{kind}Point") if table else []:
            if point.number("step") == round(step):
                return cmath.rect(point.number("ratio") or 1, math.radians(point.number("angle")))
    steps = step - neutral
    change = steps * changer.number("voltageStepIncrement") / 100
    if changer.kind == "PhaseTapChangerAsymmetrical":
        return 1 + cmath.rect(change, math.radians(changer.number("windingConnectionAngle")))
    angle = math.radians(steps * changer.number("stepPhaseShiftIncrement")) + 2 * math.atan(
        change / 2
    )
    return cmath.rect(1 + steps * changer.number("stepVoltageIncrement") / 100, angle)
