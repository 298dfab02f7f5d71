"""Sums over resampled stations, for all samples in one pass."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from tasks.arrays import Floats, Indices, Numbers


@njit(nogil=True, cache=True)
def resampled_sums(
    cell: Numbers,
    station: Indices,
    value: Floats,
    times_drawn: NDArray[np.uint8],
    cell_count: int,
) -> tuple[Floats, Indices]:
    """The sum of the values in each cell and their number, with a column for each sample."""
    samples = times_drawn.shape[1]
    sums = np.zeros((cell_count, samples))
    counts = np.zeros((cell_count, samples), np.int32)
    for row in range(len(cell)):
        times = times_drawn[station[row]]
        its_counts = counts[cell[row]]
        for sample in range(samples):
            its_counts[sample] += times[sample]
        # Most components have no defect.
        amount = value[row]
        if amount != 0:
            its_sums = sums[cell[row]]
            for sample in range(samples):
                its_sums[sample] += times[sample] * amount
    return sums, counts
