"""What a station's choice uses: it is followed year by year."""

from tasks.planning.kinds.stations.states import (
    EUR,
    FAULTS,
    MINUTES_OUT,
    NEVER,
    WHOLE_STATION,
    WORK_MIN,
    Stations,
    component_tail,
    set_change,
    set_state,
    station_tail,
)
from tasks.planning.solver.choices import FIRST_PART_BIT, MARK_BITS
from tasks.planning.solver.usage import (
    CUSTOMER_MIN,
    FAILURES,
    HOURS,
    INVESTMENT,
    MAINTENANCES,
    RENEWALS,
    RESIDUAL,
    RISK,
    SPEND,
    UPKEEP,
    WHOLE_RENEWALS,
)
from tasks.support.arrays import Floats, Numbers
from tasks.support.compiling import inlined, kernel


@kernel
def add_usage(
    stations: Stations, spare: Floats, assets: Numbers, choices: Numbers, rows: Numbers, out: Floats
) -> None:
    """Add what each choice uses to its row of `out`. `spare` is working memory for two states."""
    years, state = stations.allowed.shape[1], spare[0]
    for place in range(len(assets)):
        asset, choice, usage = assets[place], choices[place], out[rows[place]]
        renewal, work = (choice >> MARK_BITS) - 1, NEVER
        parts = choice >> FIRST_PART_BIT & (1 << len(stations.parts)) - 1
        rebuilt = NEVER if parts else renewal
        presence = stations.presence[stations.presence_row[asset]]
        for year in range(years):
            if year == rebuilt:
                _add_renewal(stations, asset, WHOLE_STATION, year, usage)
                usage[WHOLE_RENEWALS, year] += 1
                work = year
            elif choice >> year & 1:
                _set_state_in(stations, asset, parts, renewal, work, year, spare)
                visits = int(year != renewal)
                eur = visits * stations.visit_eur + stations.eur_per_min * state[WORK_MIN]
                usage[SPEND, year] += eur
                usage[UPKEEP, year] += eur
                usage[HOURS, year] += visits * stations.visit_h + state[WORK_MIN] / 60
                usage[MAINTENANCES, year] += 1
                work = year
            _set_state_in(stations, asset, parts, renewal, work, year, spare)
            usage[RISK, year] += state[EUR] * presence[year]
            usage[CUSTOMER_MIN, year] += state[MINUTES_OUT] * presence[year]
            usage[FAILURES, year] += state[FAULTS] * presence[year]
            usage[RENEWALS, year] += year == renewal
        tail = station_tail(stations, asset, rebuilt)
        tail += stations.catching_up[asset, int(rebuilt != NEVER), work]
        for part, component in enumerate(stations.parts):
            if parts >> part & 1:
                _add_renewal(stations, asset, 1 + part, renewal, usage)
                tail += component_tail(stations, asset, component, renewal)
                tail -= component_tail(stations, asset, component, NEVER)
        usage[RISK, years] += tail * presence[years]


@inlined
def _set_state_in(
    stations: Stations, asset: int, parts: int, renewal: int, work: int, year: int, out: Floats
) -> None:
    """Write to `out[0]` the state in a year, after the last `work` on all of the station."""
    state, change, is_renewed = out[0], out[1], NEVER < renewal <= year
    if work == NEVER:
        for column in range(len(state)):
            state[column] = stations.untouched[asset, year, column]
    else:
        is_new = int(is_renewed and not parts)
        set_state(stations, asset, is_new, work - renewal * is_new, year - work, state)
    if is_renewed and parts:
        for part in range(len(stations.parts)):
            if parts >> part & 1:
                set_change(stations, asset, part, renewal, work, year, change)
                for column in range(len(state)):
                    state[column] += change[column]


@inlined
def _add_renewal(stations: Stations, asset: int, item: int, year: int, usage: Floats) -> None:
    """Add the price, the hours and the residual value of one item's renewal."""
    eur = stations.renewal_eur[asset, item]
    usage[SPEND, year] += eur
    usage[INVESTMENT, year] += eur
    usage[HOURS, year] += stations.renewal_h[item]
    usage[RESIDUAL, year] += (
        eur * stations.residual_shares[stations.residual_row[asset, item], year]
    )
