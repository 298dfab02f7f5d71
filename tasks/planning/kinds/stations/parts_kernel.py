"""Whether a station does better by renewing some of its parts, each in a year of its own.

An *arc* is the cost from one maintenance up to and including the next. Arcs go by the year of the
earlier maintenance, or NEVER, and that of the later, or T for none. It is a sum over the
components:

    arc = the arc of the station as it is + Σ over parts of what a new one changes

So the best choice is a shortest path over the maintenance years, whose nodes also have the set of
parts that are new by then. Within an arc, each part that joins the set takes its own best year.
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
    catching_up_change,
    is_late,
    maintenance_value,
    part_year,
    renewal_value,
    set_new_part,
    set_old_part,
    set_own_price,
    set_state,
    station_tail,
    tail_change,
)
from tasks.planning.solver.choices import (
    FIRST_PART_BIT,
    MARK_BITS,
    MAY_LEAVE,
    MAY_MAINTAIN,
    MOST_PARTS,
    PART_BITS,
)
from tasks.planning.solver.usage import CUSTOMER_MIN, MAINTENANCES, RENEWALS, RESIDUAL, RISK
from tasks.support.arrays import Floats, Numbers
from tasks.support.compiling import inlined, inner, kernel

# The last rows of the Arcs' `value` and `choice` are of the arc at hand. They go by what is renewed
# in the year of its maintenance: nothing, only parts that are late, or one that is on time.
_APART, _LATE, _ON_TIME = -3, -2, -1


class Arcs(NamedTuple):
    """Working memory for one station at a time. The parts that are *tried* go by their place."""

    as_it_is: Floats
    # By part and year: the price of its renewal, which is infinite where it may not be renewed.
    renewal: Floats
    # By place: the part; and by year, the price of renewal with all that follows from it alone.
    tried: Numbers
    on_top: Floats
    # By place, the year of the last work and a later year. What the old part costs until then, and
    # to repair then. What the new one costs for both.
    old_running: Floats
    old_repair: Floats
    new: Floats
    # By node and set: the lowest value up to there, and its choice.
    value: Floats
    choice: Numbers
    state: Floats


def new_arcs(years: int) -> Arcs:
    """The Arcs for a horizon of so many years."""
    by_year, nodes = (MOST_PARTS, years), (years + 5, 2**MOST_PARTS)
    old_running, old_repair, new = np.zeros((3, MOST_PARTS, years + 1, years + 1))
    return Arcs(
        np.zeros((years + 1, years + 1)),
        np.zeros(by_year),
        np.zeros(MOST_PARTS, np.int64),
        np.zeros(by_year),
        old_running,
        old_repair,
        new,
        np.zeros(nodes),
        np.zeros(nodes, np.int64),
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
    is_pinned: bool,
) -> None:
    """Replace each choice in `out`, whose value is in `values`, by a lower one with parts.

    If `is_pinned`, the parts are just those that `out` has, in its years.

    The parts that must be renewed are tried first. Another joins only in the years in which its
    price leaves room for a lower value.
    """
    price, part_count = common_price.copy(), stations.share.shape[1] - 1
    for place in range(len(assets)):
        asset = assets[place]
        if stations.parts_row[asset] < 0:
            continue
        deadlines = out[place] if is_pinned else stations.deadlines[asset]
        least, count, needed_price = values[place], 0, 0.0
        for part in range(part_count):
            deadline = part_year(deadlines, part)
            cheapest = _set_prices(stations, arcs, price, asset, part, deadline, is_pinned)
            if deadline != NEVER:
                arcs.tried[count], count, needed_price = part, count + 1, needed_price + cheapest
        needed, ready = count, 0
        for may_add in range(2):
            if may_add:
                for part in range(part_count):
                    is_free = part_year(deadlines, part) == NEVER
                    if is_free and _leaves_room(arcs.renewal[part], least - needed_price):
                        arcs.tried[count], count = part, count + 1
            if count > ready:
                if not ready:
                    set_own_price(stations, common_price, asset, price)
                    _set_arcs(stations, arcs, price, asset)
                for tried in range(ready, count):
                    _set_part(stations, arcs, price, asset, tried)
                ready = count
                value, choice = _solve(stations, arcs, price, asset, count, (1 << needed) - 1)
                if value < least:
                    least, out[place] = value, choice


@inlined
def _set_prices(
    stations: Stations,
    arcs: Arcs,
    price: Floats,
    asset: int,
    part: int,
    deadline: int,
    is_pinned: bool,
) -> float:
    """Fill a part's row of `renewal`, and give its least."""
    cheapest = np.inf
    for year in range(stations.allowed.shape[1]):
        is_in_time = year == deadline if is_pinned else deadline == NEVER or year <= deadline
        value = np.inf
        if is_in_time and stations.parts_allowed[asset, year] >> part & 1:
            value = renewal_value(stations, price, asset, 1 + part, year)
            value += max(price[RENEWALS, year], 0.0)
        arcs.renewal[part, year], cheapest = value, min(cheapest, value)
    return cheapest


@inlined
def _leaves_room(prices: Floats, room: float) -> bool:
    """Whether any year's price is below `room`."""
    for each in prices:  # noqa: SIM110, as Numba has no generators here
        if each < room:
            return True
    return False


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
def _set_part(stations: Stations, arcs: Arcs, price: Floats, asset: int, place: int) -> None:
    """Fill the rows of one part that is tried.

    `new` has a part that is as old as its last work, but for what that age adds in grade 1. That
    depends only on the year of renewal, and is in `on_top` with the tail.
    """
    years, part, state = stations.allowed.shape[1], arcs.tried[place], arcs.state
    for work in range(NEVER, years):
        old, new, ageing = 0.0, 0.0, 0.0
        for year in range(max(work, 0), years):
            set_old_part(stations, asset, part, work, year, state)
            arcs.old_running[place, work, year] = old
            arcs.old_repair[place, work, year] = maintenance_value(
                stations, price, year, 0, state[WORK_MIN]
            )
            old += _running_value(price, year, state)
            if work != NEVER:
                set_new_part(stations, asset, part, 0, year - work, state)
                arcs.new[place, work, year] = new + maintenance_value(
                    stations, price, year, 0, state[WORK_MIN]
                )
                ageless = _running_value(price, year, state)
                set_new_part(stations, asset, part, year - work, year - work, state)
                new, ageing = new + ageless, ageing + _running_value(price, year, state) - ageless
        arcs.old_running[place, work, years], arcs.new[place, work, years] = old, new
        change = catching_up_change(stations, asset, part, work, state)
        arcs.old_repair[place, work, years] = -price[RISK, years] * change
        if work != NEVER:
            tail = price[RISK, years] * tail_change(stations, asset, part, work)
            arcs.on_top[place, work] = arcs.renewal[part, work] + ageing + tail


@inner
def _solve(
    stations: Stations, arcs: Arcs, price: Floats, asset: int, count: int, needed: int
) -> tuple[float, int]:
    """The lowest value and its choice, with any of the `count` tried parts, and the set `needed`.

    Maintenance in the year of a renewal shares its visit.
    """
    years, value, choice = stations.allowed.shape[1], arcs.value, arcs.choice
    start = years + 1
    value[start, :], choice[start, :] = np.inf, 0
    value[start, 0] = 0.0
    for year in range(years + 1):
        value[year, :], visit, if_late, mark = np.inf, 0.0, 0.0, 0
        if year < years:
            visit = maintenance_value(stations, price, year, 1, 0.0) - price[MAINTENANCES, year]
            if_late, mark = visit + price[RESIDUAL, year] * stations.visit_eur, 1 << year
        for work in range(NEVER, year):
            if arcs.as_it_is[work, year] == np.inf:
                continue
            _follow_arc(stations, arcs, asset, count, start if work == NEVER else work, work, year)
            for parts in range(1 << count):
                for row, saved in ((_APART, 0.0), (_LATE, if_late), (_ON_TIME, visit)):
                    if value[row, parts] - saved < value[year, parts]:
                        value[year, parts] = value[row, parts] - saved
                        choice[year, parts] = choice[row, parts] | mark
    least, best = np.inf, 0
    for parts in range(1, 1 << count):
        if parts & needed == needed and value[years, parts] < least:
            least, best = value[years, parts], choice[years, parts]
    last = NEVER
    for place in range(count):
        last = max(last, part_year(best, arcs.tried[place]))
    return least, best | (last + 1) << MARK_BITS


@inlined
def _follow_arc(
    stations: Stations, arcs: Arcs, asset: int, count: int, node: int, work: int, year: int
) -> None:
    """Fill the rows of the arc from `work` to `year`: by set, the lowest value at its end."""
    years, value, choice = arcs.on_top.shape[1], arcs.value, arcs.choice
    for parts in range(1 << count):
        value[_APART, parts] = value[node, parts] + arcs.as_it_is[work, year]
        choice[_APART, parts] = choice[node, parts]
        value[_LATE, parts] = value[_ON_TIME, parts] = np.inf
    for place in range(count):
        old = arcs.old_running[place, work, year] + arcs.old_repair[place, work, year]
        change = arcs.new[place, work, year] - old
        for parts in range(1 << count):
            value[_APART, parts] += change * (parts >> place & 1)
    for place in range(count):
        old = arcs.old_running[place, work, year] + arcs.old_repair[place, work, year]
        earlier, when = np.inf, 0
        for renewal in range(work + 1, year):
            cost = arcs.old_running[place, work, renewal] + arcs.on_top[place, renewal]
            if cost + arcs.new[place, renewal, year] - old < earlier:
                earlier, when = cost + arcs.new[place, renewal, year] - old, renewal
        last, sharing = np.inf, _ON_TIME
        if year < years:
            sharing = _LATE if is_late(stations, asset, arcs.tried[place], year) else _ON_TIME
            last = arcs.on_top[place, year] - arcs.old_repair[place, work, year]
        shift = FIRST_PART_BIT + PART_BITS * arcs.tried[place]
        for parts in range(1 << count):
            if not parts >> place & 1:
                joined = parts | 1 << place
                for row in (_APART, _LATE, _ON_TIME):
                    for target, cost, then in (
                        (row, earlier, when),
                        (max(row, sharing), last, year),
                    ):
                        if value[row, parts] + cost < value[target, joined]:
                            value[target, joined] = value[row, parts] + cost
                            choice[target, joined] = choice[row, parts] | (then + 1) << shift


@inlined
def _running_value(price: Floats, year: int, state: Floats) -> float:
    """What a year in this state costs at `price`."""
    return float(price[RISK, year] * state[EUR] + price[CUSTOMER_MIN, year] * state[MINUTES_OUT])
