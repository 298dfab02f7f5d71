"""What draws or feeds in power at a bus: loads, generation and shunts."""

import math

from tasks.importing.draft import Draft
from tasks.importing.pandapower.file import Element

LOAD_TABLES = ("load", "asymmetric_load", "motor")
# The tables of what has a set power and no customers, with 1 where that power is fed in.
FEED_IN_SIGNS = {"sgen": 1, "asymmetric_sgen": 1, "storage": -1}


class Powers:
    """Adds powers to a draft. The file's are taken as those at the peak of the load."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft

    def load(self, load: Element, name: str, node: str) -> None:
        """Add a load with the shares of its power that follow the voltage."""
        kva = self._kva(load)
        current, impedance = (self._share(load, kind) for kind in "iz")
        if kva.real < 0:
            self._draft.add_load(load, name, node, kva)
            return
        if current + impedance > 1 + 1e-9:
            column = "const_z_p_percent" if "const_z_p_percent" in load.cells else "const_z_percent"
            raise load.error(column, "and the share of constant current are above 100")
        if current or impedance:
            self._draft.assume(
                "each load follows the voltage by its own shares, while pandapower applies their "
                "mean to all power at a bus",
                load,
            )
        shares = {"current_share": current or None, "impedance_share": impedance or None}
        self._draft.add_load(load, name, node, kva, **shares)

    def feed_in(self, element: Element, node: str) -> None:
        self._draft.add_generation(element, node, FEED_IN_SIGNS[element.table] * self._kva(element))

    def generator(self, gen: Element, node: str) -> None:
        self._draft.add_generation(gen, node, 1000 * gen.number("p_mw") * gen.number("scaling", 1))
        self.hold_voltage(gen, node, "vm_pu")

    def dc_line(self, line: Element, start: str, end: str) -> None:
        """Add a DC line as power drawn at one end and, less its losses, fed in at the other."""
        self._draft.assume("DC lines are generation at both ends, and supply nothing alone", line)
        mw = line.number("p_mw")
        arriving = abs(mw) * (1 - line.number("loss_percent", 0) / 100) - line.number("loss_mw", 0)
        sender, receiver = (start, end) if mw > 0 else (end, start)
        self._draft.add_generation(line, sender, -1000 * abs(mw))
        self._draft.add_generation(line, receiver, 1000 * arriving)
        self.hold_voltage(line, start, "vm_from_pu")
        self.hold_voltage(line, end, "vm_to_pu")

    def ward(self, ward: Element, node: str) -> None:
        """Add a ward equivalent: a constant power, and a constant impedance."""
        self._draft.assume("ward equivalents have no customers, and supply nothing alone", ward)
        self._draft.add_generation(ward, node, -_kva(ward, "ps_mw", "qs_mvar"))
        self._draft.add_shunt(ward, node, _kva(ward, "pz_mw", "qz_mvar"))

    def shunt(self, shunt: Element, node: str, characteristics: list[Element]) -> None:
        """Add a shunt at its present step: power × (the bus's voltage / its rated voltage)²."""
        step, bus_kv = shunt.number("step", 1), self._draft.nodes[node]["voltage_kv"]
        if shunt.flag("step_dependency_table", False):
            key = (shunt.number("id_characteristic_table"), step)
            rows = {
                (row.number("id_characteristic"), row.number("step")): row
                for row in characteristics
            }
            if key not in rows:
                raise shunt.error("step", "has no row in shunt_characteristic_table")
            kva = _kva(rows[key], "p_mw", "q_mvar")
        else:
            kva = _kva(shunt, "p_mw", "q_mvar") * step
        self._draft.add_shunt(shunt, node, kva * (bus_kv / shunt.positive("vn_kv", bus_kv)) ** 2)

    def hold_voltage(self, element: Element, node: str, column: str) -> None:
        self._draft.hold_voltage(element, node, element.voltage_pu(column))

    def _kva(self, element: Element) -> complex:
        """An element's complex power at the peak, with its scaling."""
        if element.table.startswith("asymmetric"):
            self._draft.assume("the three phases' powers are summed, as if balanced", element)
            kva = sum(_kva(element, f"p_{phase}_mw", f"q_{phase}_mvar") for phase in "abc")
        elif element.table == "motor":
            share = element.number("loading_percent", 100) / element.positive(
                "efficiency_percent", 100
            )
            if (cos_phi := element.positive("cos_phi")) > 1:
                raise element.error("cos_phi", "is above 1")
            kw = 1000 * element.number("pn_mech_mw") * share
            kva = complex(kw, kw * math.tan(math.acos(cos_phi)))
        else:
            kva = _kva(element, "p_mw", "q_mvar")
        return kva * element.number("scaling", 1)

    def _share(self, load: Element, kind: str) -> float:
        """A load's share of constant current (i) or impedance (z).

        Older files have one share for both active and reactive power.
        """
        percent = load.number(
            f"const_{kind}_p_percent", load.number(f"const_{kind}_percent", 0, 0), 0
        )
        if load.number(f"const_{kind}_q_percent", percent) != percent:
            self._draft.leave_out(
                f"const_{kind}_q_percent, as reactive power follows the voltage like active power",
                load,
            )
        return percent / 100


def _kva(element: Element, mw: str, mvar: str) -> complex:
    return 1000 * complex(element.number(mw), element.number(mvar, 0))
