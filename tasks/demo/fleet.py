"""A synthetic fleet whose mean condition follows the ageing lines that Dalamaras published.

Each component is a Markov chain in yearly steps. Defects worsen and are mended at fixed chances;
the chance of a new defect is solved for, age by age, so that the expected index is on the line.
"""

import numpy as np

from schemas.reference import constants
from tasks.arrays import Floats, Numbers

OLDEST_AGE = 80

# The condition index of each grade, and the grade that a new defect has.
_INDEX = np.arange(4) / 3
_NEW_DEFECT = np.array([0.0, 0.65, 0.22, 0.13])
# From grades 2, 3 and 4 to each grade, within a year.
_DEFECT_MOVES = np.array([[0.18, 0.72, 0.08, 0.02], [0.25, 0, 0.69, 0.06], [0.30, 0, 0, 0.70]])


def true_moves(component: str) -> Floats:
    """By age, the chances of going from each grade to each in the year before it.

    onset = (the line's index − what last year's defects leave of theirs) / (share in grade 1 ×
    mean index of a new defect)
    """
    line = constants()["published_lines"][component]
    shares, moves = np.array([1.0, 0, 0, 0]), []
    for age in range(OLDEST_AGE + 1):
        lacking = line["intercept"] + line["slope_per_year"] * age
        lacking -= shares[1:] @ _DEFECT_MOVES @ _INDEX
        onset = lacking / (shares[0] * _NEW_DEFECT @ _INDEX)
        moves.append(np.vstack([onset * _NEW_DEFECT + [1 - onset, 0, 0, 0], _DEFECT_MOVES]))
        shares = shares @ moves[-1]
    return np.array(moves)


def draw_grades(component: str, count: int, random: np.random.Generator) -> Numbers:
    """The true grade of `count` assets (rows) at every age (columns)."""
    states = np.zeros(count, np.int64)
    grades = np.empty((count, OLDEST_AGE + 1), np.int64)
    for age, moves in enumerate(true_moves(component)):
        states = (random.random((count, 1)) > moves.cumsum(axis=1)[states, :3]).sum(axis=1)
        grades[:, age] = states + 1
    return grades
