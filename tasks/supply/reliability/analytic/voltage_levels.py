"""Warns where lines of another voltage level run on the shipped figures of 20 kV."""

import polars as pl

from schemas.grid.networks import BASE
from schemas.problems import Problem
from schemas.reference import component_types, constants

_LIMITS = constants()["reliability"]
_NOTABLE_SHARE = 0.01
_RATE = "failure_rate_per_km_year"


def borrowed_figures(
    types: pl.LazyFrame, nodes: pl.LazyFrame, branches: pl.LazyFrame, weak_points: pl.LazyFrame
) -> list[Problem]:
    """A warning for each network and level, with the share of SAIDI that rests on those lines.

    Below a hundredth it is only a note. A type whose rate the user has changed is taken to suit
    its level.
    """
    shipped = {name: row[_RATE] for name, row in component_types().items() if _RATE in row}
    shipped_rate = pl.coalesce("based_on", "component_type").replace_strict(shipped, default=None)
    kv = pl.col("voltage_kv")
    low, high = _LIMITS["low_voltage_up_to_kv"], _LIMITS["high_voltage_above_kv"]
    level = (
        pl.when(kv > high)
        .then(pl.lit(f"above {high} kV"))
        .when(kv <= low)
        .then(pl.lit(f"up to {low} kV"))
    )
    outside = nodes.select("network", from_node="node_id", level=level).drop_nulls()
    shares = (
        weak_points.filter(variant=BASE, asset_kind="branch")
        .group_by("network", branch_id="asset_id")
        .agg(pl.col("saidi_share").sum())
    )
    found = (
        branches.join(outside, on=["network", "from_node"])
        .join(types.filter(pl.col(_RATE) == shipped_rate), on=["network", "component_type"])
        .join(shares, on=["network", "branch_id"], how="left")
        .group_by("network", "level")
        .agg(pl.col("length_km", "saidi_share").sum(), pl.col("component_type").unique().sort())
        .sort("network", "level")
        .collect()
    )
    return [
        Problem(
            "borrowed_figures",
            f"The network {network} has {100 * share:.0f} % of its SAIDI from {km:,.1f} km of "
            f"lines {its_level} that have the failure figures of 20 kV. Give {', '.join(names)} "
            "your own in component_types.csv.",
            severity="warning" if share >= _NOTABLE_SHARE else "info",
        )
        for network, its_level, km, share, names in found.rows()
    ]
