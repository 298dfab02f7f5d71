"""The transition probabilities of a continuous-time Markov chain, and their derivatives.

Arc k leads from state `arcs[k, 0]` to `arcs[k, 1]`, and `rates` go by case and arc. With the rates
in the generator Q, the probabilities after t years are start @ exp(Qt). That is summed by
uniformisation, with `speed` as the fastest rate of leaving a state:

    end = Σ over n of weight(n) × term(n),  weight(n) = Poisson(n; speed × t)
    term(0) = start,  term(n + 1) = term(n) @ A,  where the jump matrix A = I + Q / speed

No term is negative, so the sum stays exact where rates are equal or zero, as eigenvalues do not.
One pass back gives the derivatives of end @ payoff, for any `payoff` by state:

    B(n) = weight(n) × payoff + A @ B(n + 1),  so B(0) = exp(Qt) @ payoff
    slope by the rate from i to j = Σ over n of term(n)[i] × (B(n + 1)[j] − B(n + 1)[i]) / speed

Cases are taken in *lanes*, side by side. The lane is the last axis of every working array and the
innermost loop, so the processor does several cases with one instruction. The compiler manages that
only for a loop that writes to one array.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from tasks.support.arrays import Floats, Numbers
from tasks.support.compiling import in_lanes, inlined, kernel
from tasks.support.vector_kernel import add_multiple, add_product

# A transition within weeks looks the same to inspections years apart, and its rate would run away.
_FASTEST_RATE = 4.0
_LONGEST_YEARS = 50.0
_NEGLIGIBLE = 1e-12
# exp(−jumps) must not underflow, and the terms are enough for so many jumps.
_MOST_JUMPS, _MOST_TERMS = 700.0, 1000
_LANES = 128


class Propagated(NamedTuple):
    """By case, the probabilities at the `end`. By payoff and case, `back` is exp(Qt) @ payoff, and
    `slopes` has the derivatives of end @ payoff by each arc's log rate."""

    end: Floats
    back: Floats
    slopes: Floats


class _Scratch(NamedTuple):
    """Working memory for the cases in the lanes."""

    # By arc: its cell of A, the elasticity of its capped rate, and its derivative.
    jumps: Floats
    elasticities: Floats
    slopes: Floats
    # By state: the diagonal of A, the payoff, the result, and room for one more.
    diagonal: Floats
    payoff: Floats
    total: Floats
    spare: Floats
    # The mean number of jumps, and by n the weight and the term.
    mean_jumps: Floats
    weights: Floats
    terms: Floats


def propagate(start: Floats, years: Floats, rates: Floats, arcs: Numbers) -> Floats:
    """Each case's probabilities of the states after its `years`: start @ exp(Qt)."""
    return with_derivatives(start, years, rates, arcs, np.empty((0, *start.shape))).end


def with_derivatives(
    start: Floats, years: Floats, rates: Floats, arcs: Numbers, payoffs: Floats
) -> Propagated:
    """The same, with a pass back for each of the `payoffs`, which go by case and state."""
    out = Propagated(
        np.empty(start.shape), np.empty(payoffs.shape), np.empty((len(payoffs), *rates.shape))
    )
    by_arc, by_state = np.zeros((3, len(arcs), _LANES)), np.zeros((4, start.shape[1], _LANES))
    by_term = np.empty((_MOST_TERMS, _LANES)), np.empty((_MOST_TERMS, *by_state.shape[1:]))
    scratch = _Scratch._make([*by_arc, *by_state, np.empty(_LANES), *by_term])
    # Numba would compile anew for each layout, and for read-only arrays.
    start, years, rates, payoffs = (
        np.require(each, float, ["C", "W"]) for each in (start, years, rates, payoffs)
    )
    _uniformise(start, years, rates, payoffs, arcs, scratch, out)
    return out


def transition_matrices(years: Floats, rates: Floats, arcs: Numbers) -> Floats:
    """Each case's exp(Qt)."""
    starts = (np.tile(state, (len(years), 1)) for state in np.eye(arcs.max() + 1))
    return np.stack([propagate(start, years, rates, arcs) for start in starts], axis=1)


def as_rates(log_rates: Floats) -> Floats:
    """The rates, kept clear of overflow wherever a search may stray."""
    return np.asarray(np.exp(log_rates.clip(-40, 20)))


@inlined
def capped(rate: Any) -> tuple[Any, Any]:
    """Level a rate off at the fastest: rate / (1 + (rate / fastest)⁴)^¼.

    Also gives the elasticity, d log(capped rate) / d log(rate).
    """
    square = (rate / _FASTEST_RATE) * (rate / _FASTEST_RATE)
    elasticity = 1 / (1 + square * square)
    return rate * np.sqrt(np.sqrt(elasticity)), elasticity


@kernel
def _uniformise(
    start: Floats,
    years: Floats,
    rates: Floats,
    payoffs: Floats,
    arcs: Numbers,
    scratch: _Scratch,
    out: Propagated,
) -> None:
    """Fill `out` with each case's end, and with B(0) and the slopes for each payoff."""
    for first in range(0, len(years), _LANES):
        some = slice(first, first + _LANES)
        _copy_transposed(rates[some], scratch.jumps)
        _copy_transposed(start[some], scratch.terms[0])
        _set_jump_matrix(scratch, arcs, years[some])
        last = _set_weights(scratch.mean_jumps, scratch.weights)
        _sum_forward(scratch, arcs, last)
        _copy_transposed(scratch.total, out.end[some])
        for number in range(len(payoffs)):
            _copy_transposed(payoffs[number, some], scratch.payoff)
            _sum_back(scratch, arcs, last)
            _copy_transposed(scratch.total, out.back[number, some])
            _copy_transposed(scratch.slopes, out.slopes[number, some])


@inlined
def _copy_transposed(source: Floats, target: Floats) -> None:
    """Copy cases into the lanes or out of them, as many as both arrays have room for."""
    for row in range(min(source.shape[0], target.shape[1])):
        for column in range(min(source.shape[1], target.shape[0])):
            target[column, row] = source[row, column]


@in_lanes
def _set_jump_matrix(scratch: _Scratch, arcs: Numbers, years: Floats) -> None:
    """Turn the rates in `jumps` into A, and write speed × t. Spare lanes get no time."""
    jumps, diagonal, speed = scratch.jumps, scratch.diagonal, scratch.mean_jumps
    diagonal.fill(0)
    speed.fill(1e-9)
    for arc in range(len(arcs)):
        leaving = diagonal[np.uint64(arcs[arc, 0])]
        for lane in range(_LANES):
            jumps[arc, lane], scratch.elasticities[arc, lane] = capped(jumps[arc, lane])
        add_multiple(leaving, 1.0, jumps[arc])
        for lane in range(_LANES):
            speed[lane] = max(speed[lane], leaving[lane])
    for arc in range(len(arcs)):
        for lane in range(_LANES):
            jumps[arc, lane] /= speed[lane]
    for state in range(len(diagonal)):
        for lane in range(_LANES):
            diagonal[state, lane] = 1 - diagonal[state, lane] / speed[lane]
    for lane in range(_LANES):
        time = min(years[lane], _LONGEST_YEARS) if lane < len(years) else 0
        speed[lane] = min(speed[lane] * time, _MOST_JUMPS)


@in_lanes
def _set_weights(mean_jumps: Floats, weights: Floats) -> int:
    """Write the Poisson weights by term and lane, and give the last term that counts in any lane.

    Past its own last term a lane has 0, so no case depends on those beside it.
    """
    for lane in range(len(mean_jumps)):
        weights[0, lane] = math.exp(-mean_jumps[lane])
    for last in range(len(weights) - 1):
        open_count, share = 0, 1 / (last + 1)
        for lane in range(len(mean_jumps)):
            weight, mean = weights[last, lane], mean_jumps[lane]
            is_open = (last < 4) | (last < mean) | (weight > _NEGLIGIBLE)
            weights[last + 1, lane] = weight * mean * share * is_open
            open_count += is_open
        if not open_count:
            break
    return last


@in_lanes
def _sum_forward(scratch: _Scratch, arcs: Numbers, last: int) -> None:
    """Fill the terms from the first, and write their weighted sum to `total`."""
    scratch.total.fill(0)
    for number in range(last + 1):
        term, following = scratch.terms[number], scratch.terms[number + 1]
        for state in range(len(term)):
            add_product(scratch.total[state], term[state], scratch.weights[number])
            for lane in range(term.shape[1]):
                following[state, lane] = term[state, lane] * scratch.diagonal[state, lane]
        for arc in range(len(arcs)):
            origin, target = np.uint64(arcs[arc, 0]), np.uint64(arcs[arc, 1])
            add_product(following[target], term[origin], scratch.jumps[arc])


@in_lanes
def _sum_back(scratch: _Scratch, arcs: Numbers, last: int) -> None:
    """Write B(0) to `total`, and the derivatives by the log rates to `slopes`."""
    # B(n) and B(n + 1) swap places at each term, and B(0) must end in `total`.
    back, later = (scratch.total, scratch.spare) if last % 2 else (scratch.spare, scratch.total)
    slopes, jumps, lanes = scratch.slopes, scratch.jumps, back.shape[1]
    back.fill(0)
    slopes.fill(0)
    for number in range(last, -1, -1):
        back, later, term = later, back, scratch.terms[number]
        for state in range(len(back)):
            for lane in range(lanes):
                back[state, lane] = (
                    scratch.weights[number, lane] * scratch.payoff[state, lane]
                    + scratch.diagonal[state, lane] * later[state, lane]
                )
        for arc in range(len(arcs)):
            origin, target = np.uint64(arcs[arc, 0]), np.uint64(arcs[arc, 1])
            add_product(back[origin], jumps[arc], later[target])
            for lane in range(lanes):
                slopes[arc, lane] += term[origin, lane] * (
                    later[target, lane] - later[origin, lane]
                )
    for arc in range(len(arcs)):
        for lane in range(lanes):
            slopes[arc, lane] *= jumps[arc, lane] * scratch.elasticities[arc, lane]


@kernel
def add_outer_products(
    row_starts: Numbers, columns: Numbers, values: Floats, roots: Floats, sums: Floats
) -> None:
    """Add x[i] × x[j] × the upper triangle of RᵀR to sums[i, j], for i ≤ j.

    Each case has a row x of a CSR matrix, and the four rows of its R in roots[:, case].
    """
    size, square = roots.shape[2], sums[0, 0].copy()
    for case in range(roots.shape[1]):
        cell = 0
        for i in range(size):
            for j in range(i, size):
                square[cell] = 0
                for row in range(4):
                    square[cell] += roots[row, case, i] * roots[row, case, j]
                cell += 1
        for one in range(row_starts[case], row_starts[case + 1]):
            for other in range(one, row_starts[case + 1]):
                block = sums[np.uint64(columns[one]), np.uint64(columns[other])]
                add_multiple(block, values[one] * values[other], square)
