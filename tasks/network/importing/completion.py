"""The one completion of an imported network: all that reliability needs and its source lacks."""

from schemas.problems import InputError, Problem
from tasks.network.importing.account import ASSUMED
from tasks.network.importing.asset_types import give_types
from tasks.network.importing.description import ASSUMED_FIGURES, MEAN_SHARE, Description
from tasks.network.importing.graph import Graph
from tasks.network.importing.loads import fill_loads
from tasks.network.importing.supply import check_supply
from tasks.network.importing.switches import add_switches


def complete(network: Description, file: str) -> None:
    """Fill in the loads, check the supply, and add switches and types."""
    if network.branches.is_empty() and network.loads.is_empty():
        raise InputError(
            Problem("no_network", "has no line, transformer or load in service.", file)
        )
    graph = Graph.of(network)
    fill_loads(network)
    check_supply(network, graph, file)
    add_switches(network, graph)
    give_types(network, graph)
    for what in (
        f"a load's mean is {MEAN_SHARE:.0%} of its peak, by the made-up duration curve in "
        "network.toml",
        f"isolation takes {ASSUMED_FIGURES['isolation_h']} h and switching "
        f"{ASSUMED_FIGURES['switching_h']} h",
    ):
        network.account.note(ASSUMED, what)
