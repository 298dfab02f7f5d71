"""A network, or a region of one, in power-grid-model."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from power_grid_model import (
    ComponentType,
    DatasetType,
    LoadGenType,
    PowerGridModel,
    initialize_array,
)

from schemas.arrays import Flags, Floats, Numbers
from tasks.network.network import Network

# The links that differ from the normal state.
State = frozenset[int]

# Everything is referred to one voltage, so that a transformer is a branch like any other.
BASE_KV = 10.0
_LEAST_OHM = 1e-5
_STIFF_SOURCE_VA = 1e15
_FREQUENCY_HZ = 50


class Solutions(NamedTuple):
    """A row for each state. A node without supply has NaN."""

    loading: Floats
    voltage_pu: Floats
    angle: Floats
    is_solved: Flags


class Electrics:
    """Arrays over all nodes, branches and loads. `tap_ratio` and `load_factor` may be changed."""

    def __init__(self, network: Network) -> None:
        branches, loads = network.branches, network.loads
        self.network = network
        self.start, self.end = network.topology.link_node.reshape(2, -1)
        self.is_closed = (~network.topology.is_open).astype(np.int8).reshape(2, -1)
        end_kv = network.nodes["voltage_kv"].to_numpy()[self.end]
        referred = (BASE_KV / end_kv) ** 2
        r, x, nanofarad = (
            branches.select(pl.col("r_ohm", "x_ohm", "capacitance_nf").fill_null(0)).to_numpy().T
        )
        self.r_ohm, self.x_ohm = np.maximum(r * referred, _LEAST_OHM), x * referred
        self.siemens = 2 * math.pi * _FREQUENCY_HZ * 1e-9 * nanofarad / referred
        kva = branches["rating_kva"].fill_null(branches["rating_a"] * (math.sqrt(3) * end_kv))
        self.rated_amperes = kva.fill_null(np.inf).to_numpy() / (math.sqrt(3) * BASE_KV)
        reactive_share = math.tan(math.acos(network.settings.load_flow.power_factor))
        self.watts = 1000 * loads["mean_kw"].to_numpy()
        self.vars = (
            1000 * loads["mean_kvar"].fill_null(loads["mean_kw"] * reactive_share).to_numpy()
        )
        self.tap_ratio = branches["tap_ratio"].fill_null(1).to_numpy()
        self.load_factor = 1.0


class Components:
    """Gathers a model's input. Identifiers count up from 0, so nodes come first."""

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
    def __init__(
        self, of: Electrics, branches: Numbers, held_pu: Floats, held_angle: Floats
    ) -> None:
        """Sources hold the nodes whose `held_pu` is not NaN."""
        self.branches, self._of = branches, of
        self.nodes = nodes = np.unique(np.concatenate([of.start[branches], of.end[branches]]))
        sources = nodes[~np.isnan(held_pu[nodes])]
        loads = np.flatnonzero(np.isin(of.network.load_node, nodes))
        add = Components()
        add("node", len(nodes), u_rated=1000 * BASE_KV)
        add(
            "generic_branch",
            len(branches),
            from_node=np.searchsorted(nodes, of.start[branches]),
            to_node=np.searchsorted(nodes, of.end[branches]),
            from_status=of.is_closed[0, branches],
            to_status=of.is_closed[1, branches],
            r1=of.r_ohm[branches],
            x1=of.x_ohm[branches],
            g1=0,
            b1=of.siemens[branches],
            k=of.tap_ratio[branches],
            theta=0,
        )
        add(
            "source",
            len(sources),
            node=np.searchsorted(nodes, sources),
            status=1,
            sk=_STIFF_SOURCE_VA,
            u_ref=held_pu[sources],
            u_ref_angle=held_angle[sources],
        )
        add(
            "sym_load",
            len(loads),
            node=np.searchsorted(nodes, of.network.load_node[loads]),
            status=1,
            type=LoadGenType.const_power,
            p_specified=of.watts[loads] * of.load_factor,
            q_specified=of.vars[loads] * of.load_factor,
        )
        self._model = add.model()

    def solve(self, states: Sequence[State]) -> Solutions:
        closed = np.repeat(self._of.is_closed[:, self.branches][:, None], len(states), axis=1)
        closed = np.ascontiguousarray(closed)
        rows = np.repeat(np.arange(len(states)), [len(state) for state in states])
        links = np.array([link for state in states for link in state], np.intp)
        end, branch = np.divmod(links, len(self._of.start))
        closed[end, rows, np.searchsorted(self.branches, branch)] ^= 1
        results = self._model.calculate_power_flow(
            update_data={
                ComponentType.generic_branch: {"from_status": closed[0], "to_status": closed[1]}
            },
            output_component_types={
                ComponentType.node: ["u_pu", "u_angle", "energized"],
                ComponentType.generic_branch: ["i_from", "i_to"],
            },
            error_tolerance=1e-7,
            continue_on_batch_error=True,
        )
        is_solved = np.ones(len(states), np.bool_)
        if self._model.batch_error is not None:
            is_solved[self._model.batch_error.failed_scenarios] = False
        nodes, flows = results[ComponentType.node], results[ComponentType.generic_branch]
        amperes = np.where(is_solved[:, None], np.fmax(flows["i_from"], flows["i_to"]), 0)
        return Solutions(
            amperes / self._of.rated_amperes[self.branches],
            np.where(nodes["energized"] == 1, nodes["u_pu"], np.nan),
            nodes["u_angle"],
            is_solved,
        )
