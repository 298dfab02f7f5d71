"""When regular hours begin and end."""

from datetime import date, timedelta
from typing import get_args

import numpy as np

from schemas.settings.crews import Calendar, Weekday
from tasks.support.arrays import Floats

_DAYS = 365


def shift_changes(calendar: Calendar, year: int) -> Floats:
    """Hours from the start of the year at which regular hours begin and end, in turn.

    Work that outlasts the year finds the same calendar again.
    """
    changes: list[float] = []
    for number in range(_DAYS):
        day = date(year, 1, 1) + timedelta(number)
        if (
            get_args(Weekday)[day.weekday()] in calendar.days
            and f"{day:%m-%d}" not in calendar.holidays
        ):
            start, end = 24 * number + calendar.from_hour, 24 * number + calendar.to_hour
            changes = [*changes[:-1], end] if changes[-1:] == [start] else [*changes, start, end]
    return np.array(changes, float)


def shift_hours(changes: Floats) -> tuple[float, float]:
    """The regular and the on-call hours of a year."""
    regular = float(np.diff(changes)[::2].sum())
    return regular, 24 * _DAYS - regular
