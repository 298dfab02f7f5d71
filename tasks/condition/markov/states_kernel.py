"""Carries the chances of a chain's states on in time, and through a history of inspections.

Arc k leads from state `arcs[k, 0]` to `arcs[k, 1]`, and `rates` go by case and arc. The chances
after t years are summed by uniformisation, as in chain_kernel.py:

    later = Σ over n of weight(n) × term(n),  term(n + 1) = term(n) @ A,  A = I + Q / speed

A history's likelihood comes from the forward algorithm. Its derivatives come from one pass back:
with `ahead` as the chance of all later grades from each state,

    d likelihood / d rate of an arc = Σ over n of term(n)[start] × (B(n)[end] − B(n)[start]) / speed
    B(n) = weight(n + 1) × ahead + A @ B(n + 1)
"""

import math

import numpy as np

from tasks.condition.markov.chain_kernel import (
    LANES,
    LONGEST_YEARS,
    MOST_TERMS,
    NEGLIGIBLE,
    capped,
    set_weights,
)
from tasks.support.arrays import Flags, Floats, Numbers
from tasks.support.compiling import in_lanes, inlined, inner, kernel
from tasks.support.vector_kernel import add_product

_MOST_JUMPS = 700.0


def advance(chances: Floats, years: Floats, rates: Floats, arcs: Numbers) -> Floats:
    """Each case's chances of the states, `years` later."""
    later, weights = np.empty_like(chances), np.empty((MOST_TERMS, LANES))
    by_state, by_arc = np.zeros((4, chances.shape[1], LANES)), np.zeros((len(arcs), LANES))
    _advance(chances, years, rates, arcs, by_state, by_arc, np.empty(LANES), weights, later)
    return later


@kernel
def _advance(
    chances: Floats,
    years: Floats,
    rates: Floats,
    arcs: Numbers,
    by_state: Floats,
    jumps: Floats,
    mean_jumps: Floats,
    weights: Floats,
    later: Floats,
) -> None:
    """Write the chances to `later`, taking the cases in lanes. The arrays before it are scratch."""
    term, next_term, total, stays = by_state[0], by_state[1], by_state[2], by_state[3]
    for first in range(0, len(years), LANES):
        count = min(LANES, len(years) - first)
        for lane in range(count):
            for arc in range(len(arcs)):
                jumps[arc, lane] = rates[first + lane, arc]
            for state in range(len(term)):
                term[state, lane] = chances[first + lane, state]
        _set_lanes_jumps(arcs, years[first : first + count], jumps, stays, mean_jumps)
        total.fill(0)
        for number in range(set_weights(mean_jumps, weights) + 1):
            next_term.fill(0)
            for state in range(len(term)):
                add_product(total[state], term[state], weights[number])
                add_product(next_term[state], term[state], stays[state])
            for arc in range(len(arcs)):
                start, end = np.uint64(arcs[arc, 0]), np.uint64(arcs[arc, 1])
                add_product(next_term[end], term[start], jumps[arc])
            term, next_term = next_term, term
        for lane in range(count):
            for state in range(len(term)):
                later[first + lane, state] = total[state, lane]


@in_lanes
def _set_lanes_jumps(
    arcs: Numbers, years: Floats, jumps: Floats, stays: Floats, speed: Floats
) -> None:
    """Turn the rates in `jumps` into A, as `_set_jumps` does, and leave speed × t in `speed`."""
    stays.fill(0)
    speed.fill(1e-9)
    for arc in range(len(arcs)):
        start = np.uint64(arcs[arc, 0])
        for lane in range(len(speed)):
            jumps[arc, lane] = capped(jumps[arc, lane])[0]
        for lane in range(len(speed)):
            stays[start, lane] += jumps[arc, lane]
            speed[lane] = max(speed[lane], stays[start, lane])
    for arc in range(len(arcs)):
        for lane in range(len(speed)):
            jumps[arc, lane] /= speed[lane]
    for state in range(len(stays)):
        for lane in range(len(speed)):
            stays[state, lane] = 1 - stays[state, lane] / speed[lane]
    for lane in range(len(speed)):
        time = min(years[lane], LONGEST_YEARS) if lane < len(years) else 0
        speed[lane] = min(speed[lane] * time, _MOST_JUMPS)


@kernel
def forward(
    first_chances: Floats,
    is_first: Flags,
    restart_grade: Numbers,
    restart_chance: Floats,
    per_pace: int,
    years: Floats,
    rates: Floats,
    arcs: Numbers,
    evidence: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The chances of the states along histories of visits, by what is known so far.

    A history's first visit takes the next row of `first_chances`, and any other goes on from the
    visit before. With its `restart_chance` the component is then put into `restart_grade`, at its
    own pace. It ages for `years`, and `evidence` is the chance of what was found, by true grade.

    Gives the chances before the ageing and after the visit, and the chance of what was found.
    """
    count = first_chances.shape[1]
    before, after = np.zeros((len(years), count)), np.empty((len(years), count))
    found, history = np.empty(len(years)), -1
    terms, weights = np.empty((MOST_TERMS, count)), np.empty(MOST_TERMS)
    jumps, stays = np.empty(len(arcs)), np.empty(count)
    for visit in range(len(years)):
        history += is_first[visit]
        for state in range(count):
            chance = first_chances[history, state] if is_first[visit] else after[visit - 1, state]
            restarted = state - state % per_pace + restart_grade[visit]
            before[visit, state] += (1 - restart_chance[visit]) * chance
            before[visit, restarted] += restart_chance[visit] * chance
        for state in range(count):
            terms[0, state] = before[visit, state]
        last = _set_jumps(rates[visit], arcs, years[visit], jumps, stays, weights)
        _sum_terms(terms, weights, last, jumps, stays, arcs, after[visit])
        total = 1e-300
        for state in range(count):
            after[visit, state] *= evidence[visit, state % 4]
            total += after[visit, state]
        for state in range(count):
            after[visit, state] /= total
        found[visit] = total
    return before, after, found


@kernel
def backward(
    before: Floats,
    after: Floats,
    found: Floats,
    is_first: Flags,
    restart_grade: Numbers,
    restart_chance: Floats,
    per_pace: int,
    years: Floats,
    rates: Floats,
    arcs: Numbers,
    evidence: Floats,
) -> tuple[Floats, Floats]:
    """Go back through what `forward` gave, with the same histories.

    Gives by visit the chances of the states in the light of the whole history, and the derivative
    of the log-likelihood by the log of each arc's rate on the way to the visit.
    """
    count = before.shape[1]
    smoothed, slopes = np.empty_like(after), np.zeros((len(years), len(arcs)))
    terms, weights = np.empty((MOST_TERMS, count)), np.empty(MOST_TERMS)
    jumps, stays = np.empty(len(arcs)), np.empty(count)
    ahead, back, spare = np.ones(count), np.empty(count), np.empty(count)
    for visit in range(len(years) - 1, -1, -1):
        for state in range(count):
            smoothed[visit, state] = after[visit, state] * ahead[state]
            ahead[state] *= evidence[visit, state % 4] / found[visit]
            terms[0, state] = before[visit, state]
        if is_first[visit]:
            ahead.fill(1)
            continue
        last = _set_jumps(rates[visit], arcs, years[visit], jumps, stays, weights)
        _sum_terms(terms, weights, last, jumps, stays, arcs, spare)
        _sum_back(terms, weights, last, jumps, stays, arcs, ahead, back, spare, slopes[visit])
        for arc in range(len(arcs)):
            slopes[visit, arc] *= jumps[arc] * capped(rates[visit, arc])[1]
        for state in range(count):
            restarted = state - state % per_pace + restart_grade[visit]
            ahead[state] = back[state] + restart_chance[visit] * (back[restarted] - back[state])
    return smoothed, slopes


@inner
def _set_jumps(
    rates: Floats, arcs: Numbers, years: float, jumps: Floats, stays: Floats, weights: Floats
) -> int:
    """Write A, as each arc's chance in a jump and each state's of staying, and the terms' weights.

    Gives the number of the last term that counts.
    """
    speed = 1e-9
    for state in range(len(stays)):
        stays[state] = 0
    for arc in range(len(arcs)):
        jumps[arc] = capped(rates[arc])[0]
        stays[arcs[arc, 0]] += jumps[arc]
        speed = max(speed, stays[arcs[arc, 0]])
    for arc in range(len(arcs)):
        jumps[arc] /= speed
    for state in range(len(stays)):
        stays[state] = 1 - stays[state] / speed
    mean_jumps = min(speed * min(years, LONGEST_YEARS), _MOST_JUMPS)
    last, weights[0] = 0, math.exp(-mean_jumps)
    while mean_jumps > 0 and (last < 4 or last < mean_jumps or weights[last] > NEGLIGIBLE):
        last += 1
        weights[last] = weights[last - 1] * mean_jumps / last
    return last


@inlined
def _sum_terms(
    terms: Floats,
    weights: Floats,
    last: int,
    jumps: Floats,
    stays: Floats,
    arcs: Numbers,
    total: Floats,
) -> None:
    """Fill the terms from the first, and write their weighted sum to `total`."""
    for state in range(len(stays)):
        total[state] = weights[0] * terms[0, state]
    for term in range(last):
        for state in range(len(stays)):
            terms[term + 1, state] = terms[term, state] * stays[state]
        for arc in range(len(arcs)):
            start, end = np.uint64(arcs[arc, 0]), np.uint64(arcs[arc, 1])
            terms[term + 1, end] += terms[term, start] * jumps[arc]
        for state in range(len(stays)):
            total[state] += weights[term + 1] * terms[term + 1, state]


@inlined
def _sum_back(
    terms: Floats,
    weights: Floats,
    last: int,
    jumps: Floats,
    stays: Floats,
    arcs: Numbers,
    ahead: Floats,
    back: Floats,
    spare: Floats,
    slopes: Floats,
) -> None:
    """Run B from the last term to the first, and add each arc's sum to `slopes`.

    `back` ends as exp(Qt) @ ahead.
    """
    for state in range(len(stays)):
        back[state] = weights[last] * ahead[state]
    for term in range(last - 1, -1, -1):
        for state in range(len(stays)):
            spare[state] = weights[term] * ahead[state] + stays[state] * back[state]
        for arc in range(len(arcs)):
            start, end = np.uint64(arcs[arc, 0]), np.uint64(arcs[arc, 1])
            slopes[arc] += terms[term, start] * (back[end] - back[start])
            spare[start] += jumps[arc] * back[end]
        for state in range(len(stays)):
            back[state] = spare[state]
