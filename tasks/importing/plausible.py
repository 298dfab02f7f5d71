"""Holds an import's lengths, places and loads against each other, and repairs or refuses it."""

from dataclasses import replace

import numpy as np
import polars as pl

from schemas.problems import InputError, Problem, quoted
from schemas.units import KM_IN
from tasks.importing.account import REPAIRED, WARNINGS
from tasks.importing.conductors import estimate_unknown_lengths
from tasks.importing.description import MEAN_SHARE, Description
from tasks.importing.graph import Graph
from tasks.ingest.network.plausibility.lengths import Lines, Verdict, figures, find_unit, line_kv
from tasks.ingest.network.plausibility.loads import doubt_of_loads
from tasks.ingest.network.plausibility.places import Map, is_mostly_doubled
from tasks.support.arrays import Flags, Floats

_BY_LENGTH = ("r_ohm", "x_ohm", "capacitance_nf", "no_load_kw", "no_load_kvar")
_KM = pl.col("length_km")


def make_plausible(network: Description, file: str) -> Graph:
    """Settle the places, the lengths and the twins, and check the loads. Gives the graph."""
    graph = Graph.of(network)
    places = _map_of(network, graph)
    km = figures(network.branches, "length_km")
    # These lengths were measured on the drawing, so they have no unit and share its faults.
    is_measured = (abs(km - places.drawn_km) < 0.01 * km) & network.is_drawn
    if _drop_stray_points(network, places, is_measured, file):
        places = _map_of(network, graph)
    drawn_km = places.drawn_km if places.unit == "degrees" else np.full(len(km), np.nan)
    kv = line_kv(graph.kv, graph.start, graph.end)
    as_read = Lines.of(network.branches, kv, drawn_km)
    _settle_lengths(network, as_read, is_measured, file)
    estimate_unknown_lengths(network)
    loaded, kw = graph.numbers(network.loads["node_id"]), figures(network.loads, "mean_kw")
    if doubt := doubt_of_loads(kw / MEAN_SHARE, loaded, graph.kv, as_read, graph.end):
        message = (
            f"{doubt}. Correct the units in the source or its mapping. For CIM, state them with "
            "--voltage-unit and --power-unit."
        )
        raise InputError(Problem("unfit_loads", message, file))
    return Graph.of(network) if _drop_twins(network, places, km, file) else graph


def unit_error(verdict: Verdict, file: str) -> InputError:
    message = f"{verdict.question()} State it with --length-unit, or correct the source."
    return InputError(Problem("length_unit", message, file))


def _map_of(network: Description, graph: Graph) -> Map:
    ends, unit = (graph.start, graph.end), network.coordinate_unit()
    return Map.of(network.nodes, network.branches, network.routes, ends, unit)


def _names(network: Description, branches: Flags) -> pl.Series:
    return network.branches["branch_id"].filter(branches)


def _drop_stray_points(network: Description, places: Map, is_measured: Flags, file: str) -> bool:
    """Take out the points far from the rest, unless a length was measured over one."""
    stated_km = np.where(is_measured, np.nan, figures(network.branches, "length_km"))
    is_node, is_bend = places.stray_nodes(stated_km), places.stray_bends()
    if not (is_node.any() or is_bend.any()):
        return False
    touches = is_node[places.start] | is_node[places.end]
    touches[places.branch[is_bend]] = True
    for line in np.flatnonzero(touches & is_measured)[:1]:
        ends = np.array([places.start[line], places.end[line]])
        x, y = [
            *places.nodes[ends[is_node[ends]]],
            *places.bends[is_bend & (places.branch == line)],
        ][0]
        message = (
            f"the line {quoted(network.branches['branch_id'][int(line)])} has a vertex at {x:g} "
            f"{y:g}, far from the rest, which makes it {places.drawn_km[line]:,.0f} km long. "
            "Correct the drawing."
        )
        raise InputError(Problem("stray_point", message, file))
    names = pl.concat(
        [network.nodes["node_id"].filter(is_node), network.routes["branch_id"].filter(is_bend)]
    )
    network.account.note_each(REPAIRED, "points far from the rest are taken off the map", names)
    network.nodes = network.nodes.with_columns(pl.when(pl.Series(~is_node)).then(pl.col("x", "y")))
    network.routes = network.routes.filter(~is_bend)
    return True


def _settle_lengths(network: Description, as_read: Lines, is_measured: Flags, file: str) -> None:
    """Put the lengths into km, and blank those that the source has lost."""
    source, account = network.lengths, network.account
    lines = as_read.without(is_measured)
    is_placeholder = lines.placeholders() & (source.stated is None)
    judged = lines.without(is_placeholder)
    # Ohms that were worked out from the length are as wrong as it is, and are no evidence.
    do_ohms_follow = source.has_ohms_by_km and judged.has_possible_ohms()
    if do_ohms_follow:
        judged = replace(judged, ohm=judged.ohm * np.nan, reactance=judged.reactance * np.nan)
    verdict = (
        Verdict(source.stated) if source.stated else find_unit(judged, source.unit, source.units)
    )
    if not verdict.unit and (verdict.fitting or not judged.lost().any()):
        raise unit_error(verdict, file)
    if verdict.unit and verdict.doubt:
        what = f"lengths are in {verdict.unit}, as {verdict.doubt}. --length-unit overrides this"
        account.note(REPAIRED, what)
    scale = KM_IN[verdict.unit or source.unit] / KM_IN[source.unit]
    if scale != 1:
        is_scaled = np.isfinite(lines.without(is_placeholder).km)
        _scale(network, is_scaled, scale, _BY_LENGTH if do_ohms_follow else ())
    lines = Lines.of(network.branches, as_read.kv, as_read.drawn_km)
    if not source.stated:
        for name in _names(network, lines.without(is_placeholder).too_long()).head(1):
            message = (
                f"the line {quoted(name)} is too long for its voltage or its place on the map. "
                "Correct its length, or confirm the unit with --length-unit."
            )
            raise InputError(Problem("odd_length", message, file))
    is_lost = lines.without(is_placeholder & (lines.km == 1)).lost() & ~is_measured
    if network.is_reliability_model and is_lost.any():
        # Its rates go by these lengths, and would change with them.
        source.stated, is_lost = source.unit, np.zeros_like(is_lost)
    if is_lost.any():
        network.branches = network.branches.with_columns(pl.when(pl.Series(~is_lost)).then(_KM))
        is_kept = ~pl.col("branch_id").is_in(_names(network, is_lost).implode())
        network.cable_segments = network.cable_segments.filter(is_kept)
    for what, is_odd in (
        (
            "most lines are exactly 1 km or 1 m long, which converters write as a placeholder, and "
            "are assumed to be so. Failure rates go by length, so check length_km",
            is_placeholder,
        ),
        (
            "these lines have more impedance than any of their length. Check r_ohm and length_km",
            lines.without(is_placeholder).too_resistive(),
        ),
    ):
        account.note_each(WARNINGS, what, _names(network, is_odd & ~is_lost))


def _scale(network: Description, lines: Flags, scale: float, more: tuple[str, ...]) -> None:
    columns = pl.selectors.by_name("length_km", *more, require_all=False).as_expr()
    network.branches = network.branches.with_columns(columns * pl.Series(np.where(lines, scale, 1)))
    is_scaled = pl.col("branch_id").is_in(_names(network, lines).implode())
    network.cable_segments = network.cable_segments.with_columns(
        _KM * pl.when(is_scaled).then(scale).otherwise(1)
    )


def _drop_twins(network: Description, places: Map, km: Floats, file: str) -> bool:
    """Take a line once that is drawn twice under one identifier. Others are double circuits.

    Load flow models state their circuits, so theirs all stay unless the user says otherwise.
    """
    if network.twins == "circuits" or not (network.is_drawn or network.twins):
        return False
    names, twins = network.branches["branch_id"], places.twins(km)
    if twins.is_empty():
        return False
    twins = twins.with_columns(name=names.gather(twins["line"]), kept=names.gather(twins["first"]))
    if not network.twins:
        aliases = network.branch_aliases
        shared = aliases.join(aliases, on="alias").select(name="branch_id", kept="branch_id_right")
        others = twins.join(shared, on=["name", "kept"], how="anti")
        if is_mostly_doubled(others, km):
            message = (
                f"most of its lines lie on another, as {quoted(others['name'][0])} on "
                f"{quoted(others['kept'][0])}. Give --twins once if they were exported twice, or "
                "--twins circuits if they are double circuits."
            )
            raise InputError(Problem("twin_line", message, file))
        what = "lines that lie on another are second circuits. If they are not, give --twins once"
        network.account.note_each(WARNINGS, what, others["name"])
        twins = twins.join(others, on="name", how="anti", maintain_order="left")
    network.account.note_each(REPAIRED, "lines that lie on their twin count once", twins["name"])
    branch = pl.col("branch_id")
    for stem in ("branches", "routes", "cable_segments"):
        setattr(
            network, stem, getattr(network, stem).filter(~branch.is_in(twins["name"].implode()))
        )
    moved = branch.replace(twins["name"], twins["kept"])
    network.switches = network.switches.with_columns(moved)
    aliases = pl.concat([network.branch_aliases, twins.select(branch_id="kept", alias="name")])
    network.branch_aliases = aliases.with_columns(moved).unique(maintain_order=True)
    return twins.height > 0
