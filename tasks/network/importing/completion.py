"""Adds what reliability needs and a load flow model lacks: protection, switches and types.

A coupler is a branch that stands for a switch between two buses. A site is a group of nodes that
couplers join, and a bay is such a group without a breaker or fuse inside it.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable

import networkx as nx

from schemas.reference import constants
from tasks.network.importing.draft import Draft, Row

_LOW_KV = constants()["reliability"]["low_voltage_up_to_kv"]
_HIGH_KV = constants()["reliability"]["high_voltage_above_kv"]
_EXTRA_HIGH_KV = constants()["reliability"]["extra_high_voltage_above_kv"]
_SHIPPED_PREFIXES = {"mv": "fnn_20kv", "hv": "fnn_110kv", "ehv": "fnn_110kv"}
_SHIPPED_DISCONNECTORS = {
    "mv": "station_bay",
    "hv": "line_disconnector",
    "ehv": "line_disconnector",
}
_NO_EARTH_FAULTS = {
    "earth_fault_rate_per_year": 0,
    "earth_fault_rate_per_km_year": 0,
    "second_earth_fault_probability": 0,
    "second_earth_fault_probability_per_km": 0,
}


def complete(draft: Draft) -> None:
    """Leave out unfed loads, add the usual switches, and give the assets shipped types."""
    _leave_out_unfed_loads(draft)
    _add_switches(draft)
    _type_branches(draft)
    _type_switches(draft)
    _type_busbars(draft)


def _groups(draft: Draft, branches: Iterable[Row]) -> dict[str, int]:
    """For each node, the number of the group that these branches join it to."""
    graph = nx.Graph()
    graph.add_nodes_from(draft.nodes)
    graph.add_edges_from((branch["from_node"], branch["to_node"]) for branch in branches)
    groups = nx.connected_components(graph)
    return {node: number for number, nodes in enumerate(groups) for node in nodes}


def _leave_out_unfed_loads(draft: Draft) -> None:
    is_open = {switch["branch_id"] for switch in draft.switches if switch["is_open"]}
    island = _groups(draft, (row for name, row in draft.branches.items() if name not in is_open))
    fed = {island[name] for name, node in draft.nodes.items() if node["is_source"]}
    for load in (load for load in draft.loads if island[load["node_id"]] not in fed):
        draft.leave_out("loads that no source reaches", load["load_id"])
    draft.loads = [load for load in draft.loads if island[load["node_id"]] in fed]


def _couplers(draft: Draft) -> list[Row]:
    return [row for name, row in draft.branches.items() if name in draft.couplers]


def _kv(draft: Draft, branch: Row, end: str) -> float:
    return float(draft.nodes[branch[end]]["voltage_kv"])


def _substations(draft: Draft, site: dict[str, int]) -> set[int]:
    """The sites of sources, and of transformers that feed more than low voltage."""
    found = {site[name] for name, node in draft.nodes.items() if node["is_source"]}
    for branch in draft.branches.values():
        if "tap_ratio" in branch and _kv(draft, branch, "to_node") > _LOW_KV:
            found |= {site[branch["from_node"]], site[branch["to_node"]]}
    return found


def _add_switches(draft: Draft) -> None:
    """Put a fuse, a breaker or a disconnector at each branch end that usually has one.

    An end that has protection is left alone. A disconnector that is there may become protection.
    """
    at_end = defaultdict(list)
    for switch in draft.switches:
        at_end[switch["branch_id"], switch["node_id"]].append(switch)
    protecting = {
        switch["branch_id"] for switch in draft.switches if switch["kind"] != "disconnector"
    }
    couplers = _couplers(draft)
    site = _groups(draft, couplers)
    bay = _groups(draft, (branch for branch in couplers if branch["branch_id"] not in protecting))
    ends = [
        (row, row[end])
        for name, row in draft.branches.items()
        if name not in draft.couplers and name not in draft.equivalents
        for end in ("from_node", "to_node")
    ]
    sources = [name for name, node in draft.nodes.items() if node["is_source"]]
    loaded = [load["node_id"] for load in draft.loads]
    users = [*(node for _, node in ends), *sources, *loaded]
    in_bay, at_node = Counter(bay[node] for node in users), Counter(users)
    substations = _substations(draft, site)
    with_transformer = {site[node] for row, node in ends if "tap_ratio" in row}
    stations = with_transformer | {site[node] for node in loaded}
    for number, (branch, node) in enumerate(ends, 1):
        kv, present = draft.nodes[node]["voltage_kv"], at_end[branch["branch_id"], node]
        if node.endswith("#star") or any(switch["kind"] != "disconnector" for switch in present):
            continue
        feeds_low = "tap_ratio" in branch and _kv(draft, branch, "to_node") <= _LOW_KV
        is_shared = in_bay[bay[node]] > 1
        if feeds_low and kv > _LOW_KV and is_shared:
            kind, why = "fuse", "fuses protect distribution transformers"
        elif kv <= _LOW_KV and "tap_ratio" not in branch and site[node] in with_transformer:
            kind, why = "fuse", "fuses protect the heads of low-voltage feeders"
        elif kv > _LOW_KV and is_shared and (site[node] in substations or kv > _HIGH_KV):
            kind, why = (
                "breaker",
                "breakers protect feeder heads, substation transformers and high-voltage lines",
            )
        elif kv > _LOW_KV and not present and site[node] in stations and at_node[node] > 1:
            kind, why = "disconnector", "stations have a disconnector towards each line"
        else:
            continue
        if not present:
            present.append(
                {
                    "switch_id": f"added {number}",
                    "branch_id": branch["branch_id"],
                    "node_id": node,
                    "is_open": False,
                }
            )
            draft.switches += present
        present[0]["kind"] = kind
        draft.assume(f"{why}, where the file has none", f"{branch['branch_id']} at {node}")
    draft.assume("breakers that are closed are remote-controlled, and no other switch is")
    for switch in draft.switches:
        switch["is_remote"] = switch["kind"] == "breaker" and not switch["is_open"]


def _level(kv: float) -> str:
    """The voltage level, as the names of types abbreviate it."""
    if kv <= _LOW_KV:
        return "lv"
    if kv > _EXTRA_HIGH_KV:
        return "ehv"
    return "hv" if kv > _HIGH_KV else "mv"


def _give_type(
    draft: Draft, row: Row, level: str, kind: str, shipped: str, *, is_line: bool = False
) -> None:
    """Give an asset the type of its level and kind, with the figures of the type `shipped`.

    An earth fault stands, and may spread, only where the neutral is not earthed, so not at
    extra-high voltage. For lines, only medium voltage has figures of that.
    """
    name, has_earth_faults = f"{level}_{kind}", level == "mv" if is_line else level != "ehv"
    changes = {} if has_earth_faults else _NO_EARTH_FAULTS
    row["component_type"] = name
    draft.component_types[name] = {"component_type": name, "based_on": shipped, **changes}
    exception = "" if has_earth_faults else ", without earth faults"
    asset_id = next(iter(row.values()))
    draft.assume(f"the type {name} has the figures of {shipped}{exception}", asset_id)


def _type_branches(draft: Draft) -> None:
    """Transformers take the shipped type of their level, and all lines those of 20 kV."""
    for name, branch in draft.branches.items():
        kind, level = branch.get("component_type"), _level(_kv(draft, branch, "from_node"))
        if kind == "line":
            draft.assume("lines of no stated type are cables", name)
            kind = "cable"
        if kind == "transformer":
            shipped = _SHIPPED_PREFIXES.get(level, "fnn_20kv")
            _give_type(draft, branch, level, kind, f"{shipped}_transformer")
        elif kind:
            _give_type(draft, branch, level, kind, f"fnn_20kv_{kind}", is_line=True)


def _type_switches(draft: Draft) -> None:
    """Breakers and disconnectors above low voltage get a type."""
    for switch in draft.switches:
        kind, level = switch["kind"], _level(draft.nodes[switch["node_id"]]["voltage_kv"])
        if level != "lv" and kind != "fuse":
            device = "breaker" if kind == "breaker" else _SHIPPED_DISCONNECTORS[level]
            _give_type(draft, switch, level, kind, f"{_SHIPPED_PREFIXES[level]}_{device}")


def _type_busbars(draft: Draft) -> None:
    """A busbar is a substation's node above low voltage, with more than two branches."""
    site = _groups(draft, _couplers(draft))
    substations = _substations(draft, site)
    degree = Counter(
        branch[end] for branch in draft.branches.values() for end in ("from_node", "to_node")
    )
    for name, node in draft.nodes.items():
        level = _level(node["voltage_kv"])
        is_busbar = site[name] in substations and degree[name] > 2 and not name.endswith("#star")
        if level != "lv" and is_busbar:
            _give_type(draft, node, level, "busbar", f"{_SHIPPED_PREFIXES[level]}_busbar")
    draft.assume("other nodes, fuses, and transformers that the file hides in a load never fail")
