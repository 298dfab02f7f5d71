"""Where things are: each node's area and place, and the travel between places."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from schemas.problems import InputError, Problem, quoted
from schemas.settings.crews import CrewSettings
from tasks.ingest.network.graph_kernel import parents_in_forest, spanning_forest
from tasks.ingest.network.network import Network
from tasks.ingest.network.topology import positions
from tasks.support.arrays import Flags, Floats, Numbers

# The columns of a point.
EAST, NORTH = range(2)
_KM_A_DEGREE = 111.2
_MOST_PLACES = 10_000


class Travel(NamedTuple):
    """Hours between places from a table, or if that is empty as distances between points."""

    table_h: NDArray[np.float32]
    point_h: Floats


@dataclass(frozen=True)
class Geography:
    """Each node's `area` and `place`, and the travel. "" is the area of nodes that have none."""

    area_names: list[str]
    area: Numbers
    place: Numbers
    # The places that can be a base: the nodes, and the other ends of roads.
    named_places: dict[str, int]
    travel: Travel


def survey(network: Network, roads: pl.DataFrame, crews: CrewSettings) -> Geography:
    """Place each node by the roads, or else by its coordinates, and find the travel times."""
    nodes = network.nodes
    areas = (
        nodes["area"]
        .gather(pl.Series(_nearest(network, nodes["area"].is_not_null())).replace(-1, None))
        .fill_null("")
    )
    names = areas.unique().sort()
    junctions: dict[str, int] = {}
    if not crews.has_travel:
        place = np.zeros(nodes.height, np.intp)
        travel = Travel(np.zeros((1, 1), np.float32), np.zeros((0, 2)))
        junctions = dict.fromkeys([*roads["from_node"], *roads["to_node"]], 0)
    elif roads.height:
        junctions, travel = _by_road(network, roads)
        own = np.array([junctions.get(name, -1) for name in nodes["node_id"]])
        place = own[_placed(network, pl.Series(own >= 0), "travel.csv has no road to {}. Add one")]
    else:
        advice = "{} has no x and y, and there is no travel.csv. Give one of the two"
        place = _placed(network, nodes["x"].is_not_null() & nodes["y"].is_not_null(), advice)
        travel = Travel(np.zeros((0, 0), np.float32), _kilometres(network) / crews.speed_kmh)
    named = junctions | dict(zip(nodes["node_id"], place.tolist(), strict=True))
    return Geography(names.to_list(), positions(areas, names).astype(np.intp), place, named, travel)


def site_nodes(network: Network) -> Numbers:
    """The node at which each asset is worked on. A branch's is its from_node."""
    topology = network.topology
    parts = (
        np.arange(topology.node_count),
        topology.link_node[: network.branches.height],
        topology.link_node[topology.switch_link],
    )
    return np.concatenate(parts).astype(np.intp)


def _nearest(network: Network, is_known: pl.Series, branches: Flags | None = None) -> Numbers:
    """Each node's nearest known one, or -1: along `branches`, or else towards its source."""
    topology, known = network.topology, is_known.to_numpy()
    one, other = topology.link_node.reshape(2, -1)
    if branches is None:
        is_closed = ~topology.is_open.reshape(2, -1).any(axis=0)
        searches = [
            (topology.is_source[: topology.node_count], is_closed),
            (None, np.ones_like(is_closed)),
        ]
    else:
        searches = [(None, branches)]
    found = np.where(known, np.arange(len(known)), -1)
    for roots, is_used in searches:
        starts = np.flatnonzero(found >= 0 if roots is None else roots).astype(np.int32)
        order, via = spanning_forest(len(known), starts, one[is_used], other[is_used])
        parent = parents_in_forest(via, one[is_used], other[is_used]).tolist()
        for node in order[(via[order] >= 0) & (found[order] < 0)].tolist():
            found[node] = found[parent[node]]
    return found


def _placed(network: Network, is_known: pl.Series, advice: str) -> Numbers:
    """For each node, the one whose place it has: itself, or one joined to it without length."""
    nearest = _nearest(
        network, is_known, network.branches["length_km"].fill_null(0).to_numpy() == 0
    )
    if len(lost := network.nodes["node_id"].filter(nearest < 0)):
        message = (
            f"no one can reach a task there: {advice.replace('{}', quoted(lost[0]))} "
            f"({len(lost):,} such nodes in all)."
        )
        raise InputError(Problem("unreachable", message, f"networks/{network.name}"))
    return nearest


def _kilometres(network: Network) -> Floats:
    """The nodes' points in kilometres. Degrees are flattened at the network's mean latitude."""
    points = np.ascontiguousarray(network.nodes.select("x", "y").to_numpy(), float)
    if network.settings.coordinates == "degrees":
        return np.asarray(
            points * _KM_A_DEGREE * [np.cos(np.radians(np.nanmean(points[:, NORTH]))), 1]
        )
    return np.asarray(points / (1000 if network.settings.coordinates == "m" else 1))


def _by_road(network: Network, roads: pl.DataFrame) -> tuple[dict[str, int], Travel]:
    """Number the roads' ends as places, and find the quickest way between each two."""
    names = pl.concat([roads["from_node"], roads["to_node"]]).unique().sort()
    file = f"networks/{network.name}/travel.csv"
    if len(names) > _MOST_PLACES:
        message = (
            f"has {len(names):,} places, and the limit is {_MOST_PLACES:,}. Use "
            "coordinates, or split the network."
        )
        raise InputError(Problem("too_large", message, file))
    ends = [positions(roads[end], names) for end in ("from_node", "to_node")]
    hours = dijkstra(
        csr_array((roads["minutes"].to_numpy() / 60, ends), shape=(len(names),) * 2), directed=False
    )
    is_joined = np.isfinite(hours)
    main = int(is_joined.sum(axis=1).argmax())
    if len(apart := names.filter(~is_joined[main])):
        message = (
            f"no one can reach {quoted(apart[0])}: no road leads there from "
            f"{quoted(names[main])} ({len(apart):,} such places in all). Add one."
        )
        raise InputError(Problem("unreachable", message, file))
    return {name: number for number, name in enumerate(names)}, Travel(
        hours.astype(np.float32), np.zeros((0, 2))
    )
