"""The nodes of a CIM model, with their voltages and places."""

import math
import re

import networkx as nx

from tasks.importing.cim.grid import SERIES_KINDS, SWITCH_KINDS, Grid
from tasks.importing.cim.model import Item, Model
from tasks.importing.description import Row

Point = tuple[float, float]


def add_nodes(grid: Grid) -> None:
    """Add each node with its voltage, its substation and its place."""
    voltages, places = _voltages(grid), _places(grid)
    for node in grid.nodes:
        substation = grid.substation(node)
        grid.draft.nodes[grid.names[node]] = {
            "node_id": grid.names[node],
            "is_source": False,
            "voltage_kv": voltages[node] * grid.to_kv,
            "station_name": substation.name if substation else None,
        } | dict(zip("xy", places.get(node, ()), strict=False))


def _voltages(grid: Grid) -> dict[Item, float]:
    """Each node's voltage: that of its bus, its container, its equipment, or else its area.

    An area is what lines and switches join. Some programs put the nodes that they add for
    switches into any container, so a voltage far from that of the area's transformers gives way.
    """
    model, areas = grid.model, nx.Graph()
    holders = {node: [grid.bus(node), *grid.containers(node)] for node in grid.nodes}
    areas.add_nodes_from(grid.nodes)
    for item, terminals in grid.terminals.items():
        nodes = [grid.node_of[each] for each in terminals if each in grid.node_of]
        for node in nodes if item.kind != "PowerTransformer" else ():
            holders[node].append(item)
        if item.kind in (*SERIES_KINDS, *SWITCH_KINDS):
            nx.add_path(areas, nodes)
    at_ends = {
        grid.node_of.get(model.follow(end, "Terminal")): _nominal(model, end)
        or end.number("ratedU")
        for end in model.every("PowerTransformerEnd", "TransformerTankEnd")
    }
    voltages = {x: _nominal(model, *holders[x]) or at_ends.get(x, 0) for x in grid.nodes}
    for area in nx.connected_components(areas):
        fed_at = {at_ends[node] for node in area if at_ends.get(node, 0) > 0}
        usual = max(fed_at or {voltages[node] for node in area})
        if usual <= 0:
            raise min(area, key=lambda node: node.id).error(
                "has no BaseVoltage in these files. If it is in the boundary set, add that.",
                "unknown_reference",
            )
        for node in sorted(area, key=grid.names.__getitem__):
            if not any(0.5 < voltages[node] / each < 2 for each in fed_at or [voltages[node] or 1]):
                if voltages[node]:
                    what = "nodes far from the voltage of their transformers have that voltage"
                    grid.draft.assume(what, grid.names[node])
                voltages[node] = usual
    return voltages


def _nominal(model: Model, *holders: Item) -> float:
    """The first nominal voltage that one of these names, or 0."""
    for holder in holders:
        if (base := model.find(holder, "BaseVoltage")) and (
            kv := base.number("nominalVoltage")
        ) > 0:
            return kv
    return 0


def points_of(model: Model, item: Item) -> list[Point]:
    """An object's position, or a line's route. CGMES links them the other way than CIM100."""
    own = model.find(item, "Location")
    locations = [own] if own else model.referring(item, "PowerSystemResources", "Location")
    points = model.referring(locations[0], "Location", "PositionPoint") if locations else []
    points = sorted(points, key=lambda point: point.number("sequenceNumber"))
    found = [(point.number("xPosition"), point.number("yPosition")) for point in points]
    return [point for point in found if point != (0, 0)]


def _places(grid: Grid) -> dict[Item, Point]:
    """Each node's place: that of its equipment, or else its substation, or else a line's end."""
    model = grid.model
    places: dict[Item, Point] = {}
    at_lines: dict[Item, Point] = {}
    if not model.every("PositionPoint"):
        return {}
    for item, terminals in grid.terminals.items():
        points = points_of(model, item)
        for terminal, point in zip(terminals, [*points[:1], *points[1:][-1:]], strict=False):
            found = places if len(terminals) == 1 else at_lines
            if terminal in grid.node_of:
                found.setdefault(grid.node_of[terminal], point)
    for node in (each for each in grid.nodes if each not in places):
        holders = [node, *(each for each in grid.containers(node) if each.kind != "Feeder")]
        if points := [x for each in holders for x in points_of(model, each)]:
            places[node] = points[0]
    return at_lines | places


def bends(grid: Grid, line: Item) -> list[Row]:
    """The rows of routes.csv for a line, in the order from its first node."""
    name, points = grid.names[line], points_of(grid.model, line)
    start = grid.draft.nodes[grid.draft.branches[name]["from_node"]]
    if len(points) < 3 or "x" not in start:
        return []
    if math.dist(points[-1], (start["x"], start["y"])) < math.dist(
        points[0], (start["x"], start["y"])
    ):
        points.reverse()
    return [
        {"branch_id": name, "position": position, "x": x, "y": y}
        for position, (x, y) in enumerate(points[1:-1], 1)
    ]


def coordinate_system(model: Model) -> str | None:
    """The one EPSG code that the model names, if it has positions."""
    urns = (each.values.get("crsUrn", "") for each in model.every("CoordinateSystem"))
    codes = {found[1] for urn in urns if (found := re.search(r"EPSG:.*?(\d+)$", urn))}
    return f"EPSG:{codes.pop()}" if len(codes) == 1 and model.every("PositionPoint") else None
