"""A station's best years for maintenance and renewal, and what a choice uses.

Either leaves every component in grade 1, so what follows depends only on the year and the age.
That makes the best choice a shortest path.
"""

from typing import NamedTuple

import numpy as np

from tasks.arrays import Flags, Floats, Numbers
from tasks.compiling import inlined, inner, kernel
from tasks.planning.solver.usage import (
    CREDIT,
    CUSTOMER_MIN,
    FAILURES,
    HOURS,
    INVESTMENT,
    MAINTENANCES,
    MARK_BITS,
    NEW_STATIONS,
    RENEWALS,
    RISK,
    SPEND,
)

# What is allowed in a year, as bits.
LEAVE, MAINTAIN, RENEW = 1, 2, 4
# A component in a year: its failures, urgent repairs, the minutes that a maintenance would take,
# and if that year is the first past the horizon, the failures and repairs from then on.
RATE, REPAIR_EUR, MENDING_MIN, TAIL_RATE, TAIL_EUR = range(5)
# A station in a year.
EUR, MINUTES_OUT, FAULTS, WORK_MIN, TAIL = range(5)


class Stations(NamedTuple):
    # By profile, age when last in grade 1, and years since.
    tables: Floats
    # By station and component.
    profile: Numbers
    age: Numbers
    fault_eur: Floats
    fault_min: Floats
    # By station and year: while nothing has been done.
    untouched: Floats
    allowed: Numbers
    # Whether only `untouched` tells a station from the one before; with one more at the end.
    is_alike: Flags
    years_left: Numbers
    credit_eur: Floats
    visit_eur: float
    visit_h: float
    eur_per_min: float
    renewal_eur: float
    renewal_h: float


class Room(NamedTuple):
    """Row r of `value` and `choice` follows a renewal in year r, and the last but one none. The
    last has the renewals themselves."""

    states: Floats
    value: Floats
    choice: Numbers


def new_room(years: int) -> Room:
    shape = years + 2, years
    return Room(np.zeros((2, years, years + 1, 5)), np.zeros(shape), np.zeros(shape, np.int64))


@kernel
def find_best(of: Stations, room: Room, price: Floats, assets: Numbers, out: Numbers) -> None:
    years = of.allowed.shape[1]
    for place in range(len(assets)):
        asset = assets[place]
        own = of.untouched[asset]
        if not (place and of.is_alike[asset]):
            _set_states(of, room, asset, 0)
            for year in range(years):
                room.value[-1, year] = np.inf
            # No renewal pays that costs more than all of the best way without one.
            most, has_renewals = np.inf, False
            if not of.is_alike[asset + 1]:
                _look_back(of, room, price, asset, years)
                most = _onward(of, room, price, asset, own, years, 0, 0)[0]
            for year in range(years):
                renewal = _renewal(of, price, asset, year)
                if renewal < most:
                    if not has_renewals:
                        _set_states(of, room, asset, 1)
                    _look_back(of, room, price, asset, year)
                    room.value[-1, year], has_renewals = room.value[year, year] + renewal, True
                    room.choice[-1, year] = room.choice[year, year] | (year + 1) << MARK_BITS
            if has_renewals or most == np.inf:
                _look_back(of, room, price, asset, years)
        out[place] = _onward(of, room, price, asset, own, years, 0, 0)[1]


@inner
def _set_states(of: Stations, room: Room, asset: int, is_new: int) -> None:
    years = of.allowed.shape[1]
    for start in range(years):
        for since in range(years + 1 - start):
            _set_state(of, asset, is_new, start, since, room.states[is_new, start, since])


@inner
def _look_back(of: Stations, room: Room, price: Floats, asset: int, renewal: int) -> None:
    """Fills the row of a renewal's year, or of none, from the last year to the first."""
    years = of.allowed.shape[1]
    first = renewal if renewal < years else 0
    for year in range(years - 1, first - 1, -1):
        states = room.states[int(renewal < years), year - first]
        value, choice = _onward(of, room, price, asset, states, renewal, year, year + 1)
        room.value[renewal, year], room.choice[renewal, year] = value, choice


@inlined
def _onward(
    of: Stations,
    room: Room,
    price: Floats,
    asset: int,
    states: Floats,
    renewal: int,
    start: int,
    first_free: int,
) -> tuple[float, int]:
    """The best from the year `start`, in which `states` begin."""
    years, best, choice, so_far = of.allowed.shape[1], np.inf, 0, 0.0
    for year in range(start, years):
        allowed, since = of.allowed[asset, year], year - start
        if year >= first_free:
            if allowed & MAINTAIN:
                minutes = states[since, WORK_MIN]
                value = so_far + room.value[renewal, year]
                value += price[SPEND, year] * (of.visit_eur + of.eur_per_min * minutes)
                value += price[HOURS, year] * (of.visit_h + minutes / 60)
                if value < best:
                    best, choice = value, room.choice[renewal, year] | 1 << year
            if allowed & RENEW and renewal == years and so_far + room.value[-1, year] < best:
                best, choice = so_far + room.value[-1, year], room.choice[-1, year]
            if not allowed & LEAVE:
                return best, choice
        so_far += price[RISK, year] * states[since, EUR]
        so_far += price[CUSTOMER_MIN, year] * states[since, MINUTES_OUT]
    so_far += price[RISK, years] * states[years - start, TAIL]
    return (so_far, 0) if so_far <= best else (best, choice)


@inner
def _renewal(of: Stations, price: Floats, asset: int, year: int) -> float:
    value = price[SPEND, year] * of.renewal_eur + price[HOURS, year] * of.renewal_h
    value += price[CREDIT, year] * of.credit_eur[of.years_left[asset], year]
    return float(value + price[RENEWALS, year] + price[NEW_STATIONS, year])


@inlined
def _set_state(of: Stations, asset: int, is_new: int, start: int, since: int, out: Floats) -> None:
    """`since` years after work that came `start` years after today, or after the renewal."""
    eur = minutes_out = faults = work = tail = 0.0
    for part in range(of.profile.shape[1]):
        age = min(start if is_new else of.age[asset, part] + start, of.tables.shape[1] - 1)
        row = of.tables[of.profile[asset, part], age, since]
        eur += row[RATE] * of.fault_eur[asset, part] + row[REPAIR_EUR]
        minutes_out += row[RATE] * of.fault_min[asset, part]
        faults += row[RATE]
        work += row[MENDING_MIN]
        tail += row[TAIL_RATE] * of.fault_eur[asset, part] + row[TAIL_EUR]
    out[EUR], out[MINUTES_OUT], out[FAULTS] = eur, minutes_out, faults
    out[WORK_MIN], out[TAIL] = work, tail


@kernel
def add_usage(
    of: Stations, scratch: Floats, assets: Numbers, choices: Numbers, rows: Numbers, out: Floats
) -> None:
    years = of.allowed.shape[1]
    for place in range(len(assets)):
        asset, choice, usage = assets[place], choices[place], out[rows[place]]
        renewal, last_work = (choice >> MARK_BITS) - 1, -1
        for year in range(years + 1):
            state = of.untouched[asset, year]
            if last_work >= 0:
                is_new, state = 0 <= renewal < year, scratch
                _set_state(
                    of, asset, int(is_new), last_work - renewal * is_new, year - last_work, state
                )
            if year == years:
                usage[RISK, year] += state[TAIL]
                break
            if year == renewal:
                usage[SPEND, year] += of.renewal_eur
                usage[INVESTMENT, year] += of.renewal_eur
                usage[HOURS, year] += of.renewal_h
                usage[CREDIT, year] += of.credit_eur[of.years_left[asset], year]
                usage[RENEWALS, year] += 1
                usage[NEW_STATIONS, year] += 1
            elif choice >> year & 1:
                usage[SPEND, year] += of.visit_eur + of.eur_per_min * state[WORK_MIN]
                usage[HOURS, year] += of.visit_h + state[WORK_MIN] / 60
                usage[MAINTENANCES, year] += 1
            if year == renewal or choice >> year & 1:
                is_new, state, last_work = 0 <= renewal <= year, scratch, year
                _set_state(of, asset, int(is_new), year - renewal * is_new, 0, state)
            usage[RISK, year] += state[EUR]
            usage[CUSTOMER_MIN, year] += state[MINUTES_OUT]
            usage[FAILURES, year] += state[FAULTS]
