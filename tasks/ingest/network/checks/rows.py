"""Checks of identifiers, references and plausible values across a network's tables."""

import polars as pl

from schemas.problems import Problem, suggestion
from tasks.ingest.network.columns import Tables
from tasks.ingest.network.component_types import PROTECTION_FIGURES, RATES_BY_LENGTH
from tasks.ingest.reading.typed import TypedTable


def check_rows(tables: Tables, types: pl.DataFrame) -> None:
    """Check all tables in one pass, and add what is wrong to each one's `problems`."""
    nodes, branches, switches, loads = (
        tables[stem] for stem in ("nodes", "branches", "switches", "loads")
    )
    nodes.check_unique("node_id")
    branches.check_unique("branch_id")
    switches.check_unique("switch_id")
    loads.check_unique("load_id")
    unknown = (
        "{} is not in component_types.csv, and is no shipped type. Add it, or correct it here."
    )
    for name in ("nodes", "branches", "switches", "rates_by_age"):
        tables[name].check_among("component_type", types["component_type"].drop_nulls(), unknown)
    branches.check_references("from_node", nodes, "node_id")
    branches.check_references("to_node", nodes, "node_id")
    switches.check_references("branch_id", branches, "branch_id")
    switches.check_references("node_id", nodes, "node_id")
    loads.check_references("node_id", nodes, "node_id")
    _check_lengths(types, nodes, branches, switches)
    _check_ends(branches, switches)
    _check_switches(types, switches)
    _check_loads(loads)
    _check_common_modes(tables["common_modes"], branches)
    _check_roads(tables["travel"], nodes)
    _check_routes(tables["routes"], branches)
    tables["branch_aliases"].check_references("branch_id", branches, "branch_id")


def _check_routes(routes: TypedTable, branches: TypedTable) -> None:
    if routes.rows.is_empty():
        return
    routes.check_references("branch_id", branches, "branch_id")
    is_repeat = ~pl.struct("branch_id", "position").is_first_distinct()
    message = "this branch has a point at position {} already."
    routes.report(is_repeat, "duplicate_identifier", "position", message)


def _check_roads(roads: TypedTable, nodes: TypedTable) -> None:
    """Report roads that stand twice, and dead ends that look like a misspelt node."""
    if roads.rows.is_empty():
        return
    ends = pl.concat_list("from_node", "to_node").list.sort().list.join("\n")
    message = "an earlier row has the road between these two, which holds for both directions."
    roads.report(~ends.is_first_distinct(), "duplicate_identifier", "to_node", message)
    # A depot is a dead end too, so only a name that is like a node's gets a warning.
    known = nodes.rows["node_id"].drop_nulls()
    places = pl.concat([roads.rows["from_node"], roads.rows["to_node"]]).drop_nulls()
    for name in places.filter(places.is_unique() & ~places.is_in(known.implode())).head(50):
        if hint := suggestion(name, known.head(20_000)):
            message = f"{{}} is no node and has no other road, so this one leads nowhere.{hint}"
            for column in ("from_node", "to_node"):
                roads.report(pl.col(column) == name, "dead_end", column, message, warn=True)


def _has_any(types: pl.DataFrame, columns: tuple[str, ...]) -> pl.Expr:
    """Whether a row's type has one of these figures."""
    names = types.filter(pl.any_horizontal(pl.col(columns) > 0))["component_type"]
    return pl.col("component_type").is_in(names.implode())


def _check_lengths(
    types: pl.DataFrame, nodes: TypedTable, branches: TypedTable, switches: TypedTable
) -> None:
    """A failure rate per kilometre needs a branch with a length."""
    fails_by_length = _has_any(types, RATES_BY_LENGTH)
    branches.report(
        fails_by_length & branches.is_blank("length_km"),
        "blank_cell",
        "length_km",
        "is blank, but this branch's type fails by the kilometre. Give its length.",
    )
    for table, noun in ((nodes, "node"), (switches, "switch")):
        if table.has("component_type"):
            message = f"{{}} has a failure rate per kilometre, which adds nothing to a {noun}."
            table.report(
                fails_by_length, "rate_without_length", "component_type", message, warn=True
            )


def _check_ends(branches: TypedTable, switches: TypedTable) -> None:
    """A branch joins two different nodes, and its switches sit at one of them."""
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


def _check_switches(types: pl.DataFrame, switches: TypedTable) -> None:
    if switches.has("is_remote"):
        switches.report(
            pl.col("is_remote") & (pl.col("kind") == "fuse"),
            "remote_fuse",
            "is_remote",
            "a fuse cannot be worked remotely. Leave this blank, or make it a breaker.",
        )
    if switches.has("component_type"):
        switches.report(
            _has_any(types, PROTECTION_FIGURES) & (pl.col("kind") == "disconnector"),
            "protection_without_breaker",
            "component_type",
            "{} has figures for protection, which add nothing to a disconnector.",
            warn=True,
        )


def _check_loads(loads: TypedTable) -> None:
    if loads.has("installed_kva"):
        loads.report(
            loads.is_blank("installed_kva"),
            "blank_cell",
            "installed_kva",
            "is blank, so ASIDI would leave this load out. Fill it in for all loads or for none.",
        )
    if not loads.rows["customers"].sum():
        message = "has no customers, so the network has no SAIFI, SAIDI or CAIDI."
        loads.problems.append(Problem("no_customers", message, loads.text.file, severity="warning"))


def _check_common_modes(modes: TypedTable, branches: TypedTable) -> None:
    """A common mode has one rate, and at least two different branches."""
    if modes.rows.is_empty():
        return
    modes.check_references("branch_id", branches, "branch_id")
    modes.report(
        ~pl.struct("common_mode_id", "branch_id").is_first_distinct(),
        "duplicate_identifier",
        "branch_id",
        "{} stands in this common mode already. Remove the row.",
    )
    rate = pl.col("failure_rate_per_year")
    modes.report(
        rate != rate.first().over("common_mode_id"),
        "conflicting_rate",
        "failure_rate_per_year",
        "{} differs from this common mode's first row. Its branches share one rate.",
    )
    modes.report(
        pl.len().over("common_mode_id") == 1,
        "lone_common_mode",
        "common_mode_id",
        "{} has only one branch. Give each of its branches a row with this identifier.",
    )
