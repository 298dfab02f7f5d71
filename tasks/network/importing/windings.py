"""A transformer as one branch, or as a star of three, from the figures of its windings."""

import cmath
import math
from dataclasses import dataclass

from tasks.network.importing.description import Row


@dataclass(frozen=True)
class Side:
    """One winding of a transformer, and the bus that it is connected to.

    `tap` multiplies the rated voltage, and is complex where it shifts the phase.
    """

    bus_kv: float
    rated_kv: float
    tap: complex = 1

    @property
    def turns(self) -> complex:
        """The tapped voltage, per unit of the bus's."""
        return self.rated_kv * self.tap / self.bus_kv

    def rating_kva(self, mva: float) -> float:
        """The winding's rated current, as a power at the bus's nominal voltage."""
        return 1000 * mva * self.bus_kv / self.rated_kv


def wound_branch(
    start: Side, end: Side, degrees: float, impedance: complex, no_load: complex
) -> Row:
    """The branch columns of a transformer between two sides.

    `impedance` is per unit of 1 MVA and `no_load` in MVA, both at the end's tapped voltage.

    The no-load admittance y stands in the middle of the impedance z. The π section that
    equals this T has z × (1 + zy / 4) and y / (1 + zy / 4).
    """
    ratio, squared = start.turns / end.turns, abs(end.turns) ** 2
    to_pi = 1 + impedance * no_load.conjugate() / 4
    ohm = impedance * to_pi * squared * end.bus_kv**2
    kva = 1000 * no_load / to_pi.conjugate() / squared
    return {
        "kind": "winding",
        "r_ohm": ohm.real,
        "x_ohm": ohm.imag,
        "tap_ratio": abs(ratio),
        "shift_degree": degrees + math.degrees(cmath.phase(ratio)) or None,
        "no_load_kw": kva.real or None,
        "no_load_kvar": kva.imag or None,
    }
