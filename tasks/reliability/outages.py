"""What an asset's outage takes out, and for how long."""

from functools import cached_property

import numpy as np

from tasks.network.layout import Layout
from tasks.network.network import Floats, Network
from tasks.reliability.incidents import Numbers, Part


class Outages:
    def __init__(self, network: Network) -> None:
        self.network, self.layout = network, Layout(network.topology)
        settings = network.settings
        self._steps_h = [settings.remote_h, settings.isolation_h, settings.switching_h, np.inf]

    def parts(
        self, asset: Numbers, outage_h: Floats, *, trips: bool, is_planned: bool = False
    ) -> list[Part]:
        """A switch takes out both its sides. A breaker or fuse can be parted from its node.

        Without tripping, the operator switches over first, so only the last stage is felt.
        """
        network, t = self.network, self.network.topology
        generator_h = np.full(len(asset), np.inf)
        if not is_planned and network.types["generator_h"].count():
            generator_h = network.figure("generator_h", blank=np.inf)[asset]
        is_switch = asset >= network.vertex_count
        if not is_switch.any():
            return [self.part(asset, outage_h, generator_h, trips=trips)]
        switch = np.where(is_switch, asset - network.vertex_count, 0)
        link = t.switch_link[switch]
        parted_h = np.minimum(outage_h, network.settings.isolation_h * trips)
        node_h = np.where(self.is_disconnector[switch], outage_h, parted_h) * is_switch
        return [
            self.part(
                np.where(is_switch, t.link_branch[link], asset), outage_h, generator_h, trips=trips
            ),
            self.part(t.link_node[link].astype(np.intp), node_h, generator_h, trips=trips),
        ]

    def part(
        self,
        vertex: Numbers,
        outage_h: Floats,
        generator_h: Floats | float = np.inf,
        *,
        trips: bool = True,
    ) -> Part:
        relief_h = generator_h
        if self._has_reserve.any():
            change_h = self.network.settings.busbar_change_h * trips
            relief_h = np.where(
                self._has_reserve[vertex], np.minimum(generator_h, change_h), generator_h
            )
        steps_h = np.array(self._steps_h if trips else [0, 0, 0, np.inf])
        until_h = np.minimum(steps_h[:, None], np.minimum(outage_h, relief_h))
        return Part(vertex, until_h, outage_h <= relief_h)

    @staticmethod
    def trip(vertex: Numbers, hours: Floats) -> Part:
        """A sound zone that is off until its breaker is closed again."""
        return Part(vertex, np.tile(hours, (4, 1)), np.zeros(len(vertex), np.bool_))

    @cached_property
    def is_disconnector(self) -> np.typing.NDArray[np.bool_]:
        return (self.network.switches["kind"] == "disconnector").to_numpy()

    @cached_property
    def _has_reserve(self) -> np.typing.NDArray[np.bool_]:
        flags = np.zeros(self.network.vertex_count, np.bool_)
        flags[: self.network.nodes.height] = self.network.nodes["has_reserve_busbar"].to_numpy()
        return flags
