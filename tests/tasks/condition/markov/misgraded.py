"""A synthetic fleet whose inspectors misclassify, and retest a finding within weeks.

Its true grades are drawn jump by jump, with none of the code under test.
"""

import random
from datetime import date, timedelta

from tests.tasks.condition.markov.true_chains import TRANSITIONS

RATES = (0.05, 0.10, 0.12, 0.04, 0.08, 0.25)
# By true grade, the probability of each grade found.
MISCLASSIFICATION = (
    (0.88, 0.12, 0, 0),
    (0.2, 0.75, 0.05, 0),
    (0, 0.1, 0.85, 0.05),
    (0, 0, 0.1, 0.9),
)


def misgraded_visits(stations, years, seed):
    """Rows of station, day and grade found: a visit about every year from 2008, and retests."""
    draw = random.Random(seed)
    for station in range(stations):
        grade, now = draw.choices((1, 2, 3, 4), (70, 18, 8, 4))[0], date(2008, 1, 1)
        for year in range(2008, 2008 + years):
            day = date(year, 4, 1) + timedelta(draw.randrange(60))
            for _ in ("round", "retest"):
                grade, now = _aged(grade, (day - now).days / 365.25, draw), day
                found = draw.choices((1, 2, 3, 4), MISCLASSIFICATION[grade - 1])[0]
                yield station, day, found
                if found == 1:
                    break
                day += timedelta(draw.randint(10, 40))


def _aged(grade, years, draw):
    while True:
        waits = [
            (draw.expovariate(rate), end)
            for (start, end), rate in zip(TRANSITIONS, RATES, strict=True)
            if start == grade
        ]
        wait, end = min(waits)
        if wait > years:
            return grade
        grade, years = end, years - wait


def as_rows(visits):
    """The visits as rows of a test workspace's export. No age is known."""
    return [f"{station},{day},,{grade},,,,," for station, day, grade in visits]
