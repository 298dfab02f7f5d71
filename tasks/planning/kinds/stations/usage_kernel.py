"""What a station's choice uses: it is followed year by year."""

from tasks.planning.kinds.stations.states import (
    EUR,
    FAULTS,
    MINUTES_OUT,
    NEVER,
    WHOLE_STATION,
    WORK_MIN,
    Stations,
    catching_up_change,
    is_late,
    part_year,
    renewal_terms,
    set_new_part,
    set_old_part,
    set_state,
    station_tail,
    tail_change,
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
    """Add what each choice uses to its row of `out`. `spare` is working memory for three states."""
    years, state = stations.allowed.shape[1], spare[0]
    for place in range(len(assets)):
        asset, choice, usage = assets[place], choices[place], out[rows[place]]
        has_parts = choice & (1 << MARK_BITS) - 1 >= 1 << FIRST_PART_BIT
        rebuilt, work = NEVER if has_parts else (choice >> MARK_BITS) - 1, NEVER
        part_count = (stations.share.shape[1] - 1) * has_parts
        presence = stations.presence[stations.presence_row[asset]]
        tail, years_with_parts, years_on_time = station_tail(stations, asset, rebuilt), 0, 0
        for part in range(part_count):
            renewal = part_year(choice, part)
            if renewal != NEVER:
                _add_renewal(stations, asset, 1 + part, renewal, usage)
                tail += tail_change(stations, asset, part, renewal)
                years_with_parts |= 1 << renewal
                years_on_time |= (not is_late(stations, asset, part, renewal)) << renewal
        for year in range(years):
            if year == rebuilt:
                _add_renewal(stations, asset, WHOLE_STATION, year, usage)
                usage[WHOLE_RENEWALS, year] += 1
                work = year
            elif choice >> year & 1:
                _set_state_in(stations, asset, choice, part_count, rebuilt, work, year, spare)
                visits = 1 - (years_with_parts >> year & 1)
                eur = visits * stations.visit_eur + stations.eur_per_min * state[WORK_MIN]
                usage[SPEND, year] += eur
                usage[UPKEEP, year] += eur
                usage[HOURS, year] += visits * stations.visit_h + state[WORK_MIN] / 60
                usage[MAINTENANCES, year] += 1
                if (years_with_parts & ~years_on_time) >> year & 1:
                    usage[RESIDUAL, year] -= stations.visit_eur
                work = year
            _set_state_in(stations, asset, choice, part_count, rebuilt, work, year, spare)
            usage[RISK, year] += state[EUR] * presence[year]
            usage[CUSTOMER_MIN, year] += state[MINUTES_OUT] * presence[year]
            usage[FAILURES, year] += state[FAULTS] * presence[year]
        tail += stations.catching_up[asset, int(rebuilt != NEVER), work]
        for part in range(part_count):
            if part_year(choice, part) != NEVER:
                tail += catching_up_change(stations, asset, part, work, state)
        usage[RISK, years] += tail * presence[years]


@inlined
def _set_state_in(
    stations: Stations,
    asset: int,
    choice: int,
    part_count: int,
    rebuilt: int,
    work: int,
    year: int,
    out: Floats,
) -> None:
    """Write to `out[0]` the state in a year, after the last `work` on all of the station."""
    state, old, new = out[0], out[1], out[2]
    if work == NEVER:
        for column in range(len(state)):
            state[column] = stations.untouched[asset, year, column]
    else:
        is_new = int(NEVER < rebuilt <= year)
        set_state(stations, asset, is_new, work - rebuilt * is_new, year - work, state)
    for part in range(part_count):
        renewal = part_year(choice, part)
        if NEVER < renewal <= year:
            set_old_part(stations, asset, part, work, year, old)
            set_new_part(stations, asset, part, year - renewal, year - max(work, renewal), new)
            for column in range(len(state)):
                state[column] += new[column] - old[column]


@inlined
def _add_renewal(stations: Stations, asset: int, item: int, year: int, usage: Floats) -> None:
    """Add the price, the hours and the residual value of one item's renewal."""
    eur, residual = renewal_terms(stations, asset, item, year)
    usage[SPEND, year] += eur
    usage[INVESTMENT, year] += eur
    usage[HOURS, year] += stations.renewal_h[asset, item]
    usage[RESIDUAL, year] += residual
    usage[RENEWALS, year] += 1
