"""Cuts a network into *regions*, so that a switching state is solved only where it acts.

Regions end at the *edge*: the sources and the nodes at high voltage. The branches between two such
nodes are the *backbone*.
"""

import numpy as np

from schemas.reference import constants
from tasks.ingest.network.graph_kernel import label_groups
from tasks.supply.reliability.electrical.circuit import Electrics, State
from tasks.supply.reliability.electrical.newton import Phasors
from tasks.support.arrays import Flags, Numbers

BACKBONE = -1


class Regions:
    """`of_branch` has each branch's region, and `is_edge` goes by node.

    A region can be replaced by the power that it draws at the edge, unless it holds a voltage.
    """

    def __init__(self, electrics: Electrics) -> None:
        network, self._electrics = electrics.network, electrics
        topology, count = network.topology, network.nodes.height
        high_kv = constants()["reliability"]["high_voltage_above_kv"]
        self.is_edge: Flags = topology.is_source[:count] | (
            network.nodes["voltage_kv"].to_numpy() > high_kv
        )
        is_inside = ~self.is_edge[topology.link_node]
        graph = len(topology.is_source), topology.link_node, topology.link_branch
        region = label_groups(*graph, is_inside)[0]
        self.of_branch = np.where(is_inside.reshape(2, -1).any(axis=0), region[count:], BACKBONE)
        self._of_link: list[int] = np.tile(self.of_branch, 2).tolist()

        # An island is what closed switches join within a region. It has one edge node noted.
        island, island_count = label_groups(*graph, is_inside & ~topology.is_open)
        is_feeding = ~is_inside & ~topology.is_open & (np.array(self._of_link) != BACKBONE)
        self._feeding = np.flatnonzero(is_feeding)
        fed, at = island[topology.link_branch[is_feeding]], topology.link_node[is_feeding]
        edge_node = np.full(island_count, -1)
        edge_node[fed] = at
        self._region_of_node, self._edge_of_node = region[:count], edge_node[island[:count]]
        holds_voltage = ~np.isnan(electrics.generator_pu) & ~self.is_edge
        self._never_replaced = set(region[:count][holds_voltage])

    def touched_by(self, state: State) -> frozenset[int]:
        """The regions in which a state switches, and the backbone if it switches there."""
        return frozenset(map(self._of_link.__getitem__, state))

    def around(self, touched: frozenset[int], normal: Phasors) -> tuple[Numbers, Phasors, Phasors]:
        """The branches of the backbone and of the regions touched, and what stands for the rest.

        That is by node a load and a generation, which draw what the rest does at the `normal`
        voltages. The two are kept apart, as generation trips where a tie must bring back supply.
        """
        electrics, kept = self._electrics, [BACKBONE, *touched, *self._never_replaced]
        is_kept, count = np.isin(self.of_branch, kept), len(self.is_edge)
        load, generation = np.zeros((2, count), np.complex128)
        nodes = np.flatnonzero((self._edge_of_node >= 0) & ~np.isin(self._region_of_node, kept))
        np.add.at(generation, self._edge_of_node[nodes], electrics.generation_va(nodes))
        voltage = np.nan_to_num(normal)
        links = self._feeding[np.tile(~is_kept & electrics.is_closed.all(axis=0), 2)[self._feeding]]
        at = electrics.network.topology.link_node[links]
        currents = electrics.as_branches().currents(voltage).ravel()[links]
        np.add.at(load, at, 1e6 * voltage[at] * currents.conj())
        return np.flatnonzero(is_kept), load + generation, generation
