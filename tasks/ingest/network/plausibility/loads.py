"""Whether loads fit the voltages of their nodes. If most do not, one of the units is wrong."""

import numpy as np

from tasks.ingest.network.plausibility.lengths import Lines
from tasks.support.arrays import Floats, Indices

# No network has more, so greater numbers are in volts.
HIGHEST_KV = 1200
# What switchgear carries at medium voltage and at any other, and what no load is.
_MEDIUM_KV, _MEDIUM_AMPERES, _MOST_AMPERES, _MOST_KW = (1, 60), 3000, 10_000, 5e6
# Numbers from here on are low voltages in volts, if no more than houses draw from them.
_LEAST_VOLTS, _HOUSE_KW = 200, 200
# The share of the voltage that a load's nearest branch may drop.
_USUAL_DROP = 0.2


def is_too_large(kw: Floats, kv: Floats | float) -> bool:
    """Whether most loads are more than any switchgear of their voltage carries."""
    amperes = np.where((kv > _MEDIUM_KV[0]) & (kv <= _MEDIUM_KV[1]), _MEDIUM_AMPERES, _MOST_AMPERES)
    return _most((kw > _MOST_KW) | (kw > np.sqrt(3) * kv * amperes))


def doubt_of_loads(kw: Floats, node: Indices, kv: Floats, lines: Lines, end: Indices) -> str | None:
    """What speaks against loads of `kw` at their `node`. `end` is each branch's to_node."""
    is_known = (kw > 0) & (kv[node] > 0)
    kw, node = kw[is_known], node[is_known]
    if is_too_large(kw, kv[node]) and not _has_made_up_voltages(kw, node, kv, lines, end):
        fault = "too large"
    elif _most((kv[node] > HIGHEST_KV) | ((kv[node] > _LEAST_VOLTS) & (kw < _HOUSE_KW))):
        fault = "too small"
    else:
        return None
    return (
        f"most loads are far {fault} for their voltage, with about {np.median(kw):,.6g} kW at "
        f"{np.median(kv[node]):,.6g} kV"
    )


def _has_made_up_voltages(
    kw: Floats, node: Indices, kv: Floats, lines: Lines, end: Indices
) -> bool:
    """Whether the network is a test case in per unit, whose nominal voltages mean nothing.

    Test cases in per unit have placeholder lengths, and ohms that go with any voltage.

    So the drop over a load's nearest branch is usual:  drop = power × impedance / voltage².
    """
    least_ohm = np.full(len(kv), np.nan)
    np.fmin.at(least_ohm, end, lines.ohm)
    drop = kw * np.nan_to_num(least_ohm[node]) / (1000 * kv[node] ** 2)
    is_test_case = lines.placeholders().any() and np.isfinite(lines.ohm).any()
    return bool(is_test_case) and _most((drop < _USUAL_DROP) & (kw <= _MOST_KW))


def _most(holds: np.ndarray) -> bool:
    return bool(2 * holds.sum() > len(holds))
