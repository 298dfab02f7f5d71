"""A synthetic fleet whose inspectors misgrade, and retest a finding within weeks.

Its true grades are drawn jump by jump, with none of the code under test.
"""

import random
from datetime import date, timedelta

from tests.tasks.condition.markov.true_chains import MOVES

RATES = (0.05, 0.10, 0.12, 0.04, 0.08, 0.25)
# By true grade, the chance of each grade found.
MISGRADING = ((0.88, 0.12, 0, 0), (0.2, 0.75, 0.05, 0), (0, 0.1, 0.85, 0.05), (0, 0, 0.1, 0.9))


def misgraded_visits(stations, years, seed, paces=(1,)):
    """Rows of station, day and grade found: a visit about every year from 2008, and the retests.

    The `paces` take turns among the stations, and multiply the rates to worse grades.
    """
    chance = random.Random(seed)
    for station in range(stations):
        grade, now = chance.choices((1, 2, 3, 4), (70, 18, 8, 4))[0], date(2008, 1, 1)
        pace = paces[station % len(paces)]
        for year in range(2008, 2008 + years):
            day = date(year, 4, 1) + timedelta(chance.randrange(60))
            for _ in ("round", "retest"):
                grade, now = _aged(grade, (day - now).days / 365.25, pace, chance), day
                found = chance.choices((1, 2, 3, 4), MISGRADING[grade - 1])[0]
                yield station, day, found
                if found == 1:
                    break
                day += timedelta(chance.randint(10, 40))


def _aged(grade, years, pace, chance):
    while True:
        waits = [
            (chance.expovariate(rate * (pace if end > start else 1)), end)
            for (start, end), rate in zip(MOVES, RATES, strict=True)
            if start == grade
        ]
        wait, end = min(waits)
        if wait > years:
            return grade
        grade, years = end, years - wait


def as_rows(visits):
    """The visits as rows of a test workspace's export. No age is known."""
    return [f"{station},{day},,{grade},,,,," for station, day, grade in visits]
