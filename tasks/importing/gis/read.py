"""The description of the network in a GIS export."""

from pathlib import Path

import numpy as np
import polars as pl

from schemas.problems import InputError, Problem, counted
from schemas.settings.gis import GisMapping
from tasks.importing.account import ASSUMED, LEFT_OUT, REPAIRED, WARNINGS, Account
from tasks.importing.description import ASSUMED_FIGURES, WGS84, Description, table
from tasks.importing.gis.by_geometry import wire_by_geometry
from tasks.importing.gis.by_nodes import wire_by_nodes
from tasks.importing.gis.cables import aliases_of, gather_runs, routes_of, runs_of_cable
from tasks.importing.gis.dataset import open_dataset
from tasks.importing.gis.features import DEVICES, read_features
from tasks.importing.gis.islands import locate_breaks
from tasks.importing.gis.stations import gather_loads, transformers_of
from tasks.importing.gis.wiring import Wiring
from tasks.importing.graph import Graph
from tasks.importing.names import distinct_names
from tasks.support.arrays import Flags

PRESETS = Path(__file__).parent
_USUAL_KV, _LOW_KV = 20, 0.4


def read_gis(path: Path, mapping: GisMapping) -> Description:
    """Describe the network in a GIS export, through its mapping."""
    account = Account()
    with open_dataset(path) as dataset:
        features = read_features(dataset, mapping, account)
    account.note(
        ASSUMED, f"the topology is that of the {'node columns' if features.by_nodes else 'drawing'}"
    )
    wiring = (wire_by_nodes if features.by_nodes else wire_by_geometry)(features, mapping, account)
    points = _placed_points(wiring, account, path.name)
    lines = wiring.lines.with_row_index("line").with_columns(pl.col("line").cast(pl.Int64))
    is_loop = pl.col("start") == pl.col("end")
    loops = lines.filter(is_loop).join(
        wiring.nodes, left_on="start", right_on="node", maintain_order="left"
    )
    account.note_places(LEFT_OUT, "lines that start and end at one node", loops)
    lines = runs_of_cable(
        lines.filter(~is_loop), pl.concat([points["node"], points["far_node"]]), account
    )
    runs, segments = gather_runs(lines)
    devices, switches = _devices(points, runs, account)
    stations = transformers_of(
        points,
        pl.concat([runs.select("branch_id", "from_node", "to_node"), devices], how="diagonal"),
    )
    branches = table(
        "branches",
        pl.concat(
            [
                runs.drop("run"),
                devices,
                stations.select("branch_id", "from_node", "to_node", "kind", "station_name"),
            ],
            how="diagonal",
        ),
    )
    network = Description(
        _nodes(wiring, branches, points, stations),
        branches,
        table("switches", switches),
        table("loads", gather_loads(points, stations, features.has_loads, account)),
        account,
        cable_segments=table("cable_segments", segments),
        routes=table("routes", routes_of(lines, wiring.vertices, runs, wiring.nodes)),
        branch_aliases=aliases_of(lines, runs),
        crs=WGS84,
        has_earthed_neutral=mapping.neutral == "earthed",
        remote_nodes=stations.filter("is_remote")["from_node"].to_list(),
        hidden_disconnectors="cables" if switches.height else "all",
    )
    graph, open_branches = Graph.of(network), network.switches.filter("is_open")["branch_id"]
    is_closed = ~branches["branch_id"].is_in(open_branches.implode()).to_numpy()
    _spread_voltages(network, graph, is_closed, mapping)
    locate_breaks(network, graph, is_closed)
    return network


def _placed_points(wiring: Wiring, account: Account, file: str) -> pl.DataFrame:
    """The points that have their nodes, and the loads that name a station. Lists the others."""
    points, role = wiring.points, pl.col("role")
    has_sides = ~role.is_in(DEVICES) | (pl.col("node") != pl.col("far_node")).fill_null(False)
    is_placed = (pl.col("node").is_not_null() & has_sides) | pl.col("station").is_not_null()
    placed = points.filter(is_placed)
    if placed.filter(role="source", is_fallback=False).height:
        points, placed = (
            x.filter(~pl.col("is_fallback").fill_null(False)) for x in (points, placed)
        )
    if placed.filter(role="source").is_empty():
        message = (
            f"none of its {counted(points.filter(role='source').height, 'source')} lies at a line "
            "or names a line's node. Give [sources] or source_points in the mapping."
        )
        raise InputError(Problem("no_source", message, file))
    for (its_role,), lost in points.filter(~is_placed).group_by("role", maintain_order=True):
        what = f"a {its_role} is left out if it is at no line"
        what += ", or lacks two different nodes" if its_role in DEVICES else ""
        account.note_places(WARNINGS, what, lost)
    return placed


def _devices(
    points: pl.DataFrame, runs: pl.DataFrame, account: Account
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The branches of the switches and regulators, and the rows of the switches."""
    devices = points.filter(pl.col("role").is_in(DEVICES))
    is_switch, name = pl.col("role") == "switch", pl.col("name")
    own_name = (
        pl.when(name.is_in(runs["branch_id"].implode()))
        .then(pl.format("{} {}", "role", name))
        .otherwise(name)
    )
    names = distinct_names(pl.concat([runs["branch_id"], devices.select(own_name).to_series()]))
    devices = devices.with_columns(
        branch_id=names[runs.height :], switch_id=distinct_names(devices["name"])
    )
    devices = _onto_feeder_heads(devices, points, runs, account)
    switches = devices.filter(is_switch).select(
        "switch_id",
        "branch_id",
        "is_open",
        "is_remote",
        node_id="node",
        kind=pl.col("kind").replace("bypass", "disconnector"),
    )
    held_pu = ASSUMED_FIGURES["regulated_voltage_pu"]
    account.note_each(
        ASSUMED, f"regulators hold {held_pu} p.u.", devices.filter(~is_switch)["name"]
    )
    branches = devices.drop_nulls("far_node").select(
        "branch_id",
        from_node="node",
        to_node="far_node",
        kind=pl.col("role").replace("switch", "coupler"),
        tap_ratio=pl.when(~is_switch).then(1.0),
        held_pu=pl.when(~is_switch).then(held_pu),
    )
    return branches, switches


def _onto_feeder_heads(
    devices: pl.DataFrame, points: pl.DataFrame, runs: pl.DataFrame, account: Account
) -> pl.DataFrame:
    """Move a closed switch between a source and nothing onto the one line that starts there.

    It is the feeder's breaker, drawn before the feeder's first node.
    """
    sources = points.filter(role="source")["node"].implode()
    ends = pl.concat([runs.select(line_id="branch_id", head=x) for x in ("from_node", "to_node")])
    heads = ends.filter(pl.col("head").is_in(sources)).unique("head", keep="none")
    is_at_source = pl.col("node").is_in(sources)
    found = (
        devices.filter(~pl.col("is_open"), role="switch")
        .with_columns(
            head=pl.when(is_at_source).then("node").otherwise("far_node"),
            loose=pl.when(is_at_source).then("far_node").otherwise("node"),
        )
        .join(heads, on="head", maintain_order="left")
    )
    used = pl.concat([ends["head"], points["node"], points["far_node"]])
    used = used.filter(used.is_in(found["loose"].implode()))
    found = found.filter(pl.col("loose").is_in(used.filter(used.is_unique()).implode()))
    account.note_places(REPAIRED, "switches before a source are put on its line", found)
    moved = found.select(
        "switch_id", branch_id="line_id", node="head", far_node=pl.lit(None, pl.String)
    )
    return devices.update(moved, on="switch_id", include_nulls=True)


def _nodes(
    wiring: Wiring, branches: pl.DataFrame, points: pl.DataFrame, stations: pl.DataFrame
) -> pl.DataFrame:
    """The nodes that are still in use, and one at low voltage behind each station."""
    hubs = points.filter(~pl.col("role").is_in(DEVICES))["node"]
    used = pl.concat([branches["from_node"], branches["to_node"], hubs]).implode()
    sources = points.filter(role="source").select(
        "node", "voltage_kv", "voltage_pu", is_source=True
    )
    medium = wiring.nodes.filter(pl.col("node").is_in(used)).join(
        sources.unique("node", keep="first"), on="node", how="left", maintain_order="left"
    )
    low = stations.filter("is_low").select("x", "y", node="to_node", voltage_kv=_LOW_KV)
    nodes = pl.concat([medium, low], how="diagonal").rename({"node": "node_id"})
    return table("nodes", nodes.with_columns(pl.col("is_source").fill_null(False)))


def _spread_voltages(
    network: Description, graph: Graph, is_closed: Flags, mapping: GisMapping
) -> None:
    """Give each node the voltage of the source that feeds it, or else of one behind a tie."""
    kv, usual = graph.kv.copy(), mapping.voltage_kv or _USUAL_KV
    unstated = network.nodes.filter(graph.is_source & np.isnan(kv))["node_id"]
    network.account.note_each(ASSUMED, f"these sources have {usual:g} kV", unstated)
    kv[graph.is_source & np.isnan(kv)] = usual
    for branches in (is_closed, np.ones_like(is_closed)):
        group, of_group = graph.groups(branches), np.full(len(kv), np.nan)
        of_group[group[graph.is_source]] = kv[graph.is_source]
        kv = np.where(np.isnan(kv), of_group[group], kv)
    network.nodes = network.nodes.with_columns(voltage_kv=np.nan_to_num(kv, nan=usual))
