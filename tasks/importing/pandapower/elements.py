"""pandapower's elements as nodes, branches, switches and loads."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

from schemas.problems import InputError, Problem
from schemas.reference import constants
from tasks.importing.description import Row
from tasks.importing.draft import OUT_OF_SERVICE, Draft
from tasks.importing.pandapower.coverage import MODELLED_TABLES
from tasks.importing.pandapower.file import Element
from tasks.importing.pandapower.lines import coupler_row, impedance_row, limit_current, line_row
from tasks.importing.pandapower.powers import FEED_IN_SIGNS, LOAD_TABLES, Powers
from tasks.importing.pandapower.transformers import WINDINGS, Transformers
from tasks.ingest.network.checks.electrics import LEAST_RATIO, MOST_RATIO

Tables = dict[str, list[Element]]

_BUS_COLUMNS = {
    "line": ("from_bus", "to_bus"),
    "impedance": ("from_bus", "to_bus"),
    "trafo": ("hv_bus", "lv_bus"),
    "trafo3w": ("hv_bus", "mv_bus", "lv_bus"),
}
_SWITCHED = {"b": "bus", "l": "line", "t": "trafo", "t3": "trafo3w"}
# By the first word of the type, as relays are written CB_DTOC and so on.
_KINDS = {"cb": "breaker", "fuse": "fuse"} | dict.fromkeys(("ds", "ls", "lbs"), "disconnector")
# A name that a spreadsheet leaves alone, and that cannot be taken for one of ours.
_USABLE_NAME = re.compile(rf"(?!({'|'.join(MODELLED_TABLES)}|added) \d)[^\W\d_][ -\"$-~\w]{{0,79}}")


class Converter:
    """Fills a draft from pandapower's tables."""

    def __init__(self, tables: Tables, draft: Draft) -> None:
        self._tables, self._draft = tables, draft
        for table in MODELLED_TABLES:
            if not table.endswith("_characteristic_table"):
                _refuse_repeated_index(self._elements(table))
        self._transformers = Transformers(self._elements("trafo_characteristic_table"), draft)
        # Our identifier for each table and index.
        self.ids = {
            (element.table, element.index): name
            for together in (["bus"], [*_BUS_COLUMNS, "switch"], LOAD_TABLES)
            for element, name in self._names(
                [row for table in together for row in self._elements(table)]
            )
        }
        # The branches that stand for an element at one of its buses.
        self._ends: dict[tuple[str, Any, str], list[str]] = {}

    def convert(self) -> None:
        """Add all elements. Switches come after the branches that they sit on."""
        self._buses()
        self._sources()
        for table in ("line", "impedance", "trafo"):
            for element, nodes in self._in_service(table, *_BUS_COLUMNS[table]):
                if nodes[0] == nodes[1]:
                    self._draft.leave_out("what starts and ends at one bus", element)
                else:
                    self._circuits(element, nodes)
        for element, _ in self._in_service("trafo3w"):
            self._three_windings(element)
        for switch in self._elements("switch"):
            self._switch(switch)
        self._powers()

    def _elements(self, table: str) -> list[Element]:
        return self._tables.get(table, [])

    def _names(self, elements: list[Element]) -> Iterator[tuple[Element, str]]:
        """Each element's identifier: its name if that is usable, and else its table and index."""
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
        """The identifier of the element of `table` that a column refers to."""
        if (name := self.ids.get((table, element.number(column)))) is None:
            raise element.error(column, f"is no {table}")
        return name

    def _in_service(self, table: str, *columns: str) -> Iterator[tuple[Element, list[str]]]:
        """A table's elements that are in service, each with the nodes that `columns` name."""
        for element in self._elements(table):
            nodes = [self._id(element, column) for column in columns]
            if not element.flag("in_service", True):
                self._draft.leave_out(OUT_OF_SERVICE, element)
            elif not all(node in self._draft.nodes for node in nodes):
                self._draft.leave_out("what is connected to a bus that is out of service", element)
            else:
                yield element, nodes

    def _buses(self) -> None:
        places = {point.index: point.cells for point in self._elements("bus_geodata")}
        for bus, _ in self._in_service("bus"):
            name = self.ids["bus", bus.index]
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
        """Make the buses of external grids and slack generators sources."""
        slacks = [
            (gen, nodes)
            for gen, nodes in self._in_service("gen", "bus")
            if gen.flag("slack", False)
        ]
        for source, (node,) in (*self._in_service("ext_grid", "bus"), *slacks):
            self._draft.assume("external grids and slack generators never fail", source)
            row = self._draft.nodes[node]
            held = {
                "is_source": True,
                "voltage_pu": source.voltage_pu("vm_pu"),
                "angle_degree": source.number("va_degree", 0) or None,
            }
            if not row["is_source"]:
                row |= held
            elif row | held != row:
                self._draft.leave_out("the voltage of a source whose bus another one holds", source)

    def _circuits(self, element: Element, nodes: list[str]) -> None:
        """Add a branch for each parallel circuit of a line, impedance or transformer."""
        name = self.ids[element.table, element.index]
        count = 1 if element.table == "impedance" else element.number("parallel", 1, 1)
        start_kv, end_kv = (self._draft.nodes[node]["voltage_kv"] for node in nodes)
        if count > 100 or count % 1:
            raise element.error("parallel", "is no whole number up to 100")
        if count > 1:
            self._draft.assume(
                "parallel circuits fail singly, and each has its own switches", element
            )
        if element.table == "line":
            row = line_row(element, start_kv, end_kv, self._draft)
        elif element.table == "trafo":
            self._draft.assume("transformers keep their taps")
            row = self._transformers.two_windings(element, start_kv, end_kv)
            if element.cells.get("oltc") is True or element.cells.get("autoTap") == 1:
                held = constants()["import"]["regulated_voltage_pu"]
                self._draft.assume(
                    f"but on-load tap changers hold {held} p.u. where no generator holds the "
                    "voltage, whatever their tap_min and tap_max, so voltages and loadings differ "
                    "from those that pandapower finds with fixed taps",
                    element,
                )
                self._draft.nodes[nodes[1]].setdefault("voltage_pu", held)
        else:
            row = impedance_row(element, end_kv, self._draft)
        circuits = [f"{name} #{n}" for n in range(1, int(count) + 1)] if count > 1 else [name]
        for circuit in circuits:
            self._branch(element, circuit, nodes[0], nodes[1], row)

    def _three_windings(self, element: Element) -> None:
        """Add a star point, and a branch for each winding whose bus is in service."""
        draft, nodes = self._draft, [self._id(element, f"{side}_bus") for side in WINDINGS]
        live = [node for node in nodes if node in draft.nodes]
        if len(live) < 2:
            draft.leave_out("what is connected to a bus that is out of service", element)
            return
        draft.assume(
            "three-winding transformers are stars of three branches, which fail as one", element
        )
        bus_kv = [
            draft.nodes[node]["voltage_kv"] if node in live else element.positive(f"vn_{side}_kv")
            for side, node in zip(WINDINGS, nodes, strict=True)
        ]
        name = self.ids[element.table, element.index]
        star = draft.add_inner_node(f"{name} #star", live[0], bus_kv[0], is_star=True)
        rows = self._transformers.three_windings(element, bus_kv)
        rows[nodes.index(live[0])]["kind"] = "transformer"
        for side, node, row in zip(WINDINGS, nodes, rows, strict=True):
            if node in live:
                start, end = (node, star) if side == "hv" else (star, node)
                self._branch(element, f"{name} #{side}", start, end, row)
            else:
                draft.leave_out("windings at a bus that is out of service", f"{element} {side}")

    def _branch(self, element: Element, name: str, start: str, end: str, row: Row) -> None:
        if row.get("r_ohm", 0) < 0:
            self._draft.assume(
                "a negative resistance belongs to an equivalent circuit, and is kept", element
            )
        if not LEAST_RATIO <= row.get("tap_ratio", 1) <= MOST_RATIO:
            raise element.error("vn_hv_kv", "gives a ratio far from that of its buses' voltages")
        self._draft.add_branch(name, start, end, row)
        for node in (start, end):
            self._ends.setdefault((element.table, element.index, node), []).append(name)

    def _switch(self, switch: Element) -> None:
        """Add a switch to each circuit of its element. One between two buses becomes a branch."""
        if (table := _SWITCHED.get(switch.text("et"))) is None:
            raise switch.error("et", f"is not one of {', '.join(_SWITCHED)}")
        name, draft = self.ids["switch", switch.index], self._draft
        node, other = self._id(switch, "bus"), self._id(switch, "element", table)
        branches = self._ends.get((table, switch.number("element"), node), [])
        if table == "bus" and node != other and node in draft.nodes and other in draft.nodes:
            row = coupler_row(switch, *(draft.nodes[end]["voltage_kv"] for end in (node, other)))
            self._branch(switch, name, node, other, row)
            branches = [name]
        if not branches:
            draft.leave_out(
                "switches of what is left out, or that are at no end of their element", switch
            )
            return
        kind, amperes = self._kind(switch), 1000 * switch.number("in_ka", 0, 0) / len(branches)
        if table != "bus" and switch.number("z_ohm", 0):
            draft.leave_out("z_ohm of switches at lines and transformers, as in pandapower", switch)
        for number, branch in enumerate(branches, 1):
            if amperes and limit_current(draft.branches[branch], node, amperes, draft):
                draft.assume("a switch's in_ka is its branch's rating where that is higher", switch)
            its_name = f"{name} #{number}" if len(branches) > 1 else name
            draft.add_switch(its_name, branch, node, kind, not switch.flag("closed", True))

    def _kind(self, switch: Element) -> str:
        written = switch.text("type")
        if kind := _KINDS.get(re.split(r"[\W_]", written.lower())[0]):
            return kind
        which = f'the unknown type "{written}"' if written else "no stated type"
        self._draft.assume(f"switches of {which} are disconnectors", switch)
        return "disconnector"

    def _powers(self) -> None:
        """Add all that draws or feeds in power."""
        powers = Powers(self._draft)
        for table in LOAD_TABLES:
            for load, (node,) in self._in_service(table, "bus"):
                powers.load(load, self.ids[table, load.index], node)
        for table in FEED_IN_SIGNS:
            for element, (node,) in self._in_service(table, "bus"):
                powers.feed_in(element, node)
        for gen, (node,) in self._in_service("gen", "bus"):
            if not gen.flag("slack", False):
                powers.generator(gen, node)
        for line, (start, end) in self._in_service("dcline", "from_bus", "to_bus"):
            powers.dc_line(line, start, end)
        for shunt, (node,) in self._in_service("shunt", "bus"):
            powers.shunt(shunt, node, self._elements("shunt_characteristic_table"))
        for ward, (node,) in self._in_service("ward", "bus"):
            powers.ward(ward, node)
        # An extended ward also has a generator without active power, behind an impedance.
        for ward, (node,) in self._in_service("xward", "bus"):
            powers.ward(ward, node)
            kv = self._draft.nodes[node]["voltage_kv"]
            inner = self._draft.add_inner_node(f"{ward} #inner", node, kv)
            ohms = {column: ward.number(column) for column in ("r_ohm", "x_ohm")}
            self._branch(ward, str(ward), node, inner, {"kind": "equivalent"} | ohms)
            powers.hold_voltage(ward, inner, "vm_pu")


def _refuse_repeated_index(elements: list[Element]) -> None:
    """Switches and branches name an element by its index, so two with one index are ambiguous."""
    seen = set()
    for element in elements:
        if str(element) in seen:
            message = (
                f"the table {element.table} has the index {element.index} more than once. "
                "Give each row an index of its own in pandapower."
            )
            raise InputError(Problem("duplicate_identifier", message, element.file))
        seen.add(str(element))
