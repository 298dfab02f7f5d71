"""Checks how the sources reach the network, and lists its islands and closed loops."""

import networkx as nx
import numpy as np
import polars as pl

from schemas.problems import InputError, Problem, counted
from tasks.importing.account import ASSUMED, LEFT_OUT, WARNINGS
from tasks.importing.description import HIGH_KV, LINE_KINDS, Description
from tasks.importing.graph import Graph, in_group_of
from tasks.support.arrays import Flags, Indices

# Beyond this share of the loads without supply, the import is more likely wrong than the network.
_MANY_UNFED = 0.02


def check_supply(network: Description, graph: Graph, file: str) -> None:
    """List islands and loops, leave out the loads without supply, and turn regulators its way."""
    open_branches = network.switches.filter("is_open")["branch_id"]
    is_closed = ~network.branches["branch_id"].is_in(open_branches.implode()).to_numpy()
    part = graph.groups(is_closed)
    is_fed = in_group_of(part, graph.is_source)
    _leave_out_unfed_loads(network, is_fed[graph.numbers(network.loads["node_id"])], file)
    if not is_fed.all():
        _list_islands(network, graph, part, is_closed)
    _list_loops(network, graph, is_closed & is_fed[graph.start])
    if network.branches["held_pu"].count():
        _hold_voltages(network, graph, is_closed)


def _leave_out_unfed_loads(network: Description, is_fed: Flags, file: str) -> None:
    unfed = network.loads.filter(~is_fed)
    if unfed.height and not is_fed.any():
        message = (
            f"no source reaches any of its {counted(unfed.height, 'load')}. Check where the "
            "sources stand, and which switches are open."
        )
        raise InputError(Problem("unfed_load", message, file))
    network.account.note_each(LEFT_OUT, "loads that no source reaches", unfed["load_id"])
    if unfed.height > _MANY_UNFED * len(is_fed):
        network.account.note(
            WARNINGS,
            f"no source reaches {unfed.height:,} of {counted(len(is_fed), 'load')}, with "
            f"{counted(int(unfed['customers'].sum()), 'customer')}. They are in no index",
        )
    network.loads = network.loads.filter(is_fed)


def _list_islands(network: Description, graph: Graph, part: Indices, is_closed: Flags) -> None:
    """Note the parts that no source reaches, and whether closing ties would."""
    parts = nx.Graph()
    parts.add_edges_from(("source", each) for each in part[graph.is_source].tolist())
    fed = list(parts["source"])
    ties = part[graph.start[~is_closed]].tolist(), part[graph.end[~is_closed]].tolist()
    parts.add_edges_from(zip(*ties, strict=True))
    within_reach = list(nx.descendants(parts, "source"))
    lines = pl.DataFrame({"part": part[graph.start], "km": network.branches["length_km"]})
    islands = (
        network.nodes.select("node_id", "x", "y", part=part)
        .filter(~pl.col("part").is_in(fed))
        .group_by("part", maintain_order=True)
        .agg(pl.all().first(), size=pl.len())
        .join(lines.filter(is_closed).group_by("part").sum(), on="part", how="left")
        .with_columns(pl.col("km").fill_null(0))
        .sort("km", "node_id", descending=[True, False])
        .with_columns(
            name=pl.format(
                "{} m of line around {}", (1000 * pl.col("km")).round().cast(pl.Int64), "node_id"
            )
        )
    )
    is_behind_tie = pl.col("part").is_in(within_reach)
    note = network.account.note_places
    note(WARNINGS, "islands that nothing joins to a source", islands.filter(~is_behind_tie))
    note(
        ASSUMED, "islands behind open switches are meant to be dead", islands.filter(is_behind_tie)
    )


def _list_loops(network: Description, graph: Graph, is_live: Flags) -> None:
    """List a line of each closed loop, or path between two sources, below high voltage.

    Such networks are mostly run radially, so a loop often means that an open point is missing.
    A group of nodes has no loop if its branches are one fewer than its nodes, counting its
    sources as one, so only the other groups are searched.
    """
    is_line = graph.is_kind(*LINE_KINDS)
    is_member = is_live & (graph.kv[graph.start] <= HIGH_KV)
    group = graph.groups(is_member)
    size = len(group)
    loops = (
        np.bincount(group[graph.start[is_member]], minlength=size)
        - np.bincount(group[~graph.is_source], minlength=size)
        + ~np.bincount(group[graph.is_source], minlength=size).astype(bool)
    )
    searched = np.flatnonzero(is_member & (loops[group[graph.start]] > 0))
    reached = nx.utils.UnionFind()
    reached.union(*np.flatnonzero(graph.is_source).tolist())
    closing: list[int] = []
    doubled: list[int] = []
    seen = set()
    # Lines come last, so that loops within a switchboard are not found on them.
    for branch in searched[np.argsort(is_line[searched], kind="stable")].tolist():
        ends = int(graph.start[branch]), int(graph.end[branch])
        if reached[ends[0]] != reached[ends[1]]:
            reached.union(*ends)
        elif is_line[branch]:
            (doubled if frozenset(ends) in seen else closing).append(branch)
        seen.add(frozenset(ends))
    for heading, what, lines in (
        (WARNINGS, "these lines close a loop. If it is run open, a switch is missing", closing),
        (ASSUMED, "a second line between two nodes is a circuit of its own", doubled),
    ):
        names = network.branches["branch_id"].gather(lines)
        places = network.nodes[graph.end[lines]].with_columns(name=names)
        network.account.note_places(heading, what, places)


def _hold_voltages(network: Description, graph: Graph, is_closed: Flags) -> None:
    """Turn each regulator so that its `to_node`, whose voltage it holds, is away from supply."""
    steps = graph.steps_from_a_source(is_closed)
    is_reversed = pl.col("held_pu").is_not_null() & pl.Series(steps[graph.end] < steps[graph.start])
    network.branches = network.branches.with_columns(
        from_node=pl.when(is_reversed).then("to_node").otherwise("from_node"),
        to_node=pl.when(is_reversed).then("from_node").otherwise("to_node"),
    )
    held = dict(network.branches.drop_nulls("held_pu").select("to_node", "held_pu").rows())
    network.nodes = network.nodes.with_columns(
        pl.col("voltage_pu").fill_null(pl.col("node_id").replace_strict(held, default=None))
    )
