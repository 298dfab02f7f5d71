"""The one completion of an imported network: all that reliability needs and its source lacks."""

from dataclasses import replace

import polars as pl

from schemas.problems import InputError, Problem
from tasks.importing.account import ASSUMED, WARNINGS
from tasks.importing.asset_types import give_types
from tasks.importing.conductors import guess_line_kinds
from tasks.importing.description import ASSUMED_FIGURES, MEAN_SHARE, Description
from tasks.importing.loads import fill_loads
from tasks.importing.plausible import make_plausible
from tasks.importing.supply import check_supply
from tasks.importing.switches import add_switches


def complete(network: Description, file: str) -> None:
    """Check the figures, fill in the loads, check the supply, and add switches and types."""
    if network.branches.is_empty() and network.loads.is_empty():
        raise InputError(
            Problem("no_network", "has no line, transformer or load in service.", file)
        )
    graph = make_plausible(network, file)
    graph = replace(graph, kinds=guess_line_kinds(network))
    _warn_of_unfit_transformers(network)
    fill_loads(network)
    check_supply(network, graph, file)
    add_switches(network, graph)
    give_types(network, graph)
    limits = network.branches.select(
        pl.selectors.by_name("r_ohm", "x_ohm", "rating_a", require_all=False)
    )
    if network.switches["is_open"].any() and not any(column.count() for column in limits):
        network.account.note(
            ASSUMED, "ties can take any load, as no line has a rating or impedance"
        )
    for what in (
        f"a load's mean is {MEAN_SHARE:.0%} of its peak, by the made-up duration curve in "
        "network.toml",
        f"isolation takes {ASSUMED_FIGURES['isolation_h']} h and switching "
        f"{ASSUMED_FIGURES['switching_h']} h",
    ):
        network.account.note(ASSUMED, what)


def _warn_of_unfit_transformers(network: Description) -> None:
    if "tap_ratio" in network.branches.columns:
        unfit = network.branches.filter(~pl.col("tap_ratio").is_between(0.5, 1.5))["branch_id"]
        what = "the rated voltages of these transformers do not fit their buses. Check the source"
        network.account.note_each(WARNINGS, what, unfit)
