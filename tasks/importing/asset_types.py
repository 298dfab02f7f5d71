"""Gives the assets component types, by their kind and their voltage level."""

import polars as pl

from schemas.reference import constants
from tasks.importing.account import ASSUMED, WARNINGS
from tasks.importing.description import HIGH_KV, LINE_KINDS, LOW_KV, Description, Row
from tasks.importing.graph import Graph
from tasks.support.arrays import Floats

_EXTRA_HIGH_KV = constants()["reliability"]["extra_high_voltage_above_kv"]
NO_EARTH_FAULTS = {
    "earth_fault_rate_per_year": 0,
    "earth_fault_rate_per_km_year": 0,
    "second_earth_fault_probability": 0,
    "second_earth_fault_probability_per_km": 0,
}
_LINES = ("cable", "overhead_line", "paper_cable", "xlpe_cable")
# The shipped type whose figures a kind of asset takes, up to medium voltage and above it.
_SHIPPED = {
    **{line: (f"fnn_20kv_{line}",) * 2 for line in _LINES},
    **{x: (f"fnn_20kv_{x}", f"fnn_110kv_{x}") for x in ("transformer", "breaker", "busbar")},
    **dict.fromkeys(("regulator", "board"), ("fnn_20kv_transformer", "fnn_110kv_transformer")),
    **dict.fromkeys(
        ("disconnector", "switchgear"), ("fnn_20kv_station_bay", "fnn_110kv_line_disconnector")
    ),
}
# These only borrow a transformer's figures, and part no feeders.
_CHANGES: dict[str, Row] = {
    "regulator": {"is_transformer": False},
    "board": {"is_transformer": False, "upkeep_eur_per_year": 0},
}
_LEVEL_NAMES = {"lv": "low", "hv": "high", "ehv": "extra-high"}


def level(kv: Floats) -> pl.Series:
    """The voltage level, as the names of types abbreviate it."""
    above = (kv > LOW_KV).astype(int) + (kv > HIGH_KV) + (kv > _EXTRA_HIGH_KV)
    return pl.Series("level", ["lv", "mv", "hv", "ehv"]).gather(above)


def give_types(network: Description, graph: Graph) -> None:
    """Type the branches, switches and nodes that have no type from the source."""
    kind, has_own_figures = pl.col("kind"), network.is_reliability_model
    if network.has_earthed_neutral:
        network.account.note(ASSUMED, "the neutral is earthed, so no earth fault stands or spreads")
    untyped = network.branches.filter(pl.col("component_type").is_null(), kind == "line")
    network.account.note_each(ASSUMED, "lines of no stated type are cables", untyped["branch_id"])
    of_branch = (
        pl.when(pl.col("material").is_in(["paper", "xlpe"]))
        .then(pl.col("material") + "_cable")
        .when(kind.is_in([*LINE_KINDS, "transformer", "regulator"]))
        .then(kind.replace("line", "cable"))
    )
    network.branches = _typed(network, network.branches, graph.kv[graph.start], of_branch)
    _warn_of_borrowed_figures(network)

    kv = graph.kv[graph.numbers(network.switches["node_id"])]
    may_fail = (kind != "fuse") & ((kv > LOW_KV) & (not has_own_figures))
    network.switches = _typed(network, network.switches, kv, pl.when(may_fail).then(kind))

    # A busbar is a substation's node above low voltage, with more than two branches.
    is_above_low = graph.kv > LOW_KV
    is_busbar = graph.in_substation() & (graph.degrees() > 2) & ~graph.is_inner & is_above_low
    of_node = (
        pl.when(pl.col("station_id").is_not_null())
        .then(
            pl.when(pl.Series(is_above_low)).then(pl.lit("switchgear")).otherwise(pl.lit("board"))
        )
        .when(pl.Series(is_busbar) & (not has_own_figures))
        .then(pl.lit("busbar"))
    )
    network.nodes = _typed(network, network.nodes, graph.kv, of_node)
    network.account.note(
        ASSUMED, "other nodes, fuses, and transformers that the file hides in a load never fail"
    )


def _typed(network: Description, rows: pl.DataFrame, kv: Floats, kind: pl.Expr) -> pl.DataFrame:
    """The rows with the type of their level and kind, which is added to the network's types.

    An earth fault stands, and may spread, only where the neutral is not earthed, so not at
    extra-high voltage. For lines, only medium voltage has figures of that.
    """
    assets = rows.select(
        pl.first().alias("name"),
        level(kv),
        kind=pl.when(pl.col("component_type").is_null()).then(kind),
    )
    for (its_level, its_kind), alike in assets.drop_nulls().group_by(
        "level", "kind", maintain_order=True
    ):
        name, shipped = f"{its_level}_{its_kind}", _SHIPPED[its_kind][its_level in ("hv", "ehv")]
        is_like_line = its_kind in (*_LINES, "board")
        has_earth_faults = its_level == "mv" if is_like_line else its_level != "ehv"
        has_earth_faults &= not network.has_earthed_neutral
        network.component_types[name] = (
            {"component_type": name, "based_on": shipped}
            | ({} if has_earth_faults else NO_EARTH_FAULTS)
            | _CHANGES.get(its_kind, {})
        )
        exception = "" if has_earth_faults else ", without earth faults"
        what = f"the type {name} has the figures of {shipped}{exception}"
        network.account.note_each(ASSUMED, what, alike["name"])
    return rows.with_columns(
        pl.col("component_type").fill_null(assets["level"] + "_" + assets["kind"])
    )


def _warn_of_borrowed_figures(network: Description) -> None:
    """Warn of lines at other voltages than 20 kV, which alone has shipped figures."""
    km = dict(network.branches.group_by("component_type").agg(pl.col("length_km").sum()).rows())
    for name, row in network.component_types.items():
        its_level, _, kind = name.partition("_")
        if kind in _LINES and its_level != "mv" and "based_on" in row:
            network.account.note(
                WARNINGS,
                f"{km[name]:,.1f} km of {name} have the failure figures of 20 kV, as none are "
                f"shipped for {_LEVEL_NAMES[its_level]} voltage. Put yours into "
                "component_types.csv",
            )
