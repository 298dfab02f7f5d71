"""Counts a group's survival without any model (Kaplan and Meier), and gives survival its band."""

from typing import NamedTuple

import numpy as np

from schemas.reference import NORMAL_95
from tasks.support.arrays import Flags, Floats, Numbers

# With fewer under observation, one failure takes a large bite out of the counted curve.
_FEWEST_AT_RISK = 5


class Lives(NamedTuple):
    """For each asset of a group: its age of entry, its last age, and whether it failed then."""

    entry: Floats
    time: Floats
    has_failed: Flags


def survival_band(cumulative_hazard: Floats, error: Floats) -> Floats:
    """Three rows: survival, and the lower and upper end of its 95 % band.

        survival = exp(−H),  ends = exp(−H × exp(±1.96 × error / H))

    H is the cumulative hazard, and `error` its standard error. The band is even on the log of H,
    and so stays within 0 and 1.
    """
    spread = NORMAL_95 * error / np.maximum(cumulative_hazard, 1e-300)
    factors = np.exp(np.outer([0, 1, -1], np.minimum(spread, 100)))
    return np.asarray(np.exp(-cumulative_hazard * factors))


def kaplan_meier(entry: Floats, time: Floats, has_failed: Flags, ages: Floats) -> Floats:
    """The counted survival at `ages`, in the three rows of `survival_band`.

        survival = Π over the failure ages so far of (1 − failures / assets at risk)

    The band is from Greenwood's variance, and is NaN once all have failed.
    """
    failure_ages, failures = np.unique(time[has_failed], return_counts=True)
    at_risk = count_at_risk(entry, time, has_failed, failure_ages)
    before = np.searchsorted(failure_ages, ages, "right")
    with np.errstate(divide="ignore", invalid="ignore"):
        hazard = np.append(0, np.cumsum(-np.log1p(-failures / at_risk)))[before]
        variance = np.append(0, np.cumsum(failures / at_risk / (at_risk - failures)))[before]
        return np.vstack([np.exp(-hazard), survival_band(hazard, np.sqrt(variance))[1:]])


def count_at_risk(entry: Floats, time: Floats, has_failed: Flags, ages: Floats) -> Numbers:
    """How many assets are at risk at each age: after their entry, up to and with their last age.

    The fits count a failure at the very age of entry. Where there is one, ages are rounded, so all
    that enter at that age are at risk at it.
    """
    entries = np.sort(entry)
    has_failure_at_entry = np.isin(ages, time[has_failed & (time == entry)])
    entered = np.where(
        has_failure_at_entry,
        np.searchsorted(entries, ages, "right"),
        np.searchsorted(entries, ages),
    )
    return np.asarray(entered - np.searchsorted(np.sort(time), ages))


def first_countable_age(lives: Lives) -> float:
    """The age from which survival can be counted.

    That is 0, unless early failures fell among a handful of assets, before most came under
    observation. The curve then starts at the first entry after the last such failure.
    """
    entry = lives.entry
    failure_ages = np.unique(lives.time[lives.has_failed])
    at_risk = count_at_risk(*lives, failure_ages)
    still_to_enter = len(entry) - np.searchsorted(np.sort(entry), failure_ages, "right")
    thin_ages = failure_ages[(at_risk < _FEWEST_AT_RISK) & (2 * still_to_enter > len(entry))]
    return float(entry[entry > thin_ages[-1]].min()) if len(thin_ages) else 0.0
