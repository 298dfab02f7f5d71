"""The sum that turns faults per zone into interruptions per zone."""

import numpy as np
from numba import njit
from numpy.typing import NDArray


@njit(nogil=True, cache=True)
def sum_over_cut_vertices(
    order: NDArray[np.int32],
    cut: NDArray[np.int32],
    zone: NDArray[np.int32],
    effects: NDArray[np.float64],
) -> NDArray[np.float64]:
    """Give each zone the `effects` of its own assets and of all zones that cut it off.

    `effects` has a column for each asset, and the result one for each zone.
    """
    totals = np.zeros((len(effects), len(cut)))
    for row in range(len(effects)):
        for asset in range(len(zone)):
            totals[row, zone[asset]] += effects[row, asset]
        for position in range(1, len(order)):
            totals[row, order[position]] += totals[row, cut[order[position]]]
    return totals
