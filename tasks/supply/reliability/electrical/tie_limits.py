"""Finds the held sections: those that ties reach after a fault, but cannot carry."""

import numpy as np
import polars as pl

from schemas.problems import Problem
from tasks.ingest.network.layout import SWITCHED
from tasks.ingest.network.network import Network
from tasks.supply.reliability.electrical.load_flow import LoadFlow
from tasks.supply.reliability.electrical.load_warnings import no_solution_warning, overload_warnings
from tasks.supply.reliability.electrical.restoration import dead_areas, held_sections, pick_up
from tasks.supply.reliability.model.graph import Graph
from tasks.supply.reliability.model.model import Model

_COLUMNS = ["year", "load_level", "faulted", "section", "supplied_from"]


def find_held_sections(
    model: Model, graph: Graph, years: range
) -> tuple[pl.DataFrame, list[Problem]]:
    """The rows of `held_sections` for these years, and warnings about the normal state.

    Loads are tried from the highest down. A year with a load that has no solution gets no rows.
    """
    network = model.network
    faulted = np.unique(graph.of_vertex[model.incidents.parts.vertex]).tolist()
    areas, flow = dead_areas(model.outages, graph, faulted), LoadFlow(network)
    rows, problems = [], []
    # For each year that has a load without a solution, the highest such load.
    unsolved: dict[int, float] = {}
    for factor, occasions in sorted(_occasions(network, graph, years).items(), reverse=True):
        is_todays_peak = factor == graph.load_factor.max()
        if not (areas or is_todays_peak) or all(year in unsolved for year, _ in occasions):
            continue
        if not flow.set_load(factor):
            unsolved = {year: factor for year, _ in occasions} | unsolved
            continue
        if is_todays_peak:
            problems = overload_warnings(network, flow)
        pickups = pick_up(flow, areas)
        rows += [
            (*occasion, *row) for row in held_sections(graph, pickups) for occasion in occasions
        ]
        # What the ties carry at one load, they carry at every lower one.
        areas = {key: area for key, area in areas.items() if pickups[key].left}
    held = pl.DataFrame(rows, schema=dict.fromkeys(_COLUMNS, pl.Int64), orient="row")
    held = held.filter(pl.col("faulted").is_in(faulted), ~pl.col("year").is_in(list(unsolved)))
    if unsolved:
        problems.append(no_solution_warning(network, flow, unsolved))
    return held, problems


def _occasions(network: Network, graph: Graph, years: range) -> dict[float, list[tuple[int, int]]]:
    """For each multiple of today's mean load, the years and load levels at which it occurs."""
    occasions: dict[float, list[tuple[int, int]]] = {}
    for ahead, year in enumerate(years):
        for level, factor in enumerate(graph.load_factor, 1):
            occasions.setdefault(factor * network.growth(ahead), []).append((year, level))
    return occasions


def limits_by_asset(network: Network, graph: Graph, held: pl.DataFrame) -> pl.DataFrame:
    """The loads that wait for the repair, under the name of one asset of the faulted section."""
    names = network.asset_names.head(network.vertex_count).with_columns(faulted=graph.of_vertex)
    loads = network.loads.with_columns(section=graph.of_vertex[network.load_node])
    return (
        held.filter(pl.col("supplied_from") > SWITCHED)
        .join(loads, on="section")
        .group_by("year", "load_level", "faulted")
        .agg(
            pl.col("customers").sum(),
            # Summed in a fixed order, so that every run gives the same last digit.
            pl.col("mean_kw").sort().cum_sum().last(),
            load_count=pl.len(),
        )
        .join(names.sort("asset_kind", "asset_id").unique("faulted", keep="first"), on="faulted")
    )
