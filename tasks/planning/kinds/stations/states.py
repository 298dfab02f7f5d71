"""What the kernels know of the stations, and the state of one some years after work."""

from typing import NamedTuple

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
    # By station and item: its price, and its row of `residual_shares`, which go by the year.
    renewal_eur: Floats
    residual_row: Numbers
    residual_shares: Floats
    renewal_h: Floats
    # Each part's component. By station, part and year: its COMPONENT_COLUMNS while untouched.
    parts: Numbers
    untouched_parts: Floats
    # By station and year, a bit for each part that may be renewed. By station, what rules fix.
    parts_allowed: Numbers
    fixed: Numbers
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
def set_change(
    stations: Stations, asset: int, part: int, renewal: int, work: int, year: int, out: Floats
) -> None:
    """Write what a part's `renewal` changes of a year's state, after maintenance in `work`."""
    component, start = stations.parts[part], max(work, renewal)
    table = stations.tables[stations.profile[asset, component]]
    new, old = table[start - renewal, year - start], stations.untouched_parts[asset, part, year]
    if work != NEVER:
        old = table[min(stations.age[asset, component] + work, len(table) - 1), year - work]
    factor = stations.factor[asset, component]
    rate = factor[1] * new[RATE] - factor[0] * old[RATE]
    out[EUR] = rate * stations.fault_eur[asset, component] + new[REPAIR_EUR] - old[REPAIR_EUR]
    out[MINUTES_OUT], out[FAULTS] = rate * stations.fault_min[asset, component], rate
    out[WORK_MIN] = new[REPAIR_MIN] * (year > renewal) - old[REPAIR_MIN]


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
def renewal_value(stations: Stations, price: Floats, asset: int, item: int, year: int) -> float:
    """What renewing an item costs at `price`, less its residual value."""
    residual_share = stations.residual_shares[stations.residual_row[asset, item], year]
    per_eur = price[SPEND, year] + price[INVESTMENT, year] + price[RESIDUAL, year] * residual_share
    hours = price[HOURS, year] * stations.renewal_h[item]
    return float(per_eur * stations.renewal_eur[asset, item] + hours)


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
