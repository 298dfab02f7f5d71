"""Tells which switching states keep within the thermal and voltage limits."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from schemas.reference import constants
from tasks.network.graph_kernel import label_groups
from tasks.network.network import Network
from tasks.reliability.electrical.circuit import Circuit, Electrics, Solutions, State

# Stands for the whole network in place of a region's number.
_WHOLE = -1
_CELLS_A_BATCH = 1_000_000
_ROUNDING = 1e-6
_TAP_ROUNDS, _TAP_TOLERANCE = 12, 1e-4
# Nine steps of about 1.8 % each way.
_TAP_RANGE = (0.84, 1.16)
# Where the normal state breaks a limit, it may get worse by this much: any switching moves the
# losses, and with them every current a little.
_MORE_LOADING, _LESS_VOLTAGE = 0.01, 0.002


class LoadFlow:
    """A network's load flow at one load, in its normal state and after switching.

    A state that switches within one region is solved there alone, which keeps the cost linear.
    Regions end at sources and at high voltage, which keep the voltages of the normal state.
    """

    def __init__(self, network: Network) -> None:
        topology, nodes = network.topology, network.nodes
        self.electrics = electrics = Electrics(network)
        self._lowest_pu = network.settings.load_flow.lowest_voltage_pu
        held, self._is_source = nodes["voltage_pu"], topology.is_source[: nodes.height]
        self._source_pu = np.where(self._is_source, held.fill_null(1).to_numpy(), np.nan)
        self._source_angle = np.radians(nodes["angle_degree"].fill_null(0).to_numpy())
        # A tap changer cannot move a voltage that a source or a generator holds.
        is_held = self._is_source | ~np.isnan(electrics.generator_pu)
        has_taps = network.is_transformer | network.branches["tap_ratio"].is_not_null().to_numpy()
        is_regulated = has_taps & ~is_held[electrics.end]
        self._regulated_pu = np.where(is_regulated, held.to_numpy()[electrics.end], np.nan)
        self._tap_range = np.outer(_TAP_RANGE, electrics.tap_ratio)
        is_high = (
            nodes["voltage_kv"].to_numpy() > constants()["reliability"]["high_voltage_above_kv"]
        )
        self._is_edge = self._is_source | is_high
        is_inside = ~self._is_edge[topology.link_node]
        region = label_groups(
            len(topology.is_source), topology.link_node, topology.link_branch, is_inside
        )[0]
        self._region = np.where(
            is_inside.reshape(2, -1).any(axis=0), region[nodes.height :], _WHOLE
        )
        self._circuits: dict[int, Circuit] = {}
        self.normal_loading = np.zeros(len(electrics.end))
        self.normal_voltage = np.full(nodes.height, np.nan)
        self._normal_angle = np.zeros(nodes.height)

    def set_load(self, factor: float) -> bool:
        """Scales all loads, and sets the tap changers. False if there is then no solution."""
        electrics = self.electrics
        electrics.load_factor, taps_before = factor, electrics.tap_ratio
        for rounds_left in reversed(range(_TAP_ROUNDS)):
            whole, found = self._solve_normal_state()
            if not found.is_solved[0]:
                electrics.tap_ratio = taps_before
                return False
            self.normal_loading = found.loading[0]
            self.normal_voltage[whole.nodes] = found.voltage_pu[0]
            self._normal_angle[whole.nodes] = found.angle[0]
            over_setpoint = np.nan_to_num(
                self.normal_voltage[electrics.end] / self._regulated_pu, nan=1
            )
            ratios = np.clip(electrics.tap_ratio * over_setpoint, *self._tap_range)
            if not rounds_left or abs(ratios - electrics.tap_ratio).max() < _TAP_TOLERANCE:
                break
            electrics.tap_ratio = ratios
        self._circuits = {_WHOLE: whole}
        return True

    def _solve_normal_state(self) -> tuple[Circuit, Solutions]:
        """Solve the whole network, by Newton's method if power-grid-model finds no solution.

        That starts from loads as impedances, which fails under much generation.
        """
        electrics = self.electrics
        whole = Circuit(
            electrics, np.arange(len(electrics.end)), self._source_pu, self._source_angle
        )
        found = whole.solve([State()])
        if not (found.is_solved[0] or whole.by_newton):
            whole.by_newton = True
            found = whole.solve([State()])
        return whole, found

    def allows(self, states: Sequence[State]) -> dict[State, bool]:
        """For each state, whether it has a solution within the ratings and the lowest voltage."""
        by_region = defaultdict(list)
        answers: dict[State, bool] = {}
        region_of_link = np.tile(self._region, 2).tolist()
        for state in states:
            regions = {region_of_link[link] for link in state}
            by_region[regions.pop() if len(regions) == 1 else _WHOLE].append(state)
        for region, its_states in by_region.items():
            circuit = self._circuit(region)
            loading, voltage = (
                self.normal_loading[circuit.branches],
                self.normal_voltage[circuit.nodes],
            )
            most_loading = np.where(loading > 1, loading + _MORE_LOADING, 1 + _ROUNDING)
            least_voltage = np.where(
                voltage < self._lowest_pu, voltage - _LESS_VOLTAGE, self._lowest_pu - _ROUNDING
            )
            batch_size = max(_CELLS_A_BATCH // len(loading), 1)
            for start in range(0, len(its_states), batch_size):
                found = circuit.solve(batch := its_states[start : start + batch_size])
                breaks = (found.loading > most_loading).any(axis=1) | (
                    found.voltage_pu < least_voltage
                ).any(axis=1)
                answers.update(zip(batch, (found.is_solved & ~breaks).tolist(), strict=True))
        return answers

    def _circuit(self, region: int) -> Circuit:
        """A region's circuit, with its edges held at their voltages in the normal state."""
        if region not in self._circuits:
            held_pu = np.where(self._is_edge, self.normal_voltage, np.nan)
            branches = np.flatnonzero(self._region == region)
            self._circuits[region] = Circuit(self.electrics, branches, held_pu, self._normal_angle)
        return self._circuits[region]
