"""The failure rates that a choice gives a station's components, year by year."""

from tasks.planning.kinds.stations.states import NEVER, RATE, Stations
from tasks.planning.solver.choices import MARK_BITS
from tasks.support.arrays import Flags, Floats, Numbers
from tasks.support.compiling import kernel


@kernel
def set_worked_rates(
    stations: Stations, assets: Numbers, choices: Numbers, is_renewed: Flags, rates: Floats
) -> None:
    """Replace `rates`, by component, choice and year, from each component's first work on.

    `is_renewed` says by choice and component whether the choice's renewal is of that one.
    """
    for component in range(len(rates)):
        for place in range(len(assets)):
            asset, choice, work = assets[place], choices[place], NEVER
            renewal, table = (choice >> MARK_BITS) - 1, stations.profile[asset, component]
            for year in range(rates.shape[2]):
                is_new = is_renewed[place, component] and year >= renewal
                if choice >> year & 1 or (is_new and year == renewal):
                    work = year
                if work != NEVER:
                    age = work - renewal if is_new else stations.age[asset, component] + work
                    age = min(max(age, 0), stations.tables.shape[1] - 1)
                    rate = stations.tables[table, age, year - work, RATE]
                    rates[component, place, year] = (
                        rate * stations.factor[asset, component, int(is_new)]
                    )
