"""Tells which switching states keep within the thermal and voltage limits."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from tasks.ingest.network.network import Network
from tasks.supply.reliability.electrical.circuit import Circuit, Electrics, Solutions, State
from tasks.supply.reliability.electrical.regions import BACKBONE, Regions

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

    A state that switches within one region is solved there alone, which keeps the cost linear. The
    region's edge then keeps the voltages of the normal state.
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
        self._regions = Regions(electrics)
        self._circuits: dict[frozenset[int], Circuit] = {}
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
        self._circuits, self._whole = {}, whole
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

    def allows(self, states: Sequence[State], *, roughly: bool = False) -> dict[State, bool]:
        """For each state, whether it has a solution within the ratings and the lowest voltage.

        A state that switches in the backbone is solved on the whole network. If `roughly`, the
        regions that it does not touch are only the power that they draw, and are not checked.
        """
        by_circuit = defaultdict(list)
        answers: dict[State, bool] = {}
        for state in states:
            by_circuit[self._circuit(self._regions.touched_by(state), roughly)].append(state)
        for circuit, its_states in by_circuit.items():
            loading = self.normal_loading[circuit.branches]
            voltage = self.normal_voltage[circuit.nodes]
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

    def is_local(self, state: State) -> bool:
        """Whether it switches within one region, so that no load flow of it is rough."""
        return _is_local(self._regions.touched_by(state))

    def _circuit(self, touched: frozenset[int], roughly: bool) -> Circuit:
        """The circuit on which to solve a state that switches in these regions."""
        is_local = _is_local(touched)
        if not is_local and (not roughly or not touched or self._whole.by_newton):
            return self._whole
        if touched not in self._circuits:
            regions, voltage, angle = self._regions, self.normal_voltage, self._normal_angle
            if is_local:
                branches = np.flatnonzero(regions.of_branch == min(touched))
                held_pu = np.where(regions.is_edge, voltage, np.nan)
                circuit = Circuit(self.electrics, branches, held_pu, angle)
            else:
                branches, *rest = regions.around(touched, voltage * np.exp(1j * angle))
                circuit = Circuit(
                    self.electrics, branches, self._source_pu, self._source_angle, rest
                )
            self._circuits[touched] = circuit
        return self._circuits[touched]


def _is_local(touched: frozenset[int]) -> bool:
    return len(touched) == 1 and BACKBONE not in touched
