"""Applies a variant's changes to a network."""

from dataclasses import replace

import numpy as np
import polars as pl

from schemas.settings.variants import GridChanges
from tasks.ingest.network.layout import Layout
from tasks.ingest.network.load_weights import CUSTOMERS
from tasks.ingest.network.network import Network


def changed_grid(base: Network, name: str, changes: GridChanges) -> Network:
    """The network of the variant `name`: the base with its branches and switches changed.

    Maintenance at n times the interval comes 1 / n as often, and multiplies failure rates by u + n
    × (1 - u), where u is the share of failures that maintenance cannot prevent.
    """
    if changes == GridChanges():
        return replace(base, variant=name)
    cabled = cabled_branches(base, changes)
    is_kept = ~pl.col("branch_id").is_in(changes.remove_branches)
    type_if_cabled = pl.when(pl.col("branch_id").is_in(cabled)).then(pl.lit(changes.cable_type))
    switch, interval = pl.col("switch_id"), changes.maintenance_interval
    return replace(
        base,
        variant=name,
        types=base.types.with_columns(pl.col("maintenance_per_year") / interval),
        branches=base.branches.filter(is_kept).with_columns(
            component_type=type_if_cabled.otherwise("component_type")
        ),
        switches=base.switches.filter(is_kept).with_columns(
            pl.col("is_remote")
            | (pl.col("node_id").is_in(changes.remote_nodes) & (pl.col("kind") != "fuse")),
            (pl.col("is_open") | switch.is_in(changes.open_switches))
            & ~switch.is_in(changes.close_switches),
        ),
        common_modes=base.common_modes.filter(is_kept),
        rate_factor=changes.unmaintainable_share + interval * (1 - changes.unmaintainable_share),
        renewed_branches=tuple(cabled),
    )


def cabled_branches(base: Network, changes: GridChanges) -> list[str]:
    """The branches that a variant lays as cable: those that it names, and its `cable_share`.

    The share is filled from the zones with the most customers, as near as whole branches allow.
    """
    chosen = set(changes.cable)
    if changes.cable_share:
        zone = Layout(base.topology).zones.group
        customers = np.bincount(zone[base.load_node], base.load_weights[CUSTOMERS], zone.max() + 1)
        km = pl.col("length_km").fill_null(0)
        lines = (
            base.branches.with_columns(customers=customers[zone[base.nodes.height :]])
            .filter(pl.col("component_type").is_in(changes.cable_from))
            .sort("customers", descending=True, maintain_order=True)
            .filter(km.cum_sum() - km / 2 <= changes.cable_share * km.sum())
        )
        chosen |= set(lines["branch_id"])
    return sorted(chosen - set(changes.remove_branches))
