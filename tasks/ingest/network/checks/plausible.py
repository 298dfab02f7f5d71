"""Holds a folder's lengths, places and loads against each other, and puts the lengths into km."""

from dataclasses import replace

import numpy as np
import polars as pl

from schemas.problems import Problem, Severity
from schemas.settings.networks import NetworkSettings
from schemas.units import KM_IN
from tasks.ingest.network.columns import Tables
from tasks.ingest.network.plausibility.lengths import Lines, figures, find_unit, line_kv
from tasks.ingest.network.plausibility.loads import doubt_of_loads
from tasks.ingest.network.plausibility.places import Map, is_mostly_doubled
from tasks.ingest.network.topology import positions
from tasks.ingest.reading.folders import problems_of
from tasks.ingest.reading.typed import TypedTable
from tasks.support.arrays import Flags

_IF_RIGHT = 'If it is right, set length_unit = "km" in network.toml.'


def check_plausibility(tables: Tables, settings: NetworkSettings) -> None:
    """Judge tables that have no other error, as a faulty cell would pass for evidence."""
    if any(problem.severity == "error" for problem in problems_of(tables)):
        return
    nodes, branches, loads, routes = (tables[x] for x in ("nodes", "branches", "loads", "routes"))
    named = [branches.rows["from_node"], branches.rows["to_node"], loads.rows["node_id"]]
    count, kv = branches.rows.height, figures(nodes.rows, "voltage_kv")
    start, end, loaded = np.split(
        positions(pl.concat(named), nodes.rows["node_id"]), [count, 2 * count]
    )
    places = Map.of(nodes.rows, branches.rows, routes.rows, (start, end), settings.coordinates)
    lines = Lines.of(branches.rows, line_kv(kv, start, end), places.drawn_km)
    has_map = "coordinates" in settings.model_fields_set
    # Other coordinates may be a diagram's. They count only if metres alone explain them.
    is_in_metres = has_map and np.isnan(lines.ohm_per_km) and 900 < lines.detour < 2000
    if not (settings.coordinates == "degrees" or is_in_metres):
        lines = replace(lines, drawn_km=np.full(count, np.nan))
    unit = settings.length_unit or _check_lengths(branches, lines)
    if unit != "km":
        for table in (branches, tables["cable_segments"]):
            table.rows = table.rows.with_columns(pl.col("length_km") * KM_IN[unit])
    _check_placeholders(branches, Lines.of(branches.rows, lines.kv, lines.drawn_km))
    if has_map:
        message = "{} lies far from the rest of the network. Correct the point, or take it out."
        is_stray = places.stray_nodes(lines.km * KM_IN[unit])
        nodes.report(_rows(is_stray), "stray_point", "x", message)
        routes.report(_rows(places.stray_bends()), "stray_point", "x", message)
    _check_twins(branches, places, lines)
    if doubt := doubt_of_loads(figures(loads.rows, "mean_kw"), loaded, kv, lines, end):
        message = f"{doubt}. Give mean_kw in kW, and voltage_kv in nodes.csv in kV."
        loads.problems.append(Problem("unfit_loads", message, loads.text.file, None, "mean_kw"))


def _rows(flags: Flags) -> pl.Expr:
    return pl.lit(pl.Series(flags, dtype=pl.Boolean))


def _of_lengths(branches: TypedTable, code: str, message: str, severity: Severity) -> None:
    branches.problems.append(
        Problem(code, message, branches.text.file, None, "length_km", severity=severity)
    )


def _check_lengths(branches: TypedTable, lines: Lines) -> str:
    """Report the lengths that cannot be true. Gives the unit that they are in."""
    lines = lines.without(lines.placeholders())
    verdict = find_unit(lines, "km", ("m", "km", "ft"))
    if not verdict.unit:
        message = f'{verdict.question()} Correct them, or set length_unit in network.toml, as "m".'
        _of_lengths(branches, "length_unit", message, "error")
        return "km"
    if verdict.doubt:
        message = (
            f"is read as {verdict.unit}, as {verdict.doubt}. To confirm that, set length_unit = "
            f'"{verdict.unit}" in network.toml.'
        )
        _of_lengths(branches, "length_unit", message, "warning")
    lines = replace(lines, km=lines.km * KM_IN[verdict.unit])
    for is_odd, fault, warn in (
        (lines.too_long(), "too long for this line's voltage or its place on the map", False),
        (lines.lost(), "too short for this line's impedance", False),
        (lines.too_resistive() & ~lines.lost(), "short for this line's impedance", True),
    ):
        if is_odd.any():
            message = f"{{}} is {fault}. {_IF_RIGHT}"
            branches.report(_rows(is_odd), "odd_length", "length_km", message, warn=warn)
    return verdict.unit


def _check_placeholders(branches: TypedTable, lines: Lines) -> None:
    """Warn if most lengths are placeholders.

    A worked example means its lines of 1 km: they are a few, or have no impedances.
    """
    km = lines.km[lines.placeholders() & (np.isfinite(lines.ohm) | (lines.km < 1))]
    if len(km) > 4 or 1 < len(km) == np.isfinite(lines.km).sum():
        message = (
            f"most lines are exactly 1 {'km' if km[0] == 1 else 'm'} long, as converters write it "
            "when they know no length. Failure rates go by length, so give the true ones."
        )
        _of_lengths(branches, "placeholder_lengths", message, "warning")


def _check_twins(branches: TypedTable, places: Map, lines: Lines) -> None:
    """Warn of lines that lie on each other. It is no error, as double circuits are written so."""
    twins = places.twins(lines.without(lines.placeholders()).km)
    if not is_mostly_doubled(twins, lines.km):
        twins = twins.filter(np.isin(twins["line"], places.branch))
    if twins.height:
        branches.report(
            pl.int_range(pl.len()).is_in(twins["line"].implode()),
            "twin_line",
            "branch_id",
            "{} lies on an earlier line, and counts as a second circuit. If it is none, remove it.",
            warn=True,
        )
