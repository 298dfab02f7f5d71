"""The rows of the sums that a simulation gathers, and the bins of its histogram."""

import numpy as np

from schemas.grid.crews import SHIFTS
from schemas.settings.networks import FAILURE_MODES
from tasks.supply.reliability.effects import EFFECT_COUNT

(
    FAULT_COUNT,
    EARTH_FAULT_H,
    EARTH_FAULT_SHARE,
    UNPLANNED_H,
    UNPLANNED_SHARE,
    ISOLATION_H,
    SWITCHING_H,
    GENERATOR_H,
    OUTAGE_FACTOR,
    STORM_FAULT_COUNT,
    # The four effects.
    STORM_EFFECTS,
) = range(11)
MODE_COUNT = len(FAILURE_MODES)
# By shift and effect.
SHIFT_EFFECTS = STORM_EFFECTS + EFFECT_COUNT
# By shift and mode.
TO_SITE_MIN = SHIFT_EFFECTS + len(SHIFTS) * EFFECT_COUNT
# By team and shift.
BUSY_H = TO_SITE_MIN + len(SHIFTS) * MODE_COUNT
# The columns, for values x with weights w: the sums of 1, w, w x, w², w² x and w² x².
COUNT, W, W_X, W2, W2_X, W2_X2 = range(6)
SUM_COUNT = 6

# Single minutes up to ten hours, and then steps of 1 %.
EVEN_MIN, GROWTH, BIN_COUNT = 600, 1.01, 1500
BIN_EDGES_MIN = np.append(
    np.arange(EVEN_MIN), EVEN_MIN * GROWTH ** np.arange(BIN_COUNT - EVEN_MIN + 1)
)
