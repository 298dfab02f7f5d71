"""A station's best years for maintenance and renewal.

Either work leaves every component in grade 1, so what follows depends only on the year and the
age. That makes the best choice a shortest path, found from the last year backwards:

    value(t) = min over the year u of the next work of  risk(t … u − 1) + cost(u) + value(u),
               or with no further work  risk(t … T − 1) + tail
"""

from typing import NamedTuple

import numpy as np

from tasks.planning.kinds.stations.courses_kernel import Courses, new_courses, set_courses
from tasks.planning.kinds.stations.states import (
    EUR,
    MINUTES_OUT,
    NEVER,
    WHOLE_STATION,
    WORK_MIN,
    Stations,
    maintenance_value,
    renewal_value,
    set_own_price,
    station_tail,
)
from tasks.planning.solver.choices import MARK_BITS, MAY_LEAVE, MAY_MAINTAIN, MAY_RENEW
from tasks.planning.solver.usage import CUSTOMER_MIN, RENEWALS, RISK, WHOLE_RENEWALS
from tasks.support.arrays import Floats, Numbers
from tasks.support.compiling import inlined, kernel

# The last row of a Scratch's `value` and `choice`.
_RENEWING = -1


class Scratch(NamedTuple):
    """Working memory for one station at a time.

    `work_values` are by year what a visit, and a minute of repair, cost at the price.
    `value` and `choice` have the best way on from work in each year: row r if the station was
    renewed in year r, and row T if it was not. The row _RENEWING has that of renewing in the year.
    `tails` has the `station_tail` of each row.
    """

    courses: Courses
    work_values: Floats
    value: Floats
    choice: Numbers
    tails: Floats


def new_scratch(stations: Stations) -> Scratch:
    """A Scratch for these stations' horizon."""
    years = stations.allowed.shape[1]
    shape = years + 2, years
    return Scratch(
        new_courses(stations, years),
        np.zeros((years, 2)),
        np.zeros(shape),
        np.zeros(shape, np.int64),
        np.zeros(years + 1),
    )


@kernel
def find_best(
    stations: Stations,
    scratch: Scratch,
    common_price: Floats,
    assets: Numbers,
    values: Floats,
    out: Numbers,
) -> None:
    """Write to `out` each station's choice of the lowest value at the price, and that to `values`.

    A station that is like the previous one shares its values after the first work.
    """
    years, price = stations.allowed.shape[1], common_price.copy()
    for year in range(years):
        scratch.work_values[year, 0] = maintenance_value(stations, price, year, 1, 0.0)
        scratch.work_values[year, 1] = maintenance_value(stations, price, year, 0, 1.0)
    for place in range(len(assets)):
        asset = assets[place]
        likeness = stations.likeness[asset]
        if not (place and likeness == stations.likeness[assets[place - 1]]):
            set_own_price(stations, common_price, asset, price)
            set_courses(stations, asset, 0, scratch.courses)
            for year in range(years):
                scratch.value[_RENEWING, year] = np.inf
            # No renewal pays that costs more than all of the best way without one.
            most, has_renewals = np.inf, False
            if place + 1 == len(assets) or likeness != stations.likeness[assets[place + 1]]:
                _solve_backwards(stations, scratch, price, asset, years)
                most = _best_from_today(stations, scratch, price, asset)[0]
            for year in range(years):
                renewal = renewal_value(stations, price, asset, WHOLE_STATION, year)
                renewal += price[RENEWALS, year] + price[WHOLE_RENEWALS, year]
                if renewal < most:
                    if not has_renewals:
                        set_courses(stations, asset, 1, scratch.courses)
                    _solve_backwards(stations, scratch, price, asset, year)
                    scratch.value[_RENEWING, year], has_renewals = (
                        scratch.value[year, year] + renewal,
                        True,
                    )
                    scratch.choice[_RENEWING, year] = scratch.choice[year, year] | _renewal_in(year)
            if has_renewals or most == np.inf:
                _solve_backwards(stations, scratch, price, asset, years)
        values[place], out[place] = _best_from_today(stations, scratch, price, asset)


@inlined
def _best_from_today(
    stations: Stations, scratch: Scratch, price: Floats, asset: int
) -> tuple[float, int]:
    """`_best_onward` for the station as it is."""
    states, years = stations.untouched[asset], stations.allowed.shape[1]
    course = states[:, EUR], states[:, MINUTES_OUT], states[:, WORK_MIN]
    return _best_onward(stations, scratch, price, asset, course, years, 0, 0)


@inlined
def _solve_backwards(
    stations: Stations, scratch: Scratch, price: Floats, asset: int, renewal: int
) -> None:
    """Fill the row of a renewal's year, or of none, from the last year to the first."""
    years = stations.allowed.shape[1]
    first = renewal if renewal < years else 0
    scratch.tails[renewal] = station_tail(stations, asset, renewal if renewal < years else NEVER)
    courses, is_new = scratch.courses, int(renewal < years)
    for year in range(years - 1, first - 1, -1):
        cell = courses.first[year - first]
        course = (
            courses.eur[is_new, cell:],
            courses.minutes_out[is_new, cell:],
            courses.work_min[is_new, cell:],
        )
        value, choice = _best_onward(
            stations, scratch, price, asset, course, renewal, year, year + 1
        )
        scratch.value[renewal, year], scratch.choice[renewal, year] = value, choice


@inlined
def _best_onward(
    stations: Stations,
    scratch: Scratch,
    price: Floats,
    asset: int,
    course: tuple[Floats, Floats, Floats],
    renewal: int,
    start: int,
    first_free: int,
) -> tuple[float, int]:
    """The lowest value from the year `start` on, and the choice that gives it.

    The `course` has the risk, the customer minutes and the minutes of repair from that year on.
    The next work may come in `first_free` or later. The value is infinite if a part must be
    renewed, and the station cannot be by then.
    """
    eur, minutes_out, work_min = course
    years, best, choice, so_far = stations.allowed.shape[1], np.inf, 0, 0.0
    values, choices, is_old = scratch.value[renewal], scratch.choice[renewal], renewal == years
    deadline = stations.first_deadline[asset] if is_old else NEVER
    for number in range(start, years):
        year, since = np.uint64(number), np.uint64(number - start)
        if number >= first_free:
            allowed = stations.allowed[asset, year]
            work = scratch.work_values[year, 0] + scratch.work_values[year, 1] * work_min[since]
            value, onward = so_far + values[year] + work, choices[year] | _maintenance_in(number)
            if (value < best) & (allowed & MAY_MAINTAIN > 0) & (number != deadline):
                best, choice = value, onward
            if is_old:
                value, onward = (
                    so_far + scratch.value[_RENEWING, year],
                    scratch.choice[_RENEWING, year],
                )
                if (value < best) & (allowed & MAY_RENEW > 0):
                    best, choice = value, onward
            if not allowed & MAY_LEAVE or number == deadline:
                return best, choice
        so_far += price[RISK, year] * eur[since] + price[CUSTOMER_MIN, year] * minutes_out[since]
    catching_up = stations.catching_up[asset, int(renewal < years), first_free - 1]
    so_far += price[RISK, years] * (scratch.tails[renewal] + catching_up)
    return (so_far, 0) if so_far <= best else (best, choice)


# The functions of solver/choices.py, for one choice and within a kernel.


@inlined
def _renewal_in(year: int) -> int:
    """The choice that renews in `year`."""
    return (year + 1) << MARK_BITS


@inlined
def _maintenance_in(year: int) -> int:
    """The choice that maintains in `year`."""
    return 1 << year
