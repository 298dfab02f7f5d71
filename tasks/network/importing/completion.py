"""Adds what reliability needs and a load flow model lacks: protection, switches and types."""

from collections import Counter, defaultdict
from collections.abc import Iterable

from schemas.reference import constants
from tasks.network.importing.draft import Draft, Row

_LOW_KV = constants()["reliability"]["low_voltage_up_to_kv"]
_HIGH_KV = constants()["reliability"]["high_voltage_above_kv"]
_NO_EARTH_FAULTS = {"earth_fault_rate_per_km_year": 0, "second_earth_fault_probability_per_km": 0}


def complete(draft: Draft) -> None:
    _leave_out_unfed_loads(draft)
    _add_switches(draft)
    _give_types(draft)


def _groups(draft: Draft, branches: Iterable[Row]) -> dict[str, str]:
    """For each node, one that stands for all that these branches join it to."""
    around = defaultdict(list)
    for branch in branches:
        around[branch["from_node"]].append(branch["to_node"])
        around[branch["to_node"]].append(branch["from_node"])
    group: dict[str, str] = {}
    for start in draft.nodes:
        waiting = [start]
        while waiting:
            if (node := waiting.pop()) not in group:
                group[node] = start
                waiting += around[node]
    return group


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


def _substations(draft: Draft, site: dict[str, str]) -> set[str]:
    """The sites of sources, and of transformers that feed more than low voltage."""
    found = {site[name] for name, node in draft.nodes.items() if node["is_source"]}
    for branch in draft.branches.values():
        if "tap_ratio" in branch and _kv(draft, branch, "to_node") > _LOW_KV:
            found |= {site[branch["from_node"]], site[branch["to_node"]]}
    return found


def _add_switches(draft: Draft) -> None:
    at_end = defaultdict(list)
    for switch in draft.switches:
        at_end[switch["branch_id"], switch["node_id"]].append(switch)
    protecting = {x["branch_id"] for x in draft.switches if x["kind"] != "disconnector"}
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
        kv, own = draft.nodes[node]["voltage_kv"], at_end[branch["branch_id"], node]
        if node.endswith("#star") or any(switch["kind"] != "disconnector" for switch in own):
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
        elif kv > _LOW_KV and not own and site[node] in stations and at_node[node] > 1:
            kind, why = "disconnector", "stations have a disconnector towards each line"
        else:
            continue
        if not own:
            own.append(
                {
                    "switch_id": f"added {number}",
                    "branch_id": branch["branch_id"],
                    "node_id": node,
                    "is_open": False,
                }
            )
            draft.switches += own
        own[0]["kind"] = kind
        draft.assume(f"{why}, where the file has none", f"{branch['branch_id']} at {node}")
    draft.assume("breakers that are closed are remote-controlled, and no other switch is")
    for switch in draft.switches:
        switch["is_remote"] = switch["kind"] == "breaker" and not switch["is_open"]


def _give_types(draft: Draft) -> None:
    def give(row: Row, name: str, shipped: str, **changes: float) -> None:
        row["component_type"] = name
        draft.component_types[name] = {"component_type": name, "based_on": shipped, **changes}
        draft.assume(
            f"the type {name} has the figures of {shipped}"
            + ", without earth faults" * bool(changes),
            next(iter(row.values())),
        )

    def level(kv: float) -> str:
        return "lv" if kv <= _LOW_KV else "hv" if kv > _HIGH_KV else "mv"

    shipped = {"mv": "fnn_20kv", "hv": "fnn_110kv"}
    for name, branch in draft.branches.items():
        kind, voltage = branch.get("component_type"), level(_kv(draft, branch, "from_node"))
        if kind == "line":
            draft.assume("lines of no stated type are cables", name)
            kind = "cable"
        if kind == "transformer":
            give(
                branch, f"{voltage}_transformer", f"{shipped.get(voltage, 'fnn_20kv')}_transformer"
            )
        elif kind:
            give(
                branch,
                f"{voltage}_{kind}",
                f"fnn_20kv_{kind}",
                **(_NO_EARTH_FAULTS if voltage != "mv" else {}),
            )
    for switch in draft.switches:
        voltage = level(draft.nodes[switch["node_id"]]["voltage_kv"])
        if voltage != "lv" and switch["kind"] != "fuse":
            part = (
                "breaker"
                if switch["kind"] == "breaker"
                else "station_bay"
                if voltage == "mv"
                else "line_disconnector"
            )
            give(switch, f"{voltage}_{switch['kind']}", f"{shipped[voltage]}_{part}")
    site = _groups(draft, _couplers(draft))
    substations = _substations(draft, site)
    degree = Counter(
        branch[end] for branch in draft.branches.values() for end in ("from_node", "to_node")
    )
    for name, node in draft.nodes.items():
        voltage = level(node["voltage_kv"])
        if (
            voltage != "lv"
            and site[name] in substations
            and degree[name] > 2
            and not name.endswith("#star")
        ):
            give(node, f"{voltage}_busbar", f"{shipped[voltage]}_busbar")
    draft.assume("other nodes, fuses, and transformers that the file hides in a load never fail")
