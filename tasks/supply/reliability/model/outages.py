"""What an asset's outage takes out, and for how long."""

from functools import cached_property

import numpy as np

from tasks.ingest.network.layout import STAGE_COUNT, Layout
from tasks.ingest.network.network import Network
from tasks.supply.reliability.model.incidents import (
    BY_GENERATOR,
    BY_ISOLATION,
    BY_REPAIR,
    BY_SWITCHING,
    IncidentParts,
)
from tasks.support.arrays import Flags, Floats, Numbers


class Outages:
    """Makes the parts of incidents, from a network's switches and its restoration times."""

    def __init__(self, network: Network) -> None:
        self.network, self.layout = network, Layout(network.topology)
        settings = network.settings
        self._stage_ends_h = [settings.remote_h, settings.isolation_h, settings.switching_h, np.inf]

    def parts(
        self, asset: Numbers, outage_h: Floats, *, trips: bool, is_planned: bool = False
    ) -> list[IncidentParts]:
        """The parts of each asset's outage: its own, and for switches that of the node's side.

        A switch takes out both its sides. A breaker or fuse can be parted from its node.

        Without tripping, the operator switches over first, so only the last stage is felt.
        """
        network, topology = self.network, self.network.topology
        generator_h = np.full(len(asset), np.inf)
        if not is_planned and network.types["generator_h"].count():
            generator_h = network.figure("generator_h", blank=np.inf)[asset]
        is_switch = asset >= network.vertex_count
        if not is_switch.any():
            return [self.part(asset, asset, outage_h, generator_h, trips=trips)]
        switch = np.where(is_switch, asset - network.vertex_count, 0)
        link, is_parted = topology.switch_link[switch], ~self.is_disconnector[switch]
        parted_h = np.minimum(outage_h, network.settings.isolation_h if trips else 0.0)
        node_h = np.where(is_parted, parted_h, outage_h) * is_switch
        node_side = self.part(
            topology.link_node[link].astype(np.intp), asset, node_h, generator_h, trips=trips
        )
        waits_for_hands = is_parted & (node_side.ends_by == BY_REPAIR)
        return [
            self.part(
                np.where(is_switch, topology.link_branch[link], asset),
                asset,
                outage_h,
                generator_h,
                trips=trips,
            ),
            node_side._replace(
                ends_by=np.where(waits_for_hands, BY_ISOLATION, node_side.ends_by),
                outage_h=node_h * ~is_parted,
            ),
        ]

    def part(
        self,
        vertex: Numbers,
        asset: Numbers,
        outage_h: Floats,
        generator_h: Floats | float = np.inf,
        *,
        trips: bool = True,
    ) -> IncidentParts:
        """One part at each vertex. A generator or a busbar change can end it before the repair."""
        ends_h = np.minimum(outage_h, generator_h)
        ends_by = np.where(ends_h < outage_h, BY_GENERATOR, BY_REPAIR)
        if self._has_reserve.any():
            change_h = self.network.settings.busbar_change_h if trips else 0.0
            changes_busbar = self._has_reserve[vertex] & (change_h < ends_h)
            ends_h = np.where(changes_busbar, change_h, ends_h)
            ends_by = np.where(changes_busbar, BY_SWITCHING, ends_by)
        stage_ends_h = np.array(self._stage_ends_h if trips else [0, 0, 0, np.inf])
        return IncidentParts(
            vertex, np.minimum(stage_ends_h[:, None], ends_h), ends_by, asset, outage_h
        )

    def trip(self, vertex: Numbers, breaker: Numbers, is_remote: Flags) -> IncidentParts:
        """A sound zone that is off until someone has worked the breaker."""
        settings = self.network.settings
        hours = np.where(is_remote, settings.remote_h, float(settings.isolation_h))
        ends_by = np.where(is_remote, BY_SWITCHING, BY_ISOLATION)
        return IncidentParts(
            vertex, np.tile(hours, (STAGE_COUNT, 1)), ends_by, breaker, np.zeros(len(vertex))
        )

    @cached_property
    def is_disconnector(self) -> Flags:
        return (self.network.switches["kind"] == "disconnector").to_numpy()

    @cached_property
    def _has_reserve(self) -> Flags:
        """For each vertex, whether it is a node with a reserve busbar."""
        flags = np.zeros(self.network.vertex_count, np.bool_)
        flags[: self.network.nodes.height] = self.network.nodes["has_reserve_busbar"].to_numpy()
        return flags
