"""The topology from node columns. The drawing only places the nodes, and what names none."""

import numpy as np
import polars as pl
import shapely

from schemas.settings.gis import GisMapping
from tasks.importing.account import REPAIRED, WARNINGS, Account
from tasks.importing.gis.dataset import Shapes
from tasks.importing.gis.drawing import Drawing, nearest
from tasks.importing.gis.features import DEVICES, Features
from tasks.importing.gis.measure import spot_keys
from tasks.importing.gis.wiring import Wiring, note_gaps

_IS_DEVICE = pl.col("role").is_in(DEVICES)


def wire_by_nodes(features: Features, mapping: GisMapping, account: Account) -> Wiring:
    """Give each line end and each point the node that its columns name."""
    drawing = Drawing(features.vertices, features.lines.height)
    lines, ends = oriented(features, drawing)
    points = features.points.with_row_index("point")
    sides = [points.filter(_IS_DEVICE).select(node=x, x="x", y="y") for x in ("node", "far_node")]
    nodes = node_places(pl.concat([*sides, ends.select("node", "x", "y")]))
    _list_misdrawn(ends, nodes, drawing, mapping, account)
    shapes = features.shapes
    points = _place_by_name_or_drawing(points, shapes, ends, nodes, drawing, mapping, account)
    points = _join_loose_ties(points, ends, drawing, mapping, account)
    return Wiring(lines, features.vertices, points.drop("point"), nodes)


def oriented(features: Features, drawing: Drawing) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The lines with `start` at their first vertex, and a row for each end with its `node`.

    A line may be drawn either way. Its nodes lie where the most other things that name them lie.
    """
    lines, points = features.lines, features.points.drop_nulls("x")
    spots = pl.Series(spot_keys(drawing.ends))
    named = pl.concat([lines["start"], lines["end"]])
    at_points = pl.Series(spot_keys(drawing.plane.metres(points.select("x", "y").to_numpy())))
    votes = pl.DataFrame(
        {
            "node": pl.concat([named, named, points["node"], points["far_node"]]).hash(),
            "spot": pl.concat(
                [spots, spots.gather(drawing.other(np.arange(len(spots)))), at_points, at_points]
            ),
        }
    ).select(pl.len().over("node", "spot").cast(pl.Int64))
    ahead, back = votes.to_series().to_numpy()[: 4 * lines.height].reshape(2, 2, -1).sum(axis=1)
    is_back = pl.Series(np.where(ahead == back, back.sum() > ahead.sum(), back > ahead))
    lines = lines.with_columns(
        start=pl.when(is_back).then("end").otherwise("start"),
        end=pl.when(is_back).then("start").otherwise("end"),
    )
    x, y = (pl.Series(axis, nan_to_null=True) for axis in drawing.end_degrees.T)
    nodes, names = pl.concat([lines["start"], lines["end"]]), pl.concat([lines["name"]] * 2)
    return lines, pl.DataFrame({"node": nodes, "name": names, "x": x, "y": y})


def node_places(mentions: pl.DataFrame) -> pl.DataFrame:
    """Each node at the first place that it is mentioned with."""
    placed_first = pl.concat([mentions.drop_nulls("x"), mentions.filter(pl.col("x").is_null())])
    return placed_first.drop_nulls("node").unique("node", keep="first", maintain_order=True)


def _list_misdrawn(
    ends: pl.DataFrame, nodes: pl.DataFrame, drawing: Drawing, mapping: GisMapping, account: Account
) -> None:
    places = ends.select("node").join(nodes, on="node", how="left", maintain_order="left")
    metres = np.hypot(*(drawing.plane.metres(places.select("x", "y").to_numpy()) - drawing.ends).T)
    far = ends.with_columns(metres=metres).filter(metres > mapping.station_m + mapping.snap_m)
    what = "these lines name a node that is drawn elsewhere. The columns count, not the drawing"
    note_gaps(account, WARNINGS, what, far)


def _place_by_name_or_drawing(
    points: pl.DataFrame,
    shapes: Shapes,
    ends: pl.DataFrame,
    nodes: pl.DataFrame,
    drawing: Drawing,
    mapping: GisMapping,
    account: Account,
) -> pl.DataFrame:
    """Put each source, station and load at the node that it names, or is named after, or is
    near."""
    known = nodes["node"].implode()
    is_hub = ~_IS_DEVICE & pl.col("station").is_null()
    # A transformer's node at medium voltage may stand in either of its columns.
    is_swapped = (
        is_hub & ~pl.col("node").is_in(known).fill_null(False) & pl.col("far_node").is_in(known)
    )
    choices = [pl.when(pl.col(x).is_in(known)).then(x) for x in ("node", "far_node", "name")]
    points = points.with_columns(
        node=pl.when(is_hub).then(pl.coalesce(choices)).otherwise("node"),
        far_node=pl.when(~is_swapped.fill_null(False)).then("far_node"),
    )
    has_source = (
        points.filter(pl.col("node").is_not_null(), role="source", is_fallback=False).height > 0
    )
    lost = points.filter(
        is_hub, pl.col("node").is_null(), ~(pl.col("is_fallback").fill_null(False) & has_source)
    )
    lost, drawn = lost.drop_nulls("x"), ends.drop_nulls("x")
    if lost.is_empty() or drawn.is_empty():
        return points
    targets = shapely.points(drawing.plane.metres(drawn.select("x", "y").to_numpy()))
    which, end, metres = nearest(targets, drawing.on_plane(shapes[lost["point"]]), mapping.reach_m)
    found = lost[which].with_columns(node=drawn["node"].gather(end), metres=metres)
    note_gaps(account, REPAIRED, "what names no known node is at the nearest one", found)
    return points.update(found.select("point", "node"), on="point")


def _join_loose_ties(
    points: pl.DataFrame,
    ends: pl.DataFrame,
    drawing: Drawing,
    mapping: GisMapping,
    account: Account,
) -> pl.DataFrame:
    """Give an open switch whose one node leads nowhere the other line that is drawn up to it.

    Exports for load flow programs cut their ties off in this way, to keep each feeder apart.
    """
    used = pl.concat([ends["node"], points["node"], points["far_node"]]).drop_nulls()
    lone = used.filter(used.is_unique()).implode()
    is_near_loose, is_far_loose = (
        pl.col(x).is_in(lone).fill_null(True) for x in ("node", "far_node")
    )
    ties = points.filter("is_open", is_near_loose != is_far_loose).drop_nulls("x")
    if ties.is_empty():
        return points
    ties = ties.with_columns(node=pl.when(is_near_loose).then("far_node").otherwise("node"))
    drawn = ends.drop_nulls("x")
    places, targets = (
        shapely.points(drawing.plane.metres(x.select("x", "y").to_numpy())) for x in (ties, drawn)
    )
    end, tie = shapely.STRtree(places).query(targets, "dwithin", mapping.snap_m)
    found = (
        ties[tie]
        .with_columns(far_node=drawn["node"].gather(end))
        .filter(pl.col("node") != pl.col("far_node"))
        .unique("point", keep="first", maintain_order=True)
        .sort("point")
    )
    what = "open switches that led nowhere are joined to the line that is drawn up to them"
    account.note_places(REPAIRED, what, found)
    return points.update(found.select("point", "node", "far_node"), on="point")
