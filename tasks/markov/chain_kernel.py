"""A continuous-time Markov chain over four grades: the likelihood of pairs, and its derivatives.

A case has a few covariates: `values[case, slot]` multiplies row `rows[case, slot]` of
`coefficients`, and the sum is the logarithm of each move's rate. Move k goes from `moves[k, 0]` to
`moves[k, 1]`.

The chances after t years are those at the start times exp(Qt), where the generator Q holds the
rates. It is summed by uniformisation, with `speed` as the fastest rate of leaving a grade:

    exp(Qt) = Σ over n of Poisson(n; speed × t) × Aⁿ,  where A = I + Q / speed

No term is negative, so it stays exact where rates are equal or zero, as eigenvalues do not.

Cases are taken in *lanes*, a few dozen side by side. The lane is the last axis of every working
array and the innermost loop, so the processor does several cases with one instruction.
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
_LANES = 32
_in_lanes = njit(nogil=True, cache=True, error_model="numpy", fastmath={"contract"})


@njit(nogil=True, cache=True, error_model="numpy")
def capped(rate: Any) -> tuple[Any, Any]:
    """Level a rate off at the fastest: rate / (1 + (rate / fastest)⁴)^¼.

    Also gives the elasticity, d log(capped rate) / d log(rate).
    """
    elasticity = 1 / (1 + (rate / _FASTEST_RATE) ** 4)
    return rate * np.sqrt(np.sqrt(elasticity)), elasticity


@_in_lanes
def _set_rates(
    coefficients: Floats, rows: Numbers, values: Floats, rates: Floats, elasticities: Floats
) -> None:
    """Write these cases' capped rate of each move, and its elasticity. Spare lanes get no rate."""
    rates.fill(0)
    for lane in range(len(rows)):
        for move in range(len(rates)):
            logarithm = 0.0
            for slot in range(rows.shape[1]):
                logarithm += values[lane, slot] * coefficients[np.uint64(rows[lane, slot]), move]
            rates[move, lane] = math.exp(min(max(logarithm, -40.0), 20.0))
    for move in range(len(rates)):
        for lane in range(_LANES):
            rates[move, lane], elasticities[move, lane] = capped(rates[move, lane])


@_in_lanes
def _set_jump_matrix(rates: Floats, moves: Numbers, years: Floats, jump_matrix: Floats) -> Floats:
    """Write A, and give each lane's mean number of jumps, speed × t."""
    jump_matrix.fill(0)
    for move in range(len(rates)):
        start, end = moves[move, 0], moves[move, 1]
        for lane in range(_LANES):
            jump_matrix[start, end, lane] = rates[move, lane]
            jump_matrix[start, start, lane] -= rates[move, lane]
    speed = np.full(_LANES, 1e-9)
    for start in range(4):
        for lane in range(_LANES):
            speed[lane] = max(speed[lane], -jump_matrix[start, start, lane])
    for start in range(4):
        for end in range(4):
            for lane in range(_LANES):
                jump_matrix[start, end, lane] /= speed[lane]
                jump_matrix[start, end, lane] += start == end
    for lane in range(_LANES):
        speed[lane] *= min(years[lane], LONGEST_YEARS) if lane < len(years) else 0
    return speed


@_in_lanes
def _evolve(
    starts: Numbers, jump_matrix: Floats, mean_jumps: Floats, moves: Numbers, total: Floats
) -> None:
    """Carry the chances on from the grades at the `starts`, by the sum in the module's docstring.

    `total[0]` gets the chances at the end, and `total[1 + k]` their derivatives by the log of the
    rate of move k.
    """
    term, next_term, weight = np.zeros_like(total), np.empty_like(total), np.exp(-mean_jumps)
    total.fill(0)
    for lane in range(len(starts)):
        term[0, starts[lane], lane], total[0, starts[lane], lane] = 1, weight[lane]
    jumps, most_jumps, is_open = 0, max(mean_jumps.max(), 4.0), True
    while jumps < most_jumps or is_open:
        jumps, is_open = jumps + 1, False
        for lane in range(_LANES):
            weight[lane] *= mean_jumps[lane] / jumps
            is_open |= weight[lane] > NEGLIGIBLE
        for column in range(len(total)):
            start, to = np.uint64(moves[column - 1, 0]), np.uint64(moves[column - 1, 1])
            for end in range(4):
                # A faster move also takes more from its start to its end.
                sign = int(end == to) - int(end == start) if column else 0
                for lane in range(_LANES):
                    later = (
                        jump_matrix[0, end, lane] * term[column, 0, lane]
                        + jump_matrix[1, end, lane] * term[column, 1, lane]
                        + jump_matrix[2, end, lane] * term[column, 2, lane]
                        + jump_matrix[3, end, lane] * term[column, 3, lane]
                        + sign * term[0, start, lane] * jump_matrix[start, to, lane]
                    )
                    next_term[column, end, lane] = later
                    total[column, end, lane] += weight[lane] * later
        term, next_term = next_term, term


@_in_lanes
def _set_slopes(
    total: Floats, elasticities: Floats, counts: Floats, score: Floats, block: Floats
) -> float:
    """Write each lane's gradient and information by the log rates, and give the log-likelihood.

    `block` goes by lane, and has the information's cells on and above the diagonal, row by row.
    """
    log_likelihood, move_count = 0.0, len(elasticities)
    by_count, by_pairs = np.zeros((4, _LANES)), np.zeros((4, _LANES))
    for lane in range(len(counts)):
        pairs = counts[lane, 0] + counts[lane, 1] + counts[lane, 2] + counts[lane, 3]
        for end in range(4):
            chance = max(total[0, end, lane], 1e-200)
            by_count[end, lane], by_pairs[end, lane] = counts[lane, end] / chance, pairs / chance
            if counts[lane, end]:
                log_likelihood += counts[lane, end] * math.log(chance)
    slopes, cell, sums = total[1:], 0, np.empty(_LANES)
    score.fill(0)
    for move in range(move_count):
        for end in range(4):
            for lane in range(_LANES):
                slopes[move, end, lane] *= elasticities[move, lane]
                score[move, lane] += by_count[end, lane] * slopes[move, end, lane]
    for move in range(move_count):
        for other in range(move, move_count):
            sums.fill(0)
            for end in range(4):
                for lane in range(_LANES):
                    one = by_pairs[end, lane] * slopes[move, end, lane]
                    sums[lane] += one * slopes[other, end, lane]
            for lane in range(_LANES):
                block[lane, cell] = sums[lane]
            cell += 1
    return log_likelihood


@_in_lanes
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
    says how many pairs did. The information has a symmetric block for each two rows of
    coefficients. Of the blocks and within each, only what is on and above the diagonal is given.
    """
    move_count, row_count = len(moves), len(coefficients)
    cell_count = move_count * (move_count + 1) // 2
    log_likelihood, gradient = 0.0, np.zeros((row_count, move_count))
    information = np.zeros((row_count, row_count, cell_count))
    shape = move_count, _LANES
    rates, elasticities, score = np.empty(shape), np.empty(shape), np.empty(shape)
    jump_matrix, total = np.empty((4, 4, _LANES)), np.empty((move_count + 1, 4, _LANES))
    block = np.empty((_LANES, cell_count))
    for first in range(0, len(years), _LANES):
        some = slice(first, first + _LANES)
        _set_rates(coefficients, rows[some], values[some], rates, elasticities)
        mean_jumps = _set_jump_matrix(rates, moves, years[some], jump_matrix)
        _evolve(starts[some], jump_matrix, mean_jumps, moves, total)
        log_likelihood += _set_slopes(total, elasticities, counts[some], score, block)
        for case in range(first, min(first + _LANES, len(years))):
            lane = np.uint64(case - first)
            for slot in range(rows.shape[1]):
                row = np.uint64(rows[case, slot])
                for move in range(move_count):
                    gradient[row, move] += values[case, slot] * score[move, lane]
                for second in range(slot, rows.shape[1]):
                    factor = values[case, slot] * values[case, second]
                    if factor != 0:
                        other = np.uint64(rows[case, second])
                        for cell in range(cell_count):
                            information[row, other, cell] += factor * block[lane, cell]
    return log_likelihood, gradient, information
