"""A continuous-time Markov chain over four grades: the likelihood of pairs, and its derivatives.

A case has a few covariates: `values[case, slot]` multiplies row `rows[case, slot]` of
`coefficients`, and the sum is the logarithm of each move's rate. Move k goes from `moves[k, 0]` to
`moves[k, 1]`.

The chances after t years are those at the start times exp(Qt), where the generator Q holds the
rates. It is summed by uniformisation, with `speed` as the fastest rate of leaving a grade:

    exp(Qt) = Σ over n of Poisson(n; speed × t) × Aⁿ,  where A = I + Q / speed

No term is negative, so it stays exact where rates are equal or zero, as eigenvalues do not.

The gradient takes one pass back through that sum, as in states_kernel.py. Fisher's information
needs a sum of its own for each move, and costs several times as much.

Cases are taken in *lanes*, a few dozen side by side. The lane is the last axis of every working
array and the innermost loop, so the processor does several cases with one instruction. The compiler
manages that only for a loop that writes to one array.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tasks.support.arrays import Floats, Numbers
from tasks.support.compiling import in_lanes, inlined, kernel
from tasks.support.vector_kernel import add_multiple, add_product

# A move within weeks looks the same to inspections years apart, and its rate would run away.
_FASTEST_RATE = 4.0
LONGEST_YEARS = 50.0
NEGLIGIBLE = 1e-12
# Enough for the most jumps that capped rates can make in the longest time.
MOST_TERMS = 1200
LANES = 128


class Cases(NamedTuple):
    """Each case's starting grade, its pairs by the grade found, its years and its covariates."""

    starts: Numbers
    counts: Floats
    years: Floats
    rows: Numbers
    values: Floats


class Scratch(NamedTuple):
    """Working memory for the cases in the lanes."""

    # By move: the capped rate, and its elasticity.
    rates: Floats
    elasticities: Floats
    # A, speed × t, and by term its Poisson weight and the chances at the start × Aⁿ.
    jump_matrix: Floats
    mean_jumps: Floats
    weights: Floats
    terms: Floats
    # By grade: the chance at the end, and what the sum over the grades weighs it by.
    chances: Floats
    factors: Floats
    # By move, or by the grade that a cell of A leads from: four derivatives.
    slopes: Floats
    # Two sets of four values, and a row of cells for each lane.
    spare: Floats
    by_lane: Floats

    @classmethod
    def for_moves(cls, count: int) -> "Scratch":
        def by_lane(*shape: int) -> Floats:
            return np.zeros((*shape, LANES))

        return cls(
            rates=by_lane(count),
            elasticities=by_lane(count),
            jump_matrix=by_lane(4, 4),
            mean_jumps=by_lane(),
            weights=by_lane(MOST_TERMS),
            terms=by_lane(MOST_TERMS, 4),
            chances=by_lane(4),
            factors=by_lane(4),
            slopes=by_lane(count, 4),
            spare=by_lane(2, 4),
            by_lane=np.zeros((LANES, count * (count + 1) // 2)),
        )


@inlined
def capped(rate: Any) -> tuple[Any, Any]:
    """Level a rate off at the fastest: rate / (1 + (rate / fastest)⁴)^¼.

    Also gives the elasticity, d log(capped rate) / d log(rate).
    """
    square = (rate / _FASTEST_RATE) * (rate / _FASTEST_RATE)
    elasticity = 1 / (1 + square * square)
    return rate * np.sqrt(np.sqrt(elasticity)), elasticity


@kernel
def add_likelihood(
    cases: Cases, coefficients: Floats, moves: Numbers, scratch: Scratch, gradient: Floats
) -> float:
    """The log-likelihood of the cases, Σ count × log p. Its gradient is added to `gradient`.

    The sum goes over cases and grades, and p is the chance of ending in that grade.
    """
    log_likelihood, slopes, score = 0.0, scratch.slopes, scratch.by_lane
    for first in range(0, len(cases.years), LANES):
        count = min(LANES, len(cases.years) - first)
        last = _sum_forward(cases, first, count, coefficients, moves, scratch)
        for lane in range(count):
            for end in range(4):
                chance, found = scratch.chances[end, lane], cases.counts[first + lane, end]
                scratch.factors[end, lane] = found / max(chance, 1e-200)
                if found:
                    log_likelihood += found * math.log(max(chance, 1e-200))
        _sum_back(scratch, last)
        for move in range(len(moves)):
            # A faster move takes more from its start to its end.
            start, to = np.uint64(moves[move, 0]), np.uint64(moves[move, 1])
            for lane in range(count):
                slope = slopes[start, to, lane] - slopes[start, start, lane]
                slope *= scratch.jump_matrix[start, to, lane]
                score[lane, move] = slope * scratch.elasticities[move, lane]
        for lane in range(count):
            for slot in range(cases.rows.shape[1]):
                row = np.uint64(cases.rows[first + lane, slot])
                add_multiple(gradient[row], cases.values[first + lane, slot], score[lane])
    return log_likelihood


@kernel
def add_information(
    cases: Cases, coefficients: Floats, moves: Numbers, scratch: Scratch, blocks: Floats
) -> None:
    """Add Fisher's information to `blocks`: Σ over cases and grades of pairs × ∇p ∇pᵀ / p.

    It has a symmetric block for each two rows of coefficients. Of the blocks and within each, only
    what is on and above the diagonal is given.
    """
    rows, values = cases.rows, cases.values
    for first in range(0, len(cases.years), LANES):
        count = min(LANES, len(cases.years) - first)
        last = _sum_forward(cases, first, count, coefficients, moves, scratch)
        for lane in range(count):
            counts = cases.counts[first + lane]
            pairs = counts[0] + counts[1] + counts[2] + counts[3]
            for end in range(4):
                scratch.factors[end, lane] = pairs / max(scratch.chances[end, lane], 1e-200)
        for move in range(len(moves)):
            _set_slopes(scratch, last, move, moves[move, 0], moves[move, 1])
        _set_blocks(scratch)
        for case in range(first, first + count):
            for slot in range(rows.shape[1]):
                for second in range(slot, rows.shape[1]):
                    factor = values[case, slot] * values[case, second]
                    if factor != 0:
                        block = blocks[np.uint64(rows[case, slot]), np.uint64(rows[case, second])]
                        add_multiple(block, factor, scratch.by_lane[case - first])


@in_lanes
def set_weights(mean_jumps: Floats, weights: Floats) -> int:
    """Write the Poisson weights by term and lane, and give the last term that counts in any lane.

    Past its own last term a lane has 0, so no case depends on those beside it.
    """
    for lane in range(len(mean_jumps)):
        weights[0, lane] = math.exp(-mean_jumps[lane])
    for last in range(len(weights) - 1):
        open_count, share = 0, 1 / (last + 1)
        for lane in range(len(mean_jumps)):
            weight, mean = weights[last, lane], mean_jumps[lane]
            is_open = (last < 4) | (last < mean) | (weight > NEGLIGIBLE)
            weights[last + 1, lane] = weight * mean * share * is_open
            open_count += is_open
        if not open_count:
            break
    return last


@in_lanes
def _times_jump_matrix(chances: Floats, jump_matrix: Floats, out: Floats) -> None:
    """Write chances @ A."""
    for end in range(4):
        for lane in range(out.shape[1]):
            out[end, lane] = (
                chances[0, lane] * jump_matrix[0, end, lane]
                + chances[1, lane] * jump_matrix[1, end, lane]
                + chances[2, lane] * jump_matrix[2, end, lane]
                + chances[3, lane] * jump_matrix[3, end, lane]
            )


@in_lanes
def _sum_forward(
    cases: Cases, first: int, count: int, coefficients: Floats, moves: Numbers, scratch: Scratch
) -> int:
    """Put `count` cases into the lanes, and find their chances at the end. Gives the last term."""
    rates, terms, chances = scratch.rates, scratch.terms, scratch.chances
    logarithms = scratch.by_lane[0, : len(moves)]
    terms[0].fill(0)
    for lane in range(count):
        terms[0, cases.starts[first + lane], lane] = 1
        logarithms.fill(0)
        for slot in range(cases.rows.shape[1]):
            row = np.uint64(cases.rows[first + lane, slot])
            add_multiple(logarithms, cases.values[first + lane, slot], coefficients[row])
        for move in range(len(moves)):
            rates[move, lane] = math.exp(min(max(logarithms[move], -40.0), 20.0))
    _set_jump_matrix(scratch, moves, cases.years[first : first + count])
    last = set_weights(scratch.mean_jumps, scratch.weights)
    chances.fill(0)
    for number in range(last + 1):
        for end in range(4):
            add_product(chances[end], scratch.weights[number], terms[number, end])
        _times_jump_matrix(terms[number], scratch.jump_matrix, terms[number + 1])
    return last


@in_lanes
def _set_jump_matrix(scratch: Scratch, moves: Numbers, years: Floats) -> None:
    """Cap the rates, and write A and the mean number of jumps. Spare lanes get no time."""
    rates, jump_matrix, speed = scratch.rates, scratch.jump_matrix, scratch.mean_jumps
    jump_matrix.fill(0)
    speed.fill(1e-9)
    for move in range(len(moves)):
        origin, to = np.uint64(moves[move, 0]), np.uint64(moves[move, 1])
        for lane in range(len(speed)):
            rates[move, lane], scratch.elasticities[move, lane] = capped(rates[move, lane])
        add_multiple(jump_matrix[origin, to], 1.0, rates[move])
        add_multiple(jump_matrix[origin, origin], -1.0, rates[move])
        for lane in range(len(speed)):
            speed[lane] = max(speed[lane], -jump_matrix[origin, origin, lane])
    for start in range(4):
        for end in range(4):
            for lane in range(len(speed)):
                jump_matrix[start, end, lane] /= speed[lane]
                jump_matrix[start, end, lane] += start == end
    for lane in range(len(speed)):
        speed[lane] *= min(years[lane], LONGEST_YEARS) if lane < len(years) else 0


@in_lanes
def _sum_back(scratch: Scratch, last: int) -> None:
    """Write to `slopes` the derivative of Σ factors × chances at the end, by each cell of A.

    slope[i, j] = Σ over n of term(n)[i] × B(n)[j],  B(n) = weight(n + 1) × factors + A @ B(n + 1)
    """
    back, later, jump_matrix = scratch.spare[0], scratch.spare[1], scratch.jump_matrix
    back.fill(0)
    scratch.slopes[:4].fill(0)
    for number in range(last - 1, -1, -1):
        back, later = later, back
        for start in range(4):
            for lane in range(back.shape[1]):
                back[start, lane] = (
                    jump_matrix[start, 0, lane] * later[0, lane]
                    + jump_matrix[start, 1, lane] * later[1, lane]
                    + jump_matrix[start, 2, lane] * later[2, lane]
                    + jump_matrix[start, 3, lane] * later[3, lane]
                )
            add_product(back[start], scratch.weights[number + 1], scratch.factors[start])
        for start in range(4):
            for end in range(4):
                add_product(scratch.slopes[start, end], scratch.terms[number, start], back[end])


@in_lanes
def _set_slopes(scratch: Scratch, last: int, move: int, start: int, to: int) -> None:
    """Write the derivatives of the chances at the end by the log rate of one move."""
    slope, later, total = scratch.spare[0], scratch.spare[1], scratch.slopes[move]
    jump, elasticity = scratch.jump_matrix[start, to], scratch.elasticities[move]
    slope.fill(0)
    total.fill(0)
    for number in range(last):
        _times_jump_matrix(slope, scratch.jump_matrix, later)
        term = scratch.terms[number, start]
        add_product(later[to], term, jump)
        for lane in range(len(term)):
            later[start, lane] -= term[lane] * jump[lane]
        for end in range(4):
            add_product(total[end], scratch.weights[number + 1], later[end])
        slope, later = later, slope
    for end in range(4):
        for lane in range(len(elasticity)):
            total[end, lane] *= elasticity[lane]


@in_lanes
def _set_blocks(scratch: Scratch) -> None:
    """Write each lane's information by the log rates: its cells on and above the diagonal."""
    slopes, weighted, sums, cell = scratch.slopes, scratch.spare[0], scratch.spare[1, 0], 0
    for move in range(len(slopes)):
        weighted.fill(0)
        for end in range(4):
            add_product(weighted[end], scratch.factors[end], slopes[move, end])
        for other in range(move, len(slopes)):
            sums.fill(0)
            for end in range(4):
                add_product(sums, weighted[end], slopes[other, end])
            for lane in range(len(sums)):
                scratch.by_lane[lane, cell] = sums[lane]
            cell += 1
