"""Finds that a list lacks many single months or years, though none of them alone is beyond chance.

Units with one or two days of rows tell how many should have none by chance, even where the rate
varies from unit to unit. With f₁ and f₂ their numbers, that is Chao's estimate (1987):

    empty units = f₁² / (2 f₂)

If there are far more, the surplus is taken for gaps, the longest runs first. Which units those are
is then uncertain, but their number, and so the exposure, is not.
"""

import math
from itertools import groupby

import numpy as np

from tasks.ingest.coverage.periods import DAY, Coverage, Period, Unit
from tasks.ingest.coverage.probabilities import (
    FALSE_ALARMS,
    probability_of_at_most,
    zero_truncated_mean,
)
from tasks.support.arrays import Numbers

# Chao's estimate is a lower bound, so the test allows for this much more.
_ALLOWANCE = 1.15
_UNITS_IN_A_PART, _MOST_PARTS = 36, 4


def surplus_of_empty(days: Numbers, observed: Coverage, unit: Unit) -> list[Period]:
    """The months or years to take for gaps. On `days`, a single row or a storm began."""
    inner = [period.inner(unit) for period in observed.periods]
    spans = [np.arange(*np.array([x.first, x.last + DAY], f"M8[{unit}]")) for x in inner]
    units = np.concatenate([np.array([], f"M8[{unit}]"), *spans])
    of_rows = days.astype("M8[D]").astype(f"M8[{unit}]")
    counts = np.searchsorted(of_rows, units, "right") - np.searchsorted(of_rows, units)
    if unit == "M":
        # A month that is empty in most years is the season's.
        month = units.astype(int) % 12
        is_in_season = 3 * np.bincount(month, counts > 0, 12) >= np.bincount(month, minlength=12)
        is_in_season &= np.bincount(month, minlength=12) > 1
        units, counts = units[is_in_season[month]], counts[is_in_season[month]]
    empty, once, twice = (int(np.sum(counts == number)) for number in range(3))
    if not empty or not counts.any():
        return []
    at_one_rate = _empty_by_chance(counts)
    # A list that grows over the years has more empty units at its thin end.
    parts = np.array_split(counts, min(max(len(counts) // _UNITS_IN_A_PART, 1), _MOST_PARTS))
    expected = max(at_one_rate, sum(map(_empty_by_chance, parts)), once**2 / (2 * (twice + 1)))
    # The estimate's own error. Where many units have a few rows, their mean holds it too.
    shape = max(2 / (4 / (once + 1) + 1 / (twice + 1)), 2)
    if probability_of_at_most(empty - 1, _ALLOWANCE * expected, shape) < 1 - FALSE_ALARMS:
        return []
    empties = units[counts == 0]
    run_of = empties.astype(int) - np.arange(len(empties))
    runs = [
        [x for x, _ in run] for _, run in groupby(zip(empties, run_of, strict=True), lambda x: x[1])
    ]
    gaps, left = [], empty - at_one_rate
    for run in sorted(runs, key=len, reverse=True):
        if left >= len(run) / 2:
            first, stop = (
                x.astype("M8[D]").item() for x in (run[0], run[-1] + np.timedelta64(1, unit))
            )
            gaps.append(Period(first, stop - DAY))
            left -= len(run)
    return gaps


def _empty_by_chance(counts: Numbers) -> float:
    """How many units would be empty beside those that are not, if all had one rate."""
    if not counts.any():
        return len(counts)
    return float(np.count_nonzero(counts) / math.expm1(min(zero_truncated_mean(counts), 50)))
