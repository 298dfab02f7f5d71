"""What it costs a station to *catch up* after the horizon, on the years since its last work.

Without this, work in the plan's last years would be valued otherwise than in the rest. So each
station's maintenance is planned on through the tail, with no budget, and once more at its end:

    catching up = the least cost from its state at the horizon − that from grade 1
"""

import numpy as np

from tasks.arrays import Floats, Numbers
from tasks.compiling import inner, kernel
from tasks.planning.assets.station_states import EUR, NEVER, WORK_MIN, Stations, set_state


@kernel
def price_catching_up(
    stations: Stations, assets: Numbers, untouched: Floats, discount: float, spare: Floats
) -> None:
    """Fill these stations' rows of `catching_up`. `untouched` has their states to the tail's end.

    A new station is taken to have had no work since its renewal. `spare` is shaped as one row of
    `untouched`.
    """
    years, end = stations.allowed.shape[1], len(spare) - 1
    # By whether it is new, and the years from today or from renewal to some work: the cost onward.
    onward = np.zeros((2, end + 1))
    for place in range(len(assets)):
        asset, out = assets[place], stations.catching_up[assets[place]]
        if place and stations.likeness[asset] == stations.likeness[assets[place - 1]]:
            for work in range(years):
                out[0, work] = stations.catching_up[assets[place - 1], 0, work]
                out[1, work] = stations.catching_up[assets[place - 1], 1, work]
        else:
            for work in range(end - 1, -1, -1):
                _follow(stations, asset, 0, work, spare)
                if work >= years:
                    onward[0, work] = _least(stations, spare, onward[0], discount, work, work + 1)
                else:
                    least = _least(stations, spare, onward[0], discount, years, years)
                    out[0, work] = least - onward[0, years]
                _follow(stations, asset, 1, work, spare)
                onward[1, work] = _least(stations, spare, onward[1], discount, work, work + 1)
            for age in range(1, years + 1):
                least = _least(stations, spare, onward[1], discount, age, age)
                out[1, years - age] = least - onward[1, age]
        least = _least(stations, untouched[place], onward[0], discount, years, years)
        out[0, NEVER] = least - onward[0, years]


@inner
def _follow(stations: Stations, asset: int, is_new: int, work: int, out: Floats) -> None:
    """Write the states that follow work to `out`, from that year on."""
    for year in range(work, len(out)):
        set_state(stations, asset, is_new, work, year - work, out[year])


@inner
def _least(
    stations: Stations, states: Floats, onward: Floats, discount: float, start: int, first: int
) -> float:
    """The least cost from the year `start` on, if the next maintenance is in `first` or later."""
    least, so_far, factor = np.inf, 0.0, 1.0
    for year in range(start, len(states)):
        if year >= first:
            eur = stations.visit_eur + stations.eur_per_min * states[year, WORK_MIN]
            least = min(least, so_far + factor * (eur + onward[year]))
        so_far += factor * states[year, EUR]
        factor *= discount
    return least
