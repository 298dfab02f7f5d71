"""The loads, the generation and the shunts of an OpenDSS circuit."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from tasks.importing.draft import Draft
from tasks.importing.names import distinct_names, plain_names
from tasks.importing.opendss.circuit import Element, enabled

# The share of its power that goes with the voltage or its square, by a load's `model`.
_SHARES = {2: "impedance_share", 4: "current_share", 5: "current_share"}


def add_powers(circuit: Any, draft: Draft, node_of: dict[str, str]) -> None:
    """Add the loads, the generation and the shunts, at their nodes."""

    def connected(*classes: str) -> Iterator[tuple[Element, str]]:
        for element in enabled(circuit, draft, *classes):
            if element.bus_names[0] in node_of:
                yield element, node_of[element.bus_names[0]]
            else:
                draft.warn(
                    "loads and generation at a bus that no line reaches are left out", element
                )

    for load, node in connected("load", "indmach012"):
        is_load = load.full_name.startswith("load.")
        kva = complex(load.number("kw"), load.number("kvar") if is_load else 0)
        more = {"customers": round(load.number("numcust"))} if is_load else {}
        if is_load and (share := _SHARES.get(int(load.number("model")))):
            more[share] = 1
        is_variable = not is_load or load.text("status") == "variable"
        kva *= circuit.Solution.LoadMult if is_variable else 1
        draft.add_load(load, load.name, node, kva, **more)
    names = plain_names(pl.Series([x["load_id"] for x in draft.loads], dtype=pl.String), "load")
    for row, name in zip(draft.loads, distinct_names(names), strict=True):
        row["load_id"] = name
    if all(row.get("customers") == 1 for row in draft.loads):
        draft.assume("each load is one customer, the default of numcust, so SAIFI is by load")

    for each, node in connected("generator", "storage", "pvsystem"):
        draft.add_generation(each, node, _generated_kva(each))
    for shunt, node in connected("capacitor", "reactor"):
        if len(set(shunt.bus_names)) == 1 and (
            kva := _drawn_kva(shunt, draft.nodes[node]["voltage_kv"])
        ):
            draft.add_shunt(shunt, node, kva)


def _generated_kva(unit: Element) -> complex:
    """The power that a generator, a store or a PV system feeds in.

    Panels give no more than their inverter passes. Generators follow `genmult` unless fixed.
    """
    if unit.full_name.startswith("pvsystem."):
        share = min(unit.number("irradiance"), unit.number("%pmpp") / 100)
        return complex(min(unit.number("pmpp") * share, unit.number("kva")), unit.number("kvar"))
    is_variable = unit.full_name.startswith("generator.") and unit.text("status") == "variable"
    factor: float = unit.circuit.Solution.GenMult if is_variable else 1
    return factor * complex(unit.number("kw"), unit.number("kvar"))


def _drawn_kva(shunt: Element, kv: float) -> complex:
    """What a shunt draws at balanced voltages, however it was defined:  S = Σ V × conj(Y V).

    A neutral has no voltage then, so a reactor from there to earth draws nothing.
    """
    active = shunt.circuit.ActiveCktElement
    conductors = np.array(active.NodeOrder)
    siemens = np.asarray(active.Yprim).view(complex).reshape(len(conductors), -1)
    is_phase = (conductors >= 1) & (conductors <= 3)
    voltages = is_phase * kv / math.sqrt(3) * np.exp(-2j * math.pi / 3 * conductors)
    kva = 1000 * complex(voltages @ (siemens @ voltages).conj())
    return complex(round(kva.real, 6), round(kva.imag, 6))
