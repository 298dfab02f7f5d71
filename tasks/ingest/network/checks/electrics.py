"""Checks of the columns that a load flow needs."""

import polars as pl

from schemas.problems import Problem
from schemas.settings.networks import LoadFlowSettings
from tasks.ingest.network.plausibility.loads import HIGHEST_KV
from tasks.ingest.reading.typed import TypedTable

_FOR_LOAD_FLOW = ("r_ohm", "x_ohm", "rating_a", "rating_kva", "from_rating_kva")
# Published transmission models have ratios that no tap changer reaches.
LEAST_RATIO, MOST_RATIO = 0.25, 4


def is_rated(branches: pl.DataFrame) -> bool:
    """Whether any branch has a rating or an impedance, so that ties get a load flow."""
    return any(branches[name].count() for name in _FOR_LOAD_FLOW)


def check_electrics(
    nodes: TypedTable, branches: TypedTable, loads: TypedTable, settings: LoadFlowSettings
) -> None:
    """Report missing and implausible electrical values, if the network is rated."""
    if not is_rated(branches.rows):
        return
    nodes.report(
        nodes.is_blank("voltage_kv"),
        "blank_cell",
        "voltage_kv",
        "is blank, but the branches' ratings and impedances need it. Give the nominal voltage.",
    )
    nodes.report(
        ~pl.col("voltage_kv").is_between(0, HIGHEST_KV, closed="right"),
        "bad_value",
        "voltage_kv",
        "{} is not a network's voltage. Give it in kV, as 20.",
    )
    far_from_one = "{} is far from 1. Give it as a multiple of the nominal value, as 1.02."
    for column in ("voltage_pu", "generator_voltage_pu"):
        nodes.report(~pl.col(column).is_between(0.5, 1.5), "bad_value", column, far_from_one)
    is_possible = pl.col("tap_ratio").is_between(LEAST_RATIO, MOST_RATIO)
    branches.report(~is_possible, "bad_value", "tap_ratio", far_from_one)
    is_odd = is_possible & ~pl.col("tap_ratio").is_between(0.5, 1.5)
    branches.report(is_odd, "odd_tap_ratio", "tap_ratio", far_from_one, warn=True)
    for column in ("rating_a", "rating_kva", "from_rating_kva"):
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
    branches.report(
        pl.col("r_ohm") < 0,
        "negative_resistance",
        "r_ohm",
        "{} is negative, which is right only in an equivalent circuit, as of a reduced network.",
        warn=True,
    )
    loads.report(
        pl.col("current_share") + pl.col("impedance_share") > 1 + 1e-9,
        "bad_value",
        "impedance_share",
        "{} and current_share are more than the whole load. Together they may be 1 at most.",
    )
    if "load_levels" not in settings.model_fields_set:
        message = (
            "has ratings or impedances, but network.toml has no [load_flow] load_levels. Ties are "
            "checked at the mean load only, which flatters them."
        )
        branches.problems.append(
            Problem("no_load_curve", message, branches.text.file, severity="warning")
        )
