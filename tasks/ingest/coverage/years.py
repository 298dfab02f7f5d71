"""Finds the years that a list does not cover, where only whole years can be told.

Work is seasonal and comes in campaigns, and some lists of failures give only the year. A run of
years is a gap if each has under a tenth of the usual rows, and chance does not explain so few.
"""

from itertools import groupby

import numpy as np

from tasks.ingest.coverage.periods import Period
from tasks.ingest.coverage.probabilities import (
    FALSE_ALARMS,
    probability_of_at_most,
    zero_truncated_mean,
)
from tasks.support.arrays import Numbers

_THIN_SHARE = 0.1


def gaps_of_years(years: Numbers, whole: Period) -> list[Period]:
    """The gaps within the `whole` time. `years` has that of each row in it."""
    first_year = whole.first.year
    counts = np.bincount(years - first_year, minlength=whole.last.year - first_year + 1)
    if not counts.any():
        return []
    usual = zero_truncated_mean(counts)
    gaps, start = [], 0
    for is_thin, run in groupby(counts, lambda count: count < _THIN_SHARE * usual):
        own = list(run)
        p_value = probability_of_at_most(
            sum(own), usual * len(own), max(counts.sum() - sum(own), 1)
        )
        if is_thin and p_value < FALSE_ALARMS / len(counts):
            gaps.append(Period.of_years(first_year + start, first_year + start + len(own) - 1))
        start += len(own)
    return gaps
