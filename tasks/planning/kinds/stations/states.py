"""What the kernels know of the stations, and the state of one some years after work."""

from typing import NamedTuple

from tasks.planning.solver.choices import FIRST_PART_BIT, PART_BITS, PART_MASK
from tasks.planning.solver.usage import (
    CUSTOMER_MIN,
    HOURS,
    INVESTMENT,
    MAINTENANCES,
    RESIDUAL,
    RISK,
    SPEND,
    UPKEEP,
)
from tasks.support.arrays import Floats, Numbers
from tasks.support.compiling import inlined

# A component in a year: its failures, urgent repairs, and the minutes that repairing it would take.
RATE, REPAIR_EUR, REPAIR_MIN = COMPONENT_COLUMNS = range(3)
# A station's *state* in a year, summed over its components: its risk, customer minutes, failures,
# and the minutes that a maintenance would take.
EUR, MINUTES_OUT, FAULTS, WORK_MIN = STATE_COLUMNS = range(4)
# Where the year of the last work is asked for: there has been none.
NEVER = -1
# The *items* that can be renewed: this one, and then 1 + p for each part p.
WHOLE_STATION = 0


class Stations(NamedTuple):
    """All that the kernels know of the stations, and of the prices of work."""

    # The COMPONENT_COLUMNS by profile, age when last in grade 1, and years since.
    tables: Floats
    # The tail's RATE and REPAIR_EUR, by profile and the age at which it starts in grade 1.
    tails: Floats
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
    # By station, whether it is new, and the year of its last work or NEVER: see tail_kernel.py.
    catching_up: Floats
    # Stations have the same number here if only `untouched` tells them apart.
    likeness: Numbers
    # By station and item: its price, its hours, and its row of `residual_shares`. Those go by year,
    # and hold before `residual_until`.
    renewal_eur: Floats
    renewal_h: Floats
    residual_row: Numbers
    residual_until: Numbers
    residual_shares: Floats
    # By station and item, the year in which it is due.
    due_in: Numbers
    # By station and item: a part's component, and its share of that component's units.
    component: Numbers
    share: Floats
    # By row, component and year: its COMPONENT_COLUMNS while untouched. By station, its row, if it
    # may renew any part.
    untouched_parts: Floats
    parts_row: Numbers
    # By station and year, a bit for each part that may be renewed alone.
    parts_allowed: Numbers
    # By station: a choice whose parts must be renewed by their years, and the first such year.
    deadlines: Numbers
    first_deadline: Numbers
    # By row and year, the share of it before retirement, and last that of the tail. By station, its
    # row. The first row is for those that stay.
    presence: Floats
    presence_row: Numbers
    visit_eur: float
    visit_h: float
    eur_per_min: float


@inlined
def set_own_price(stations: Stations, price: Floats, asset: int, out: Floats) -> None:
    """Write `price` as it holds for one station: its faults cost nothing once it is retired."""
    presence = stations.presence[stations.presence_row[asset]]
    for year in range(len(presence)):
        out[RISK, year] = price[RISK, year] * presence[year]
        out[CUSTOMER_MIN, year] = price[CUSTOMER_MIN, year] * presence[year]


@inlined
def set_state(
    stations: Stations, asset: int, is_new: int, start: int, since: int, out: Floats
) -> None:
    """Write the state `since` years after work that came `start` years after today or renewal."""
    eur = minutes_out = faults = work = 0.0
    for component in range(stations.profile.shape[1]):
        age = min(
            start if is_new else stations.age[asset, component] + start,
            stations.tables.shape[1] - 1,
        )
        row = stations.tables[stations.profile[asset, component], age, since]
        rate = stations.factor[asset, component, is_new] * row[RATE]
        eur += rate * stations.fault_eur[asset, component] + row[REPAIR_EUR]
        minutes_out += rate * stations.fault_min[asset, component]
        faults += rate
        work += row[REPAIR_MIN]
    out[EUR], out[MINUTES_OUT], out[FAULTS], out[WORK_MIN] = eur, minutes_out, faults, work


@inlined
def part_year(choice: int, part: int) -> int:
    """The year in which a choice renews one part, or NEVER."""
    return (choice >> FIRST_PART_BIT + PART_BITS * part & PART_MASK) - 1


@inlined
def set_old_part(
    stations: Stations, asset: int, part: int, work: int, year: int, out: Floats
) -> None:
    """Write what a part that is not renewed adds to a year's state, after maintenance in `work`."""
    component = stations.component[asset, 1 + part]
    row = stations.untouched_parts[stations.parts_row[asset], component, year]
    if work != NEVER:
        table = stations.tables[stations.profile[asset, component]]
        row = table[min(stations.age[asset, component] + work, len(table) - 1), year - work]
    _set_part(stations, asset, part, 0, row[RATE], row[REPAIR_EUR], row[REPAIR_MIN], out)


@inlined
def set_new_part(
    stations: Stations, asset: int, part: int, age: int, since: int, out: Floats
) -> None:
    """Write what a renewed part adds to a state, at an age and so many years since its last work.

    Within the horizon, its grades go on moving as a new one's do, and only its failure rate ages:

        rate = that of a new one after `since` years + rate in grade 1 at `age` − that at `since`

    So what a maintenance does for it does not depend on the year of its renewal.
    """
    table = stations.tables[stations.profile[asset, stations.component[asset, 1 + part]]]
    row = table[0, since]
    rate = row[RATE] + (table[age, 0, RATE] - table[since, 0, RATE])
    _set_part(stations, asset, part, 1, rate, row[REPAIR_EUR], row[REPAIR_MIN] * (since > 0), out)


@inlined
def _set_part(
    stations: Stations,
    asset: int,
    part: int,
    is_new: int,
    rate: float,
    repair_eur: float,
    repair_min: float,
    out: Floats,
) -> None:
    """Write a part's share of the state that its component has at this rate and these repairs."""
    component, share = stations.component[asset, 1 + part], stations.share[asset, 1 + part]
    faults = share * stations.factor[asset, component, is_new] * rate
    out[EUR] = faults * stations.fault_eur[asset, component] + share * repair_eur
    out[MINUTES_OUT], out[FAULTS] = faults * stations.fault_min[asset, component], faults
    out[WORK_MIN] = share * repair_min


@inlined
def maintenance_value(
    stations: Stations, price: Floats, year: int, visits: int, minutes: float
) -> float:
    """What so many visits and minutes of repair cost at `price`."""
    eur = visits * stations.visit_eur + stations.eur_per_min * minutes
    value = (price[SPEND, year] + price[UPKEEP, year]) * eur
    value += price[MAINTENANCES, year] * visits
    return float(value + price[HOURS, year] * (visits * stations.visit_h + minutes / 60))


@inlined
def renewal_terms(stations: Stations, asset: int, item: int, year: int) -> tuple[float, float]:
    """What renewing an item in a year costs, and its residual value."""
    eur = stations.renewal_eur[asset, item]
    share = stations.residual_shares[stations.residual_row[asset, item], year]
    return eur, eur * share * (year < stations.residual_until[asset, item])


@inlined
def is_late(stations: Stations, asset: int, part: int, year: int) -> bool:
    """Whether a part that is renewed for its age in this year has waited past its due year.

    A maintenance beside it still needs no visit of its own. But that saving is taken off the
    residual value, or an overdue part would wait for the next maintenance beside unused budget.
    """
    item = 1 + part
    residual = renewal_terms(stations, asset, item, year)[1]
    return bool(year > stations.due_in[asset, item] and residual >= stations.visit_eur)


@inlined
def renewal_value(stations: Stations, price: Floats, asset: int, item: int, year: int) -> float:
    """What renewing an item costs at `price`, less its residual value."""
    eur, residual = renewal_terms(stations, asset, item, year)
    value = (price[SPEND, year] + price[INVESTMENT, year]) * eur + price[RESIDUAL, year] * residual
    return float(value + price[HOURS, year] * stations.renewal_h[asset, item])


@inlined
def component_tail(stations: Stations, asset: int, component: int, renewal: int) -> float:
    """A component's risk in the tail, from grade 1. `renewal` is its year, or NEVER."""
    years, is_new = stations.allowed.shape[1], int(renewal != NEVER)
    age = years - renewal if is_new else stations.age[asset, component] + years
    row = stations.tails[stations.profile[asset, component], min(age, stations.tails.shape[1] - 1)]
    rate = stations.factor[asset, component, is_new] * row[RATE]
    return float(rate * stations.fault_eur[asset, component] + row[REPAIR_EUR])


@inlined
def station_tail(stations: Stations, asset: int, renewal: int) -> float:
    """The sum of `component_tail` over a station."""
    total = 0.0
    for component in range(stations.profile.shape[1]):
        total += component_tail(stations, asset, component, renewal)
    return total


@inlined
def tail_change(stations: Stations, asset: int, part: int, renewal: int) -> float:
    """What renewing a part in a year changes of the risk in the tail."""
    component = stations.component[asset, 1 + part]
    new = component_tail(stations, asset, component, renewal)
    old = component_tail(stations, asset, component, NEVER)
    return float(stations.share[asset, 1 + part] * (new - old))


@inlined
def catching_up_change(
    stations: Stations, asset: int, part: int, work: int, spare: Floats
) -> float:
    """What a new part changes of the catching up after the last `work`, whenever it is renewed.

    Catching up is shared by the minutes of repair in the plan's last year. Otherwise a station
    would be maintained in that year for the defects of a part that is gone.
    """
    last = stations.allowed.shape[1] - 1
    minutes = stations.untouched[asset, last, WORK_MIN]
    if work != NEVER:
        set_state(stations, asset, 0, work, last - work, spare)
        minutes = spare[WORK_MIN]
    set_old_part(stations, asset, part, work, last, spare)
    old, since = spare[WORK_MIN], last - max(work, 0)
    set_new_part(stations, asset, part, since, since, spare)
    share = (spare[WORK_MIN] - old) / max(minutes, 1e-9)
    return float(stations.catching_up[asset, 0, work] * min(share, 0.0))
