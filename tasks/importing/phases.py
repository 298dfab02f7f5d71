"""Joins the branches on different phases between two buses, which are one circuit.

Left apart, each would back up the others, and carry all phases' load while they are out.
"""

from collections import defaultdict
from collections.abc import Collection

from tasks.importing.description import LINE_KINDS, Row
from tasks.importing.draft import Draft

ALL_PHASES = frozenset("ABC")
# Beside a regulator, a branch of less than this carries the phases that are not regulated.
_JUMPER_OHM = 0.05


def join_phases(
    draft: Draft, phases: dict[str, frozenset[str]], services: Collection[str] = ()
) -> None:
    """Make one branch of those that carry different phases between the same two buses.

    `phases` has the lines and switches that lack one. A neutral wire has none at all.

    A circuit is as long as its longest wire. But the lines from the nodes in `services` are each
    a cable of its own, so their lengths add up.
    """
    if not phases:
        return
    between: dict[frozenset[str], list[Row]] = defaultdict(list)
    for row in draft.branches.values():
        between[frozenset((row["from_node"], row["to_node"]))].append(row)
    switches: dict[str, list[Row]] = defaultdict(list)
    for switch in draft.switches:
        switches[switch["branch_id"]].append(switch)
    opened = {switch["branch_id"] for switch in draft.switches if switch["is_open"]}
    for rows in (rows for rows in between.values() if len(rows) > 1):
        for circuit in _circuits(rows, phases, opened):
            if len(circuit) > 1:
                first = circuit[0]
                if first.get("length_km") and any(
                    first[x] in services for x in ("from_node", "to_node")
                ):
                    first["length_km"] = sum(row.get("length_km") or 0 for row in circuit)
                _join(draft, circuit, phases)
                _join_switches(circuit, switches, opened)
    draft.switches = [x for x in draft.switches if x["branch_id"] in draft.branches]


def _circuits(
    rows: list[Row], phases: dict[str, frozenset[str]], opened: set[str]
) -> list[list[Row]]:
    """Group the branches into circuits: each joins the first that lacks its phases."""

    def fits(row: Row, circuit: list[Row]) -> bool:
        its = phases.get(row["branch_id"], ALL_PHASES)
        is_regulator = circuit[0]["kind"] == "regulator"
        if is_regulator and (abs(_ohm(row)) > 3 * _JUMPER_OHM or row["branch_id"] in opened):
            return False
        taken = (phases.get(x["branch_id"], ALL_PHASES) for x in circuit[is_regulator:])
        return its != ALL_PHASES and not any(its & each for each in taken)

    circuits = [[row] for row in rows if row["kind"] == "regulator"]
    lines = [row for row in rows if row["kind"] in (*LINE_KINDS, "coupler", "impedance")]
    lines.sort(
        key=lambda x: (not phases.get(x["branch_id"], ALL_PHASES), -(x.get("length_km") or 0))
    )
    for row in lines:
        if circuit := next((each for each in circuits if fits(row, each)), None):
            circuit.append(row)
        else:
            circuits.append([row])
    return circuits


def _ohm(row: Row) -> complex:
    return complex(row.get("r_ohm") or 0, row.get("x_ohm") or 0)


def _join(draft: Draft, circuit: list[Row], phases: dict[str, frozenset[str]]) -> None:
    """Merge a circuit into its first row. Each stands for three phases, so they add in parallel."""
    first, names = circuit[0], [row["branch_id"] for row in circuit]
    draft.assume("branches on different phases between two buses are one circuit", *names)
    for name in names[1:]:
        del draft.branches[name]
        draft.aliases.append({"branch_id": names[0], "alias": name})
    live = [row for row in circuit if phases.get(row["branch_id"], ALL_PHASES)] or circuit
    count = sum(len(phases.get(name, ALL_PHASES)) for name in names[first["kind"] == "regulator" :])
    if first["kind"] == "regulator":
        if count == 2:  # One unit takes a third of the load, and raises one phase of three.
            first["tap_ratio"] = 3 / (2 + 1 / first["tap_ratio"])
            for column, factor in (
                ("rating_kva", 3),
                ("from_rating_kva", 3),
                ("r_ohm", 1 / 9),
                ("x_ohm", 1 / 9),
            ):
                first[column] = first[column] and first[column] * factor
        return
    if all(map(_ohm, live)):
        ohm = 1 / sum(1 / _ohm(row) for row in live)
        first |= {"r_ohm": ohm.real, "x_ohm": ohm.imag}
    for column in ("capacitance_nf", "no_load_kw", "no_load_kvar", "rating_a"):
        if first.get(column):
            first[column] = sum(row.get(column) or 0 for row in live)
    first["phases"] = count


def _join_switches(circuit: list[Row], switches: dict[str, list[Row]], opened: set[str]) -> None:
    """The circuit gets one switch of a kind at each end, and is open only if all phases are."""
    names = [row["branch_id"] for row in circuit]
    seen = set()
    for switch in (switch for name in names for switch in switches[name]):
        switch["is_open"] &= opened.issuperset(names)
        key = switch["node_id"], switch["kind"], switch["is_open"]
        if switch["branch_id"] == names[0] or key not in seen:
            switch["branch_id"] = names[0]
        seen.add(key)
