"""pandapower's lines, impedances and bus switches as branches, and the ratings of switches."""

import math

from tasks.importing.description import Row
from tasks.importing.draft import Draft
from tasks.importing.pandapower.file import Element

_LINE_TYPES = {"ol": "overhead_line", "cs": "cable", "": "line"}
# pandapower's default for the ratio of a bus switch's resistance to its reactance.
_SWITCH_R_OVER_X = 2


def line_row(line: Element, start_kv: float, end_kv: float, draft: Draft) -> Row:
    """The branch columns of one circuit of a line.

    pandapower's ohms are those at from_bus, and ours those at to_node. Where the two differ in
    voltage, an impedance is referred by (end_kv / start_kv)².
    """
    km, referred = line.number("length_km", least=0), (end_kv / start_kv) ** 2
    amperes = 1000 * line.number("max_i_ka", 0, 0) * line.positive("df", 1)
    nanofarad = line.number("c_nf_per_km", 0) * km
    if (kind := line.text("type")) not in _LINE_TYPES:
        draft.assume(f'lines of the unknown type "{kind}" are cables', line)
    if not amperes:
        draft.assume("lines without max_i_ka carry any current", line)
    row = {
        "kind": _LINE_TYPES.get(kind, "cable"),
        "length_km": km,
        "r_ohm": line.number("r_ohm_per_km") * km * referred,
        "x_ohm": line.number("x_ohm_per_km") * km * referred,
        "capacitance_nf": max(nanofarad, 0) / referred,
        "no_load_kw": line.number("g_us_per_km", 0) * km * start_kv**2 / 1000 or None,
        "rating_a": amperes or None,
    }
    if nanofarad < 0:
        draft.assume("a negative capacitance is an inductance to earth", line)
        row["no_load_kvar"] = -2e-6 * math.pi * draft.frequency_hz * nanofarad * start_kv**2
    if amperes and start_kv != end_kv:
        row["from_rating_kva"] = math.sqrt(3) * start_kv * amperes
    return row


def impedance_row(impedance: Element, end_kv: float, draft: Draft) -> Row:
    """The branch columns of an impedance: ohms = per-unit value × kV² / MVA."""
    draft.assume("impedances are branches that never fail and have no rating", impedance)
    mva, number = impedance.positive("sn_mva"), impedance.number
    r, x = number("rft_pu"), number("xft_pu")
    g, b = ([number(f"{part}{end}_pu", 0) for end in "ft"] for part in "gb")
    if (r, x, g[0], b[0]) != (number("rtf_pu", r), number("xtf_pu", x), g[1], b[1]):
        draft.assume(
            "asymmetric impedances have rft_pu and xft_pu both ways and the mean of their shunts "
            "at both ends, so voltages differ from pandapower's",
            impedance,
        )
    return {
        "kind": "impedance",
        "r_ohm": r * end_kv**2 / mva,
        "x_ohm": x * end_kv**2 / mva,
        "no_load_kw": 1000 * mva * sum(g) or None,
        "no_load_kvar": -1000 * mva * sum(b) or None,
    }


def coupler_row(switch: Element, start_kv: float, end_kv: float) -> Row:
    """The branch columns of a switch between two buses."""
    ohm = switch.number("z_ohm", 0, 0) * (end_kv / start_kv) ** 2
    x = ohm / math.hypot(1, _SWITCH_R_OVER_X)
    row: Row = {"kind": "coupler"} | ({"r_ohm": _SWITCH_R_OVER_X * x, "x_ohm": x} if ohm else {})
    amperes = 1000 * switch.number("in_ka", 0, 0)
    return row | {"rating_a": amperes} if amperes else row


def limit_current(branch: Row, node: str, amperes: float, draft: Draft) -> bool:
    """Lowers the branch's rating at one end to a switch's. False if it is that low already."""
    to_kva = {
        end: math.sqrt(3) * draft.nodes[end]["voltage_kv"]
        for end in (branch["from_node"], branch["to_node"])
    }
    at_end = branch.get("rating_kva") or (branch.get("rating_a") or 0) * to_kva[branch["to_node"]]
    at_start, kva = branch.get("from_rating_kva") or at_end, amperes * to_kva[node]
    is_start = node == branch["from_node"]
    if 0 < (at_start if is_start else at_end) <= kva:
        return False
    if is_start:
        branch["from_rating_kva"] = kva
    else:
        branch |= {"from_rating_kva": at_start or None, "rating_a": amperes, "rating_kva": None}
    return True
