"""The assets that a fault may have been, when a log names only its route, switch or feeder."""

from functools import cached_property

import numpy as np
import polars as pl

from tasks.ingest.network.layout import Layout
from tasks.ingest.network.network import Network
from tasks.ingest.network.topology import positions
from tasks.support.arrays import Indices, Numbers


class Zones:
    """Numbers the sets of a network's assets: each alone, each protection zone, feeder and route.

    A route is the branches that share one of the `aliases`.
    """

    def __init__(self, network: Network, aliases: pl.DataFrame) -> None:
        self._network, self._layout = network, Layout(network.topology)
        topology = network.topology
        vertex = np.append(
            np.arange(network.vertex_count), topology.link_branch[topology.switch_link]
        )
        self._zone = self._layout.zones.group[vertex.astype(np.intp)]
        self._feeder_names = network.loads["feeder"].unique().sort()
        self._first_feeder = network.asset_count + len(self._layout.zones.cut)
        self._first_route = self._first_feeder + len(self._feeder_names)
        self._route_names = aliases["alias"].unique().sort()
        self._routes = pl.DataFrame(
            {
                "zone": self._first_route + positions(aliases["alias"], self._route_names),
                "unit": network.nodes.height
                + positions(aliases["branch_id"], network.branches["branch_id"]),
            },
            {"zone": pl.Int64, "unit": pl.Int64},
        )

    @cached_property
    def _feeder(self) -> Indices:
        """Each asset's feeder: the one that all the loads are on which its fault trips, or -1."""
        zones, none = self._layout.zones, len(self._feeder_names)
        of_load = positions(self._network.loads["feeder"], self._feeder_names)
        lowest, highest = np.full(len(zones.cut), none), np.full(len(zones.cut), -1)
        np.minimum.at(lowest, zones.group[self._network.load_node], of_load)
        np.maximum.at(highest, zones.group[self._network.load_node], of_load)
        for zone in zones.order[:0:-1]:
            above = zones.cut[zone]
            lowest[above] = min(lowest[above], lowest[zone])
            highest[above] = max(highest[above], highest[zone])
        return np.where(lowest == highest, lowest, -1)[self._zone].astype(np.int32)

    @property
    def feeders(self) -> pl.Series:
        """The name of each asset's feeder, or null."""
        return self._feeder_names.extend_constant(None, 1).gather(self._feeder)

    def with_zones(self, stages: pl.DataFrame) -> pl.DataFrame:
        """Add to rows of `NetworkFaults` the narrowest `zone` that each names, and its `kind`.

        A blank `feeder` becomes that of the asset or switch that is named.
        """
        network = self._network
        node, branch, switch = (
            positions(stages[f"{kind}_id"], table[f"{kind}_id"])
            for kind, table in (
                ("node", network.nodes),
                ("branch", network.branches),
                ("switch", network.switches),
            )
        )
        feeder = positions(stages["feeder"], self._feeder_names)
        route = positions(stages["route"], self._route_names)
        first_on_route = self._routes.sort("zone", "unit").unique(
            "zone", keep="first", maintain_order=True
        )["unit"]
        is_named = [node >= 0, branch >= 0, route >= 0, switch >= 0, feeder >= 0]
        assets = [
            node,
            branch + network.nodes.height,
            np.append(first_on_route, 0)[route],
            switch + network.vertex_count,
        ]
        tripped = network.asset_count + np.append(self._zone_of_switch(), 0)[switch]
        zone = np.select(
            is_named,
            [*assets[:2], self._first_route + route, tripped, self._first_feeder + feeder],
            -1,
        )
        of_asset = self.feeders.extend_constant(None, 1).gather(np.select(is_named[:4], assets, -1))
        return stages.with_columns(
            zone=zone,
            kind=pl.Series(
                np.select(is_named, ["node", "branch", "branch", "switch", "feeder"], "")
            ),
            feeder=pl.col("feeder").fill_null(of_asset),
        )

    def members(self, faults: pl.DataFrame) -> pl.DataFrame:
        """A row for each `zone` of these faults, and each `unit` in it."""
        count = self._network.asset_count
        on_feeder = np.where(self._feeder >= 0, self._first_feeder + self._feeder, -2)
        zones = np.concatenate([np.arange(count), count + self._zone, on_feeder])
        members = pl.DataFrame({"zone": zones, "unit": np.tile(np.arange(count), 3)})
        members = pl.concat([members, self._routes])
        return members.filter(pl.col("zone").is_in(faults["zone"].implode()))

    def _zone_of_switch(self) -> Numbers:
        """The zone that each breaker or fuse feeds, and that any other switch lies in."""
        topology = self._network.topology
        of_link = self._layout.zones.group[topology.link_branch].astype(np.int64)
        links, fed, _ = self._layout.feeding_protection
        of_link[links] = fed
        return np.asarray(of_link[topology.switch_link])
