"""A continuous-time Markov chain over four grades: the likelihood of pairs, and its derivatives.

A case has a few covariates: `values[case, slot]` multiplies row `rows[case, slot]` of
`coefficients`, and the sum is the logarithm of each move's rate. Move k goes from `moves[k, 0]` to
`moves[k, 1]`.

The chances after t years are those at the start times exp(Qt), where the generator Q holds the
rates. It is summed by uniformisation, with `speed` as the fastest rate of leaving a grade:

    exp(Qt) = Σ over n of Poisson(n; speed × t) × Aⁿ,  where A = I + Q / speed

No term is negative, so it stays exact where rates are equal or zero, as eigenvalues do not.
"""

import math
from typing import Any

import numpy as np
from numba import njit

from tasks.arrays import Floats, Numbers

# A move within weeks looks the same to inspections years apart, and its rate would run away.
_FASTEST_RATE = 4.0
LONGEST_YEARS = 50.0
NEGLIGIBLE = 1e-12


@njit(nogil=True, cache=True)
def capped(rate: Any) -> tuple[Any, Any]:
    """Level a rate off at the fastest: rate / (1 + (rate / fastest)⁴)^¼.

    Also gives the elasticity, d log(capped rate) / d log(rate).
    """
    elasticity = 1 / (1 + (rate / _FASTEST_RATE) ** 4)
    return rate * np.sqrt(np.sqrt(elasticity)), elasticity


@njit(nogil=True, cache=True)
def _set_rates(
    coefficients: Floats, rows: Numbers, values: Floats, rates: Floats, elasticities: Floats
) -> None:
    """Write one case's capped rate of each move, and its elasticity."""
    for move in range(len(rates)):
        logarithm = 0.0
        for slot in range(len(rows)):
            logarithm += values[slot] * coefficients[rows[slot], move]
        rate = math.exp(min(max(logarithm, -40.0), 20.0))
        rates[move], elasticities[move] = capped(rate)


@njit(nogil=True, cache=True)
def _evolve(
    term: Floats,
    total: Floats,
    next_term: Floats,
    jump_matrix: Floats,
    rates: Floats,
    moves: Numbers,
    years: float,
) -> None:
    """Carry one case's chances `years` on, by the sum in the module's docstring.

    Column 0 of `term` holds the chances at the start, and column 0 of `total` gets those at the
    end. The further columns of `total` get their derivatives by the log of each rate. `term`,
    `next_term` and `jump_matrix` (A) are overwritten.
    """
    width = term.shape[1]
    speed = 1e-9
    for start in range(4):
        for end in range(4):
            jump_matrix[start, end] = 0
    for move in range(len(rates)):
        jump_matrix[moves[move, 0], moves[move, 1]] = rates[move]
        jump_matrix[moves[move, 0], moves[move, 0]] -= rates[move]
        speed = max(speed, -jump_matrix[moves[move, 0], moves[move, 0]])
    mean_jumps = speed * min(years, LONGEST_YEARS)
    weight = math.exp(-mean_jumps)
    for start in range(4):
        for end in range(4):
            jump_matrix[start, end] = jump_matrix[start, end] / speed + (start == end)
        for column in range(width):
            total[start, column] = weight * term[start, column]
    jumps = 0
    while jumps < 4 or jumps < mean_jumps or weight > NEGLIGIBLE:
        jumps += 1
        weight *= mean_jumps / jumps
        for end in range(4):
            from_1, from_2, from_3, from_4 = (
                jump_matrix[0, end],
                jump_matrix[1, end],
                jump_matrix[2, end],
                jump_matrix[3, end],
            )
            for column in range(width):
                next_term[end, column] = (
                    from_1 * term[0, column]
                    + from_2 * term[1, column]
                    + from_3 * term[2, column]
                    + from_4 * term[3, column]
                )
        for move in range(width - 1):
            start, end = moves[move, 0], moves[move, 1]
            flow = term[start, 0] * jump_matrix[start, end]
            next_term[start, move + 1] -= flow
            next_term[end, move + 1] += flow
        for end in range(4):
            for column in range(width):
                term[end, column] = next_term[end, column]
                total[end, column] += weight * next_term[end, column]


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
    """The log-likelihood of the cases, its gradient and Fisher's information.

        log-likelihood = Σ count × log p
        information = Σ pairs of the case × ∇p ∇pᵀ / p

    The sums go over cases and grades. p is the chance of ending in that grade, and `counts[case]`
    says how many pairs did. The information has a block for each two rows of coefficients, of which
    only those on and above the diagonal are filled.
    """
    move_count, row_count = len(moves), len(coefficients)
    log_likelihood, gradient = 0.0, np.zeros((row_count, move_count))
    information = np.zeros((row_count, row_count, move_count * move_count))
    term, total, next_term = (
        np.empty((4, move_count + 1)),
        np.empty((4, move_count + 1)),
        np.empty((4, move_count + 1)),
    )
    jump_matrix, rates, elasticities = np.empty((4, 4)), np.empty(move_count), np.empty(move_count)
    score, block, slopes = (
        np.empty(move_count),
        np.empty(move_count * move_count),
        np.empty(move_count),
    )
    for case in range(len(years)):
        _set_rates(coefficients, rows[case], values[case], rates, elasticities)
        term.fill(0)
        term[starts[case], 0] = 1
        _evolve(term, total, next_term, jump_matrix, rates, moves, years[case])
        score.fill(0)
        block.fill(0)
        pairs = counts[case, 0] + counts[case, 1] + counts[case, 2] + counts[case, 3]
        for end in range(4):
            chance = max(total[end, 0], 1e-200)
            if counts[case, end]:
                log_likelihood += counts[case, end] * math.log(chance)
            for move in range(move_count):
                slopes[move] = total[end, move + 1] * elasticities[move]
                score[move] += counts[case, end] / chance * slopes[move]
            for move in range(move_count):
                factor = pairs / chance * slopes[move]
                for other in range(move_count):
                    block[move * move_count + other] += factor * slopes[other]
        for slot in range(rows.shape[1]):
            for move in range(move_count):
                gradient[rows[case, slot], move] += values[case, slot] * score[move]
            for second in range(slot, rows.shape[1]):
                factor = values[case, slot] * values[case, second]
                if factor != 0:
                    target = information[rows[case, slot], rows[case, second]]
                    for cell in range(move_count * move_count):
                        target[cell] += factor * block[cell]
    return log_likelihood, gradient, information
