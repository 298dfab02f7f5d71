"""A continuous-time Markov chain over four grades: its probabilities and their exact derivatives.

A case has a few covariates: `values[case, slot]` multiplies row `rows[case, slot]` of
`coefficients`, and the sum is the logarithm of each move's rate. Move k goes from `moves[k, 0]` to
`moves[k, 1]`.

exp(Qt) is summed by uniformisation, as Poisson weights on the powers of A = I + Q / speed. No term
is negative, so it stays exact where rates are equal or zero, as eigenvalues do not.
"""

import math
from typing import Any

import numpy as np
from numba import njit

from tasks.arrays import Floats, Numbers

# A move within weeks looks the same to inspections years apart, and its rate would run away.
_FASTEST_RATE = 4.0
_LONGEST_YEARS = 50.0
_NEGLIGIBLE = 1e-12


@njit(nogil=True, cache=True)
def capped(rate: Any) -> tuple[Any, Any]:
    """Rates level off at _FASTEST_RATE. With the derivative of the one's log by the other's."""
    bend = 1 / (1 + (rate / _FASTEST_RATE) ** 4)
    return rate * np.sqrt(np.sqrt(bend)), bend


@njit(nogil=True, cache=True)
def _set_rates(
    coefficients: Floats, rows: Numbers, values: Floats, rates: Floats, bends: Floats
) -> None:
    for move in range(len(rates)):
        logarithm = 0.0
        for slot in range(len(rows)):
            logarithm += values[slot] * coefficients[rows[slot], move]
        rate = math.exp(min(max(logarithm, -40.0), 20.0))
        rates[move], bends[move] = capped(rate)


@njit(nogil=True, cache=True)
def _evolve(
    term: Floats,
    total: Floats,
    spare: Floats,
    step: Floats,
    rates: Floats,
    moves: Numbers,
    years: float,
) -> None:
    """Column 0 of `term` holds the chances at the start, and of `total` those at the end.

    Any further columns of `total` get their derivatives by the log of each rate.
    """
    width = term.shape[1]
    speed = 1e-9
    for start in range(4):
        for end in range(4):
            step[start, end] = 0
    for move in range(len(rates)):
        step[moves[move, 0], moves[move, 1]] = rates[move]
        step[moves[move, 0], moves[move, 0]] -= rates[move]
        speed = max(speed, -step[moves[move, 0], moves[move, 0]])
    mean = speed * min(years, _LONGEST_YEARS)
    weight = math.exp(-mean)
    for start in range(4):
        for end in range(4):
            step[start, end] = step[start, end] / speed + (start == end)
        for column in range(width):
            total[start, column] = weight * term[start, column]
    jumps = 0
    while jumps < 4 or jumps < mean or weight > _NEGLIGIBLE:
        jumps += 1
        weight *= mean / jumps
        for end in range(4):
            a, b, c, d = step[0, end], step[1, end], step[2, end], step[3, end]
            for column in range(width):
                spare[end, column] = (
                    a * term[0, column]
                    + b * term[1, column]
                    + c * term[2, column]
                    + d * term[3, column]
                )
        for move in range(width - 1):
            start, end = moves[move, 0], moves[move, 1]
            flow = term[start, 0] * step[start, end]
            spare[start, move + 1] -= flow
            spare[end, move + 1] += flow
        for end in range(4):
            for column in range(width):
                term[end, column] = spare[end, column]
                total[end, column] += weight * spare[end, column]


@njit(nogil=True, cache=True)
def advance(
    chances: Floats,
    years: Floats,
    rows: Numbers,
    values: Floats,
    coefficients: Floats,
    moves: Numbers,
    added_rates: Floats | None = None,
) -> Floats:
    """Each case's chances of the four grades, `years` later. `added_rates` go by case and move."""
    later = np.empty((len(years), 4))
    term, total, spare, step = (
        np.empty((4, 1)),
        np.empty((4, 1)),
        np.empty((4, 1)),
        np.empty((4, 4)),
    )
    rates, bends = np.empty(len(moves)), np.empty(len(moves))
    for case in range(len(years)):
        _set_rates(coefficients, rows[case], values[case], rates, bends)
        if added_rates is not None:
            for move in range(len(moves)):
                rates[move] += added_rates[case, move]
        for grade in range(4):
            term[grade, 0] = chances[case, grade]
        _evolve(term, total, spare, step, rates, moves, years[case])
        for grade in range(4):
            later[case, grade] = total[grade, 0]
    return later


@njit(nogil=True, cache=True)
def likelihood(
    starts: Numbers,
    counts: Floats,
    years: Floats,
    rows: Numbers,
    values: Floats,
    coefficients: Floats,
    moves: Numbers,
) -> tuple[float, Floats, Floats]:
    """The log-likelihood, its gradient and Fisher's information.

    `counts[case]` says how many such pairs ended in each grade. The information has a block for
    each two rows of coefficients, filled only for the first slot up to the second.
    """
    size, row_count = len(moves), len(coefficients)
    log_likelihood, gradient = 0.0, np.zeros((row_count, size))
    information = np.zeros((row_count, row_count, size * size))
    term, total, spare = np.empty((4, size + 1)), np.empty((4, size + 1)), np.empty((4, size + 1))
    step, rates, bends = np.empty((4, 4)), np.empty(size), np.empty(size)
    score, block, slopes = np.empty(size), np.empty(size * size), np.empty(size)
    for case in range(len(years)):
        _set_rates(coefficients, rows[case], values[case], rates, bends)
        term.fill(0)
        term[starts[case], 0] = 1
        _evolve(term, total, spare, step, rates, moves, years[case])
        score.fill(0)
        block.fill(0)
        pairs = counts[case, 0] + counts[case, 1] + counts[case, 2] + counts[case, 3]
        for end in range(4):
            chance = max(total[end, 0], 1e-200)
            if counts[case, end]:
                log_likelihood += counts[case, end] * math.log(chance)
            for move in range(size):
                slopes[move] = total[end, move + 1] * bends[move]
                score[move] += counts[case, end] / chance * slopes[move]
            for move in range(size):
                factor = pairs / chance * slopes[move]
                for other in range(size):
                    block[move * size + other] += factor * slopes[other]
        for slot in range(rows.shape[1]):
            for move in range(size):
                gradient[rows[case, slot], move] += values[case, slot] * score[move]
            for second in range(slot, rows.shape[1]):
                factor = values[case, slot] * values[case, second]
                if factor != 0:
                    target = information[rows[case, slot], rows[case, second]]
                    for cell in range(size * size):
                        target[cell] += factor * block[cell]
    return log_likelihood, gradient, information
