"""A station's best years for maintenance and renewal, and what a choice uses.

Either work leaves every component in grade 1, so what follows depends only on the year and the
age. That makes the best choice a shortest path, found from the last year backwards:

    value(t) = min over the year u of the next work of  risk(t … u − 1) + cost(u) + value(u),
               or with no further work  risk(t … T − 1) + tail
"""

from typing import NamedTuple

import numpy as np

from tasks.arrays import Flags, Floats, Numbers
from tasks.compiling import inlined, inner, kernel
from tasks.planning.solver.choices import MARK_BITS, MAY_LEAVE, MAY_MAINTAIN, MAY_RENEW
from tasks.planning.solver.usage import (
    CREDIT,
    CUSTOMER_MIN,
    FAILURES,
    HOURS,
    INVESTMENT,
    MAINTENANCES,
    NEW_STATIONS,
    RENEWALS,
    RISK,
    SPEND,
)

# A component in a year: its failures, urgent repairs, the minutes that a maintenance would take,
# and if that year is the first past the horizon, the failures and repairs from then on.
RATE, REPAIR_EUR, MENDING_MIN, TAIL_RATE, TAIL_EUR = COMPONENT_COLUMNS = range(5)
# A station's *state* in a year, summed over its components: its risk, customer minutes, failures,
# the minutes that a maintenance would take, and the tail's risk.
EUR, MINUTES_OUT, FAULTS, WORK_MIN, TAIL = STATE_COLUMNS = range(5)
# The last row of a Scratch's `value` and `choice`.
_RENEWING = -1


class Stations(NamedTuple):
    """All that the kernels know of the stations, and of the prices of work."""

    # The COMPONENT_COLUMNS by profile, age when last in grade 1, and years since.
    tables: Floats
    # By station and component: its row of `tables`, its age, and what one failure costs.
    profile: Numbers
    age: Numbers
    fault_eur: Floats
    fault_min: Floats
    # By station, component and whether it is new: the factor on its failure rate.
    factor: Floats
    # By station and year: its state while nothing has been done, and the MAY_ bits.
    untouched: Floats
    allowed: Numbers
    # Whether only `untouched` tells a station from the one before; with one more at the end.
    same_as_previous: Flags
    # By station: the years left of its life. By those and the year of renewal: its credit.
    years_left: Numbers
    credit_eur: Floats
    visit_eur: float
    visit_h: float
    eur_per_min: float
    renewal_eur: float
    renewal_h: float


class Scratch(NamedTuple):
    """Working memory for one station at a time.

    `states` goes by whether the station is new, the year of the last work, and the years since.
    `value` and `choice` have the best way on from work in each year: row r if the station was
    renewed in year r, and row T if it was not. The row _RENEWING has that of renewing in the year.
    """

    states: Floats
    value: Floats
    choice: Numbers


def new_scratch(years: int) -> Scratch:
    """A Scratch for a horizon of so many years."""
    shape = years + 2, years
    return Scratch(
        np.zeros((2, years, years + 1, len(STATE_COLUMNS))),
        np.zeros(shape),
        np.zeros(shape, np.int64),
    )


@kernel
def find_best(
    stations: Stations, scratch: Scratch, price: Floats, assets: Numbers, out: Numbers
) -> None:
    """Write to `out` each station's choice of the lowest value at `price`.

    A station that is the same as the previous one shares its values after the first work.
    """
    years = stations.allowed.shape[1]
    for place in range(len(assets)):
        asset = assets[place]
        own = stations.untouched[asset]
        if not (place and stations.same_as_previous[asset]):
            _set_states(stations, scratch, asset, 0)
            for year in range(years):
                scratch.value[_RENEWING, year] = np.inf
            # No renewal pays that costs more than all of the best way without one.
            most, has_renewals = np.inf, False
            if not stations.same_as_previous[asset + 1]:
                _solve_backwards(stations, scratch, price, asset, years)
                most = _best_onward(stations, scratch, price, asset, own, years, 0, 0)[0]
            for year in range(years):
                renewal = _renewal_value(stations, price, asset, year)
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
        out[place] = _best_onward(stations, scratch, price, asset, own, years, 0, 0)[1]


@inner
def _set_states(stations: Stations, scratch: Scratch, asset: int, is_new: int) -> None:
    """Fill the states that follow work in each year, for the old station or for a new one."""
    years = stations.allowed.shape[1]
    for start in range(years):
        for since in range(years + 1 - start):
            _set_state(stations, asset, is_new, start, since, scratch.states[is_new, start, since])


@inner
def _solve_backwards(
    stations: Stations, scratch: Scratch, price: Floats, asset: int, renewal: int
) -> None:
    """Fill the row of a renewal's year, or of none, from the last year to the first."""
    years = stations.allowed.shape[1]
    first = renewal if renewal < years else 0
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
                minutes = states[since, WORK_MIN]
                value = so_far + scratch.value[renewal, year]
                value += price[SPEND, year] * (stations.visit_eur + stations.eur_per_min * minutes)
                value += price[HOURS, year] * (stations.visit_h + minutes / 60)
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
    so_far += price[RISK, years] * states[years - start, TAIL]
    return (so_far, 0) if so_far <= best else (best, choice)


@inner
def _renewal_value(stations: Stations, price: Floats, asset: int, year: int) -> float:
    """What renewing the station in `year` costs at `price`, less its credit."""
    value = price[SPEND, year] * stations.renewal_eur + price[HOURS, year] * stations.renewal_h
    value += price[CREDIT, year] * stations.credit_eur[stations.years_left[asset], year]
    return float(value + price[RENEWALS, year] + price[NEW_STATIONS, year])


@inlined
def _set_state(
    stations: Stations, asset: int, is_new: int, start: int, since: int, out: Floats
) -> None:
    """Write the state `since` years after work that came `start` years after today or renewal."""
    eur = minutes_out = faults = work = tail = 0.0
    for component in range(stations.profile.shape[1]):
        age = min(
            start if is_new else stations.age[asset, component] + start,
            stations.tables.shape[1] - 1,
        )
        row = stations.tables[stations.profile[asset, component], age, since]
        factor = stations.factor[asset, component, is_new]
        rate = factor * row[RATE]
        eur += rate * stations.fault_eur[asset, component] + row[REPAIR_EUR]
        minutes_out += rate * stations.fault_min[asset, component]
        faults += rate
        work += row[MENDING_MIN]
        tail += factor * row[TAIL_RATE] * stations.fault_eur[asset, component] + row[TAIL_EUR]
    out[EUR], out[MINUTES_OUT], out[FAULTS] = eur, minutes_out, faults
    out[WORK_MIN], out[TAIL] = work, tail


@kernel
def add_usage(
    stations: Stations,
    spare_state: Floats,
    assets: Numbers,
    choices: Numbers,
    rows: Numbers,
    out: Floats,
) -> None:
    """Follow each choice through the years, and add what it uses to its row of `out`."""
    years = stations.allowed.shape[1]
    for place in range(len(assets)):
        asset, choice, usage = assets[place], choices[place], out[rows[place]]
        renewal, last_work = _renewal_year(choice), -1
        for year in range(years + 1):
            state = stations.untouched[asset, year]
            if last_work >= 0:
                is_new, state = 0 <= renewal < year, spare_state
                _set_state(
                    stations,
                    asset,
                    int(is_new),
                    last_work - renewal * is_new,
                    year - last_work,
                    state,
                )
            if year == years:
                usage[RISK, year] += state[TAIL]
                break
            if year == renewal:
                usage[SPEND, year] += stations.renewal_eur
                usage[INVESTMENT, year] += stations.renewal_eur
                usage[HOURS, year] += stations.renewal_h
                usage[CREDIT, year] += stations.credit_eur[stations.years_left[asset], year]
                usage[RENEWALS, year] += 1
                usage[NEW_STATIONS, year] += 1
            elif _is_maintained(choice, year):
                usage[SPEND, year] += stations.visit_eur + stations.eur_per_min * state[WORK_MIN]
                usage[HOURS, year] += stations.visit_h + state[WORK_MIN] / 60
                usage[MAINTENANCES, year] += 1
            if year == renewal or _is_maintained(choice, year):
                is_new, state, last_work = 0 <= renewal <= year, spare_state, year
                _set_state(stations, asset, int(is_new), year - renewal * is_new, 0, state)
            usage[RISK, year] += state[EUR]
            usage[CUSTOMER_MIN, year] += state[MINUTES_OUT]
            usage[FAILURES, year] += state[FAULTS]


# The functions of solver/choices.py, for one choice and within a kernel.


@inlined
def _renewal_in(year: int) -> int:
    """The choice that renews in `year`."""
    return (year + 1) << MARK_BITS


@inlined
def _renewal_year(choice: int) -> int:
    """The year of a choice's renewal, or -1 for none."""
    return (choice >> MARK_BITS) - 1


@inlined
def _maintenance_in(year: int) -> int:
    """The choice that maintains in `year`."""
    return 1 << year


@inlined
def _is_maintained(choice: int, year: int) -> bool:
    """Whether a choice maintains in `year`."""
    return ((choice >> year) & 1) > 0
