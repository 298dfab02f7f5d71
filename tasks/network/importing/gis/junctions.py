"""Finds where the drawn lines meet each other, and the stations, sources, loads and devices.

A spot is a place where ends of lines lie exactly. An end is loose if it is alone at its spot. Only
loose ends are joined to something near, so that cables which run side by side stay apart. A cut is
a place along a line at which it is to be split.

Spots and points are numbered in this order, and pairs of them are joined into nodes. A cut has the
number of the spot or point that causes it.
"""

import numpy as np
import polars as pl
import shapely

from schemas.settings.gis import GisMapping
from tasks.arrays import Flags, Floats, Indices, Numbers
from tasks.network.importing.account import REPAIRED, Account
from tasks.network.importing.gis.dataset import Shapes, only
from tasks.network.importing.gis.drawing import Drawing, nearest
from tasks.network.importing.gis.features import DEVICES
from tasks.network.importing.gis.measure import spot_keys
from tasks.network.importing.gis.wiring import note_gaps
from tasks.network.importing.graph import joined

# A gap below this is the rounding of coordinates, and no repair.
_EXACT_M = 0.03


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
        cuts = self._merge_cuts()
        node: Indices = joined(self._size, *map(np.concatenate, zip(*self._pairs, strict=True)))
        self.end_nodes = node[self._spot]
        self.point_nodes = np.where(is_placed, node[self._first_point :][: points.height], -1)
        self.cuts = cuts.with_columns(node=node[cuts["number"].to_numpy()])

    def _join_ends_to_stations(self, loose: Numbers) -> tuple[Flags, Flags]:
        """A cable is often drawn only up to its station's wall. One that leads away is not its.

        Gives which loose ends have so been moved, and which points have got an end.
        """
        drawing, is_hub = (
            self._drawing,
            self._points["role"].is_in(["station", "source"]).to_numpy(),
        )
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
            self._account, REPAIRED, "what lies beside a line is tied to it", rows.filter(is_moved)
        )
        self._account.note_places(
            REPAIRED, "lines are split at these", rows.filter(is_split & ~is_moved)
        )
        is_placed = is_at_spot | has_end
        is_placed[point] = True
        return np.asarray(is_placed)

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
