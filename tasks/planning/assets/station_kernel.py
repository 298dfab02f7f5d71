"""A station's best years for maintenance and renewal.

Either work leaves every component in grade 1, so what follows depends only on the year and the
age. That makes the best choice a shortest path, found from the last year backwards:

    value(t) = min over the year u of the next work of  risk(t … u − 1) + cost(u) + value(u),
               or with no further work  risk(t … T − 1) + tail
"""

from typing import NamedTuple

import numpy as np

from tasks.arrays import Floats, Numbers
from tasks.compiling import inlined, inner, kernel
from tasks.planning.assets.station_states import (
    EUR,
    MINUTES_OUT,
    NEVER,
    STATE_COLUMNS,
    WHOLE_STATION,
    WORK_MIN,
    Stations,
    maintenance_value,
    renewal_value,
    set_state,
    station_tail,
)
from tasks.planning.solver.choices import MARK_BITS, MAY_LEAVE, MAY_MAINTAIN, MAY_RENEW
from tasks.planning.solver.usage import (
    CUSTOMER_MIN,
    NEW_STATIONS,
    RENEWALS,
    RISK,
)

# The last row of a Scratch's `value` and `choice`.
_RENEWING = -1


class Scratch(NamedTuple):
    """Working memory for one station at a time.

    `states` goes by whether the station is new, the year of the last work, and the years since.
    `value` and `choice` have the best way on from work in each year: row r if the station was
    renewed in year r, and row T if it was not. The row _RENEWING has that of renewing in the year.
    `tails` has the `station_tail` of each row.
    """

    states: Floats
    value: Floats
    choice: Numbers
    tails: Floats


def new_scratch(years: int) -> Scratch:
    """A Scratch for a horizon of so many years."""
    shape = years + 2, years
    return Scratch(
        np.zeros((2, years, years, len(STATE_COLUMNS))),
        np.zeros(shape),
        np.zeros(shape, np.int64),
        np.zeros(years + 1),
    )


@kernel
def find_best(
    stations: Stations,
    scratch: Scratch,
    price: Floats,
    assets: Numbers,
    values: Floats,
    out: Numbers,
) -> None:
    """Write to `out` each station's choice of the lowest value at `price`, and that to `values`.

    A station that is like the previous one shares its values after the first work.
    """
    years = stations.allowed.shape[1]
    for place in range(len(assets)):
        asset = assets[place]
        own = stations.untouched[asset]
        likeness = stations.likeness[asset]
        if not (place and likeness == stations.likeness[assets[place - 1]]):
            _set_states(stations, scratch, asset, 0)
            for year in range(years):
                scratch.value[_RENEWING, year] = np.inf
            # No renewal pays that costs more than all of the best way without one.
            most, has_renewals = np.inf, False
            if place + 1 == len(assets) or likeness != stations.likeness[assets[place + 1]]:
                _solve_backwards(stations, scratch, price, asset, years)
                most = _best_onward(stations, scratch, price, asset, own, years, 0, 0)[0]
            for year in range(years):
                renewal = renewal_value(stations, price, asset, WHOLE_STATION, year)
                renewal += price[RENEWALS, year] + price[NEW_STATIONS, year]
                if renewal < most:
                    if not has_renewals:
                        _set_states(stations, scratch, asset, 1)
                    _solve_backwards(stations, scratch, price, asset, year)
                    scratch.value[_RENEWING, year], has_renewals = (
                        scratch.value[year, year] + renewal,
                        True,
                    )
                    scratch.choice[_RENEWING, year] = scratch.choice[year, year] | _renewal_in(year)
            if has_renewals or most == np.inf:
                _solve_backwards(stations, scratch, price, asset, years)
        values[place], out[place] = _best_onward(stations, scratch, price, asset, own, years, 0, 0)


@inner
def _set_states(stations: Stations, scratch: Scratch, asset: int, is_new: int) -> None:
    """Fill the states that follow work in each year, for the old station or for a new one."""
    years = stations.allowed.shape[1]
    for start in range(years):
        for since in range(years - start):
            set_state(stations, asset, is_new, start, since, scratch.states[is_new, start, since])


@inner
def _solve_backwards(
    stations: Stations, scratch: Scratch, price: Floats, asset: int, renewal: int
) -> None:
    """Fill the row of a renewal's year, or of none, from the last year to the first."""
    years = stations.allowed.shape[1]
    first = renewal if renewal < years else 0
    scratch.tails[renewal] = station_tail(stations, asset, renewal if renewal < years else NEVER)
    for year in range(years - 1, first - 1, -1):
        states = scratch.states[int(renewal < years), year - first]
        value, choice = _best_onward(
            stations, scratch, price, asset, states, renewal, year, year + 1
        )
        scratch.value[renewal, year], scratch.choice[renewal, year] = value, choice


@inlined
def _best_onward(
    stations: Stations,
    scratch: Scratch,
    price: Floats,
    asset: int,
    states: Floats,
    renewal: int,
    start: int,
    first_free: int,
) -> tuple[float, int]:
    """The lowest value from the year `start` on, and the choice that gives it.

    `states` begin in that year, and the next work may come in `first_free` or later.
    """
    years, best, choice, so_far = stations.allowed.shape[1], np.inf, 0, 0.0
    for year in range(start, years):
        allowed, since = stations.allowed[asset, year], year - start
        if year >= first_free:
            if allowed & MAY_MAINTAIN:
                value = so_far + scratch.value[renewal, year]
                value += maintenance_value(stations, price, year, 1, states[since, WORK_MIN])
                if value < best:
                    best, choice = value, scratch.choice[renewal, year] | _maintenance_in(year)
            if (
                allowed & MAY_RENEW
                and renewal == years
                and so_far + scratch.value[_RENEWING, year] < best
            ):
                best, choice = (
                    so_far + scratch.value[_RENEWING, year],
                    scratch.choice[_RENEWING, year],
                )
            if not allowed & MAY_LEAVE:
                return best, choice
        so_far += price[RISK, year] * states[since, EUR]
        so_far += price[CUSTOMER_MIN, year] * states[since, MINUTES_OUT]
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
