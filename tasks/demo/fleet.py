"""A synthetic fleet whose mean condition follows the ageing lines that Dalamaras published.

Each component is a Markov chain in yearly steps. Defects worsen and are repaired with fixed
probabilities; the probability of a new defect is solved for, age by age, so that the expected index
is on the line. A station's types and strategy make its line steeper or flatter, by Dalamaras's
ratios.
"""

from functools import cache

import numpy as np
from scipy.special import ndtr

from schemas.reference import constants
from tasks.demo.utilities import TAKEOVER_YEARS, TYPES, UTILITIES
from tasks.support.arrays import Floats, Numbers

OLDEST_AGE = 80
# Dalamaras, 3.2.4 and 3.2.5: the older kind's slope over the newer's, and the one component that
# it holds for, if not for all. Then time-based maintenance over condition-based.
_TYPE_RATIOS = {
    "station_type": (2.1, None),
    "switchgear_insulation": (1.4, "switchgear"),
    "transformer_type": (2.8, "transformer"),
}
_TIME_BASED_RATIO = 1.3
# The middle of the years in which the stations are inspected.
_MIDDLE_YEAR = 2019.5

# The condition index of each grade, and the grade that a new defect has.
_INDEX = np.arange(4) / 3
_NEW_DEFECT = np.array([0.0, 0.65, 0.22, 0.13])
# From grades 2, 3 and 4 to each grade, within a year.
_DEFECT_TRANSITIONS = np.array(
    [[0.18, 0.72, 0.08, 0.02], [0.25, 0, 0.69, 0.06], [0.30, 0, 0, 0.70]]
)


def own_lines(component: str, is_newer: dict[str, Floats], is_time_based: float) -> Floats:
    """By station, the intercept and slope of its line. `is_newer` has each type's kind.

    They are set so that the line through all synthetic stations is the published one.
    """

    def ratio(newer: dict[str, Floats], time_based: float) -> Floats:
        total = np.asarray(1 + (_TIME_BASED_RATIO - 1) * time_based)
        for covariate, (older_over_newer, only) in _TYPE_RATIOS.items():
            if only in (None, component):
                total = total * (older_over_newer + (1 - older_over_newer) * newer[covariate])
        return total

    ages = np.arange(constants()["ageing"]["last_fitted_age"] + 1)
    built = _MIDDLE_YEAR - ages
    newer = {name: ndtr((built - year) / TAKEOVER_YEARS) for name, (_, year) in TYPES.items()}
    counts = [each.station_count for each in UTILITIES]
    time_based = np.average([each.strategy == "time_based" for each in UTILITIES], weights=counts)
    pooled_slope, pooled_intercept = np.polyfit(ages, ages * ratio(newer, float(time_based)), 1)
    intercept, slope = published_line(component)
    slopes = slope / pooled_slope * ratio(is_newer, is_time_based)
    intercept -= slope / pooled_slope * pooled_intercept
    return np.column_stack([np.full_like(slopes, intercept), slopes])


def published_line(component: str) -> tuple[float, float]:
    """The intercept and slope of Dalamaras's line."""
    line = constants()["published_lines"][component]
    return line["intercept"], line["slope_per_year"]


@cache
def true_transitions(intercept: float, slope: float) -> Floats:
    """By age, the probabilities of going from each grade to each in the year before it.

    onset = (the line's index − what last year's defects leave of theirs) / (share in grade 1 ×
    mean index of a new defect)
    """
    shares, transitions = np.array([1.0, 0, 0, 0]), []
    for age in range(OLDEST_AGE + 1):
        lacking = intercept + slope * age
        lacking -= shares[1:] @ _DEFECT_TRANSITIONS @ _INDEX
        onset = lacking / (shares[0] * _NEW_DEFECT @ _INDEX)
        transitions.append(
            np.vstack([onset * _NEW_DEFECT + [1 - onset, 0, 0, 0], _DEFECT_TRANSITIONS])
        )
        shares = shares @ transitions[-1]
    return np.array(transitions)


def draw_grades(component: str, count: int, random: np.random.Generator) -> Numbers:
    """The true grade of `count` assets (rows) at every age (columns), on the published line."""
    return draw_along(np.tile(published_line(component), (count, 1)), random)


def draw_along(lines: Floats, random: np.random.Generator) -> Numbers:
    """The true grade at every age (columns) of assets (rows) that have these lines."""
    kinds, kind = np.unique(lines, axis=0, return_inverse=True)
    cumulated = np.array([true_transitions(*line) for line in kinds]).cumsum(axis=3)
    states = np.zeros(len(kind), np.int64)
    grades = np.empty((len(kind), OLDEST_AGE + 1), np.int64)
    for age in range(OLDEST_AGE + 1):
        states = (random.random((len(kind), 1)) > cumulated[kind, age, states, :3]).sum(axis=1)
        grades[:, age] = states + 1
    return grades
