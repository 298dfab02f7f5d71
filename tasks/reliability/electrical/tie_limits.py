"""The step that finds what ties cannot carry, for each year and load level."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from schemas.networks import BASE
from schemas.problems import Problem, quoted
from schemas.reliability import AssetFailureRates, HeldSections, TieLimits
from schemas.runs import DataIssues
from schemas.settings.workspace import ForecastSettings
from schemas.variants import Grids
from tasks.network.inputs import GridPartition, NetworkTables
from tasks.network.network import Network
from tasks.reliability.inputs import ModelTables
from tasks.step import Gives, OrEmpty, ReferenceYear, Rows, step

if TYPE_CHECKING:
    from tasks.reliability.electrical.load_flow import LoadFlow
    from tasks.reliability.model.graph import Graph

_COLUMNS = ["year", "load_level", "faulted", "section", "supplied_from"]
_BISECTIONS = 8


@step("reliability", each=Grids, where={"is_rated": True})
def limit_ties(
    partition: GridPartition,
    network_tables: NetworkTables,
    asset_rates: OrEmpty[Rows[AssetFailureRates]],
    reference_year: ReferenceYear,
    forecast: ForecastSettings,
) -> Gives[HeldSections, TieLimits, DataIssues]:
    from tasks.reliability.electrical.load_flow import LoadFlow
    from tasks.reliability.electrical.restoration import dead_areas, held_sections, pick_up
    from tasks.reliability.model.graph import build_graph
    from tasks.reliability.model.model import Model

    tables = ModelTables(network_tables, asset_rates, HeldSections.from_rows().lazy())
    model = Model.collect(tables, partition.grid, partition.changes)
    network, graph = model.network, build_graph(model.outages)
    faulted = np.unique(graph.of_vertex[model.incidents.parts.vertex]).tolist()
    areas, flow = dead_areas(model.outages, graph, faulted), LoadFlow(network)
    occasions: dict[float, list[tuple[int, int]]] = {}
    for ahead, year in enumerate(forecast.horizon(reference_year)):
        for level, factor in enumerate(graph.load_factor, 1):
            occasions.setdefault(factor * network.growth(ahead), []).append((year, level))
    rows, problems = [], []
    # For each year that has a load without a solution, the highest such load.
    unsolved: dict[int, float] = {}
    for factor, when in sorted(occasions.items(), reverse=True):
        is_todays_peak = factor == graph.load_factor.max()
        if not (areas or is_todays_peak) or all(year in unsolved for year, _ in when):
            continue
        if not flow.set_load(factor):
            unsolved = {year: factor for year, _ in when} | unsolved
            continue
        if is_todays_peak:
            problems = _overloads(network, flow)
        pickups = pick_up(flow, areas)
        rows += [(*each, *row) for row in held_sections(graph, pickups) for each in when]
        # What the ties carry at one load, they carry at every lower one.
        areas = {key: area for key, area in areas.items() if pickups[key].left}
    held = pl.DataFrame(rows, schema=dict.fromkeys(_COLUMNS, pl.Int64), orient="row")
    held = held.filter(pl.col("faulted").is_in(faulted), ~pl.col("year").is_in(list(unsolved)))
    if unsolved:
        problems.append(_unsolvable(network, flow, unsolved))
    if network.variant != BASE:
        problems = [
            replace(x, message=f"variant {quoted(network.variant)}: {x.message}") for x in problems
        ]
    return {
        HeldSections: held,
        TieLimits: _by_asset(network, graph, held),
        DataIssues: DataIssues.of(problems),
    }


def _by_asset(network: Network, graph: "Graph", held: pl.DataFrame) -> pl.DataFrame:
    from tasks.network.layout import SWITCHED

    names = network.asset_names.head(network.vertex_count).with_columns(faulted=graph.of_vertex)
    loads = network.loads.with_columns(section=graph.of_vertex[network.load_node])
    return (
        held.filter(pl.col("supplied_from") > SWITCHED)
        .join(loads, on="section")
        .group_by("year", "load_level", "faulted")
        .agg(
            pl.col("customers").sum(),
            pl.col("mean_kw").sort().cum_sum().last(),
            load_count=pl.len(),
        )
        .join(names.sort("asset_kind", "asset_id").unique("faulted", keep="first"), on="faulted")
    )


def _unsolvable(network: Network, flow: "LoadFlow", unsolved: dict[int, float]) -> Problem:
    first, last = min(unsolved), max(unsolved)
    years = str(first) if first == last else f"{first} to {last}"
    message = (
        f"the normal state has no load flow solution at {unsolved[first]:.2f} times the mean load. "
        f"So the indices for {years} are without the limits of ties, which flatters them. "
        f"{_cause(network, flow, unsolved[first])}"
    )
    return Problem("no_load_flow", message, f"networks/{network.name}", severity="warning")


def _cause(network: Network, flow: "LoadFlow", factor: float) -> str:
    """Tells too much power from a contradiction, by bisecting for the share that has a solution."""
    if not flow.set_load(0):
        return (
            "It has none without load either, so look at the voltages that sources and generators "
            "hold, and at tap_ratio, shift_degree, capacitances and shunts."
        )
    carried, too_much = 0.0, 1.0
    for _ in range(_BISECTIONS):
        share = (carried + too_much) / 2
        carried, too_much = (share, too_much) if flow.set_load(share * factor) else (carried, share)
    if not carried:
        return (
            f"It cannot carry even {too_much:.1%} of that. Check that r_ohm and x_ohm are in ohms "
            "as seen from to_node, powers in kW, and voltage_kv in kV."
        )
    weakest = int(np.nanargmin(flow.normal_voltage))
    return (
        f"The voltage collapses beyond about {carried:.0%} of that power, with "
        f"{quoted(network.nodes['node_id'][weakest])} lowest, at "
        f"{flow.normal_voltage[weakest]:.2f} p.u. Check the loads, the generation and the "
        "impedances on the way there."
    )


def _overloads(network: Network, flow: "LoadFlow") -> list[Problem]:
    """The worst of each kind in the normal state, at the reference year's peak."""
    lowest, found = network.settings.load_flow.lowest_voltage_pu, []
    if count := int((flow.normal_loading > 1).sum()):
        worst = int(flow.normal_loading.argmax())
        name = quoted(network.branches["branch_id"][worst])
        found.append(
            f"loads {name} to {flow.normal_loading[worst]:.0%} ({count:,} over their rating in all)"
        )
    if count := int((flow.normal_voltage < lowest).sum()):
        worst = int(np.nanargmin(flow.normal_voltage))
        name = quoted(network.nodes["node_id"][worst])
        found.append(
            f"leaves {name} at {flow.normal_voltage[worst]:.3f} p.u. "
            f"({count:,} below {lowest} in all)"
        )
    return [
        Problem(
            "normal_state_over_limit",
            f"at peak load, the normal state {text}. Ties may add nothing there.",
            f"networks/{network.name}",
            severity="warning",
        )
        for text in found
    ]
