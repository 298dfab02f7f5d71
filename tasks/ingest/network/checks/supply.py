"""Checks that sources reach the loads, and that remote control can shorten outages."""

import polars as pl

from schemas.problems import Problem
from tasks.ingest.network.columns import Tables
from tasks.ingest.network.layout import Layout, fed_nodes
from tasks.ingest.network.topology import Topology
from tasks.ingest.reading.folders import problems_of
from tasks.ingest.reading.typed import TypedTable


def can_be_traced(tables: Tables) -> bool:
    """Whether the columns that make the topology are free of errors.

    If not, nodes would be reported as unfed only because of an error, and would bury it.
    """
    blocking = ("from_node", "to_node", "is_source", "is_open")
    return not any(
        problem.severity == "error" and problem.column_name in blocking
        for problem in problems_of(tables)
    )


def check_supply(tables: Tables, topology: Topology) -> None:
    """Report the loads and nodes that no source reaches in the normal state."""
    nodes, loads = tables["nodes"], tables["loads"]
    if not nodes.rows["is_source"].any():
        message = "no node is a source. Set is_source to true where the network is fed."
        nodes.problems.append(Problem("no_source", message, nodes.text.file, None, "is_source"))
        return
    # A repeated node has no branches of its own, and is named already.
    is_unfed = pl.Series(~fed_nodes(topology)) & nodes.rows["node_id"].is_first_distinct()
    if not is_unfed.any():
        return
    loads.report(
        pl.col("node_id").is_in(nodes.rows["node_id"].filter(is_unfed).implode()),
        "unfed_load",
        "node_id",
        "no source reaches {} in the normal state. Close a switch on the way, or add a branch.",
    )
    nodes.report(
        pl.lit(is_unfed) & ~pl.col("node_id").is_in(loads.rows["node_id"].implode()),
        "unfed_node",
        "node_id",
        "no source reaches {} in the normal state, so its faults interrupt no one.",
        warn=True,
    )


def check_remote_control(switches: TypedTable, topology: Topology) -> None:
    """Warn of remote-controlled switches that shorten no outage."""
    if not switches.rows["is_remote"].any():
        return

    switches.report(
        pl.col("is_remote") & pl.lit(pl.Series(Layout(topology).remote_in_vain())),
        "remote_without_breaker",
        "is_remote",
        "this shortens no outage, as the breaker or fuse that feeds it is not remote-controlled.",
        warn=True,
    )
