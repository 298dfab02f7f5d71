"""What a network's coordinates show: how long its lines are, stray points, and twin lines."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl

from tasks.ingest.network.plausibility.lengths import figures
from tasks.ingest.network.topology import positions
from tasks.support.arrays import Flags, Floats, Indices

_EARTH_RADIUS_KM = 6371
# A stray node lies this many times as far from the centre as any nearer one, and some km more.
_NODE_FACTOR, _NODE_KM = 5, 300
# The way over a stray bend is this many times that between its line's ends, and some km more.
_BEND_FACTOR, _BEND_KM = 10, 50


def points_of(rows: pl.DataFrame) -> Floats:
    return np.column_stack([figures(rows, "x"), figures(rows, "y")])


def _at_false_origin(points: Floats) -> Flags:
    """The points at (0, 0) if all others lie far from it, as programs write it for unknown."""
    is_origin = np.asarray((points[:, 0] == 0) & (points[:, 1] == 0))
    if not is_origin.any():
        return is_origin
    rest = points[~is_origin & np.isfinite(points.sum(1))]
    is_far = len(rest) > 2 and 20 * np.ptp(rest, axis=0).max() < abs(rest).max()
    return np.asarray(is_origin & is_far)


def coordinate_unit(points: Floats) -> str | None:
    """Guess the unit of the coordinates, if there are any.

    A network is small, so degrees lie close together and far from zero.
    """
    x, y = points[np.isfinite(points.sum(1)) & ~_at_false_origin(points)].T
    if not len(x):
        return None
    extent = max(np.ptp(x), np.ptp(y))
    if abs(x).max() <= 180 and 2 * extent < abs(y).min() <= 90:
        return "degrees"
    return "m" if extent > 500 else "km"


def km_apart(one: Floats, other: Floats, unit: str | None) -> Floats:
    """The distances between points. Degrees are flattened halfway between the two."""
    east, north = (other - one).T
    if unit != "degrees":
        return np.asarray(np.hypot(east, north) / (1000 if unit == "m" else 1))
    east = (east - 360 * np.rint(east / 360)) * np.cos(np.radians(one[:, 1] + north / 2))
    return np.asarray(np.radians(_EARTH_RADIUS_KM) * np.sqrt(east * east + north * north))


@dataclass(frozen=True)
class Map:
    """The points of the nodes and of the rows of the routes, and each such row's branch."""

    unit: str | None
    nodes: Floats
    start: Indices
    end: Indices
    bends: Floats
    branch: Indices
    position: Floats

    @classmethod
    def of(
        cls,
        nodes: pl.DataFrame,
        branches: pl.DataFrame,
        routes: pl.DataFrame,
        ends: tuple[Indices, Indices],
        unit: str | None,
    ) -> Self:
        named = branches["branch_id"].head(branches.height if routes.height else 0)
        branch = positions(routes["branch_id"], named)
        position = figures(routes, "position")
        return cls(unit, points_of(nodes), *ends, points_of(routes), branch, position)

    @cached_property
    def straight_km(self) -> Floats:
        return km_apart(self.nodes[self.start], self.nodes[self.end], self.unit)

    @cached_property
    def drawn_km(self) -> Floats:
        """Each branch's length from node to node, over its bends."""
        if not len(self.branch):
            return self.straight_km
        order = np.lexsort((self.position, self.branch))
        branch, bends = self.branch[order], self.bends[order]
        is_first, is_last = np.diff(branch, prepend=-1) != 0, np.diff(branch, append=-1) != 0
        before, bent = np.roll(bends, 1, axis=0), branch[is_first]
        before[is_first] = self.nodes[self.start[bent]]
        km = self.straight_km.copy()
        km[bent] = km_apart(bends[is_last], self.nodes[self.end[bent]], self.unit)
        return km + np.bincount(branch, km_apart(before, bends, self.unit), len(km))

    def stray_nodes(self, km: Floats) -> Flags:
        """The few nodes beyond a wide gap around all others, unless a line of `km` spans it."""
        is_stray = _at_false_origin(self.nodes)
        placed = self.nodes[np.isfinite(self.nodes.sum(1))]
        if len(placed) < 3:
            return is_stray
        radius = km_apart(np.median(placed, axis=0)[None], self.nodes, self.unit)
        if not (radius > _NODE_KM).any():
            return is_stray
        outer = np.sort(radius[np.isfinite(radius)])[len(placed) // 2 :]
        beyond = outer[1:][outer[1:] > _NODE_FACTOR * outer[:-1] + _NODE_KM]
        is_far = radius >= beyond.min(initial=np.inf)
        # A part that no branch joins to the rest is a network of its own.
        crosses = is_far[self.start] != is_far[self.end]
        crosses &= np.isfinite(self.straight_km) & ~(km > self.straight_km / 3)
        is_stray[self.start[crosses]] |= is_far[self.start[crosses]]
        is_stray[self.end[crosses]] |= is_far[self.end[crosses]]
        return is_stray

    def stray_bends(self) -> Flags:
        """The rows of the routes that lie far from both ends of their line."""
        way = sum(
            km_apart(self.nodes[side[self.branch]], self.bends, self.unit)
            for side in (self.start, self.end)
        )
        return np.asarray(way > _BEND_FACTOR * self.straight_km[self.branch] + _BEND_KM)

    def twins(self, km: Floats) -> pl.DataFrame:
        """Each `line` that lies on an earlier one, with that as its `first`, by their rows.

        Twins have the same nodes, the same length and the same bends, in either direction.
        """
        low, high = np.minimum(self.start, self.end), np.maximum(self.start, self.end)
        pair = pl.Series(low.astype(np.int64) * len(self.nodes) + high)
        line = np.flatnonzero(pair.is_duplicated().to_numpy() & (km > 0))
        # The sum of the bends' coordinates is the same in both directions.
        x, y = (np.bincount(self.branch, axis, len(km))[line] for axis in self.bends.T)
        alike = {"pair": pair.gather(line), "km": km[line], "x": x, "y": y}
        return (
            pl.DataFrame({"line": line} | alike)
            .with_columns(pl.col("km", "x", "y").cast(pl.Float64).round(7))
            .select("line", first=pl.col("line").first().over(list(alike)))
            .filter(pl.col("line") != pl.col("first"))
        )


def is_mostly_doubled(twins: pl.DataFrame, km: Floats) -> bool:
    """Whether so many lines have a twin that the rows were more likely taken twice."""
    return twins.height > 2 and 4 * twins.height > (km > 0).sum()
