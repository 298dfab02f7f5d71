"""Finds where the drawn lines meet each other, and the stations, sources, loads and devices.

A spot is a place where ends of lines lie exactly. An end is loose if it is alone at its spot. Only
loose ends are joined to something near, so that cables which run side by side stay apart. Other
spots are joined to a line only where no source would reach one of the two otherwise. A cut is a
place along a line at which it is to be split.

Spots and points are numbered in this order, and pairs of them are joined into nodes. A cut has the
number of the spot or point that causes it.
"""

import networkx as nx
import numpy as np
import polars as pl
import shapely

from schemas.settings.gis import GisMapping
from tasks.importing.account import REPAIRED, Account
from tasks.importing.gis.dataset import Shapes, only
from tasks.importing.gis.drawing import Drawing, nearest
from tasks.importing.gis.features import DEVICES
from tasks.importing.gis.measure import spot_keys
from tasks.importing.gis.wiring import note_gaps
from tasks.importing.graph import in_group_of, joined
from tasks.support.arrays import Flags, Floats, Indices, Numbers

# A gap below this is the rounding of coordinates, and no repair.
_EXACT_M = 0.03
# The sine of the angle below which a line runs beside another, as in one trench.
_ALONGSIDE = 0.25


class Junctions:
    """After it is made, `cuts` has each cut's `line`, `along` and `node`, `end_nodes` the node of
    each end, and `point_nodes` that of each point, or -1. `near_line` is the line that a point was
    found on, and -1 if it lies at a spot."""

    def __init__(
        self,
        drawing: Drawing,
        names: pl.Series,
        points: pl.DataFrame,
        shapes: Shapes,
        mapping: GisMapping,
        account: Account,
    ) -> None:
        self._drawing, self._names, self._points = drawing, names, points
        self._mapping, self._account = mapping, account
        self._shapes = drawing.on_plane(shapes)
        self._keys, self._spot, sizes = np.unique(
            spot_keys(drawing.ends), return_inverse=True, return_counts=True
        )
        self._is_loose: Flags = sizes[self._spot] == 1
        self._first_point = len(self._keys)
        self._size = self._first_point + points.height
        self._pairs: list[tuple[Numbers, Numbers]] = []
        self._cuts: list[pl.DataFrame] = []
        self.near_line = np.full(points.height, -1)

        loose = np.flatnonzero(self._is_loose)
        is_taken, has_end = self._join_ends_to_stations(loose)
        self._join_loose_ends(loose[~is_taken])
        is_placed = self._place_points(has_end)
        cuts, node = self._merge_cuts(), self._nodes()
        if self._join_islands(cuts, node):
            cuts, node = self._merge_cuts(), self._nodes()
        self.end_nodes = node[self._spot]
        self.point_nodes = np.where(is_placed, node[self._first_point :][: points.height], -1)
        self.cuts = cuts.with_columns(node=node[cuts["number"].to_numpy()])

    def _join_ends_to_stations(self, loose: Numbers) -> tuple[Flags, Flags]:
        """A cable is often drawn only up to its station's wall. One that leads away is not its.

        Gives which loose ends have so been moved, and which points have got an end.
        """
        drawing = self._drawing
        is_hub = self._points["role"].is_in(["station", "source"]).to_numpy()
        hubs = only(self._shapes, is_hub)
        which, hub, metres = nearest(
            hubs, shapely.points(drawing.ends[loose]), self._mapping.station_m
        )
        far_ends = shapely.points(drawing.ends[drawing.other(loose[which])])
        leads_there = shapely.distance(far_ends, hubs[hub]) > metres
        # A feeder may start anywhere in a substation's yard.
        is_source = (self._points["role"] == "source").to_numpy()
        leads_there |= is_source[hub] & (metres == 0)
        which, hub, metres = which[leads_there], hub[leads_there], metres[leads_there]
        self._pairs.append((self._spot[loose[which]], hub + self._first_point))
        self._note_ends("loose ends are joined to their station or source", loose[which], metres)
        is_taken, has_end = np.zeros(len(loose), bool), np.zeros(len(hubs), bool)
        is_taken[which] = (metres > self._mapping.snap_m) | (shapely.get_type_id(hubs[hub]) > 0)
        has_end[hub] = True
        return is_taken, has_end

    def _join_loose_ends(self, loose: Numbers) -> None:
        """A loose end joins all loose ends near it, or the nearest spot, or the nearest line."""
        drawing, snap_m = self._drawing, self._mapping.snap_m
        places = shapely.points(drawing.ends[loose])
        which, line = drawing.tree.query(places, "dwithin", snap_m)
        is_other = line != loose[which] % drawing.count
        which, line = which[is_other], line[is_other]
        end, (target, to_target) = loose[which], self._nearer_end(line, drawing.ends[loose[which]])
        near = pl.DataFrame(
            {
                "end": end,
                "line": line,
                "spot": self._spot[target],
                "to_end": to_target,
                "to_line": shapely.distance(places[which], drawing.shapes[line]),
                "is_loose": self._is_loose[target],
                # A stub is near the lines that its other end meets, and stays a stub.
                "is_own": (self._spot[target] == self._spot[drawing.other(end)])
                & (to_target <= 2 * snap_m),
            }
        ).filter(~pl.col("is_own"))
        at_end = near.filter(pl.col("to_end") <= snap_m).sort("end", "to_end", "line")
        at_end = at_end.filter(pl.col("is_loose") | pl.col("end").is_first_distinct())
        self._pairs.append((self._spot[at_end["end"]], at_end["spot"].to_numpy()))
        once = at_end.filter(~pl.col("is_loose") | (pl.col("end") % drawing.count < pl.col("line")))
        self._note_ends(
            "ends that nearly meet are joined", once["end"].to_numpy(), once["to_end"].to_numpy()
        )

        tees = near.join(at_end, on="end", how="anti").sort("end", "to_line", "line")
        end, line, metres = (
            x.to_numpy()
            for x in tees.unique("end", keep="first", maintain_order=True)["end", "line", "to_line"]
        )
        self._cut(self._spot[end], line, shapely.points(drawing.ends[end]))
        self._note_ends("lines are split where these end on them", end, metres, least_m=-1)

    def _place_points(self, has_end: Flags) -> Flags:
        """A point is at the spot that it lies on, or else on the nearest line. Gives which are."""
        drawing, mapping, points = self._drawing, self._mapping, self._points
        keys = spot_keys(drawing.plane.metres(points.select("x", "y").to_numpy()))
        spot = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        is_drawn = ~shapely.is_missing(self._shapes)
        is_at_spot = (self._keys[spot] == keys) & is_drawn
        self._pairs.append((spot[is_at_spot], np.flatnonzero(is_at_spot) + self._first_point))

        is_area = shapely.get_type_id(self._shapes) > 0
        rest = np.flatnonzero(is_drawn & ~is_at_spot & ~(has_end & is_area))
        is_device = points["role"].is_in(DEVICES).to_numpy()
        reach_m = np.select([has_end, is_device], [0, mapping.station_m], mapping.reach_m).clip(
            mapping.snap_m
        )
        which, line, metres = nearest(drawing.tree, self._shapes[rest], reach_m.max(initial=0))
        is_near = metres <= reach_m[rest[which]]
        point, line, metres = rest[which][is_near], line[is_near], metres[is_near]
        places = self._shapes[point]
        places[is_area[point]] = shapely.centroid(places[is_area[point]])
        is_split = self._cut(point + self._first_point, line, places)
        self.near_line[point] = line
        rows = points[point].with_columns(metres=metres)
        is_moved = metres > _EXACT_M
        note_gaps(
            self._account,
            REPAIRED,
            "what lies beside a line is joined to it",
            rows.filter(is_moved),
        )
        self._account.note_places(
            REPAIRED, "lines are split at these", rows.filter(is_split & ~is_moved)
        )
        is_placed = is_at_spot | has_end
        is_placed[point] = True
        return np.asarray(is_placed)

    def _nodes(self) -> Indices:
        return joined(self._size, *map(np.concatenate, zip(*self._pairs, strict=True)))

    def _join_islands(self, cuts: pl.DataFrame, node: Indices) -> bool:
        """Join ends that meet on a third line to it, if that ends an island. Gives whether any."""
        drawing, snap_m = self._drawing, self._mapping.snap_m
        part, pieces = self._parts(cuts, node)
        at = node[self._spot]
        if not (part[at] > 0).any():
            return False
        end, line = drawing.tree.query(shapely.points(drawing.ends), "dwithin", snap_m)
        is_third = (at[end] != at[line]) & (at[end] != at[line + drawing.count])
        end, line = end[is_third], line[is_third]
        places, shapes = shapely.points(drawing.ends[end]), drawing.shapes[line]
        angle, ahead_m = drawing.angles(end), 10 * snap_m
        ahead = drawing.ends[end] + ahead_m * np.column_stack([np.cos(angle), np.sin(angle)])
        near = (
            pl.DataFrame({"end": end, "line": line, "node": at[end], "own": part[at[end]]})
            .with_columns(
                along=shapely.line_locate_point(shapes, places),
                metres=shapely.distance(places, shapes),
                aside=shapely.distance(shapely.points(ahead), shapes) / ahead_m,
            )
            .sort("along")
            .join_asof(pieces, on="along", by="line", check_sortedness=False)
            .filter(pl.min_horizontal("own", "part") >= 0)
            .filter(pl.col("aside").min().over("node", "line") > _ALONGSIDE)
            .sort("metres", "end", "line")
        )
        reached, is_needed = nx.utils.UnionFind(), []
        for one, other in near["own", "part"].rows():
            is_needed.append(reached[one] != reached[other])
            reached.union(one, other)
        near = near.filter(pl.Series(is_needed, dtype=pl.Boolean))
        end, line, metres = (x.to_numpy() for x in near["end", "line", "metres"])
        self._cut(self._spot[end], line, shapely.points(drawing.ends[end]))
        self._note_ends("lines are split where these end on them", end, metres, least_m=-1)
        return len(end) > 0

    def _parts(self, cuts: pl.DataFrame, node: Indices) -> tuple[Indices, pl.DataFrame]:
        """Each node's part: 0 if a source reaches it, -1 at an open switch, or an island's number.

        Also the pieces between the cuts, each with its `line`, `part` and where `along` it starts.
        """
        each = np.arange(self._drawing.count)
        starts, stops = self._spot.reshape(2, -1)
        line = np.concatenate([each, cuts["line"].to_numpy(), each])
        order = np.argsort(line, kind="stable")
        passed = node[np.concatenate([starts, cuts["number"].to_numpy(), stops])[order]]
        is_piece = np.diff(line[order]) == 0
        sides, first = np.stack([passed[:-1], passed[1:]])[:, is_piece], order[:-1][is_piece]
        of_point, is_open = node[self._first_point :], np.zeros(self._size, bool)
        is_open[of_point[self._points["is_open"].fill_null(False).to_numpy()]] = True
        # At a tee, it is not yet known which line the switch opens.
        is_open &= np.bincount(sides.ravel(), minlength=self._size) <= 2
        part = joined(self._size, *sides[:, ~is_open[sides].any(axis=0)])
        is_fed = in_group_of(part, of_point[(self._points["role"] == "source").to_numpy()])
        part = np.select([is_open, is_fed], [-1, 0], part + 1)
        along = np.concatenate([np.zeros(len(each)), cuts["along"].to_numpy()])[first]
        pieces = {"line": line[first], "along": along, "part": part[sides].max(axis=0)}
        return part, pl.DataFrame(pieces)

    def _nearer_end(self, line: Numbers, places: Floats) -> tuple[Numbers, Floats]:
        """Which end of each line is nearer to its place, and how far."""
        count, ends = self._drawing.count, self._drawing.ends
        to_start, to_end = (np.hypot(*(ends[x] - places).T) for x in (line, line + count))
        return line + count * (to_end < to_start), np.minimum(to_start, to_end)

    def _cut(self, numbers: Numbers, line: Numbers, places: Shapes) -> Flags:
        """Join each thing to its line: to an end if that is near, or else to a cut. Gives which."""
        drawing, snap_m = self._drawing, self._mapping.snap_m
        along = shapely.line_locate_point(drawing.shapes[line], places)
        rest = shapely.length(drawing.shapes[line]) - along
        is_cut = np.minimum(along, rest) > snap_m
        ends = line + drawing.count * (rest < along)
        self._pairs.append((numbers[~is_cut], self._spot[ends[~is_cut]]))
        self._cuts.append(
            pl.DataFrame({"number": numbers, "line": line, "along": along}).filter(is_cut)
        )
        return np.asarray(is_cut)

    def _merge_cuts(self) -> pl.DataFrame:
        """Cuts of one line that are near each other become one."""
        cuts = pl.concat(self._cuts, how="vertical_relaxed").sort("line", "along", "number")
        is_close = (pl.col("line").diff() == 0) & (pl.col("along").diff() <= self._mapping.snap_m)
        cuts = cuts.with_columns(
            is_close=is_close.fill_null(False), before=pl.col("number").shift(fill_value=0)
        )
        close = cuts.filter("is_close")
        self._pairs.append((close["number"].to_numpy(), close["before"].to_numpy()))
        return cuts.filter(~pl.col("is_close")).select("number", "line", "along")

    def _note_ends(
        self, what: str, ends: Numbers, metres: Floats, least_m: float = _EXACT_M
    ) -> None:
        x, y = self._drawing.end_degrees[ends].T
        names = self._names.gather(ends % self._drawing.count)
        rows = pl.DataFrame({"name": names, "x": x, "y": y, "metres": metres})
        note_gaps(self._account, REPAIRED, what, rows.filter(metres > least_m))
