"""Checks of the columns that a load flow needs."""

import polars as pl

from schemas.network_settings import LoadFlowSettings
from schemas.problems import Problem
from tasks.reading.typed import TypedTable

_FOR_LOAD_FLOW = ("r_ohm", "x_ohm", "rating_a", "rating_kva")
_HIGHEST_KV = 1200


def is_rated(branches: pl.DataFrame) -> bool:
    return any(branches[name].count() for name in _FOR_LOAD_FLOW)


def check_electrics(nodes: TypedTable, branches: TypedTable, settings: LoadFlowSettings) -> None:
    if not is_rated(branches.rows):
        return
    nodes.report(
        nodes.is_blank("voltage_kv"),
        "blank_cell",
        "voltage_kv",
        "is blank, but the branches' ratings and impedances need it. Give the nominal voltage.",
    )
    nodes.report(
        ~pl.col("voltage_kv").is_between(0, _HIGHEST_KV, closed="right"),
        "bad_value",
        "voltage_kv",
        "{} is not a network's voltage. Give it in kV, as 20.",
    )
    for table, column in ((nodes, "voltage_pu"), (branches, "tap_ratio")):
        message = "{} is far from 1. Give it as a multiple of the nominal value, as 1.02."
        table.report(~pl.col(column).is_between(0.5, 1.5), "bad_value", column, message)
    for column in ("rating_a", "rating_kva"):
        message = "a rating of 0 lets nothing through. Leave it blank for no limit."
        branches.report(pl.col(column) == 0, "bad_value", column, message)
    branches.report(
        pl.col("rating_a").is_not_null() & pl.col("rating_kva").is_not_null(),
        "two_ratings",
        "rating_kva",
        "the branch has rating_a too. Give one of them.",
    )
    if branches.has("r_ohm") or branches.has("x_ohm"):
        branches.report(
            branches.is_blank("r_ohm") & branches.is_blank("x_ohm") & (pl.col("length_km") > 0),
            "no_impedance",
            "r_ohm",
            "is blank, so the load flow finds no voltage drop along this branch.",
            warn=True,
        )
    if "load_levels" not in settings.model_fields_set:
        message = (
            "has ratings or impedances, but network.toml has no [load_flow] load_levels. Ties are "
            "checked at the mean load only, which flatters them."
        )
        branches.problems.append(
            Problem("no_load_curve", message, branches.text.file, severity="warning")
        )
