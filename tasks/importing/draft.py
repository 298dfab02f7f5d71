"""A description that is built element by element, as load flow models are read."""

from dataclasses import dataclass, field
from typing import Any

from tasks.importing.account import ASSUMED, LEFT_OUT, WARNINGS, Account
from tasks.importing.description import MEAN_SHARE, Description, Row, table

OUT_OF_SERVICE = "what is out of service, which so cannot restore supply either"


@dataclass
class Draft:
    """The rows of the tables so far, and the account. Powers are given as those at the peak."""

    nodes: dict[str, Row] = field(default_factory=dict)
    branches: dict[str, Row] = field(default_factory=dict)
    switches: list[Row] = field(default_factory=list)
    loads: list[Row] = field(default_factory=list)
    aliases: list[Row] = field(default_factory=list)
    account: Account = field(default_factory=Account)
    frequency_hz: float = 50

    def assume(self, what: str, *names: object) -> None:
        """Note an assumption, and the elements that it was made for."""
        self.account.note(ASSUMED, what, *names)

    def leave_out(self, what: str, *names: object) -> None:
        """Note what is not imported, and the elements that this concerns."""
        self.account.note(LEFT_OUT, what, *names)

    def warn(self, what: str, *names: object) -> None:
        """Note what probably makes the results wrong, until the user corrects it."""
        self.account.note(WARNINGS, what, *names)

    def add_branch(self, name: str, start: str, end: str, row: Row) -> None:
        self.branches[name] = {"branch_id": name, "from_node": start, "to_node": end} | row

    def add_switch(self, name: str, branch: str, node: str, kind: str, is_open: bool) -> None:
        where = {"switch_id": name, "branch_id": branch, "node_id": node}
        self.switches.append(where | {"kind": kind, "is_open": is_open})

    def add_inner_node(self, name: str, beside: str, kv: float, *, is_star: bool = False) -> str:
        """Add a node of an equivalent circuit, at the place of another."""
        place = {axis: value for axis, value in self.nodes[beside].items() if axis in ("x", "y")}
        row = {"node_id": name, "is_source": False, "voltage_kv": kv, "is_inner": is_star}
        self.nodes[name] = row | place
        return name

    def add_load(self, element: object, name: str, node: str, kva: complex, **more: Any) -> None:
        """Add a load with its mean power. One that feeds in is generation."""
        if kva.real < 0:
            self.assume("loads that feed in are generation, of constant power", element)
            self.add_generation(element, node, -kva)
            return
        self.assume("the file's powers are those at the peak")
        mean = {"mean_kw": kva.real * MEAN_SHARE, "mean_kvar": kva.imag * MEAN_SHARE}
        self.loads.append({"load_id": name, "node_id": node} | mean | more)

    def add_generation(self, element: object, node: str, kva: complex) -> None:
        self.assume(
            "generation and storage follow the loads' curve, never fail, supply no island, and "
            "stay off where only a tie brings the supply back",
            element,
        )
        self._add_power(node, "generation", kva * MEAN_SHARE)

    def add_shunt(self, element: object, node: str, kva: complex) -> None:
        """Add a constant impedance, by what it draws at the node's nominal voltage."""
        self.assume("shunts never fail, and keep their step at every load", element)
        self._add_power(node, "shunt", kva)

    def hold_voltage(self, element: object, node: str, voltage_pu: float) -> None:
        self.assume("generators hold their voltage with any reactive power", element)
        if self.nodes[node].setdefault("generator_voltage_pu", voltage_pu) != voltage_pu:
            self.leave_out("the voltage of a generator whose bus another one holds", element)

    def description(self, **facts: Any) -> Description:
        """`facts` are further fields of the description."""
        return Description(
            table("nodes", list(self.nodes.values())),
            table("branches", list(self.branches.values())),
            table("switches", self.switches),
            table("loads", self.loads),
            self.account,
            branch_aliases=table("branch_aliases", self.aliases),
            frequency_hz=self.frequency_hz,
            **facts,
        )

    def _add_power(self, node: str, what: str, kva: complex) -> None:
        row = self.nodes[node]
        for column, value in ((f"{what}_kw", kva.real), (f"{what}_kvar", kva.imag)):
            if value:
                row[column] = row.get(column, 0) + value
