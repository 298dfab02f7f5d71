"""Draws a cohort's grades, year by year."""

import numpy as np
from numba import njit

from tasks.arrays import Floats


@njit(nogil=True, cache=True)
def simulate_indices(
    matrices: Floats, stations: int, runs: int, random: np.random.Generator
) -> Floats:
    """The mean index of each run (rows) at each age. All start in grade 1."""
    steps, states = matrices.shape[0], matrices.shape[1]
    indices = np.zeros((runs, steps + 1))
    counts, following = np.zeros(states, np.int64), np.zeros(states, np.int64)
    for run in range(runs):
        for state in range(states):
            counts[state] = 0 if state else stations
        for age in range(steps):
            for start in range(states):
                # A multinomial draw, as a chain of binomial ones.
                left, chance_left = counts[start], 1.0
                for end in range(states):
                    chance = matrices[age, start, end]
                    moved = left
                    if left and end < states - 1 and chance < chance_left - 1e-12:
                        moved = random.binomial(left, chance / chance_left)
                    following[end] += moved
                    left, chance_left = left - moved, chance_left - chance
            for state in range(states):
                counts[state], following[state] = following[state], 0
                indices[run, age + 1] += counts[state] * state / ((states - 1) * stations)
    return indices
