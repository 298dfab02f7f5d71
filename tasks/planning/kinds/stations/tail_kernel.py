"""What it costs a station to *catch up* after the horizon, on the years since its last work.

Without this, work in the plan's last years would be valued otherwise than in the rest. So each
station's maintenance is planned on through the tail, with no budget, and once more at its end:

    catching up = the least cost from its state at the horizon − that from grade 1
"""

import numpy as np

from tasks.planning.kinds.stations.courses_kernel import Courses, set_courses
from tasks.planning.kinds.stations.states import EUR, NEVER, WORK_MIN, Stations
from tasks.support.arrays import Floats, Numbers
from tasks.support.compiling import inlined, kernel


@kernel
def price_catching_up(
    stations: Stations,
    assets: Numbers,
    untouched: Floats,
    discounts: Floats,
    courses: Courses,
    onward: Floats,
) -> None:
    """Fill these stations' rows of `catching_up`. `untouched` has their states to the tail's end.

    `discounts` go by year. `onward` is working memory: by whether the station is new and by the
    years to some work, the present cost from there on. A new station is taken to have had no work
    since its renewal.
    """
    years, old, new = stations.allowed.shape[1], onward[0], onward[1]
    for place in range(len(assets)):
        asset, out = assets[place], stations.catching_up[assets[place]]
        if place and stations.likeness[asset] == stations.likeness[assets[place - 1]]:
            for work in range(years):
                out[0, work] = stations.catching_up[assets[place - 1], 0, work]
                out[1, work] = stations.catching_up[assets[place - 1], 1, work]
        else:
            _solve_backwards(stations, asset, 0, years, discounts, courses, old)
            for work in range(years):
                least = _after_work(stations, courses, 0, work, discounts, old, years, years)
                out[0, work] = (least - old[years]) / discounts[years]
            _solve_backwards(stations, asset, 1, 1, discounts, courses, new)
            for age in range(1, years + 1):
                least = _after_work(stations, courses, 1, 0, discounts, new, age, age)
                out[1, years - age] = (least - new[age]) / discounts[age]
        eur, work_min = untouched[place, :, EUR], untouched[place, :, WORK_MIN]
        least = _least(stations, eur, work_min, discounts, old, years, years)
        out[0, NEVER] = (least - old[years]) / discounts[years]


@inlined
def _solve_backwards(
    stations: Stations,
    asset: int,
    is_new: int,
    first: int,
    discounts: Floats,
    courses: Courses,
    onward: Floats,
) -> None:
    """Write the station's courses, and the cost `onward` from work in each year from `first`."""
    set_courses(stations, asset, is_new, courses)
    for work in range(len(onward) - 2, first - 1, -1):
        onward[work] = _after_work(
            stations, courses, is_new, work, discounts, onward, work, work + 1
        )


@inlined
def _after_work(
    stations: Stations,
    courses: Courses,
    is_new: int,
    work: int,
    discounts: Floats,
    onward: Floats,
    start: int,
    first: int,
) -> float:
    """`_least` for the course that follows work in one year."""
    # Shifted so that they go by the year, and not by the years since the work.
    cells = slice(courses.first[work] - work, courses.first[work + 1])
    eur, work_min = courses.eur[is_new, cells], courses.work_min[is_new, cells]
    return _least(stations, eur, work_min, discounts, onward, start, first)


@inlined
def _least(
    stations: Stations,
    eur: Floats,
    work_min: Floats,
    discounts: Floats,
    onward: Floats,
    start: int,
    first: int,
) -> float:
    """The least present cost from the year `start` on, with no maintenance before `first`."""
    least, so_far = np.inf, discounts[start] * eur[start] * (first > start)
    for number in range(first, len(onward)):
        year = np.uint64(number)
        visit = stations.visit_eur + stations.eur_per_min * work_min[year]
        least = min(least, so_far + (discounts[year] * visit + onward[year]))
        so_far += discounts[year] * eur[year]
    return least
