"""The lines as they are drawn, on a flat map in metres."""

from functools import cached_property

import numpy as np
import polars as pl
import shapely

from tasks.importing.gis.dataset import Shapes
from tasks.importing.gis.measure import Plane
from tasks.support.arrays import Floats, Numbers


class Drawing:
    """The lines' starts are numbered first, then their ends. Those of undrawn lines lie at NaN."""

    def __init__(self, vertices: pl.DataFrame, count: int) -> None:
        self.count, self.line = count, vertices["line"].to_numpy()
        self.degrees = vertices.select("x", "y").to_numpy()
        self.plane = Plane(
            np.median(self.degrees[::101], axis=0) if len(self.line) else np.zeros(2)
        )
        self.metres = self.plane.metres(self.degrees)
        sizes = np.bincount(self.line, minlength=count)
        last = np.cumsum(sizes) - 1
        # The vertex of each end, or -1.
        self.vertex = np.where(np.tile(sizes, 2) > 0, np.concatenate([last - sizes + 1, last]), -1)
        self.ends = self._at_ends(self.metres)
        self.end_degrees = self._at_ends(self.degrees)

    def _at_ends(self, points: Floats) -> Floats:
        return np.asarray(np.vstack([points, [np.nan, np.nan]])[self.vertex])

    def other(self, ends: Numbers) -> Numbers:
        return (ends + self.count) % (2 * self.count)

    def angles(self, ends: Numbers) -> Floats:
        """The direction in which the line leaves each of these ends."""
        vertex = self.vertex[ends]
        east, north = (
            self.metres[vertex + np.where(ends < self.count, 1, -1)] - self.metres[vertex]
        ).T
        return np.asarray(np.arctan2(north, east))

    @cached_property
    def shapes(self) -> Shapes:
        return np.asarray(shapely.linestrings(self.metres, indices=self.line))

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)

    def on_plane(self, shapes: Shapes) -> Shapes:
        return np.asarray(shapely.transform(shapes, self.plane.metres))


def nearest(
    among: Shapes | shapely.STRtree, shapes: Shapes, reach_m: float
) -> tuple[Numbers, Numbers, Floats]:
    """The shapes that have one of the others within reach, the nearest of those, and how far."""
    tree = among if isinstance(among, shapely.STRtree) else shapely.STRtree(among)
    (which, found), metres = tree.query_nearest(
        shapes, max_distance=max(reach_m, 1e-6), return_distance=True, all_matches=False
    )
    return which, found, metres
