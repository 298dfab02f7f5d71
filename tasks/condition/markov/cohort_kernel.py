"""Draws a cohort's grades, year by year."""

import numpy as np
from numba import njit

from tasks.support.arrays import Floats


@njit(nogil=True, cache=True)
def simulate_indices(
    matrices: Floats, stations: int, runs: int, random: np.random.Generator
) -> Floats:
    """Simulate a cohort's mean condition index, by run and age. All stations start in grade 1.

    `matrices` holds a transition matrix for each age. Only the count in each grade is followed.
    """
    steps, states = matrices.shape[0], matrices.shape[1]
    indices = np.zeros((runs, steps + 1))
    counts, following = np.zeros(states, np.int64), np.zeros(states, np.int64)
    for run in range(runs):
        for state in range(states):
            counts[state] = 0 if state else stations
        for age in range(steps):
            for start in range(states):
                # A multinomial draw, as a chain of binomial ones.
                undrawn, undrawn_chance = counts[start], 1.0
                for end in range(states):
                    chance = matrices[age, start, end]
                    moved = undrawn
                    if undrawn and end < states - 1 and chance < undrawn_chance - 1e-12:
                        moved = random.binomial(undrawn, chance / undrawn_chance)
                    following[end] += moved
                    undrawn, undrawn_chance = undrawn - moved, undrawn_chance - chance
            for state in range(states):
                counts[state], following[state] = following[state], 0
                indices[run, age + 1] += counts[state] * state / ((states - 1) * stations)
    return indices
