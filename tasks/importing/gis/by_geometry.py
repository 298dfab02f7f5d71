"""The topology from the drawing alone: lines are split at their junctions, and devices put in."""

import numpy as np
import polars as pl
import shapely

from schemas.settings.gis import GisMapping
from tasks.importing.account import ASSUMED, LEFT_OUT, Account
from tasks.importing.gis.by_nodes import node_places, oriented
from tasks.importing.gis.circuits import part_circuits
from tasks.importing.gis.dataset import Shapes
from tasks.importing.gis.drawing import Drawing
from tasks.importing.gis.features import DEVICES, Features
from tasks.importing.gis.junctions import Junctions
from tasks.importing.gis.wiring import Wiring
from tasks.importing.names import distinct_names
from tasks.support.arrays import Floats


def wire_by_geometry(features: Features, mapping: GisMapping, account: Account) -> Wiring:
    """Give each line end and each point its node, by where they are drawn."""
    drawing = Drawing(features.vertices, features.lines.height)
    points, shapes = _drawn_points(features, drawing, account)
    junctions = Junctions(drawing, features.lines["name"], points, shapes, mapping, account)
    lines, vertices = _split(features.lines, drawing, junctions)
    points = points.with_columns(
        node=pl.Series(junctions.point_nodes).replace(-1, None).cast(pl.Int64),
        far_node=pl.lit(None, pl.Int64),
        near_line=junctions.near_line,
    ).with_row_index("point")
    pieces = Drawing(vertices, lines.height)
    x, y = pieces.end_degrees.T
    ends = pl.DataFrame({"node": pl.concat([lines["start"], lines["end"]]), "x": x, "y": y})
    ends = ends.hstack(pl.concat([lines.select("name", "given_name", "whole")] * 2)).with_row_index(
        "end"
    )
    points, ends = _put_in_devices(points, ends, pieces, account)
    if mapping.radial:
        ends = part_circuits(ends, points, pieces, account)
    nodes = _named_nodes(points, ends, lines.height)
    name_of = nodes.select(pl.col("node").max() + 1).item()
    names = pl.repeat(None, name_of, dtype=pl.String, eager=True).scatter(
        nodes["node"], nodes["name"]
    )
    at_ends = names.gather(ends["node"])
    return Wiring(
        lines.with_columns(start=at_ends[: lines.height], end=at_ends[lines.height :]),
        vertices,
        points.with_columns(**{x: names.gather(points[x]) for x in ("node", "far_node")}),
        nodes.select(node="name", x="x", y="y"),
    )


def _drawn_points(
    features: Features, drawing: Drawing, account: Account
) -> tuple[pl.DataFrame, Shapes]:
    """The points that take part. An undrawn one lies at its node, if the lines name theirs."""
    points, shapes = features.points, features.shapes.copy()
    if features.lines["start"].count():
        places = node_places(oriented(features, drawing)[1].select("node", "x", "y"))
        found = points.select("node").join(places, on="node", how="left", maintain_order="left")
        is_found = (points["x"].is_null() & found["x"].is_not_null()).to_numpy()
        shapes[is_found] = shapely.points(found.select("x", "y").to_numpy()[is_found])
        points = points.with_columns(pl.col(x).fill_null(found[x]) for x in "xy")
    is_bypass = (points["kind"] == "bypass").fill_null(False)
    account.note_each(
        LEFT_OUT, "bypass switches, which cut no line", points["name"].filter(is_bypass)
    )
    has_source = (
        points.filter(pl.col("x").is_not_null(), role="source", is_fallback=False).height > 0
    )
    is_kept = ~is_bypass & ~(points["is_fallback"].fill_null(False) & has_source)
    return points.filter(is_kept), shapes[is_kept.to_numpy()]


def _split(
    lines: pl.DataFrame, drawing: Drawing, junctions: Junctions
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The pieces between the cuts, each with its share of the length, and their vertices."""
    count, line = drawing.count, drawing.line
    steps = np.hypot(*np.diff(drawing.metres, axis=0, prepend=0).T) * (
        np.diff(line, prepend=-1) == 0
    )
    # One scale runs along all lines, with a metre between each and the next.
    scale: Floats = np.cumsum(steps) + line
    starts, stops = scale[drawing.vertex].reshape(2, -1)
    cuts = junctions.cuts
    cut_line = cuts["line"].to_numpy()
    at_cuts = starts[cut_line] + cuts["along"].to_numpy()
    opening, closing = np.concatenate([starts, at_cuts]), np.concatenate([stops, at_cuts])
    first, last = np.argsort(opening, kind="stable"), np.argsort(closing, kind="stable")
    whole = np.concatenate([np.arange(count), cut_line])[first]
    start_nodes, end_nodes = (
        np.concatenate([of_lines, cuts["node"].to_numpy()]).astype(np.int64)
        for of_lines in junctions.end_nodes.reshape(2, -1)
    )
    is_cut = pl.Series(np.bincount(cut_line, minlength=count)[whole] > 0)
    number = pl.Series(np.arange(len(whole)) - np.searchsorted(whole, whole) + 1)
    pieces = lines[whole].with_columns(
        pl.col("km") * pl.Series((closing[last] - opening[first]) / (stops - starts)[whole]),
        name=pl.when(is_cut).then(pl.format("{} #{}", "name", number)).otherwise("name"),
        start=start_nodes[first],
        end=end_nodes[last],
        whole=whole,
    )
    piece = np.searchsorted(opening[first], scale, "right") - 1
    after_cut = np.searchsorted(opening[first], at_cuts)
    columns = {
        "line": np.concatenate([after_cut, piece, after_cut - 1]),
        **{
            name: np.concatenate([at, axis, at])
            for name, axis in zip("xy", drawing.degrees.T, strict=True)
            for at in [np.interp(at_cuts, scale, axis)]
        },
    }
    vertices = pl.DataFrame(columns).sort("line", maintain_order=True)
    return pieces.with_columns(distinct_names(pieces["name"])), vertices


def _put_in_devices(
    points: pl.DataFrame, ends: pl.DataFrame, pieces: Drawing, account: Account
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Put each switch and regulator between its node and one of the lines that end there.

    That is the line which it names, or is drawn on, or else the one that turns off the most, as a
    switch at a tee guards the spur. Several devices at a node take its lines in turn.
    """
    devices = points.filter(pl.col("role").is_in(DEVICES), pl.col("node").is_not_null())
    choices = ends.join(devices, on="node", how="semi", maintain_order="left")
    angles = pieces.angles(choices["end"].to_numpy())
    choices = choices.select(
        "end", "node", "given_name", "whole", angle=angles, end_x="x", end_y="y"
    )
    # A line that goes on straight has a partner at 180°, whose cosine is -1.
    turn = (
        choices.join(choices, on="node")
        .group_by("end")
        .agg(turn=(pl.col("angle") - pl.col("angle_right")).cos().min().round(6))
    )
    choices = (
        choices.join(turn, on="end")
        .sort("node", "turn", "given_name", "end", descending=[False, True, False, False])
        .with_columns(rank=pl.int_range(pl.len()).over("node"), degree=pl.len().over("node"))
    )
    is_named = pl.col("line") == pl.col("given_name")
    # A device at the very junction is on all its lines alike. A millionth of a degree is 10 cm.
    offset = (pl.col("x") - pl.col("end_x")).abs() + (pl.col("y") - pl.col("end_y")).abs()
    is_on = (pl.col("near_line") == pl.col("whole")) & (offset > 1e-6)
    is_its_turn = pl.col("rank") == pl.col("place") % pl.col("degree")
    chosen = (
        devices.with_columns(place=pl.int_range(pl.len()).over("node"))
        .join(choices, on="node")
        .with_columns(fit=4 * is_named.fill_null(False) + 2 * is_on + is_its_turn)
        .sort("point", "fit", "rank", descending=[False, True, False])
        .unique("point", keep="first", maintain_order=True)
        .sort("end", "point")
    )
    hubs = points.filter(~pl.col("role").is_in(DEVICES))["node"].implode()
    is_doubtful = (pl.col("degree") > 2) | ((pl.col("degree") == 2) & pl.col("node").is_in(hubs))
    guessed = chosen.filter(is_doubtful, pl.col("fit") < 2)
    account.note_places(
        ASSUMED,
        "a switch at a tee or a station is on the line that turns off the most. Map its line_id "
        "to say which",
        guessed.with_columns(name=pl.format("{} on {}", "name", "given_name")),
    )
    # Each device leads to a new node. Those on one line end follow each other.
    chosen = chosen.with_columns(far_node=pl.int_range(pl.len()) + ends["node"].max() + 1)
    chosen = chosen.with_columns(
        node=pl.col("far_node").shift().over("end").fill_null(pl.col("node"))
    )
    moved = chosen.select("end", node="far_node").unique("end", keep="last")
    return points.update(chosen.select("point", "node", "far_node"), on="point"), ends.update(
        moved, on="end"
    )


def _named_nodes(points: pl.DataFrame, ends: pl.DataFrame, line_count: int) -> pl.DataFrame:
    """Name each node after its source or station, a device beside it, or else a line's end.

    So names stay the same from one export to the next, as long as these do.
    """
    placed = points.drop_nulls("node")
    devices = placed.filter(pl.col("role").is_in(DEVICES))
    side = pl.when(pl.col("end") < line_count).then(pl.lit(" #start")).otherwise(pl.lit(" #end"))
    # The lines are sorted by name, as the next export may have them in another order.
    candidates = [
        placed.filter(pl.col("role").is_in(["source", "station"])).select("node", "name", "x", "y"),
        devices.select("node", pl.col("name") + " #1", "x", "y"),
        devices.select(pl.col("far_node").alias("node"), pl.col("name") + " #2", "x", "y"),
        ends.select("node", pl.col("name") + side, "x", "y").sort("name"),
    ]
    nodes = pl.concat(candidates).unique("node", keep="first", maintain_order=True).sort("node")
    return nodes.with_columns(distinct_names(nodes["name"]))
