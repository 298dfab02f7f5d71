"""Sums over whole rows, for kernels. The processor does several cells with one instruction."""

from tasks.support.arrays import Floats
from tasks.support.compiling import inlined_in_lanes


@inlined_in_lanes
def add_product(total: Floats, one: Floats, other: Floats) -> None:
    """Add one × other to the total, cell by cell."""
    for cell in range(len(total)):
        total[cell] += one[cell] * other[cell]


@inlined_in_lanes
def add_multiple(total: Floats, factor: float, other: Floats) -> None:
    """Add factor × other to the total, cell by cell."""
    for cell in range(len(total)):
        total[cell] += factor * other[cell]
