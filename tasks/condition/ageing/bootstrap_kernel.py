"""Sums over resampled stations, for all samples in one pass."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from tasks.support.arrays import Floats, Indices, Numbers


@njit(nogil=True, cache=True)
def resampled_sums(
    cell: Numbers,
    station: Indices,
    value: Floats,
    times_drawn: NDArray[np.uint8],
    cell_count: int,
) -> tuple[Floats, Indices]:
    """Sum and count the values in each cell (rows), for each bootstrap sample (columns).

    `cell`, `station` and `value` have an entry for each observation. A cell is what a mean is taken
    over, such as one age in one group. `times_drawn` is by station and sample.

        sum[cell, sample] = Σ times_drawn[station, sample] × value, over the cell's observations
    """
    samples = times_drawn.shape[1]
    sums = np.zeros((cell_count, samples))
    counts = np.zeros((cell_count, samples), np.int32)
    for row in range(len(cell)):
        times = times_drawn[station[row]]
        cell_counts = counts[cell[row]]
        for sample in range(samples):
            cell_counts[sample] += times[sample]
        # Most components have no defect.
        amount = value[row]
        if amount != 0:
            cell_sums = sums[cell[row]]
            for sample in range(samples):
                cell_sums[sample] += times[sample] * amount
    return sums, counts
