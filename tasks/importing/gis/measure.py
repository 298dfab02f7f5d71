"""Lengths and distances between points that are given in longitude and latitude."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from pyproj import Geod

from tasks.support.arrays import Floats, Numbers
from tasks.support.threads import side_by_side

_EARTH = Geod(ellps="WGS84")
_STEP_DEGREES = 1e-4
_MEASURED_AT_ONCE = 50_000


def _eastward(degrees: Floats) -> Floats:
    """A difference of longitudes the short way round."""
    return (degrees + 180) % 360 - 180


def metres_along(x: Floats, y: Floats, line: Numbers) -> Floats:
    """For each vertex, the true distance from the one before it on its line, or 0 for the first.

    The lengths on a map are not used, as Web Mercator's are half as long again in Germany.
    """
    metres, to = np.zeros(len(x)), np.flatnonzero(np.diff(line) == 0) + 1

    def measure(part: Numbers) -> None:
        metres[part] = _EARTH.inv(x[part - 1], y[part - 1], x[part], y[part])[2]

    side_by_side(measure, np.array_split(to, len(to) // _MEASURED_AT_ONCE + 1))
    return metres


@dataclass(frozen=True)
class Plane:
    """A flat map in metres around a centre, for telling what is near what.

    Its scale to the east is off by about 2 % for each degree north or south of the centre.
    """

    centre: Floats

    @cached_property
    def _metres_a_degree(self) -> Floats:
        """To the east and to the north."""
        y, step = self.centre[1], _STEP_DEGREES
        steps = _EARTH.inv([0, 0], [y, y - step / 2], [step, 0], [y, y + step / 2])[2]
        return np.asarray(np.divide(steps, step))

    def metres(self, degrees: Floats) -> Floats:
        offset = degrees - self.centre
        offset[:, 0] = _eastward(offset[:, 0])
        return np.asarray(offset * self._metres_a_degree)

    def degrees(self, metres: Floats) -> Floats:
        return np.asarray(metres / self._metres_a_degree + self.centre)


def spot_keys(metres: Floats) -> Numbers:
    """One number for each point, which those share that lie on the same square centimetre."""
    x, y = np.rint(100 * np.nan_to_num(metres)).astype(np.int64).T
    return np.asarray((x << 32) + y)
