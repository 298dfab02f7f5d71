"""What is switched off around a fault, and which ties are closed, at each stage of restoration.

Switches part a network into groups of vertices that go out together:

- a zone ends at breakers, fuses and ties, and is what the protection switches off;
- remote switching narrows that to what lies between remote-controlled switches;
- a section ends at any switch, and is the least that can be isolated.

A group's cut vertex is the nearest other group through which all of its supply must pass. So in the
tree of cut vertices, a group's outage cuts off exactly its subtree.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from tasks.ingest.network.graph_kernel import cut_tree, join_groups, label_groups
from tasks.ingest.network.topology import Topology
from tasks.support.arrays import Flags, Indices

# After the protection has tripped, after remote switching, after isolation by hand, and after
# all ties are closed. The last stage ends with the repair.
TRIPPED, REMOTE, ISOLATED, SWITCHED = STAGES = range(4)
STAGE_COUNT = len(STAGES)


class Stage(NamedTuple):
    """The network at one stage: a fault takes out its vertex's `group`, and all below that.

    `cut` has each group's cut vertex. `order` has the groups that can have supply, each after its
    cut vertex. The first is a root above the sources, numbered after all groups.
    """

    group: Indices
    order: Indices
    cut: Indices


class Layout:
    """A network's groups and their trees of cut vertices, for each stage of restoration."""

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self._ends_zone = topology.has_protection | topology.is_open
        self.zones = self._stage(self._groups(self._ends_zone), self._ends_zone & ~topology.is_open)

    @cached_property
    def stages(self) -> tuple[Stage, ...]:
        """One for each of `STAGES`. A stage that changes nothing is the same object as the last."""
        topology, remote = self.topology, self.zones
        conducts = ~topology.is_open | topology.closes_remotely
        if topology.opens_remotely.any():
            zone = self.zones.group[topology.link_node]
            bounds = self._ends_zone | (topology.opens_remotely & self.recloses[zone])
            remote = self._stage(self._groups(bounds), bounds & conducts)
        sections = self._groups(topology.has_switch)
        isolated = self._stage(sections, topology.has_switch & conducts)
        switched = isolated if conducts.all() else self._stage(sections, topology.has_switch)
        return self.zones, remote, isolated, switched

    @cached_property
    def feeding_protection(self) -> tuple[Indices, Indices, Indices]:
        """The breakers and fuses that carry a zone's fault current.

        Returns for each its link, the zone that it feeds, and the vertex on its other side.
        """
        topology, zones = self.topology, self.zones
        links = np.flatnonzero(topology.has_protection & ~topology.is_open).astype(np.int32)
        near = zones.group[np.concatenate([topology.link_node[links], topology.link_branch[links]])]
        beyond = np.concatenate([topology.link_branch[links], topology.link_node[links]])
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
        topology = self.topology
        zone = self.zones.group[topology.link_node[topology.switch_link]]
        return ~self.recloses[zone] & ~self._ends_zone[topology.switch_link]

    def _groups(self, bounds: Flags) -> tuple[Indices, int]:
        """Each vertex's group if the links in `bounds` part them, and the number of groups."""
        topology = self.topology
        return label_groups(
            len(topology.is_source), topology.link_node, topology.link_branch, ~bounds
        )

    def _stage(self, groups: tuple[Indices, int], conducts: Flags) -> Stage:
        """The tree of cut vertices over the groups, with supply over the links that conduct."""
        topology, (group, root) = self.topology, groups
        order, cut = cut_tree(
            root,
            *join_groups(
                group, root, topology.is_source, topology.link_node, topology.link_branch, conducts
            ),
        )
        return Stage(group, order, cut)


def fed_nodes(topology: Topology) -> Flags:
    """Which nodes a source reaches in the normal state."""
    islands, _ = label_groups(
        len(topology.is_source), topology.link_node, topology.link_branch, ~topology.is_open
    )
    return np.isin(islands[: topology.node_count], islands[topology.is_source])
