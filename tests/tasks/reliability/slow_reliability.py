"""The five network rules of docs/methods.md, word for word: a search for every fault."""

import random
from collections import defaultdict


def random_network(seed):
    """Rows of the five tables, and the two times. Every load is fed."""
    chance = random.Random(seed)
    types = {
        name: (chance.random() / 10, chance.random() / 10, hours)
        for name, hours in zip("abcde", (0.05, 0.4, 1.5, 6, 30), strict=True)
    }
    kinds = [*types, None]
    count = chance.randint(2, 22)
    nodes = [(f"n{i}", i == 0 or chance.random() < 0.1, chance.choice(kinds)) for i in range(count)]
    ends = [(chance.randrange(max(0, i - 3), i), i) for i in range(1, count)]
    ends += [chance.sample(range(count), 2) for _ in range(chance.randint(0, 5))]
    branches, switches = [], []
    density = chance.choice([0.2, 0.5, 0.9])
    for number, (a, b) in enumerate(ends):
        branches.append((f"b{number}", f"n{a}", f"n{b}", chance.choice(kinds), chance.random() * 3))
        # Sometimes two switches stand at one end.
        for node in (a, b, a):
            if chance.random() < density:
                kind = chance.choice(["breaker", "fuse", "disconnector", "disconnector"])
                is_open = chance.random() < (0.04 if number < count - 1 else 0.5)
                switches.append((f"s{len(switches)}", f"b{number}", f"n{node}", kind, is_open))
    network = {"nodes": nodes, "branches": branches, "switches": switches, "types": types}
    fed = _reach(network, _sources(network), lambda kind, is_open: is_open)
    network["loads"] = [
        (f"load {name}", name, chance.randint(1, 300), chance.random() * 500)
        for name, _, _ in nodes
        if name in fed
    ]
    network["isolation_h"] = chance.choice([0, 0.05, 0.75, 1])
    network["switching_h"] = network["isolation_h"] + chance.choice([0, 0.04, 0.5, 1, 8])
    return network


def load_results(network):
    """Interruptions and hours a year, by load."""
    results = {load[0]: [0.0, 0.0] for load in network["loads"]}
    assets = [(name, kind, 0) for name, _, kind in network["nodes"]]
    assets += [(name, kind, km) for name, _, _, kind, km in network["branches"]]
    for name, kind, km in (asset for asset in assets if asset[1]):
        per_year, per_km_year, outage_h = network["types"][kind]
        zone = _reach(network, [name], lambda kind, is_open: is_open or kind != "disconnector")
        part = _reach(network, [name], lambda kind, is_open: True)
        sources = _sources(network)
        unharmed = _reach(network, sources, lambda kind, is_open: is_open, zone)
        isolated = _reach(network, sources, lambda kind, is_open: is_open, part)
        switched = _reach(network, sources, lambda kind, is_open: False, part)
        for load, node, _, _ in network["loads"]:
            hours = [outage_h]
            hours += [network["isolation_h"]] * (node in isolated)
            hours += [network["switching_h"]] * (node in switched)
            if node not in unharmed and round(min(hours) * 60, 9) > 3:
                results[load][0] += per_year + per_km_year * km
                results[load][1] += (per_year + per_km_year * km) * min(hours)
    return results


def _sources(network):
    return [name for name, is_source, _ in network["nodes"] if is_source]


def _reach(network, starts, stops, without=()):
    stopped = {(b, n) for _, b, n, kind, is_open in network["switches"] if stops(kind, is_open)}
    neighbours = defaultdict(list)
    for branch, *ends, _, _ in network["branches"]:
        for node in (node for node in ends if (branch, node) not in stopped):
            neighbours[branch].append(node)
            neighbours[node].append(branch)
    seen, waiting = set(), list(starts)
    while waiting:
        if (here := waiting.pop()) not in seen and here not in without:
            seen.add(here)
            waiting += neighbours[here]
    return seen


def write_network(workspace, name, network):
    tables = {
        "nodes": ("node_id,is_source,component_type", network["nodes"]),
        "branches": ("branch_id,from_node,to_node,component_type,length_km", network["branches"]),
        "switches": ("switch_id,branch_id,node_id,kind,is_open", network["switches"]),
        "loads": ("load_id,node_id,customers,mean_kw", network["loads"]),
        "component_types": (
            "component_type,failure_rate_per_year,failure_rate_per_km_year,outage_h",
            [(kind, *values) for kind, values in network["types"].items()],
        ),
    }
    for table, (header, rows) in tables.items():
        lines = [",".join("" if cell is None else str(cell) for cell in row) for row in rows]
        workspace.write(f"networks/{name}/{table}.csv", "\n".join([header, *lines]))
    times = "\n".join(f"{key} = {network[key]}" for key in ("isolation_h", "switching_h"))
    workspace.write(f"networks/{name}/network.toml", times)
