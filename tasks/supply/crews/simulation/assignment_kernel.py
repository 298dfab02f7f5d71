"""The assignment with the highest sum, by the Hungarian method.

SciPy has it, but cannot be called from a kernel.
"""

import numpy as np

from tasks.supply.crews.model.records import COLUMN_BEFORE, IS_USED, OFFER_OF, ROW_OF
from tasks.support.arrays import Floats, Numbers
from tasks.support.compiling import inner

# The rows of `potentials`: the two duals, and each column's least reduced cost so far.
_OF_ROW, _OF_COLUMN, _LEAST = range(3)


@inner
def assign(worth: Floats, offers: int, people: int, matching: Numbers, potentials: Floats) -> None:
    """Pair offers and people so that Σ worth is highest. A worth of 0 forbids the pair.

    `matching[OFFER_OF]` gets each person's offer, or -1.
    """
    is_turned = people < offers
    rows, columns = min(offers, people), max(offers, people)
    # All count from 1. For each column: its row, the column before it on the path, whether used.
    row_of, before, is_used = matching[ROW_OF], matching[COLUMN_BEFORE], matching[IS_USED]
    of_row, of_column, least = potentials[_OF_ROW], potentials[_OF_COLUMN], potentials[_LEAST]
    for column in range(columns + 1):
        row_of[column], of_row[column], of_column[column] = 0, 0.0, 0.0
    for new_row in range(1, rows + 1):
        row_of[0], current = new_row, 0
        for column in range(columns + 1):
            least[column], is_used[column] = np.inf, 0
        while row_of[current]:
            is_used[current] = 1
            row, step, following = row_of[current], np.inf, 0
            for column in range(1, columns + 1):
                if not is_used[column]:
                    gain = worth[column - 1, row - 1] if is_turned else worth[row - 1, column - 1]
                    cost = -gain - of_row[row] - of_column[column]
                    if cost < least[column]:
                        least[column], before[column] = cost, current
                    if least[column] < step:
                        step, following = least[column], column
            for column in range(columns + 1):
                if is_used[column]:
                    of_row[row_of[column]] += step
                    of_column[column] -= step
                else:
                    least[column] -= step
            current = following
        while current:
            row_of[current] = row_of[before[current]]
            current = before[current]
    for person in range(people):
        matching[OFFER_OF, person] = -1
    for column in range(1, columns + 1):
        if row_of[column]:
            offer, person = (
                (column - 1, row_of[column] - 1) if is_turned else (row_of[column] - 1, column - 1)
            )
            if worth[offer, person] > 0:
                matching[OFFER_OF, person] = offer
