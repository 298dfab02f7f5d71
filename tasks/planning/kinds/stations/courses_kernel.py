"""A station's *courses*: how it goes on after work, for each year in which that may come.

Stations are sorted so that neighbours mostly have the same profiles and ages. They then differ only
in what a failure costs, so the rows of the tables are gathered once and only weighted anew.
"""

from typing import NamedTuple

import numpy as np

from tasks.planning.kinds.stations.states import RATE, REPAIR_EUR, REPAIR_MIN, Stations
from tasks.support.arrays import Floats, Numbers
from tasks.support.compiling import inlined
from tasks.support.vector_kernel import add_multiple


class Courses(NamedTuple):
    """Working memory. All but `first` go first by whether the station is new.

    A *cell* is one year of one course: `first[start] + since`, for work that came `start` years
    after today or after renewal, and `since` years ago.
    """

    first: Numbers
    # By cell: the risk, the customer minutes, and the minutes that a maintenance would take.
    eur: Floats
    minutes_out: Floats
    work_min: Floats
    # What is gathered: by component and cell its rate, and by cell the urgent repairs.
    rates: Floats
    repair_eur: Floats
    # By component, the profile and the age that they were gathered for.
    profile: Numbers
    age: Numbers


def new_courses(stations: Stations, years: int) -> Courses:
    """Working memory for the courses within so many years."""
    first, count = np.append(0, np.cumsum(np.arange(years, 0, -1))), stations.profile.shape[1]
    eur, minutes_out, work_min, repair_eur = np.zeros((4, 2, first[-1]))
    profile, age = np.full((2, 2, count), -1)
    rates = np.zeros((2, count, first[-1]))
    return Courses(first, eur, minutes_out, work_min, rates, repair_eur, profile, age)


@inlined
def set_courses(stations: Stations, asset: int, is_new: int, courses: Courses) -> None:
    """Write one station's courses, as it is or as a new one."""
    is_gathered = True
    for component in range(stations.profile.shape[1]):
        profile, age = stations.profile[asset, component], stations.age[asset, component]
        is_gathered &= courses.profile[is_new, component] == profile
        is_gathered &= courses.age[is_new, component] == age * (1 - is_new)
        courses.profile[is_new, component] = profile
        courses.age[is_new, component] = age * (1 - is_new)
    if not is_gathered:
        _gather(stations, is_new, courses)
    eur, minutes_out = courses.eur[is_new], courses.minutes_out[is_new]
    for cell in range(len(eur)):
        eur[cell] = courses.repair_eur[is_new, cell]
    minutes_out.fill(0)
    for component in range(stations.profile.shape[1]):
        factor, rates = stations.factor[asset, component, is_new], courses.rates[is_new, component]
        add_multiple(eur, factor * stations.fault_eur[asset, component], rates)
        add_multiple(minutes_out, factor * stations.fault_min[asset, component], rates)


@inlined
def _gather(stations: Stations, is_new: int, courses: Courses) -> None:
    """Take each component's rows from the tables, for its profile and age in `courses`."""
    repair_eur, work_min, first = (
        courses.repair_eur[is_new],
        courses.work_min[is_new],
        courses.first,
    )
    repair_eur.fill(0)
    work_min.fill(0)
    for component in range(stations.profile.shape[1]):
        table = stations.tables[courses.profile[is_new, component]]
        rates = courses.rates[is_new, component]
        for start in range(len(first) - 1):
            rows = table[min(courses.age[is_new, component] + start, len(table) - 1)]
            for since in range(first[start + 1] - first[start]):
                cell = np.uint64(first[start] + since)
                rates[cell] = rows[since, RATE]
                repair_eur[cell] += rows[since, REPAIR_EUR]
                work_min[cell] += rows[since, REPAIR_MIN]
