"""Learns how long a type's repair takes, from the faults after which customers wait for it.

    outage time = (Σ longest stages + k × assumed time) / (faults + k)

Where switching restores everyone, a log shows the switching time and nothing of the repair.
"""

import numpy as np
import polars as pl

from tasks.supply.measured.logged_network import LoggedNetwork
from tasks.supply.reliability.analytic.expected import by_trees
from tasks.supply.reliability.effects import CUSTOMER_HOURS

# k: the assumed time counts as much as so many faults.
_ASSUMED_FAULTS = 5
# A fault that is known only by its zone counts if it is this likely to be such a one of one type.
_SURE_SHARE = 0.8


def outage_times(logged: LoggedNetwork, faults: pl.DataFrame) -> pl.DataFrame:
    """The rows of `learnt_outage_times`. `faults` have their `zone` and their `longest_h`."""
    outages, network = logged.model.outages, logged.model.network
    assets, outage_h = np.arange(network.asset_count), network.figure("outage_h")
    last_stage, *_ = outages.parts(assets, np.ones(len(assets)), trips=False, is_planned=True)
    waits = by_trees(outages, last_stage, np.ones(len(assets)))[1][:, CUSTOMER_HOURS] > 0
    waits &= network.figure("generator_h", blank=np.inf) >= outage_h
    units = logged.units.select(
        "component_type",
        unit=assets,
        waits=waits,
        weight=logged.past_rates[-1],
        assumed_h=outage_h,
    )
    weight = pl.col("weight")
    typed_zones = (
        logged.zones.members(faults)
        .join(units, on="unit")
        .with_columns(weight / weight.sum().over("zone"))
        .filter("waits", weight.is_not_nan())
        .group_by("zone", "component_type", "assumed_h")
        .agg(weight.sum())
        .filter(weight >= _SURE_SHARE)
    )
    hours = pl.col("longest_h").sort()
    return (
        faults.drop_nulls("longest_h")
        .join(typed_zones.drop_nulls("component_type"), on="zone")
        .group_by("component_type", "assumed_h")
        .agg(fault_count=pl.len(), measured_h=hours.mean())
        .with_columns(
            outage_h=pl.col("assumed_h")
            + (pl.col("measured_h") - pl.col("assumed_h"))
            * pl.col("fault_count")
            / (pl.col("fault_count") + _ASSUMED_FAULTS)
        )
    )
