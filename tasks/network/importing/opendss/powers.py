"""The loads, the generation and the shunts of an OpenDSS circuit."""

from collections.abc import Iterator
from typing import Any

import polars as pl

from tasks.network.importing.draft import Draft
from tasks.network.importing.names import distinct_names, plain_names
from tasks.network.importing.opendss.circuit import Element, enabled

# The share of its power that goes with the voltage or its square, by a load's `model`.
_SHARES = {2: "impedance_share", 4: "current_share", 5: "current_share"}


def add_powers(circuit: Any, draft: Draft, node_of: dict[str, str]) -> None:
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
        draft.add_load(load, load.name, node, kva * circuit.Solution.LoadMult, **more)
    names = plain_names(pl.Series([x["load_id"] for x in draft.loads], dtype=pl.String), "load")
    for row, name in zip(draft.loads, distinct_names(names), strict=True):
        row["load_id"] = name
    if all(row.get("customers") == 1 for row in draft.loads):
        draft.assume("each load is one customer, the default of numcust, so SAIFI is by load")

    for each, node in connected("generator", "storage", "pvsystem"):
        is_solar = each.full_name.startswith("pvsystem.")
        kw = each.number("pmpp") * each.number("irradiance") if is_solar else each.number("kw")
        draft.add_generation(each, node, complex(kw, each.number("kvar")))
    for shunt, node in connected("capacitor", "reactor"):
        if len(set(shunt.bus_names)) == 1:
            kvar, kv = shunt.numbers("kvar"), shunt.number("kv")
            if shunt.full_name.startswith("capacitor."):
                kvar = [-x * on for x, on in zip(kvar, shunt.numbers("states"), strict=True)]
            # One phase is rated from phase to neutral, and is then taken to fit its bus.
            to_node = (draft.nodes[node]["voltage_kv"] / kv) ** 2 if shunt.phases > 1 and kv else 1
            # A reactor from a neutral to earth carries no balanced current.
            if set(shunt.buses[0].split(".")[1:] or "1") & set("123"):
                draft.add_shunt(shunt, node, 1j * sum(kvar) * to_node)
