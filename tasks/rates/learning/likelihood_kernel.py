"""The likelihood of repeated failures, with a gamma-distributed factor of mean 1 for each unit.

A spell expects μ = offset × exp(Σ weight × effect of its column) failures, and has n. With N and M
as a unit's sums of both, and k as the gamma's shape, the factor integrates out:

    log-likelihood = Σ over spells of n log μ − Σ over units of (N + k) log(1 + M / k) + const

That is the negative binomial's. As k grows it becomes the Poisson's, whose last sum is Σ M. The
kernels take the *variance* 1 / k of the factor, which is 0 for that.
"""

import math

import numpy as np

from tasks.support.arrays import Floats, Indices, Numbers
from tasks.support.compiling import kernel


@kernel
def log_factors(columns: Indices, weights: Floats, effects: Floats) -> Floats:
    """Each spell's Σ weight × effect, over its slots."""
    sums = np.zeros(len(columns))
    for spell in range(len(columns)):
        for slot in range(columns.shape[1]):
            sums[spell] += weights[spell, slot] * effects[columns[spell, slot]]
    return sums


@kernel
def variances(columns: Indices, weights: Floats, covariance: Floats) -> Floats:
    """The variance of each spell's `log_factors`, given the effects' covariance."""
    sums = np.zeros(len(columns))
    for spell in range(len(columns)):
        for slot in range(columns.shape[1]):
            row, inner = covariance[columns[spell, slot]], 0.0
            for other in range(columns.shape[1]):
                inner += weights[spell, other] * row[columns[spell, other]]
            sums[spell] += weights[spell, slot] * inner
    return sums


@kernel
def gain_of_means(seen: Floats, expected: Floats, variance: float) -> float:
    """Σ over units of M − (N + 1 / variance) × log(1 + M × variance)."""
    total = 0.0
    for unit in range(len(seen)):
        total += expected[unit] - (seen[unit] + 1 / variance) * math.log(
            1 + expected[unit] * variance
        )
    return total


@kernel
def between_knots(values: Floats, knots: Floats) -> tuple[Indices, Floats]:
    """For each value, the knots at either side and its weights on them. NaN is past the last."""
    columns, weights = np.empty((len(values), 2), np.int32), np.empty((len(values), 2))
    last = len(knots) - 1
    for row in range(len(values)):
        value, below = values[row], 0
        for knot in range(1, last):
            below += value >= knots[knot]
        share = min(max((value - knots[below]) / (knots[below + 1] - knots[below]), 0.0), 1.0)
        if math.isnan(value):
            below, share = last, 1.0
        columns[row, 0], columns[row, 1] = below, below + 1
        weights[row, 0], weights[row, 1] = 1 - share, share
    return columns, weights


@kernel
def likelihood(
    first_spell: Numbers,
    columns: Indices,
    weights: Floats,
    counts: Floats,
    expected: Floats,
    variance: float,
    size: int,
) -> tuple[float, Floats, Floats]:
    """The log-likelihood at these `expected` failures, with its gradient and its curvature.

    Unit u has the spells from `first_spell[u]` up to the next unit's. The derivatives are by the
    `size` effects. With x as a spell's weights, v = Σ μ x, and own = (1 + N / k) / (1 + M / k):

        gradient  = Σ (n − own × μ) x
        curvature = Σ own × μ x xᵀ − Σ over units of own / (k + M) × v vᵀ

    Columns rise from slot to slot, and only the curvature's upper triangle is filled.
    """
    value, gradient, curvature = 0.0, np.zeros(size), np.zeros((size, size))
    of_unit, touched = np.zeros(size), np.empty(size + 1, np.int64)
    is_touched = np.zeros(size, np.bool_)
    for unit in range(len(first_spell) - 1):
        seen = total = 0.0
        for spell in range(first_spell[unit], first_spell[unit + 1]):
            seen, total = seen + counts[spell], total + expected[spell]
            if counts[spell]:
                value += counts[spell] * math.log(expected[spell])
        value -= (seen + 1 / variance) * math.log1p(total * variance) if variance else total
        own, count = (1 + seen * variance) / (1 + total * variance), 0
        pull = own * variance / (1 + total * variance)
        # For a unit of one spell the two sums of the curvature are alike, and are taken as one.
        is_single = first_spell[unit + 1] - first_spell[unit] == 1
        for spell in range(first_spell[unit], first_spell[unit + 1]):
            mean = expected[spell]
            for slot in range(columns.shape[1]):
                column, weight = np.uint32(columns[spell, slot]), weights[spell, slot]
                gradient[column] += (counts[spell] - own * mean) * weight
                factor = (own - is_single * pull * mean) * mean * weight
                for other in range(slot, columns.shape[1]):
                    curvature[column, np.uint32(columns[spell, other])] += (
                        factor * weights[spell, other]
                    )
                if variance and not is_single:
                    of_unit[column] += mean * weight
                    touched[count] = column
                    count += not is_touched[column]
                    is_touched[column] = True
        for place in range(count):
            for other in range(place, count):
                one, two = touched[place], touched[other]
                curvature[min(one, two), max(one, two)] -= pull * of_unit[one] * of_unit[two]
        for place in range(count):
            of_unit[touched[place]], is_touched[touched[place]] = 0, False
    return value, gradient, curvature
