"""The failure rates that a choice gives a station's components, year by year."""

from tasks.planning.kinds.stations.states import (
    FAULTS,
    NEVER,
    RATE,
    Stations,
    part_year,
    set_new_part,
    set_old_part,
)
from tasks.support.arrays import Floats, Numbers
from tasks.support.compiling import kernel


@kernel
def set_worked_rates(
    stations: Stations,
    spare: Floats,
    assets: Numbers,
    choices: Numbers,
    rebuilt: Numbers,
    rates: Floats,
) -> None:
    """Change `rates`, by component, choice and year, from those of stations without any work.

    `rebuilt` has the year in which each choice renews all, or NEVER. `spare` is working memory for
    two states.
    """
    old, new = spare[0], spare[1]
    for place in range(len(assets)):
        asset, choice, work = assets[place], choices[place], NEVER
        for year in range(rates.shape[2]):
            if choice >> year & 1 or year == rebuilt[place]:
                work = year
            is_new = int(NEVER < rebuilt[place] <= year)
            for component in range(len(rates) * (work != NEVER)):
                age = work - rebuilt[place] if is_new else stations.age[asset, component] + work
                table = stations.tables[stations.profile[asset, component]]
                rate = table[min(max(age, 0), len(table) - 1), year - work, RATE]
                rates[component, place, year] = rate * stations.factor[asset, component, is_new]
            for part in range(stations.share.shape[1] - 1):
                renewal = part_year(choice, part)
                if NEVER < renewal <= year:
                    set_old_part(stations, asset, part, work, year, old)
                    set_new_part(
                        stations, asset, part, year - renewal, year - max(work, renewal), new
                    )
                    rates[stations.component[asset, 1 + part], place, year] += (
                        new[FAULTS] - old[FAULTS]
                    )
