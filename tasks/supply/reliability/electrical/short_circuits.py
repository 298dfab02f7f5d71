"""The matrix of fault effects: what a short circuit on one line does to the others (Theil, 3.1)."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from power_grid_model import ComponentType, FaultPhase, FaultType, PowerGridModel
from scipy import sparse

from schemas.problems import InputError, Problem, quoted
from tasks.ingest.network.network import Network
from tasks.supply.reliability.electrical.circuit import BASE_KV, Components, Electrics
from tasks.supply.reliability.model.failure_modes import galvanic_areas
from tasks.support.arrays import Flags, Floats, Numbers

_FAULTS = {
    "three_phase": (FaultType.three_phase, FaultPhase.abc),
    "two_phase": (FaultType.two_phase, FaultPhase.bc),
    "earth": (FaultType.single_phase_to_ground, FaultPhase.a),
}
# A usual ratio of a line's impedance in the zero sequence; the neutral's far outweighs it.
_ZERO_SEQUENCE = 3
_FAULTS_AT_ONCE = 128
# An earth fault raises the voltage of its whole area, so the pairs grow with the square of this.
_MOST_PAIRS = 4_000_000


class ShortCircuitEffects(NamedTuple):
    """By faulted branch and strained branch: current over rating, and rise in voltage in p.u."""

    current: sparse.csr_array
    voltage: sparse.csr_array


def is_line(network: Network) -> Flags:
    """For each branch, whether it has a length and is no transformer."""
    has_length = network.length_km[network.nodes.height : network.vertex_count] > 0
    return ~network.is_transformer & has_length


def fault_effects(network: Network, is_there: Flags, kind: str) -> ShortCircuitEffects:
    """What one kind of fault on each line does to the others, with the branches `is_there`.

    Each galvanic area is solved alone. A line's fault is the mean of one at each closed end.
    """
    settings, electrics = network.settings.double_outages, Electrics(network)
    count, lines = network.branches.height, is_line(network) & is_there
    branch = np.flatnonzero(lines)
    is_closed = electrics.is_closed[:, branch] > 0
    ends = np.array([electrics.start, electrics.end])[:, branch]
    # By branch and node: the weights that make a mean over a line's closed ends.
    at_ends = sparse.csr_array(
        (
            (is_closed / np.maximum(is_closed.sum(axis=0), 1))[is_closed],
            (np.tile(branch, (2, 1))[is_closed], ends[is_closed]),
        ),
        shape=(count, network.nodes.height),
    )
    currents, voltages = [], []
    for faulted, current, voltage in _solved(electrics, is_there, at_ends, kind):
        currents.append(at_ends[:, faulted] @ current)
        voltages.append(at_ends[:, faulted] @ voltage @ at_ends.T)
        if sum(matrix.nnz for matrix in voltages) > _MOST_PAIRS:
            message = (
                f"In {quoted(network.name)}, earth faults strain over {_MOST_PAIRS:,} pairs of "
                "lines. Split the network, or leave earth faults out under [double_outages]."
            )
            raise InputError(Problem("too_large", message))
    empty, only_lines = sparse.csr_array((count, count)), sparse.diags_array(1.0 * lines)
    return ShortCircuitEffects(
        _above(sum(currents, empty) @ only_lines, settings.least_current),
        _above(sum(voltages, empty), settings.least_voltage),
    )


def _above(matrix: sparse.csr_array, least: float) -> sparse.csr_array:
    """Drop the entries up to `least`, in place."""
    matrix.data[matrix.data <= least] = 0
    matrix.eliminate_zeros()
    return matrix


def _solved(
    electrics: Electrics, is_there: Flags, at_ends: sparse.csr_array, kind: str
) -> Iterator[tuple[Numbers, sparse.csr_array, sparse.csr_array]]:
    """Faulted nodes, and for each the branches' currents and the nodes' rise in voltage."""
    network = electrics.network
    node_count, branch_count = network.nodes.height, network.branches.height
    area, is_closed = galvanic_areas(network), electrics.is_closed.all(axis=0) & is_there
    is_fed = network.nodes["is_source"].to_numpy().copy()
    # A transformer lies in the area of its high side, and feeds the other.
    branch_area = area[node_count : network.vertex_count]
    low_side = np.where(area[electrics.start] == branch_area, electrics.end, electrics.start)
    is_fed[low_side[network.is_transformer & is_closed]] = True
    has_lines = at_ends.sum(axis=0) > 0
    for number in np.unique(area[:node_count][has_lines]):
        nodes = np.flatnonzero(area[:node_count] == number)
        branches = np.flatnonzero((branch_area == number) & is_closed & ~network.is_transformer)
        if not is_fed[nodes].any():
            continue
        model = _model(electrics, nodes, branches, np.flatnonzero(is_fed[nodes]), kind)
        places = np.flatnonzero(has_lines[nodes])
        for faulted in np.array_split(places, math.ceil(len(places) / _FAULTS_AT_ONCE)):
            results = model.calculate_short_circuit(
                update_data={ComponentType.fault: {"fault_object": faulted[:, None].astype("i4")}},
                output_component_types={
                    ComponentType.node: ["u_pu"],
                    ComponentType.line: ["i_from"],
                },
                short_circuit_voltage_scaling="minimum",
            )
            current = np.zeros((len(faulted), 0))
            if len(branches):
                current = results[ComponentType.line]["i_from"].max(axis=2)
            rise = results[ComponentType.node]["u_pu"].max(axis=2) - 1
            yield (
                nodes[faulted],
                _spread(current / electrics.rated_amperes[branches], branches, branch_count),
                _spread(rise, nodes, node_count),
            )


def _spread(values: Floats, columns: Numbers, width: int) -> sparse.csr_array:
    """One area's values as a sparse matrix, with their `columns` among the whole network's."""
    row, place = np.nonzero(values > 1e-6)
    return sparse.csr_array((values[row, place], (row, columns[place])), shape=(len(values), width))


def _model(
    electrics: Electrics, nodes: Numbers, branches: Numbers, sources: Numbers, kind: str
) -> PowerGridModel:
    """One galvanic area with one fault, as power-grid-model takes it.

    The sources' zero sequence stands for the neutral, and lets `earth_fault_a` flow there.
    """
    settings, add = electrics.network.settings.double_outages, Components()
    kv = electrics.network.nodes["voltage_kv"][int(nodes[0])]
    short_circuit_a = 1000 * settings.short_circuit_mva / (math.sqrt(3) * kv)
    r, x = electrics.r_ohm[branches], electrics.x_ohm[branches]
    add("node", len(nodes), u_rated=1000 * BASE_KV)
    add(
        "line",
        len(branches),
        from_node=np.searchsorted(nodes, electrics.start[branches]),
        to_node=np.searchsorted(nodes, electrics.end[branches]),
        **dict.fromkeys(("from_status", "to_status"), 1),
        **dict.fromkeys(("c1", "tan1", "c0", "tan0"), 0),
        r1=r,
        x1=x,
        r0=_ZERO_SEQUENCE * r,
        x0=_ZERO_SEQUENCE * x,
    )
    add(
        "source",
        len(sources),
        node=sources,
        status=1,
        u_ref=1,
        sk=1e6 * settings.short_circuit_mva,
        z01_ratio=max(3 * short_circuit_a / settings.earth_fault_a - 2, 0.1),
    )
    fault_type, phase = _FAULTS[kind]
    add("fault", 1, status=1, fault_type=fault_type, fault_phase=phase, fault_object=0)
    return add.model()
