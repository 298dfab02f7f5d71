"""Lengths and distances between points that are given in longitude and latitude."""

from dataclasses import dataclass

import numpy as np

from tasks.arrays import Floats, Numbers

# The ellipsoid of WGS 84: its radius at the equator, and the square of its eccentricity.
_RADIUS_M, _ECCENTRICITY_2 = 6_378_137.0, 6.69437999014e-3


def _metres_a_degree(latitude: Floats) -> tuple[Floats, Floats]:
    """To the east and to the north, from the ellipsoid's two radii of curvature there."""
    angle = np.radians(latitude)
    w = 1 - _ECCENTRICITY_2 * np.sin(angle) ** 2
    across = np.radians(_RADIUS_M) / np.sqrt(w)
    return across * np.cos(angle), across * (1 - _ECCENTRICITY_2) / w


def _eastward(degrees: Floats) -> Floats:
    """A difference of longitudes the short way round."""
    return (degrees + 180) % 360 - 180


def metres_along(x: Floats, y: Floats, line: Numbers) -> Floats:
    """For each vertex, the true distance from the one before it on its line, or 0 for the first.

    The lengths on a map are not used, as Web Mercator's are half as long again in Germany.
    """
    east, north = _metres_a_degree((y[1:] + y[:-1]) / 2)
    steps = np.hypot(_eastward(np.diff(x)) * east, np.diff(y) * north) * (np.diff(line) == 0)
    return np.concatenate([np.zeros(min(len(x), 1)), steps])


@dataclass(frozen=True)
class Plane:
    """A flat map in metres around a centre, for telling what is near what.

    Its scale to the east is off by about 2 % for each degree north or south of the centre.
    """

    centre: Floats

    def metres(self, degrees: Floats) -> Floats:
        offset = degrees - self.centre
        offset[:, 0] = _eastward(offset[:, 0])
        return offset * np.array(_metres_a_degree(self.centre[1]))

    def degrees(self, metres: Floats) -> Floats:
        return np.asarray(metres / np.array(_metres_a_degree(self.centre[1])) + self.centre)


def spot_keys(metres: Floats) -> Numbers:
    """One number for each point, which those share that lie on the same square centimetre."""
    x, y = np.rint(100 * np.nan_to_num(metres)).astype(np.int64).T
    return np.asarray((x << 32) + y)
