"""Tells which switching states keep within the thermal and voltage limits."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from schemas.reference import constants
from tasks.network.graph_kernel import label_groups
from tasks.network.network import Network
from tasks.reliability.electrical.circuit import Circuit, Electrics, Solutions, State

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
    """A state that switches within one region is solved there alone, which keeps the cost linear.

    Regions end at sources and at high voltage, which keep the voltages of the normal state.
    """

    def __init__(self, network: Network) -> None:
        t, nodes = network.topology, network.nodes
        self.electrics = of = Electrics(network)
        self._lowest_pu = network.settings.load_flow.lowest_voltage_pu
        held, self._is_source = nodes["voltage_pu"], t.is_source[: nodes.height]
        self._source_pu = np.where(self._is_source, held.fill_null(1).to_numpy(), np.nan)
        self._source_angle = np.radians(nodes["angle_degree"].fill_null(0).to_numpy())
        # A tap changer cannot move a voltage that a source or a generator holds.
        is_held = self._is_source | ~np.isnan(of.generator_pu)
        is_regulated = network.is_transformer & ~is_held[of.end]
        self._regulated_pu = np.where(is_regulated, held.to_numpy()[of.end], np.nan)
        self._tap_range = np.outer(_TAP_RANGE, of.tap_ratio)
        is_high = (
            nodes["voltage_kv"].to_numpy() > constants()["reliability"]["high_voltage_above_kv"]
        )
        self._is_edge = self._is_source | is_high
        is_inside = ~self._is_edge[t.link_node]
        region = label_groups(len(t.is_source), t.link_node, t.link_branch, is_inside)[0]
        self._region = np.where(
            is_inside.reshape(2, -1).any(axis=0), region[nodes.height :], _WHOLE
        )
        self._circuits: dict[int, Circuit] = {}
        self.normal_loading, self.normal_voltage = (
            np.zeros(len(of.end)),
            np.full(nodes.height, np.nan),
        )
        self._normal_angle = np.zeros(nodes.height)

    def set_load(self, factor: float) -> bool:
        """Scales all loads, and sets the tap changers. False if there is then no solution."""
        of = self.electrics
        of.load_factor, taps_before = factor, of.tap_ratio
        for rounds_left in reversed(range(_TAP_ROUNDS)):
            whole, found = self._solve_normal_state()
            if not found.is_solved[0]:
                of.tap_ratio = taps_before
                return False
            self.normal_loading = found.loading[0]
            self.normal_voltage[whole.nodes] = found.voltage_pu[0]
            self._normal_angle[whole.nodes] = found.angle[0]
            off = np.nan_to_num(self.normal_voltage[of.end] / self._regulated_pu, nan=1)
            ratios = np.clip(of.tap_ratio * off, *self._tap_range)
            if not rounds_left or abs(ratios - of.tap_ratio).max() < _TAP_TOLERANCE:
                break
            of.tap_ratio = ratios
        self._circuits = {_WHOLE: whole}
        return True

    def _solve_normal_state(self) -> tuple[Circuit, Solutions]:
        """power-grid-model starts from loads as impedances, which fails under much generation."""
        of = self.electrics
        whole = Circuit(of, np.arange(len(of.end)), self._source_pu, self._source_angle)
        found = whole.solve([State()])
        if not (found.is_solved[0] or whole.by_newton):
            whole.by_newton = True
            found = whole.solve([State()])
        return whole, found

    def allows(self, states: Sequence[State]) -> dict[State, bool]:
        by_region = defaultdict(list)
        answers: dict[State, bool] = {}
        of_link = self._region.tolist() * 2
        for state in states:
            regions = {of_link[link] for link in state}
            by_region[regions.pop() if len(regions) == 1 else _WHOLE].append(state)
        for region, its_states in by_region.items():
            circuit = self._circuit(region)
            loading, voltage = (
                self.normal_loading[circuit.branches],
                self.normal_voltage[circuit.nodes],
            )
            most = np.where(loading > 1, loading + _MORE_LOADING, 1 + _ROUNDING)
            least = np.where(
                voltage < self._lowest_pu, voltage - _LESS_VOLTAGE, self._lowest_pu - _ROUNDING
            )
            size = max(_CELLS_A_BATCH // len(loading), 1)
            for start in range(0, len(its_states), size):
                found = circuit.solve(batch := its_states[start : start + size])
                breaks = (found.loading > most).any(axis=1) | (found.voltage_pu < least).any(axis=1)
                answers.update(zip(batch, (found.is_solved & ~breaks).tolist(), strict=True))
        return answers

    def _circuit(self, region: int) -> Circuit:
        if region not in self._circuits:
            held_pu = np.where(self._is_edge, self.normal_voltage, np.nan)
            branches = np.flatnonzero(self._region == region)
            self._circuits[region] = Circuit(self.electrics, branches, held_pu, self._normal_angle)
        return self._circuits[region]
