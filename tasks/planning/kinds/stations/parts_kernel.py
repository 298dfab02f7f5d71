"""Whether a station does better by renewing some of its *parts*: its components that have a price.

An *arc* is the cost from one maintenance up to and including the next. It is a sum over the
components, so for each year and set of parts the best maintenance is a shortest path along

    arc = the arc of the station as it is + Σ over those parts of what a new one changes

Arcs go by the year of the earlier maintenance, or NEVER, and that of the later, or T for none.
"""

from typing import NamedTuple

import numpy as np

from tasks.planning.kinds.stations.states import (
    EUR,
    MINUTES_OUT,
    NEVER,
    STATE_COLUMNS,
    WORK_MIN,
    Stations,
    component_tail,
    maintenance_value,
    renewal_value,
    set_change,
    set_own_price,
    set_state,
    station_tail,
)
from tasks.planning.solver.choices import FIRST_PART_BIT, MARK_BITS, MAY_LEAVE, MAY_MAINTAIN
from tasks.planning.solver.usage import CUSTOMER_MIN, MAINTENANCES, RENEWALS, RISK
from tasks.support.arrays import Floats, Numbers
from tasks.support.compiling import inlined, inner, kernel


class Arcs(NamedTuple):
    """Working memory: the arcs `as_it_is`, each part's `changes`, and the best ways on."""

    as_it_is: Floats
    changes: Floats
    value: Floats
    choice: Numbers
    state: Floats


def new_arcs(years: int, part_count: int) -> Arcs:
    """The Arcs for a horizon of so many years."""
    shape = years + 1, years + 1
    return Arcs(
        np.zeros(shape),
        np.zeros((part_count, *shape)),
        np.zeros(years + 1),
        np.zeros(years + 1, np.int64),
        np.zeros(len(STATE_COLUMNS)),
    )


@kernel
def improve_with_parts(
    stations: Stations,
    arcs: Arcs,
    common_price: Floats,
    assets: Numbers,
    values: Floats,
    out: Numbers,
) -> None:
    """Replace each choice in `out`, whose value is in `values`, by a lower one with parts."""
    price = common_price.copy()
    for place in range(len(assets)):
        asset, has_arcs = assets[place], False
        fixed = stations.fixed[asset] >> FIRST_PART_BIT & (1 << len(stations.parts)) - 1
        least = np.inf if fixed else values[place]
        for year in range(stations.allowed.shape[1]):
            allowed, changed = stations.parts_allowed[asset, year], 0
            for parts in range(1, allowed + 1):
                if parts & ~allowed or (fixed and parts != fixed):
                    continue
                value = price[RENEWALS, year]
                for part in range(len(stations.parts)):
                    if parts >> part & 1:
                        value += renewal_value(stations, price, asset, 1 + part, year)
                if value >= least:
                    continue
                if not has_arcs:
                    set_own_price(stations, common_price, asset, price)
                    _set_arcs(stations, arcs, price, asset)
                for part in range(len(stations.parts)):
                    if (parts & ~changed) >> part & 1:
                        _set_changes(stations, arcs, price, asset, part, year)
                has_arcs, changed = True, changed | parts
                visit = maintenance_value(stations, price, year, 1, 0.0) - price[MAINTENANCES, year]
                _solve(arcs, parts, year, visit)
                if value + arcs.value[NEVER] < least:
                    least = value + arcs.value[NEVER]
                    renewal = (year + 1) << MARK_BITS | parts << FIRST_PART_BIT
                    out[place] = arcs.choice[NEVER] | renewal


@inner
def _set_arcs(stations: Stations, arcs: Arcs, price: Floats, asset: int) -> None:
    """Fill the arcs of the station as it is. Those that a rule bars are infinite."""
    years, tail = stations.allowed.shape[1], station_tail(stations, asset, NEVER)
    for work in range(NEVER, years):
        so_far = 0.0
        for year in range(max(work, 0), years):
            state, allowed = stations.untouched[asset, year], stations.allowed[asset, year]
            if work != NEVER:
                state = arcs.state
                set_state(stations, asset, 0, work, year - work, state)
            if year > work:
                value = so_far + maintenance_value(stations, price, year, 1, state[WORK_MIN])
                arcs.as_it_is[work, year] = value if allowed & MAY_MAINTAIN else np.inf
                so_far = so_far if allowed & MAY_LEAVE else np.inf
            so_far += _running_value(price, year, state)
        catching_up = stations.catching_up[asset, 0, work]
        arcs.as_it_is[work, years] = so_far + price[RISK, years] * (tail + catching_up)


@inner
def _set_changes(
    stations: Stations, arcs: Arcs, price: Floats, asset: int, part: int, renewal: int
) -> None:
    """Fill what renewing a part in this year changes of each arc that ends then or later."""
    years, component = stations.allowed.shape[1], stations.parts[part]
    tail = component_tail(stations, asset, component, renewal)
    tail -= component_tail(stations, asset, component, NEVER)
    for work in range(NEVER, years):
        so_far = 0.0
        for year in range(max(work, renewal), years):
            set_change(stations, asset, part, renewal, work, year, arcs.state)
            repairs = maintenance_value(stations, price, year, 0, arcs.state[WORK_MIN])
            arcs.changes[part, work, year] = so_far + repairs
            so_far += _running_value(price, year, arcs.state)
        arcs.changes[part, work, years] = so_far + price[RISK, years] * tail


@inner
def _solve(arcs: Arcs, parts: int, renewal: int, visit: float) -> None:
    """Find the best way on from each year. Maintenance in the renewal's year shares its `visit`."""
    years = len(arcs.value) - 1
    for work in range(years - 1, NEVER - 1, -1):
        least, choice = np.inf, 0
        for year in range(years, work, -1):
            value = arcs.as_it_is[work, year] - visit * (year == renewal)
            if year >= renewal:
                for part in range(len(arcs.changes)):
                    if parts >> part & 1:
                        value += arcs.changes[part, work, year]
            if year < years:
                value += arcs.value[year]
            if value < least:
                least, choice = value, (arcs.choice[year] | 1 << year) if year < years else 0
        arcs.value[work], arcs.choice[work] = least, choice


@inlined
def _running_value(price: Floats, year: int, state: Floats) -> float:
    """What a year in this state costs at `price`."""
    return float(price[RISK, year] * state[EUR] + price[CUSTOMER_MIN, year] * state[MINUTES_OUT])
