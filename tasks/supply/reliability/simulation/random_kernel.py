"""Random numbers from streams that cost nothing to start, so that each year can have its own.

This is SplitMix64 (Steele, Lea and Flood, 2014). NumPy's generators take microseconds to seed,
which is as long as a hundred simulated years.
"""

import hashlib
import math
from typing import NamedTuple

import numpy as np

from tasks.support.compiling import inner

_STEP = np.uint64(0x9E3779B97F4A7C15)
FIXED, EXPONENTIAL, LOGNORMAL, WEIBULL = range(4)


class Repairs(NamedTuple):
    """The distribution of a repair's stretch: its time over the mean time.

    `shape` is σ for a lognormal one, and the reciprocal of the usual shape for a Weibull one.
    """

    kind: int
    shape: float
    scale: float


def key_of(*names: object) -> np.uint64:
    """A key for streams that depends on these names alone."""
    return np.uint64(int.from_bytes(hashlib.sha256(repr(names).encode()).digest()[:8]))


@inner
def _mix(bits: np.uint64) -> np.uint64:
    """SplitMix64's scrambling, after which neighbouring states look unrelated."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inner
def stream(key: np.uint64, number: int) -> np.uint64:
    """The state at which a key's stream of that number starts."""
    return _mix(key + _STEP * np.uint64(number))


@inner
def uniform(state: np.uint64) -> tuple[np.uint64, float]:
    """The next state, and a number strictly between 0 and 1."""
    state += _STEP
    return state, (float(np.int64(_mix(state) >> np.uint64(12))) + 0.5) / 2.0**52


@inner
def exponential(state: np.uint64) -> tuple[np.uint64, float]:
    """The next state, and an exponential number with mean 1."""
    state, draw = uniform(state)
    return state, -math.log(draw)


@inner
def repair_stretch(state: np.uint64, repairs: Repairs) -> tuple[np.uint64, float]:
    """The next state, and a repair's time over its mean. A normal number is by Box and Muller."""
    state, draw = exponential(state)
    if repairs.kind == EXPONENTIAL:
        return state, draw
    if repairs.kind == WEIBULL:
        return state, repairs.scale * draw**repairs.shape
    if repairs.kind == LOGNORMAL:
        state, turn = uniform(state)
        normal = math.sqrt(2 * draw) * math.cos(2 * math.pi * turn)
        return state, repairs.scale * math.exp(repairs.shape * normal)
    return state, 1.0
