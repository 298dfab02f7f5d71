"""The rules of docs/reliability.md, word for word: a search for every fault and every moment.

It leaves out overlapping outages, unwanted tripping, protection failure and the limits of ties,
which the cases worked by hand and the simulation cover.
"""

import math
import random
from collections import defaultdict


def random_network(seed, is_rich=False):
    """Tables as lists of rows. Every load is fed. A rich one has most optional columns."""
    chance = random.Random(seed)
    types = [
        _random_type(chance, name, hours, is_rich)
        for name, hours in zip("abcde", (0.05, 0.4, 1.5, 6, 30), strict=True)
    ]
    kinds = [*"abcde", None]
    count = chance.randint(2, 12 if is_rich else 22)
    nodes = [
        {
            "node_id": f"n{i}",
            "is_source": i == 0 or chance.random() < 0.1,
            "component_type": chance.choice(kinds),
        }
        | ({"has_reserve_busbar": chance.random() < 0.15} if is_rich else {})
        for i in range(count)
    ]
    ends = [(chance.randrange(max(0, i - 3), i), i) for i in range(1, count)]
    ends += [chance.sample(range(count), 2) for _ in range(chance.randint(0, 5))]
    branches, switches = [], []
    density, remote_share = chance.choice([0.2, 0.5, 0.9]), chance.choice([0, 0.5, 0.9])
    for number, (a, b) in enumerate(ends):
        branch = {"branch_id": f"b{number}"}
        branches.append(
            branch
            | {
                "from_node": f"n{a}",
                "to_node": f"n{b}",
                "component_type": chance.choice(kinds),
                "length_km": chance.random() * 3,
            }
        )
        # Sometimes two switches stand at one end.
        for node in (node for node in (a, b, a) if chance.random() < density):
            kind = chance.choice(["breaker", "fuse", "disconnector", "disconnector"])
            is_open = chance.random() < (0.04 if number < count - 1 else 0.5)
            switch = branch | {
                "switch_id": f"s{len(switches)}",
                "node_id": f"n{node}",
                "kind": kind,
                "is_open": is_open,
            }
            if is_rich:
                switch["is_remote"] = kind != "fuse" and chance.random() < remote_share
                switch["component_type"] = chance.choice([*kinds, None, None])
            switches.append(switch)
    isolation_h = chance.choice([0, 0.05, 0.75, 1])
    settings = {
        "isolation_h": isolation_h,
        "switching_h": isolation_h + chance.choice([0, 0.04, 0.5, 1, 8]),
    }
    network = {
        "nodes": nodes,
        "branches": branches,
        "switches": switches,
        "component_types": types,
        "settings": settings,
    }
    if is_rich:
        settings |= {
            "remote_switching_h": isolation_h * chance.choice([0, 0.3]),
            "busbar_change_h": 0.5,
        }
        network["common_modes"] = [
            {
                "common_mode_id": "m",
                "branch_id": each["branch_id"],
                "failure_rate_per_year": 0.03,
                "outage_h": chance.choice([3, 9]),
            }
            for each in chance.sample(branches, min(3, len(branches)) * (len(branches) > 1))
        ]
    grid = Grid(network)
    network["loads"] = [
        {
            "load_id": f"load {name}",
            "node_id": name,
            "customers": chance.randint(1, 300),
            "mean_kw": chance.random() * 500,
        }
        for name in (node["node_id"] for node in nodes)
        if name in grid.supplied()
    ]
    return network


def _random_type(chance, name, hours, is_rich):
    row = {
        "component_type": name,
        "failure_rate_per_year": chance.random() / 10,
        "failure_rate_per_km_year": chance.random() / 10,
        "outage_h": hours,
    }
    rich = {
        "manual_rate_per_year": chance.choice([0, 0.05]),
        "manual_outage_h": chance.choice([0.04, 7]),
        "earth_fault_rate_per_km_year": chance.choice([0, 0.04]),
        "earth_fault_outage_h": 12,
        "second_earth_fault_probability": chance.choice([0, 0, 0.1]),
        "multiple_earth_fault_outage_h": chance.choice([0.3, 4, 20]),
        "breaker_failure_probability": chance.choice([0, 0.1]),
        "breaker_failure_outage_h": chance.choice([0.2, 14]),
        "generator_h": chance.choice([None, None, 2.5]),
    }
    return row | rich if is_rich else row


class Grid:
    def __init__(self, network):
        self.network, self.settings = network, network["settings"]
        self.sources = [x["node_id"] for x in network["nodes"] if x["is_source"]]
        self.links = {
            (x["branch_id"], x[end]): []
            for x in network["branches"]
            for end in ("from_node", "to_node")
        }
        for switch in network["switches"]:
            self.links[switch["branch_id"], switch["node_id"]].append(switch)
        self.around = defaultdict(list)
        for link in self.links:
            self.around[link[0]].append((link, link[1]))
            self.around[link[1]].append((link, link[0]))

    def reach(self, starts, passes, without=()):
        seen, waiting = set(), list(starts)
        while waiting:
            if (here := waiting.pop()) not in seen and here not in without:
                seen.add(here)
                waiting += [there for link, there in self.around[here] if passes(link)]
        return seen

    def open_at(self, link):
        return [x for x in self.links[link] if x["is_open"]]

    def protection_at(self, link):
        return [x for x in self.links[link] if x["kind"] != "disconnector"]

    def supplied(self, without=(), ties=()):
        return self.reach(
            self.sources, lambda link: link in ties or not self.open_at(link), without
        )

    def zone(self, vertex):
        return self.reach([vertex], lambda link: not self.open_at(link) + self.protection_at(link))

    def feeding(self, zone):
        """The links at a zone's edge that have supply behind them, and the vertex there."""
        rest = self.supplied(zone)
        return [
            (link, there)
            for here in zone
            for link, there in self.around[here]
            if there in rest and not self.open_at(link)
        ]

    def switched_off(self, vertex, stage):
        zone = self.zone(vertex)
        if stage >= 2:
            return self.reach([vertex], lambda link: not self.links[link])
        if stage == 0 or not all(
            x.get("is_remote") for link, _ in self.feeding(zone) for x in self.protection_at(link)
        ):
            return zone
        return self.reach(
            [vertex],
            lambda link: (
                not self.open_at(link) + self.protection_at(link)
                and not any(x.get("is_remote") for x in self.links[link])
            ),
        )

    def ties(self, stage):
        ties = {link for link in self.links if self.open_at(link) and stage > 0}
        return {x for x in ties if stage == 3 or all(s.get("is_remote") for s in self.open_at(x))}

    def supplied_at(self, parts, moment):
        """All parts of one incident start together, and so are at one stage."""
        steps = [
            self.settings.get(x, 0) for x in ("remote_switching_h", "isolation_h", "switching_h")
        ]
        stage = sum(step <= moment for step in steps) if parts[0][2] else 3
        off = {
            x for vertex, end, _ in parts if moment < end for x in self.switched_off(vertex, stage)
        }
        return self.supplied(off, self.ties(stage))


def load_results(network):
    """Interruptions and hours a year, by load."""
    grid = Grid(network)
    results = {load["load_id"]: [0.0, 0.0] for load in network["loads"]}
    for rate, parts in _incidents(grid):
        steps = (value for key, value in grid.settings.items() if key.endswith("_h"))
        moments = sorted({0, *steps, *(end for _, end, _ in parts)})
        supplied = {moment: grid.supplied_at(parts, moment) for moment in moments}
        for load in network["loads"]:
            hours = next(moment for moment in moments if load["node_id"] in supplied[moment])
            if round(hours * 60, 6) > 3:
                results[load["load_id"]][0] += rate
                results[load["load_id"]][1] += rate * hours
    return results


def _incidents(grid):
    network = grid.network
    types = {x["component_type"]: x for x in network["component_types"]}
    assets = [x for name in ("nodes", "branches", "switches") for x in network[name]]
    assets = [x | types[x["component_type"]] for x in assets if x.get("component_type")]
    for asset in assets:
        km = asset.get("length_km", 0)
        rate = asset["failure_rate_per_year"] + asset["failure_rate_per_km_year"] * km
        yield from _with_stuck_breakers(grid, assets, rate, _parts(grid, asset, asset["outage_h"]))
        if "manual_rate_per_year" in asset:
            yield (
                asset["manual_rate_per_year"],
                _parts(grid, asset, asset["manual_outage_h"], False),
            )
        if rate := asset.get("earth_fault_rate_per_km_year", 0) * km:
            area = grid.reach([_place(asset)], lambda link: not grid.open_at(link))
            others = [x for x in assets if x is not asset and _place(x) in area]
            chances = [x["second_earth_fault_probability"] for x in others]
            stands = math.prod(1 - chance for chance in chances)
            yield rate * stands, _parts(grid, asset, asset["earth_fault_outage_h"], False)
            for other, chance in zip(others, chances, strict=True):
                if chance:
                    both = [
                        p
                        for x in (asset, other)
                        for p in _parts(grid, x, x["multiple_earth_fault_outage_h"])
                    ]
                    yield rate * (1 - stands) * chance / sum(chances), both
    if rows := network.get("common_modes"):
        branches = {x["branch_id"]: x for x in assets if "from_node" in x}
        parts = [
            p for x in rows for p in _parts(grid, branches.get(x["branch_id"], x), x["outage_h"])
        ]
        yield rows[0]["failure_rate_per_year"], parts


def _with_stuck_breakers(grid, assets, rate, parts):
    zones = {frozenset(grid.zone(vertex)) for vertex, end, _ in parts if end}
    typed = {x["switch_id"]: x for x in assets if "switch_id" in x}
    stuck = [
        typed[devices[0]["switch_id"]]
        for zone in zones
        for link, beyond in grid.feeding(zone)
        if len(devices := grid.protection_at(link)) == 1
        and devices[0]["switch_id"] in typed
        and not any(beyond in each for each in zones)
    ]
    total = sum(x["breaker_failure_probability"] for x in stuck)
    yield rate * max(1 - total, 0), parts
    for breaker in stuck:
        hours = max(breaker["breaker_failure_outage_h"], grid.settings["isolation_h"])
        yield (
            rate * breaker["breaker_failure_probability"] / max(total, 1),
            parts + _parts(grid, breaker, hours),
        )


def _place(asset):
    return asset.get("node_id") or asset["branch_id"]


def _parts(grid, asset, hours, trips=True):
    """Each vertex that is out, until when, and whether it trips."""
    ends = [(_place(asset), hours)]
    if "switch_id" in asset:
        parted = min(hours, grid.settings["isolation_h"] * trips)
        ends = [
            (asset["branch_id"], hours),
            (asset["node_id"], hours if asset["kind"] == "disconnector" else parted),
        ]
    doubled = [x["node_id"] for x in grid.network["nodes"] if x.get("has_reserve_busbar")]
    return [
        (
            vertex,
            min(
                end,
                asset.get("generator_h") or end,
                grid.settings["busbar_change_h"] * trips if vertex in doubled else end,
            ),
            trips,
        )
        for vertex, end in ends
    ]
