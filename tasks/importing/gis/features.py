"""What the mapped layers hold, in one table for each kind of thing, before anything is joined."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import polars as pl
import shapely

from schemas.problems import InputError, Problem, counted, quoted
from schemas.settings import gis
from schemas.units import factors_to
from tasks.importing.account import ASSUMED, LEFT_OUT, WARNINGS, Account
from tasks.importing.description import MEAN_SHARE
from tasks.importing.gis.dataset import Dataset, Shapes, only
from tasks.importing.gis.layer import MappedLayer, find_layer
from tasks.importing.gis.measure import metres_along
from tasks.importing.names import distinct_names

Spec = TypeVar("Spec", bound=gis.Layer)
_HOURS_A_YEAR = 8760
_TEXT, _NUMBER = pl.String, pl.Float64
# Sources, stations, loads, switches and regulators share one table, and `role` tells them apart.
_POINT_COLUMNS: dict[str, Any] = (
    dict.fromkeys(("role", "name", "node", "far_node", "station", "line", "kind", "feeder"), _TEXT)
    | dict.fromkeys(("mean_kw", "installed_kva", "voltage_kv", "voltage_pu"), _NUMBER)
    | {"customers": pl.Int64}
    | dict.fromkeys(("is_open", "is_remote", "is_fallback"), pl.Boolean)
)
DEVICES = ("switch", "regulator")
_METRES = {key: factors_to("length_m")[key.removeprefix("length_")] for key in gis.LENGTH_KEYS}


@dataclass
class Features:
    """`vertices` has the `x` and `y` of each `line` in order, and `shapes` one for each point.

    A line's number is its row. A point has its `x` and `y` too, a polygon those of its centre.
    """

    lines: pl.DataFrame
    vertices: pl.DataFrame
    points: pl.DataFrame
    shapes: Shapes
    by_nodes: bool
    has_loads: bool


def read_features(dataset: Dataset, mapping: gis.GisMapping, account: Account) -> Features:
    """Read the lines and the points of all layers that the mapping names."""
    used = []

    def layers(specs: Sequence[Spec]) -> Iterator[tuple[MappedLayer, Spec]]:
        for spec in specs:
            if stored := find_layer(spec.layer, dataset, mapping, account):
                used.append(stored)
                yield MappedLayer(stored, spec, mapping, account), spec

    of_lines = list(layers(mapping.lines))
    if not of_lines:
        raise dataset.lacks(mapping.lines[0].layer[0])
    has_nodes = all(x.has("from_node") and x.has("to_node") for x, _ in of_lines)
    if mapping.topology == "nodes" and not has_nodes:
        message = 'has topology = "nodes", so each layer of lines needs from_node and to_node.'
        raise InputError(Problem("missing_key", message, "The mapping"))
    by_nodes = has_nodes and mapping.topology != "geometry"
    lines, vertices = _gather_lines(of_lines, by_nodes, account)
    if lines.is_empty():
        raise of_lines[0][0].stored.error("no_network", "has no line that the mapping keeps.")

    listed, listed_shapes = _listed_sources(mapping)
    frames, shapes = [listed], [listed_shapes]
    readers: list[tuple[str, Sequence[Any], Callable[[MappedLayer, Any], dict[str, Any]]]] = [
        ("source", mapping.sources, _source),
        ("station", mapping.stations, _station),
        ("switch", mapping.switches, _switch),
        ("regulator", mapping.regulators, _regulator),
        ("load", mapping.loads, _load),
    ]
    for role, specs, read in readers:
        for layer, spec in layers(specs):
            rows = pl.DataFrame({"role": pl.repeat(role, len(layer), eager=True)})
            frames.append(rows.with_columns(**read(layer, spec)))
            shapes.append(layer.places())
    points, all_shapes = pl.concat(frames, how="diagonal_relaxed"), np.concatenate(shapes)
    centres = all_shapes.copy()
    is_area = shapely.get_type_id(centres) > 0
    centres[is_area] = shapely.centroid(centres[is_area])
    x, y = (pl.Series(axis(centres), nan_to_null=True) for axis in (shapely.get_x, shapely.get_y))

    others = [each.name for each in dataset.layers if each not in used]
    account.note_each(LEFT_OUT, "layers that the mapping does not name", pl.Series(others))
    _require_customers(points, dataset, mapping)
    has_loads = bool((points["role"] == "load").any())
    return Features(lines, vertices, points.with_columns(x=x, y=y), all_shapes, by_nodes, has_loads)


def _require_customers(points: pl.DataFrame, dataset: Dataset, mapping: gis.GisMapping) -> None:
    """Raise if `skip_missing` has passed over the layer that has most of the customers."""
    loads, stations = (points.filter(role=x).height for x in ("load", "station"))
    missing = (x.layer[0] for x in mapping.loads if not any(map(dataset.find, x.layer)))
    if 0 < loads < stations / 2 and (layer := next(missing, None)):
        message = (
            f"has no layer {quoted(layer)}, and only {counted(loads, 'row')} of customers for "
            f"{stations:,} stations. Export it with that layer, or take that out of the mapping."
        )
        raise InputError(Problem("missing_layer", message, dataset.name))


def _listed_sources(mapping: gis.GisMapping) -> tuple[pl.DataFrame, Shapes]:
    """The sources that the mapping itself names, and their shapes."""
    rows = [{"name": node, "node": node} for node in mapping.source_nodes]
    rows += [{"name": f"source {n + 1}"} for n in range(len(mapping.source_points))]
    sources = [row | {"role": "source", "is_fallback": False} for row in rows]
    shapes = [None] * len(mapping.source_nodes) + [shapely.Point(x) for x in mapping.source_points]
    return pl.DataFrame(sources, _POINT_COLUMNS), np.array(shapes, object)


def _gather_lines(
    layers: list[tuple[MappedLayer, gis.LineLayer]], by_nodes: bool, account: Account
) -> tuple[pl.DataFrame, pl.DataFrame]:
    frames, vertices, count = [], [], 0
    for layer, spec in layers:
        rows, its_vertices = _lines(layer, spec, by_nodes, account)
        frames.append(rows)
        vertices.append(its_vertices.with_columns(pl.col("line") + count))
        count += rows.height
    lines = pl.concat(frames)
    repeated = lines.filter(~pl.col("name").is_first_distinct())["name"]
    account.note_each(
        ASSUMED, "lines that share an identifier, or parts of one, are numbered", repeated
    )
    return lines.with_columns(distinct_names(lines["name"]), given_name="name"), pl.concat(vertices)


def _lines(
    layer: MappedLayer, spec: gis.LineLayer, by_nodes: bool, account: Account
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A layer's lines and their vertices. Without node columns, each part of a line is one."""
    default = spec.type or "line"
    its_type = layer.meanings(
        "type", dict(spec.types.items()), spec.type or "of no stated type"
    ).fill_null(default)
    is_material = ~pl.col("type").is_in(["overhead_line", "cable", "line"])
    rows = pl.DataFrame(
        {
            "name": layer.names("line_id", "line"),
            "start": layer.text("from_node", "node"),
            "end": layer.text("to_node", "node"),
            "km": _stated_km(layer),
            "type": its_type,
            "year_built": layer.years("year_built"),
            "surface": layer.meanings("surface", dict(spec.surfaces.items()), "the mean site"),
            "cable": layer.text("cable_id", "cable"),
            **{x: layer.amounts(x) for x in ("r_ohm_per_km", "x_ohm_per_km", "rating_a")},
        }
    ).with_columns(
        pl.col("km", "rating_a").replace(0, None),
        kind=pl.when(is_material).then(pl.lit("cable")).otherwise("type"),
        material=pl.when(is_material).then("type"),
    )
    shapes = np.full(len(layer), None, object) if layer.shapes is None else layer.shapes
    shapes = only(shapes, shapely.get_dimensions(shapes) == 1)
    has_parts = shapely.get_num_geometries(shapes) > 1
    shapes[has_parts] = shapely.line_merge(shapes[has_parts])
    owner = np.arange(len(shapes))
    if not by_nodes and has_parts.any():
        shapes, owner = shapely.get_parts(shapes, return_index=True)
    points, line = shapely.get_coordinates(shapes, return_index=True)
    x, y = layer.degrees(points).T
    drawn = np.bincount(line, metres_along(x, y, line), len(shapes)) / 1000
    whole = np.bincount(owner, drawn, rows.height)
    _compare_lengths(layer, rows["km"], whole, account)

    is_usable = pl.Series(whole > 0)
    if by_nodes:
        is_usable = (
            (
                is_usable
                | rows["km"].is_not_null()
                | pl.Series(shapely.get_num_coordinates(shapes) > 0)
            )
            & rows["start"].is_not_null()
            & rows["end"].is_not_null()
        )
    lacks = "a node, or both length and drawing" if by_nodes else "a drawn line"
    what = f"rows of {layer.stored.name} are left out, as they lack {lacks}"
    account.note_each(WARNINGS, what, rows["name"].filter(~is_usable))
    share = pl.Series(np.divide(drawn, whole[owner], np.ones(len(drawn)), where=whole[owner] > 0))
    is_kept = is_usable.to_numpy()[owner] & (by_nodes | (drawn > 0))
    rows = rows[owner].with_columns(km=(pl.col("km") * share).fill_null(pl.Series(drawn)))
    vertices = pl.DataFrame({"line": (np.cumsum(is_kept) - 1)[line], "x": x, "y": y})
    return rows.filter(is_kept).drop("type"), vertices.filter(is_kept[line])


def _stated_km(layer: MappedLayer) -> pl.Series:
    lengths = (layer.amounts(key) / (1000 / metres) for key, metres in _METRES.items())
    return pl.select(pl.coalesce(lengths)).to_series()


def _compare_lengths(
    layer: MappedLayer, stated: pl.Series, drawn: np.ndarray, account: Account
) -> None:
    """Hold stated lengths against drawn ones: a wrong unit would scale every failure rate."""
    both = stated.is_not_null().to_numpy() & (drawn > 0)
    km, drawn_km = float(stated.filter(both).sum()), drawn[both].sum()
    if both.any() and not 2 / 3 < km / drawn_km < 1.5:
        message = (
            f"its lengths add up to {km:,.3f} km, but the lines as drawn to {drawn_km:,.3f} km. "
            "Check the unit of the mapped column, and the coordinate system"
        )
        own = next(metres for key, metres in _METRES.items() if layer.has(key))
        for key, metres in _METRES.items():
            ratios = stated.to_numpy()[both] * metres / own / drawn[both]
            if metres != own and np.mean(abs(ratios - 1) < 0.15) > 0.5:
                advice = f"They fit the drawing as {key}. Map the column so, or leave it out."
                raise layer.stored.error("lengths_differ", f"{message}. {advice}")
        if not 0.01 < km / drawn_km < 100:
            raise layer.stored.error("lengths_differ", f"{message}.")
        account.note(WARNINGS, f"{layer.stored.name}: {message}")


def _source(layer: MappedLayer, spec: gis.SourceLayer) -> dict[str, Any]:
    if spec.voltages:
        codes = {
            str(kv): [x for x in spec.voltages if spec.voltages[x] == kv]
            for kv in spec.voltages.values()
        }
        kv = layer.meanings("voltage_kv", codes, "no stated voltage").cast(pl.Float64)
    else:
        kv = layer.amounts("voltage_kv")
    held = pl.lit(layer.amounts("voltage_pu"))
    return {
        "name": layer.names("source_id", "source"),
        "node": layer.text("node_id", "node"),
        # No network has over 1,200 kV, so that is in volts.
        "voltage_kv": pl.when(kv > 1200).then(kv / 1000).when(kv > 1).then(kv),
        "voltage_pu": pl.when(held.is_between(0.5, 1.5)).then(held),
        "is_fallback": spec.is_fallback,
    }


def _demand(layer: MappedLayer) -> dict[str, Any]:
    mean_kw = layer.amounts("mean_kw").fill_null(layer.energy_kwh() / _HOURS_A_YEAR)
    return {
        "node": layer.text("node_id", "node"),
        "customers": layer.amounts("customers").round().cast(pl.Int64),
        "mean_kw": mean_kw.fill_null(layer.amounts("peak_kw") * MEAN_SHARE),
        "installed_kva": layer.amounts("installed_kva"),
        "feeder": layer.text("feeder", "feeder"),
    }


def _station(layer: MappedLayer, spec: gis.StationLayer) -> dict[str, Any]:
    names = {
        "name": layer.names("station_id", "station"),
        "far_node": layer.text("to_node", "node"),
    }
    remote = layer.flags("remote", spec.remote, "worked by hand")
    return _demand(layer) | names | {"is_remote": remote}


def _load(layer: MappedLayer, _: gis.LoadLayer) -> dict[str, Any]:
    demand = _demand(layer)
    return demand | {
        "name": f"{layer.stored.name} row " + layer.rows[":row"].cast(pl.String),
        "station": layer.text("station_id", "station"),
        "customers": demand["customers"].fill_null(1),
    }


def _sides(layer: MappedLayer) -> dict[str, Any]:
    return {"node": layer.text("from_node", "node"), "far_node": layer.text("to_node", "node")}


def _switch(layer: MappedLayer, spec: gis.SwitchLayer) -> dict[str, Any]:
    default = spec.kind or "disconnector"
    return _sides(layer) | {
        "name": layer.names("switch_id", "switch"),
        "line": layer.text("line_id", "line"),
        "kind": layer.meanings("kind", dict(spec.kinds.items()), default).fill_null(default),
        "is_open": layer.flags("state", spec.open, "closed").fill_null(False),
        "is_remote": layer.flags("remote", spec.remote, "worked by hand"),
    }


def _regulator(layer: MappedLayer, _: gis.RegulatorLayer) -> dict[str, Any]:
    return _sides(layer) | {"name": layer.names("regulator_id", "regulator")}
