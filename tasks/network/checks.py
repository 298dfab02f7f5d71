"""Plausibility checks across a network's tables. All faults are found in one pass."""

import polars as pl

from schemas.problems import Problem
from tasks.network.topology import build_topology
from tasks.reading.typed import TypedTable


def check_network(
    component_types: TypedTable,
    nodes: TypedTable,
    branches: TypedTable,
    switches: TypedTable,
    loads: TypedTable,
) -> None:
    """Adds to each table's `problems`."""
    component_types.check_unique("component_type")
    nodes.check_unique("node_id")
    branches.check_unique("branch_id")
    switches.check_unique("switch_id")
    loads.check_unique("load_id")
    nodes.check_references("component_type", component_types, "component_type")
    branches.check_references("component_type", component_types, "component_type")
    branches.check_references("from_node", nodes, "node_id")
    branches.check_references("to_node", nodes, "node_id")
    switches.check_references("branch_id", branches, "branch_id")
    switches.check_references("node_id", nodes, "node_id")
    loads.check_references("node_id", nodes, "node_id")
    _check_rates(component_types, nodes, branches)
    _check_ends(branches, switches)
    _check_loads(loads)
    _check_supply(nodes, branches, switches, loads)


def _is_blank(table: TypedTable, column: str) -> pl.Expr:
    return pl.lit(table.text.rows[column].is_null())


def _check_rates(types: TypedTable, nodes: TypedTable, branches: TypedTable) -> None:
    types.report(
        _is_blank(types, "failure_rate_per_year") & _is_blank(types, "failure_rate_per_km_year"),
        "blank_cell",
        "failure_rate_per_year",
        "both failure rates are blank. Give one, or 0 if this type never fails.",
    )
    by_length = types.rows.filter(pl.col("failure_rate_per_km_year") > 0)["component_type"]
    fails_by_length = pl.col("component_type").is_in(by_length.implode())
    branches.report(
        fails_by_length & _is_blank(branches, "length_km"),
        "blank_cell",
        "length_km",
        "is blank, but this branch's type fails by the kilometre. Give its length.",
    )
    nodes.report(
        fails_by_length,
        "rate_without_length",
        "component_type",
        "{} has a failure rate per kilometre, which adds nothing to a node.",
        warn=True,
    )


def _check_ends(branches: TypedTable, switches: TypedTable) -> None:
    branches.report(
        pl.col("from_node") == pl.col("to_node"),
        "branch_to_itself",
        "to_node",
        "the branch starts and ends at {}. Correct one end.",
    )
    ends = switches.rows.join(
        branches.rows.select("branch_id", "from_node", "to_node").unique("branch_id", keep="first"),
        on="branch_id",
        how="left",
        maintain_order="left",
    )
    switches.report(
        pl.lit((ends["node_id"] != ends["from_node"]) & (ends["node_id"] != ends["to_node"])),
        "switch_off_branch",
        "node_id",
        "this switch's branch does not touch {}. Name one of the branch's two ends.",
    )


def _check_loads(loads: TypedTable) -> None:
    if loads.text.rows["installed_kva"].is_not_null().any():
        loads.report(
            _is_blank(loads, "installed_kva"),
            "blank_cell",
            "installed_kva",
            "is blank, so ASIDI would leave this load out. Fill it in for all loads or for none.",
        )
    if not loads.rows["customers"].sum():
        message = "has no customers, so the network has no SAIFI, SAIDI or CAIDI."
        loads.problems.append(Problem("no_customers", message, loads.text.file, severity="warning"))


def _check_supply(
    nodes: TypedTable, branches: TypedTable, switches: TypedTable, loads: TypedTable
) -> None:
    # What is unfed only because of a fault that is already listed would bury that fault.
    blocking = ("from_node", "to_node", "is_source", "is_open")
    if any(p.column_name in blocking for t in (nodes, branches, switches) for p in t.problems):
        return
    if not nodes.rows["is_source"].any():
        message = "no node is a source. Set is_source to true where the network is fed."
        nodes.problems.append(Problem("no_source", message, nodes.text.file, None, "is_source"))
        return
    is_fed = build_topology(nodes.rows, branches.rows, switches.rows).fed_nodes()
    unfed = nodes.rows["node_id"].filter(~is_fed)
    loads.report(
        pl.col("node_id").is_in(unfed.implode()),
        "unfed_load",
        "node_id",
        "no source reaches {} in the normal state. Close a switch on the way, or add a branch.",
    )
    nodes.report(
        pl.lit(pl.Series(~is_fed)) & ~pl.col("node_id").is_in(loads.rows["node_id"].implode()),
        "unfed_node",
        "node_id",
        "no source reaches {} in the normal state, so its faults interrupt no one.",
        warn=True,
    )
