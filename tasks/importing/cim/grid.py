"""Where a CIM model's equipment is connected, and what the nodes and the equipment are called.

A node-breaker model has ConnectivityNodes with switches between them. A bus-branch model has only
TopologicalNodes, each of which stands for all that closed switches join.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

import polars as pl

from tasks.importing.cim.model import Item, Model
from tasks.importing.cim.units import KW_IN, Units, find_units
from tasks.importing.draft import OUT_OF_SERVICE, Draft
from tasks.importing.names import distinct_names, plain_names

SWITCH_KINDS = (
    dict.fromkeys(("Breaker", "Recloser", "ProtectedSwitch"), "breaker")
    | {"DisconnectingCircuitBreaker": "breaker", "Fuse": "fuse"}
    | dict.fromkeys(("Disconnector", "LoadBreakSwitch", "Sectionaliser"), "disconnector")
    | dict.fromkeys(("Switch", "Jumper", "Cut"), "disconnector")
)
SERIES_KINDS = ("ACLineSegment", "SeriesCompensator", "EquivalentBranch")
LOAD_KINDS = ("EnergyConsumer", "ConformLoad", "NonConformLoad", "StationSupply")


class Grid:
    """The terminals of each piece of equipment, the node of each terminal, and their names."""

    def __init__(self, model: Model, draft: Draft, units: Units) -> None:
        self.model, self.draft = model, draft
        self.terminals: dict[Item, list[Item]] = defaultdict(list)
        self.node_of: dict[Item, Item] = {}
        self._bus_by_terminal: dict[Item, Item] = {}
        self._connect()
        # The classes of equipment that have been added.
        self.modelled: set[str] = set()
        self.nodes = list(dict.fromkeys(self.node_of.values()))
        self.names = self._names(self.nodes) | self._names(list(self.terminals))
        voltage, power = find_units(model, LOAD_KINDS, units)
        self.is_in_volts = voltage == "V"
        self.to_kv, self.to_kva = 0.001 if self.is_in_volts else 1.0, KW_IN[power]
        self.length_unit = "m" if self.is_in_volts else "km"
        draft.assume(f"voltages are in {voltage} and powers in {power}")
        systems = (each.values.get("crsUrn", "") for each in model.every("CoordinateSystem"))
        self.is_from_opendss = any(urn.startswith("OpenDSS") for urn in systems)
        # The phases of the lines and switches that lack one, by their branches.
        self.phases: dict[str, frozenset[str]] = {}

    def in_service(self, *kinds: str, ends: int = 1) -> Iterator[tuple[Item, list[Item]]]:
        """The equipment of these kinds that is in service, each with its terminals in order."""
        self.modelled.update(kinds)
        for item in self.model.every(*kinds):
            terminals = self.terminals.get(item, [])
            if len(terminals) < ends:
                fault = f"has {len(terminals)} of its {ends} terminals. Export the model again."
                raise item.error(fault, "unknown_reference")
            is_on = item.flag("inService", item.flag("normallyInService", True))
            is_connected = any(each.flag("connected", True) for each in terminals)
            has_nodes = sum(each in self.node_of for each in terminals) >= ends
            if is_on and has_nodes and (is_connected or item.kind in SWITCH_KINDS):
                yield item, terminals
            else:
                self.draft.leave_out(OUT_OF_SERVICE if has_nodes else "what is at no node", item)

    def node(self, terminal: Item) -> str:
        return self.names[self.node_of[terminal]]

    def kv(self, terminal: Item) -> float:
        return float(self.draft.nodes[self.node(terminal)]["voltage_kv"])

    def containers(self, item: Item) -> list[Item]:
        """What holds a node or a piece of equipment, from its bay outwards to its substation."""
        found: list[Item] = []
        for link in (
            "ConnectivityNodeContainer",
            "EquipmentContainer",
            "VoltageLevel",
            "Substation",
        ):
            inner = found[-1] if found else item
            if link in inner.values and (holder := self.model.find(inner, link)):
                found.append(holder)
        return found

    def substation(self, item: Item) -> Item | None:
        return next((each for each in self.containers(item) if each.kind == "Substation"), None)

    def bus(self, node: Item) -> Item:
        """The TopologicalNode that a node is, or is part of. If there is none, the node itself."""
        return self.model.find(node, "TopologicalNode") or self._bus_by_terminal.get(node, node)

    def _connect(self) -> None:
        model, terminals = self.model, self.model.every("Terminal")
        if not any("ConductingEquipment" in each.values for each in terminals):
            raise model.error(
                "missing_profile",
                "has no equipment: the EQ profile is missing. Name the folder or zip that has all "
                "files of the export.",
            )
        for terminal in sorted(terminals, key=lambda each: each.number("sequenceNumber")):
            if "ConductingEquipment" not in terminal.values:
                fault = (
                    "is in no equipment file: an EQ profile or the boundary set is missing, or is "
                    "of another export."
                )
                raise terminal.error(fault, "missing_profile")
            self.terminals[model.follow(terminal, "ConductingEquipment")].append(terminal)
            is_detailed = "ConnectivityNode" in terminal.values and (
                model.find(terminal, "ConnectivityNode") or "TopologicalNode" not in terminal.values
            )
            link = "ConnectivityNode" if is_detailed else "TopologicalNode"
            if link in terminal.values:
                self.node_of[terminal] = model.follow(terminal, link)
            if bus := model.find(terminal, "TopologicalNode"):
                self._bus_by_terminal[self.node_of[terminal]] = bus
        if 2 * len(self.node_of) < len(terminals):
            raise model.error(
                "missing_profile",
                "does not say where its equipment is connected: the TP profile is missing. Name "
                "the folder or zip that has all files of the export.",
            )
        # Where some terminals name only the bus, the details of that bus cannot be used.
        buses = {node for node in self.node_of.values() if node.kind == "TopologicalNode"}
        self.node_of = {
            terminal: bus if (bus := self.bus(node)) in buses else node
            for terminal, node in self.node_of.items()
        }

    def _names(self, items: list[Item]) -> dict[Item, str]:
        """An object's name or, where that repeats, its name and its identifier."""
        counts = Counter(item.name for item in items)
        for item in (each for each in items if counts[each.name] > 1):
            self.draft.assume("names that repeat are followed by the identifier", item.name)
        written = [x.name if counts[x.name] == 1 else f"{x.name} {x.id}" for x in items]
        names = plain_names(pl.Series(written, dtype=pl.String), "name").fill_null("unnamed")
        return dict(zip(items, distinct_names(names), strict=True))
