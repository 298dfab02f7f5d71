"""A network, or a region of one, as a circuit whose switching states can be solved."""

import math
import threading
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray
from power_grid_model import (
    ComponentType,
    DatasetType,
    LoadGenType,
    PowerGridModel,
    initialize_array,
)

from tasks.ingest.network.graph_kernel import label_groups
from tasks.ingest.network.network import Network
from tasks.supply.reliability.electrical.newton import Branches, Phasors, solve_voltages
from tasks.support.arrays import Flags, Floats, Numbers

# A switching state: the links that differ from the normal state.
State = frozenset[int]
# For each end, state and branch: 1 if it is closed there.
Statuses = NDArray[np.int8]

# Everything is referred to one voltage, so that a transformer is a branch like any other.
BASE_KV = 10.0
# A branch without an impedance gets this resistance and reactance.
_LEAST_OHM = 1e-5
_STIFF_SOURCE_VA = 1e15
_AMPERES_PER_MVA = 1000 / (math.sqrt(3) * BASE_KV)
# The rows of a demand, each numbered by the power of the voltage that it goes with.
_CONSTANT_POWER, _CONSTANT_CURRENT, _CONSTANT_IMPEDANCE = range(3)
_LOAD_TYPES = np.array(
    [LoadGenType.const_power, LoadGenType.const_current, LoadGenType.const_impedance]
)


class Solutions(NamedTuple):
    """Load flows, with a row for each state. A node without supply has NaN.

    `loading` is each branch's current over its rating.
    """

    loading: Floats
    voltage_pu: Floats
    angle: Floats
    is_solved: Flags


class Electrics:
    """The electrical values of all nodes, branches and loads, referred to `BASE_KV`.

    `tap_ratio` and `load_factor` may be changed.
    """

    def __init__(self, network: Network) -> None:
        nodes, branches = network.nodes, network.branches
        self.network = network
        self.start, self.end = network.topology.link_node.reshape(2, -1)
        self.is_closed = (~network.topology.is_open).astype(np.int8).reshape(2, -1)
        end_kv = nodes["voltage_kv"].to_numpy()[self.end]
        referred = (BASE_KV / end_kv) ** 2
        ohm = _complex(branches, "r_ohm", "x_ohm") * referred
        ohm[abs(ohm) < _LEAST_OHM / 100] = _LEAST_OHM * (1 + 1j)
        self.r_ohm, self.x_ohm = ohm.real, ohm.imag
        farad = 1e-9 * branches["capacitance_nf"].fill_null(0).to_numpy() / referred
        self.siemens = 2j * math.pi * network.settings.load_flow.frequency_hz * farad
        self.siemens += _complex(branches, "no_load_kw", "no_load_kvar").conj() / 1000 / BASE_KV**2
        kva = branches["rating_kva"].fill_null(branches["rating_a"] * (math.sqrt(3) * end_kv))
        self.rated_start_amperes, self.rated_amperes = (
            rating.fill_null(np.inf).to_numpy() / (math.sqrt(3) * BASE_KV)
            for rating in (branches["from_rating_kva"].fill_null(kva), kva)
        )
        self.tap_ratio = branches["tap_ratio"].fill_null(1).to_numpy()
        self.shift = np.radians(branches["shift_degree"].fill_null(0).to_numpy())
        self.generator_pu = nodes["generator_voltage_pu"].to_numpy()
        self._generation_va = 1000 * _complex(nodes, "generation_kw", "generation_kvar")
        self._shunt_va = 1000 * _complex(nodes, "shunt_kw", "shunt_kvar")
        self._load_va = _loads_by_node(network)
        self._todays_peak = float(network.load_levels()[1].max())
        self.load_factor = 1.0

    def demand_va(self, nodes: Numbers) -> Phasors:
        """Three rows: what these nodes draw as constant power, current and impedance, at 1 p.u."""
        demand = self._load_va[:, nodes] * self.load_factor
        demand[_CONSTANT_IMPEDANCE] += self._shunt_va[nodes]
        return demand

    def generation_va(self, nodes: Numbers) -> Phasors:
        """What these nodes generate. It follows the load, but not beyond today's peak."""
        return self._generation_va[nodes] * min(self.load_factor, self._todays_peak)

    def as_branches(self, some: Numbers | slice = slice(None)) -> Branches:
        """Some or all branches at their present taps, in MVA and per unit."""
        series = BASE_KV**2 / (self.r_ohm[some] + 1j * self.x_ohm[some])
        ratio = self.tap_ratio[some] * np.exp(1j * self.shift[some])
        start, end = (each[some].astype(np.intp) for each in (self.start, self.end))
        return Branches(start, end, series, BASE_KV**2 * self.siemens[some], ratio)


def _complex(table: pl.DataFrame, real: str, imaginary: str) -> Phasors:
    parts = table.select(pl.col(real, imaginary).fill_null(0)).to_numpy()
    return np.asarray(parts[:, 0] + 1j * parts[:, 1])


def _loads_by_node(network: Network) -> Phasors:
    """Three rows: the mean VA of constant power, of constant current and of constant impedance."""
    reactive_share = math.tan(math.acos(network.settings.load_flow.power_factor))
    kvar = pl.col("mean_kvar").fill_null(pl.col("mean_kw") * reactive_share)
    loads = network.loads.with_columns(kvar)
    va = 1000 * _complex(loads, "mean_kw", "mean_kvar")
    current, impedance = (
        loads[name].fill_null(0).to_numpy() for name in ("current_share", "impedance_share")
    )
    by_node = np.zeros((3, network.nodes.height), np.complex128)
    for row, share in zip(by_node, (1 - current - impedance, current, impedance), strict=True):
        np.add.at(row, network.load_node, va * share)
    return by_node


class Components:
    """Gathers power-grid-model's input. Identifiers count up from 0, so add the nodes first."""

    def __init__(self) -> None:
        self._arrays: dict[Any, Any] = {}

    def __call__(self, component: str, count: int, **columns: Any) -> None:
        array = initialize_array(DatasetType.input, ComponentType[component], count)
        array["id"] = sum(map(len, self._arrays.values())) + np.arange(count)
        for name, values in columns.items():
            array[name] = values
        self._arrays[ComponentType[component]] = array

    def model(self) -> PowerGridModel:
        return PowerGridModel(self._arrays)


class Circuit:
    """Some branches and their nodes, whose load flow can be solved in many switching states.

    power-grid-model solves it unless `by_newton` is set, as when generators hold voltages.
    """

    def __init__(
        self,
        electrics: Electrics,
        branches: Numbers,
        held_pu: Floats,
        held_angle: Floats,
        added_va: Sequence[Phasors] = (),
    ) -> None:
        """Sources hold the nodes whose `held_pu` is not NaN.

        `added_va` may have, by node, a load and a generation that stand for the other branches.
        """
        self.branches, self._electrics = branches, electrics
        ends = np.array([electrics.start[branches], electrics.end[branches]], np.intp)
        self.nodes = nodes = np.unique(ends)
        self._ends = np.searchsorted(nodes, ends)
        self._is_closed = electrics.is_closed[:, branches]
        self._is_source = ~np.isnan(held_pu[nodes])
        self._held_pu, self._held_angle = held_pu[nodes], held_angle[nodes]
        self._tap_ratio = electrics.tap_ratio[branches]
        self._demand_va = electrics.demand_va(nodes)
        self._generation_va = electrics.generation_va(nodes)
        if added_va:
            self._demand_va[_CONSTANT_POWER] += added_va[0][nodes]
            self._generation_va += added_va[1][nodes]
        self._per_unit, self._in_use = electrics.as_branches(branches), threading.Lock()
        holds_voltage = ~np.isnan(electrics.generator_pu[nodes]) & ~self._is_source
        self._generators = np.flatnonzero((self._generation_va != 0) | holds_voltage)
        self.by_newton = bool(holds_voltage.any())

    def solve(self, states: Sequence[State]) -> Solutions:
        """The load flow in each state."""
        closed = np.ascontiguousarray(np.repeat(self._is_closed[:, None], len(states), axis=1))
        rows = np.repeat(np.arange(len(states)), [len(state) for state in states])
        links = np.array([link for state in states for link in state], np.intp)
        end, branch = np.divmod(links, len(self._electrics.start))
        switched = end, rows, np.searchsorted(self.branches, branch)
        closed[switched] = 1 - closed[switched]
        solver = self._by_newton if self.by_newton else self._by_power_grid_model
        running = self._running(closed)
        with self._in_use:
            return solver(closed, running)

    def _running(self, closed: Statuses) -> Flags:
        """For each state and generator, whether it runs. One that needs a tie has tripped."""
        running = np.zeros((closed.shape[1], len(self._generators)), np.bool_)
        if not len(self._generators):
            return running
        node_count, branch_count = len(self.nodes), len(self.branches)
        link_node = self._ends.ravel().astype(np.int32)
        link_branch = np.tile(np.arange(branch_count, dtype=np.int32) + node_count, 2)
        for state, row in enumerate(running):
            stays_closed = (closed[:, state] & self._is_closed).ravel() > 0
            island, _ = label_groups(
                node_count + branch_count, link_node, link_branch, stays_closed
            )
            row[:] = np.isin(island[self._generators], island[:node_count][self._is_source])
        return running

    def _loading(self, at_start: Floats, at_end: Floats) -> Floats:
        """Each branch's loading: the higher of its two ends' amperes, each over its own rating."""
        loading: Floats = np.fmax(
            at_start / self._electrics.rated_start_amperes[self.branches],
            at_end / self._electrics.rated_amperes[self.branches],
        )
        return loading

    @cached_property
    def _model(self) -> PowerGridModel:
        """The circuit in its normal state, as power-grid-model takes it."""
        electrics, branches, add = self._electrics, self.branches, Components()
        sources = np.flatnonzero(self._is_source)
        load_type, loaded = np.nonzero(self._demand_va)
        add("node", len(self.nodes), u_rated=1000 * BASE_KV)
        add(
            "generic_branch",
            len(branches),
            from_node=self._ends[0],
            to_node=self._ends[1],
            from_status=self._is_closed[0],
            to_status=self._is_closed[1],
            r1=electrics.r_ohm[branches],
            x1=electrics.x_ohm[branches],
            g1=electrics.siemens[branches].real,
            b1=electrics.siemens[branches].imag,
            k=self._tap_ratio,
            theta=electrics.shift[branches],
        )
        add(
            "source",
            len(sources),
            node=sources,
            status=1,
            sk=_STIFF_SOURCE_VA,
            u_ref=self._held_pu[sources],
            u_ref_angle=self._held_angle[sources],
        )
        add(
            "sym_load",
            len(loaded),
            node=loaded,
            status=1,
            type=_LOAD_TYPES[load_type],
            p_specified=self._demand_va[load_type, loaded].real,
            q_specified=self._demand_va[load_type, loaded].imag,
        )
        add(
            "sym_gen",
            len(self._generators),
            node=self._generators,
            status=1,
            type=LoadGenType.const_power,
            p_specified=self._generation_va[self._generators].real,
            q_specified=self._generation_va[self._generators].imag,
        )
        return add.model()

    def _by_power_grid_model(self, closed: Statuses, running: Flags) -> Solutions:
        """Solve all states as one batch."""
        changes: dict[Any, Any] = {
            ComponentType.generic_branch: {"from_status": closed[0], "to_status": closed[1]}
        }
        if len(self._generators):
            changes[ComponentType.sym_gen] = {"status": running.astype(np.int8)}
        results = self._model.calculate_power_flow(
            update_data=changes,
            output_component_types={
                ComponentType.node: ["u_pu", "u_angle", "energized"],
                ComponentType.generic_branch: ["i_from", "i_to"],
            },
            error_tolerance=1e-7,
            continue_on_batch_error=True,
        )
        is_solved = np.ones(len(running), np.bool_)
        if self._model.batch_error is not None:
            is_solved[self._model.batch_error.failed_scenarios] = False
        nodes, flows = results[ComponentType.node], results[ComponentType.generic_branch]
        return Solutions(
            self._loading(
                *(np.where(is_solved[:, None], flows[end], 0) for end in ("i_from", "i_to"))
            ),
            np.where(nodes["energized"] == 1, nodes["u_pu"], np.nan),
            nodes["u_angle"],
            is_solved,
        )

    def _by_newton(self, closed: Statuses, running: Flags) -> Solutions:
        """Solve the states one by one, with generators that hold their voltage."""
        electrics, count = self._electrics, len(self.nodes)
        series, shunt, ratio = self._per_unit.series, self._per_unit.shunt, self._per_unit.ratio
        voltages = np.full((len(running), count), np.nan, np.complex128)
        amperes, is_solved = np.zeros(closed.shape), np.zeros(len(running), np.bool_)
        for state, runs in enumerate(running):
            # A branch that is open at one end still draws charging current, so that end is a node.
            ends, is_open = self._ends.copy(), closed[:, state] == 0
            added = int(is_open.sum())
            ends[is_open] = count + np.arange(added)
            branches, on = Branches(ends[0], ends[1], series, shunt, ratio), self._generators[runs]
            demand = np.pad(self._demand_va, ((0, 0), (0, added)))
            demand[_CONSTANT_POWER, on] -= self._generation_va[on]
            held_pu, held_angle = np.full((2, count + added), np.nan)
            held_pu[on] = electrics.generator_pu[self.nodes[on]]
            sources = np.flatnonzero(self._is_source)
            held_pu[sources] = self._held_pu[sources]
            held_angle[sources] = self._held_angle[sources]
            if (found := solve_voltages(branches, demand / 1e6, held_pu, held_angle)) is not None:
                voltages[state], is_solved[state] = found[:count], True
                amperes[:, state] = abs(branches.currents(found)) * _AMPERES_PER_MVA
        return Solutions(self._loading(*amperes), np.abs(voltages), np.angle(voltages), is_solved)
