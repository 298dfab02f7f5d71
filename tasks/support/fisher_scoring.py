"""Maximises a log-likelihood plus a normal log prior, by Fisher scoring.

    step = (information + damping × I)⁻¹ × gradient

That is Newton's method, with Fisher's information in place of the curvature. Where the model
does not quite fit the data the two differ, and the steps zigzag. So the information is corrected
by what the last few steps have shown of the curvature, as in the method BFGS.
"""

from collections import deque
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from tasks.support.arrays import Floats

_MOST_ITERATIONS = 150
_LONGEST_STEP = 1.5
_REMEMBERED_STEPS = 8


class Prior(NamedTuple):
    """A normal distribution of the flattened coefficients. `precision` is covariance⁻¹."""

    mean: Floats
    precision: Floats


class Optimum(NamedTuple):
    """Where the search ended.

    `information` includes the prior's, and `promised_gain` is what one more step would still add.
    """

    coefficients: Floats
    information: Floats
    log_likelihood: float
    promised_gain: float


# From coefficients to the log-likelihood, its gradient and Fisher's information.
Likelihood = Callable[[Floats], tuple[float, Floats, Floats]]


class _Point(NamedTuple):
    """What is known at one set of coefficients. All but `log_likelihood` include the prior."""

    objective: float
    log_likelihood: float
    gradient: Floats
    information: Floats


def maximise(likelihood: Likelihood, prior: Prior, start: Floats, aim: float) -> Optimum:
    """Climb from `start` until a full step promises less than `aim`."""

    def evaluate(coefficients: Floats) -> _Point:
        value, gradient, information = likelihood(coefficients)
        pull = prior.precision @ (coefficients - prior.mean)
        objective = value - float(pull @ (coefficients - prior.mean)) / 2
        return _Point(objective, value, gradient - pull, information + prior.precision)

    coefficients, damping = start, 0.0
    here = evaluate(coefficients)
    gain = _promised_gain(here)
    secants: deque[tuple[Floats, Floats]] = deque(maxlen=_REMEMBERED_STEPS)
    for _ in range(_MOST_ITERATIONS):
        if gain < aim:
            break
        curvature = _corrected(here.information, secants)
        step = _damped_step(curvature, here.gradient, damping)
        while np.abs(step).max() > _LONGEST_STEP:
            damping = max(4 * damping, 0.01)
            step = _damped_step(curvature, here.gradient, damping)
        trial = evaluate(coefficients + step)
        secants.append((step, here.gradient - trial.gradient))
        if trial.objective > here.objective:
            coefficients, here, gain = coefficients + step, trial, _promised_gain(trial)
            damping /= 8
        else:
            damping = max(8 * damping, 1.0)
    return Optimum(coefficients, here.information, here.log_likelihood, gain)


def _corrected(information: Floats, secants: Iterable[tuple[Floats, Floats]]) -> Floats:
    """The information, changed so that each step times it gives the gradient's fall over it."""
    # Each step adds one outer product and takes one away. They are summed once, at the end.
    vectors, weights = np.empty((0, len(information))), np.empty(0)
    for step, fall in secants:
        expected = information @ step + (weights * (vectors @ step)) @ vectors
        # A step along which the objective hardly bends down would leave no maximum to aim for.
        if step @ fall > 0.05 * (step @ expected):
            vectors = np.vstack([vectors, fall, expected])
            weights = np.append(weights, [1 / (step @ fall), -1 / (step @ expected)])
    return np.asarray(information + (vectors.T * weights) @ vectors)


def _damped_step(curvature: Floats, gradient: Floats, damping: float) -> Floats:
    """Levenberg's step, whose damping reins in the few coefficients that the data hardly holds."""
    damped = curvature + damping * np.eye(len(gradient)) if damping else curvature
    return np.asarray(np.linalg.solve(damped, gradient))


def _promised_gain(point: _Point) -> float:
    """What a full step would add to the objective, were that quadratic."""
    return float(point.gradient @ np.linalg.solve(point.information, point.gradient)) / 2
