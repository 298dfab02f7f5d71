"""Whether loads fit the voltages of their nodes. If most do not, one of the units is wrong."""

import numpy as np
import polars as pl

from tasks.arrays import Floats, Indices
from tasks.network.plausibility.lengths import figures

# No network has more, so greater numbers are in volts.
HIGHEST_KV = 1200
_MOST_AMPERES, _MOST_KW = 10_000, 5e6
# Numbers from here on are low voltages in volts, if no more than houses draw from them.
_LEAST_VOLTS, _HOUSE_KW = 200, 200
# The shares of the voltage that a load's nearest branch may drop, and that it cannot.
_USUAL_DROP, _IMPOSSIBLE_DROP = 0.2, 2


def is_too_large(kw: Floats, kv: Floats | float) -> bool:
    """Whether most loads are more than any switchgear of their voltage carries."""
    return _most((kw > _MOST_KW) | (kw > np.sqrt(3) * kv * _MOST_AMPERES))


def doubt_of_loads(
    kw: Floats, node: Indices, kv: Floats, branches: pl.DataFrame, end: Indices
) -> str | None:
    """What speaks against loads of `kw` at their `node`. `end` is each branch's to_node.

    Published test cases have made-up voltages, but impedances that go with them. So too large a
    current passes where the voltage drop is usual:  drop = power × impedance / voltage².
    """
    is_known = (kw > 0) & (kv[node] > 0)
    kw, node = kw[is_known], node[is_known]
    ohm = np.hypot(*(np.nan_to_num(figures(branches, x)) for x in ("r_ohm", "x_ohm")))
    least_ohm = np.full(len(kv), np.nan)
    np.fmin.at(least_ohm, end[ohm > 0], ohm[ohm > 0])
    drop = kw * least_ohm[node] / (1000 * kv[node] ** 2)
    is_borne_out = _most(drop[np.isfinite(drop)] < _USUAL_DROP) and not _most(kw > _MOST_KW)
    if (is_too_large(kw, kv[node]) and not is_borne_out) or _most(drop > _IMPOSSIBLE_DROP):
        fault = "too large"
    elif _most((kv[node] > HIGHEST_KV) | ((kv[node] > _LEAST_VOLTS) & (kw < _HOUSE_KW))):
        fault = "too small"
    else:
        return None
    return (
        f"most loads are far {fault} for their voltage, with about {np.median(kw):,.6g} kW at "
        f"{np.median(kv[node]):,.6g} kV"
    )


def _most(holds: np.ndarray) -> bool:
    return bool(2 * holds.sum() > len(holds))
