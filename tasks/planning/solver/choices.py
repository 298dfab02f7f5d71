"""An asset's *choice*: all the work that a plan gives it, packed into one integer.

    the high bits       the year of its last renewal + 1, or 0 for none
    the low MARK_BITS   its *marks*. For a chain of segments, bit s says that segment s is renewed.
                        For an asset that is maintainable, bit y says that it is maintained in year
                        y. From FIRST_PART_BIT on, PART_BITS for each part have the year of its
                        renewal + 1. If any is set, those parts are renewed instead of all.

A *part* is a piece of a maintainable asset that can be renewed alone, in a year of its own.

Years count from 0, the plan's first. The choice 0 does nothing, and a plan is an array with a
choice for each asset. The functions here take single integers as well as arrays.
"""

from typing import Any

import numpy as np

from tasks.support.arrays import Flags, Numbers

MARK_BITS, FIRST_PART_BIT = 58, 30
PART_BITS, MOST_PARTS = 5, 5
PART_MASK = (1 << PART_BITS) - 1
_MARKS, _MAINTENANCES = (1 << MARK_BITS) - 1, (1 << FIRST_PART_BIT) - 1

# What an asset may have done in one year, as bits. Without MAY_LEAVE it must get work.
MAY_LEAVE, MAY_MAINTAIN, MAY_RENEW = 1, 2, 4
ANY_WORK = MAY_LEAVE | MAY_MAINTAIN | MAY_RENEW


def allows(allowed: Numbers, action: int) -> Flags:
    """Whether these bits have MAY_LEAVE, MAY_MAINTAIN or MAY_RENEW."""
    return (allowed & action) > 0


def renewal_in(year: Any) -> Any:
    """The choice that renews in `year` and has no marks. Choices combine with `|`."""
    return (year + 1) << MARK_BITS


def renewal_year(choices: Numbers) -> Numbers:
    """The year of each choice's last renewal, or -1 for none."""
    return (choices >> MARK_BITS) - 1


def has_renewal(choices: Numbers) -> Flags:
    return renewal_year(choices) >= 0


def without_renewal(choices: Numbers) -> Numbers:
    """Only the maintenance of each choice."""
    return choices & _MAINTENANCES


def part_years(choices: Numbers) -> Numbers:
    """By choice and part, the year in which it is renewed alone, or -1."""
    shifts = FIRST_PART_BIT + PART_BITS * np.arange(MOST_PARTS)
    return np.asarray((np.asarray(choices)[..., None] >> shifts & PART_MASK) - 1)


def with_part(choices: Numbers, part: Any, year: Any) -> Numbers:
    """The choices with one part renewed in `year`, or for -1 not at all. None may renew all."""
    shift = FIRST_PART_BIT + PART_BITS * np.asarray(part, np.int64)
    marks = choices & _MARKS & ~(PART_MASK << shift) | (np.asarray(year, np.int64) + 1) << shift
    return np.asarray(marks | renewal_in(part_years(marks).max(axis=-1)))


def rebuilding_year(choices: Numbers) -> Numbers:
    """The year in which each choice of a maintainable asset renews it whole, or -1."""
    return np.where(has_parts(choices), -1, renewal_year(choices))


def replacement_year(choices: Numbers, part: Any) -> Numbers:
    """The year in which each choice renews its one `part`, alone or with the whole, or -1."""
    alone = part_years(choices)[np.arange(len(choices)), part]
    return np.where(has_parts(choices), alone, renewal_year(choices))


def first_renewal_year(choices: Numbers) -> Numbers:
    """The year of the first renewal in the choices of maintainable assets, or -1 for none."""
    years, last = part_years(choices), renewal_year(choices)
    return np.asarray(np.where(years < 0, last[:, None], years).min(axis=1))


def has_parts(choices: Numbers) -> Flags:
    """Whether each choice renews parts, rather than all of it or nothing."""
    return (choices & _MARKS) > _MAINTENANCES


def maintenance_in(year: Any) -> Any:
    """The choice that maintains in `year`, and does nothing else."""
    return 1 << year


def is_maintained(choices: Numbers, year: Numbers | int) -> Flags:
    return ((choices >> year) & 1) > 0


def without_maintenance(choices: Numbers, year: int) -> Numbers:
    return choices & ~(1 << year)


def segment_mark(place: int) -> int:
    """The mark of a segment, counted from 0. Those past the last mark share it."""
    return 1 << min(place, MARK_BITS - 1)


def is_segment_renewed(choices: Numbers, place: Numbers) -> Flags:
    """Whether each choice has the `segment_mark` of that place."""
    return np.asarray(((choices >> np.minimum(place, MARK_BITS - 1)) & 1) > 0)


def all_segments(segment_count: Numbers) -> Numbers:
    """The marks that renew whole chains of so many segments."""
    return np.asarray((1 << np.minimum(segment_count, MARK_BITS)) - 1)
