"""What is switched off around a fault, and which ties are closed, at each stage of restoration."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from tasks.arrays import Flags, Indices
from tasks.network.graph_kernel import cut_tree, join_groups, label_groups
from tasks.network.topology import Topology

# After the protection has tripped, after remote switching, after isolation by hand, and after
# all ties are closed. The last stage ends with the repair.
TRIPPED, REMOTE, ISOLATED, SWITCHED = STAGES = range(4)


class Stage(NamedTuple):
    """A fault takes out its vertex's `group`, and with it the group's subtree in `cut`.

    `order` has the groups that can have supply, each after its cut vertex. The first is a root
    above the sources, numbered after all groups.
    """

    group: Indices
    order: Indices
    cut: Indices


class Layout:
    """Zones end at protection and ties, areas at remote switches too, sections at any switch."""

    def __init__(self, topology: Topology) -> None:
        self.topology = t = topology
        self._trips = t.has_protection | t.is_open
        self.zones = self._stage(self._groups(self._trips), self._trips & ~t.is_open)

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        t, remote = self.topology, self.zones
        conducts = ~t.is_open | t.closes_remotely
        if t.opens_remotely.any():
            zone = self.zones.group[t.link_node]
            bounds = self._trips | (t.opens_remotely & self.recloses[zone])
            remote = self._stage(self._groups(bounds), bounds & conducts)
        sections = self._groups(t.has_switch)
        isolated = self._stage(sections, t.has_switch & conducts)
        switched = isolated if conducts.all() else self._stage(sections, t.has_switch)
        return self.zones, remote, isolated, switched

    @cached_property
    def feeding_protection(self) -> tuple[Indices, Indices, Indices]:
        """Each link whose protection carries a zone's fault current, the zone, the far end."""
        t, zones = self.topology, self.zones
        links = np.flatnonzero(t.has_protection & ~t.is_open).astype(np.int32)
        near = zones.group[np.concatenate([t.link_node[links], t.link_branch[links]])]
        beyond = np.concatenate([t.link_branch[links], t.link_node[links]])
        far = zones.group[beyond]
        feeds = (far != near) & (zones.cut[far] >= 0) & (zones.cut[far] != near)
        return np.tile(links, 2)[feeds], near[feeds], beyond[feeds]

    @cached_property
    def recloses(self) -> Flags:
        """For each zone, whether the control room can switch it on again after it has tripped."""
        links, zone, _ = self.feeding_protection
        flags = np.ones(len(self.zones.cut), np.bool_)
        flags[zone[~self.topology.closes_remotely[links]]] = False
        return flags

    def remote_in_vain(self) -> Flags:
        """For each switch, whether its zone's breaker keeps remote control of it from helping."""
        t = self.topology
        zone = self.zones.group[t.link_node[t.switch_link]]
        return ~self.recloses[zone] & ~self._trips[t.switch_link]

    def _groups(self, bounds: Flags) -> tuple[Indices, int]:
        t = self.topology
        return label_groups(len(t.is_source), t.link_node, t.link_branch, ~bounds)

    def _stage(self, groups: tuple[Indices, int], conducts: Flags) -> Stage:
        t, (group, root) = self.topology, groups
        order, cut = cut_tree(
            root, *join_groups(group, root, t.is_source, t.link_node, t.link_branch, conducts)
        )
        return Stage(group, order, cut)
