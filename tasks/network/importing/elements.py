"""pandapower's elements as nodes, branches, switches and loads."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from schemas.problems import counted
from schemas.reference import constants
from tasks.network.importing.draft import Draft, Row
from tasks.network.importing.pandapower_file import Element

Tables = dict[str, list[Element]]

_BUS_COLUMNS = {
    "line": ("from_bus", "to_bus"),
    "impedance": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
}
_SWITCHED = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}
_KINDS = {"cb": "breaker", "fuse": "fuse"}
_CARRIED_OVER = {*_BUS_COLUMNS, "bus", "bus_geodata", "switch", "load", "ext_grid", "gen"}
# A name that a spreadsheet leaves alone, and that cannot be taken for one of ours.
_USABLE_NAME = re.compile(rf"(?!({'|'.join(_CARRIED_OVER)}|added) \d)[^\W\d_][ -\"$-~\w]{{0,79}}")


class Converter:
    def __init__(self, tables: Tables, draft: Draft) -> None:
        self._tables, self._draft = tables, draft
        self._ids = {
            (element.table, element.index): name
            for together in (["bus"], [*_BUS_COLUMNS, "switch"], ["load"])
            for element, name in self._names([x for table in together for x in self._of(table)])
        }
        # The branches that stand for an element at one of its buses.
        self._ends: dict[tuple[str, Any, str], list[str]] = {}

    def convert(self) -> None:
        self._buses()
        self._sources()
        for table, columns in _BUS_COLUMNS.items():
            for element, nodes in self._in_service(table, *columns):
                if len(set(nodes)) < len(nodes):
                    self._draft.leave_out("what starts and ends at one bus", element)
                elif table == "trafo3w":
                    self._three_windings(element, nodes)
                else:
                    self._circuits(element, nodes)
        for switch in self._of("switch"):
            self._switch(switch)
        self._loads()
        for table, rows in self._tables.items():
            if table not in _CARRIED_OVER and not table.startswith(("res_", "_")):
                self._draft.leave_out(f"the table {table}, with {counted(len(rows), 'row')}")

    def _of(self, table: str) -> list[Element]:
        return self._tables.get(table, [])

    def _names(self, elements: list[Element]) -> Iterator[tuple[Element, str]]:
        counts = Counter(element.text("name") for element in elements)
        for element in elements:
            name = element.text("name")
            is_usable = counts[name] == 1 and _USABLE_NAME.fullmatch(name)
            if name and not is_usable:
                self._draft.assume(
                    "table and index stand for names that repeat or are no plain text", element
                )
            yield element, name if is_usable else str(element)

    def _id(self, element: Element, column: str, table: str = "bus") -> str:
        if (name := self._ids.get((table, element.number(column)))) is None:
            raise element.error(column, f"is no {table}")
        return name

    def _in_service(self, table: str, *columns: str) -> Iterator[tuple[Element, list[str]]]:
        for element in self._of(table):
            nodes = [self._id(element, column) for column in columns]
            if not element.flag("in_service", True):
                self._draft.leave_out(
                    "what is out of service, which so cannot restore supply either", element
                )
            elif not all(node in self._draft.nodes for node in nodes):
                self._draft.leave_out("what is connected to a bus that is out of service", element)
            else:
                yield element, nodes

    def _buses(self) -> None:
        places = {each.index: each.cells for each in self._of("bus_geodata")}
        for bus, _ in self._in_service("bus"):
            name = self._ids["bus", bus.index]
            row = {"node_id": name, "is_source": False, "voltage_kv": bus.positive("vn_kv")}
            place = places.get(bus.index, {})
            try:
                x, y = (
                    json.loads(bus.text("geo"))["coordinates"][:2]
                    if bus.text("geo")
                    else (place["x"], place["y"])
                )
                if math.isfinite(float(x) + float(y)):
                    row |= {"x": float(x), "y": float(y)}
            except (ValueError, KeyError, TypeError):
                if place or bus.text("geo"):
                    self._draft.leave_out("coordinates that cannot be read", bus)
            self._draft.nodes[name] = row

    def _sources(self) -> None:
        for table in ("ext_grid", "gen"):
            for source, (node,) in self._in_service(table, "bus"):
                if table == "gen" and not source.flag("slack", False):
                    self._draft.leave_out("generators, which are off after a fault", source)
                else:
                    self._draft.assume("external grids and slack generators never fail", source)
                    self._draft.nodes[node] |= {
                        "is_source": True,
                        "voltage_pu": source.positive("vm_pu", 1),
                    }

    def _circuits(self, element: Element, nodes: list[str]) -> None:
        name, count = self._ids[element.table, element.index], int(element.number("parallel", 1, 1))
        start_kv, end_kv = (self._draft.nodes[node]["voltage_kv"] for node in nodes)
        if count > 100:
            raise element.error("parallel", "is more than 100")
        if count > 1:
            self._draft.assume(
                "parallel circuits fail singly, and each has its own switches", element
            )
        if element.table == "line":
            row = _line(element)
        elif element.table == "trafo":
            self._draft.assume(
                "transformers have no iron losses or phase shift, and keep their taps"
            )
            row = _transformer(element, start_kv, end_kv)
            if element.cells.get("oltc") is True or element.cells.get("autoTap") == 1:
                held = constants()["import"]["regulated_voltage_pu"]
                self._draft.assume(f"but on-load tap changers hold {held} p.u.", element)
                self._draft.nodes[nodes[1]].setdefault("voltage_pu", held)
        else:
            self._draft.assume("impedances are symmetric branches that never fail", element)
            ohm = end_kv**2 / element.positive("sn_mva")
            row = {
                "r_ohm": element.number("rft_pu", least=0) * ohm,
                "x_ohm": element.number("xft_pu") * ohm,
            }
        for circuit in [f"{name} #{n}" for n in range(1, count + 1)] if count > 1 else [name]:
            self._branch(element, circuit, nodes[0], nodes[1], row)

    def _three_windings(self, element: Element, nodes: list[str]) -> None:
        self._draft.assume(
            "three-winding transformers are stars of three branches, which fail as one", element
        )
        name, draft = self._ids[element.table, element.index], self._draft
        star, high = f"{name} #star", draft.nodes[nodes[0]]
        draft.nodes[star] = high | {"node_id": star, "is_source": False, "voltage_pu": None}
        sides = ("hv", "mv", "lv")
        mva = [element.positive(f"sn_{side}_mva") for side in sides]
        # Per MVA, between each winding and the next.
        pairs = [
            _per_unit(element, f"vk_{x}_percent", f"vkr_{x}_percent")
            / min(mva[i], mva[(i + 1) % 3])
            for i, x in enumerate(sides)
        ]
        for i, (side, node) in enumerate(zip(sides, nodes, strict=True)):
            own = (pairs[i] + pairs[i - 1] - pairs[i - 2]) / 2
            bus_kv, rated_kv = draft.nodes[node]["voltage_kv"], element.positive(f"vn_{side}_kv")
            turns = rated_kv * _tap(element, side) / bus_kv
            ohm = own * (bus_kv * turns if i else bus_kv) ** 2
            if ohm.real < 0:
                draft.assume("a negative resistance in such a star is 0", element)
            row = {
                "r_ohm": max(ohm.real, 0),
                "x_ohm": ohm.imag,
                "tap_ratio": 1 / turns if i else turns,
            }
            row |= {
                "rating_kva": 1000 * mva[i] * bus_kv / rated_kv,
                "component_type": None if i else "transformer",
            }
            self._branch(element, f"{name} #{side}", *((star, node) if i else (node, star)), row)

    def _branch(self, element: Element, name: str, start: str, end: str, row: Row) -> None:
        self._draft.branches[name] = {"branch_id": name, "from_node": start, "to_node": end} | row
        for node in (start, end):
            self._ends.setdefault((element.table, element.index, node), []).append(name)

    def _switch(self, switch: Element) -> None:
        if (table := _SWITCHED.get(switch.text("et"))) is None:
            raise switch.error("et", f"is not one of {', '.join(_SWITCHED)}")
        name, draft = self._ids["switch", switch.index], self._draft
        node, other = self._id(switch, "bus"), self._id(switch, "element", table)
        branches = self._ends.get((table, switch.number("element"), node), [])
        if table == "bus" and node != other and node in draft.nodes and other in draft.nodes:
            self._branch(switch, name, node, other, {})
            branches = [name]
        if not branches:
            draft.leave_out(
                "switches of what is left out, or that are at no end of their element", switch
            )
        kind = _KINDS.get(switch.text("type").lower(), "disconnector")
        for number, branch in enumerate(branches, 1):
            draft.switches.append(
                {
                    "switch_id": f"{name} #{number}" if branches[1:] else name,
                    "branch_id": branch,
                    "node_id": node,
                    "kind": kind,
                    "is_open": not switch.flag("closed", True),
                }
            )

    def _loads(self) -> None:
        assumed = constants()["import"]
        levels, hours = assumed["load_levels"], assumed["load_hours"]
        mean_share = sum(a * b for a, b in zip(levels, hours, strict=True)) / sum(hours)
        self._draft.assume(
            f"p_mw times scaling is a load's peak; its mean is {mean_share:.0%} of that, "
            "by the made-up duration curve in network.toml"
        )
        self._draft.assume(
            f"a load has one customer for each {assumed['peak_kw_per_customer']} kW "
            "of its peak, and at least one"
        )
        for load, (node,) in self._in_service("load", "bus"):
            scale = 1000 * load.number("scaling", 1)
            if (peak_kw := load.number("p_mw") * scale) < 0:
                self._draft.leave_out("loads that feed in", load)
                continue
            self._draft.loads.append(
                {
                    "load_id": self._ids["load", load.index],
                    "node_id": node,
                    "customers": max(round(peak_kw / assumed["peak_kw_per_customer"]), 1),
                    "mean_kw": peak_kw * mean_share,
                    "mean_kvar": load.number("q_mvar", 0) * scale * mean_share,
                }
            )


def _line(line: Element) -> Row:
    km = line.number("length_km", least=0)
    amperes = 1000 * line.number("max_i_ka", 0, 0) * line.positive("df", 1)
    return {
        "component_type": {"ol": "overhead_line", "cs": "cable"}.get(line.text("type"), "line"),
        "length_km": km,
        "r_ohm": line.number("r_ohm_per_km", least=0) * km,
        "x_ohm": line.number("x_ohm_per_km") * km,
        "capacitance_nf": line.number("c_nf_per_km", 0, 0) * km,
        "rating_a": amperes or None,
    }


def _transformer(trafo: Element, high_kv: float, low_kv: float) -> Row:
    mva, rated_low_kv = trafo.positive("sn_mva"), trafo.positive("vn_lv_kv")
    high, low = trafo.positive("vn_hv_kv") * _tap(trafo, "hv"), rated_low_kv * _tap(trafo, "lv")
    ohm = _per_unit(trafo, "vk_percent", "vkr_percent") * low**2 / mva
    return {
        "component_type": "transformer",
        "r_ohm": ohm.real,
        "x_ohm": ohm.imag,
        "tap_ratio": high / low / (high_kv / low_kv),
        "rating_kva": 1000 * mva * trafo.positive("df", 1) * low_kv / rated_low_kv,
    }


def _per_unit(trafo: Element, whole: str, real: str) -> complex:
    z, r = trafo.number(whole, least=0) / 100, trafo.number(real, 0, 0) / 100
    if r > z:
        raise trafo.error(real, f"is above {whole}")
    return complex(r, math.sqrt(z * z - r * r))


def _tap(trafo: Element, side: str) -> float:
    """pandapower 3 ignores the taps of a transformer whose changer has no type."""
    changes_ratio = trafo.cells.get("tap_changer_type", "Ratio") in (
        "Ratio",
        "Symmetrical",
        "Tabular",
    )
    if (
        trafo.text("tap_side") != side
        or not changes_ratio
        or trafo.flag("tap_phase_shifter", False)
    ):
        return 1.0
    neutral = trafo.number("tap_neutral", 0)
    factor = (
        1 + (trafo.number("tap_pos", neutral) - neutral) * trafo.number("tap_step_percent", 0) / 100
    )
    if not 0.5 < factor < 1.5:
        raise trafo.error("tap_pos", "changes the voltage by half or more")
    return factor
