"""Renewal densities and the growth of repair joints (Theil, Eq. 1 to 5).

The *renewal density* is the expected number of failures in each step of time, if an asset that
fails is replaced by a new one. The *construction function* says how many assets are first built in
each step.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import log_ndtr

from tasks.support.arrays import Floats

CumulativeHazard = Callable[[Floats], Floats]
# Each year is worked out in this many steps, as a young asset may fail within its first year.
STEPS_A_YEAR = 10


class Renewals(NamedTuple):
    """Expected numbers in each step, for one asset or a construction function."""

    failures: Floats
    replacements: Floats


def normal_life(mean_years: float, deviation_years: float) -> CumulativeHazard:
    """The cumulative hazard of a normally distributed life, cut off at age 0."""

    def hazard(ages: Floats) -> Floats:
        sound = log_ndtr((mean_years - ages) / deviation_years)
        return np.asarray(log_ndtr(mean_years / deviation_years) - sound)

    return hazard


def step_hazards(
    life: CumulativeHazard, years: int, cycle_years: float | None = None, gain_years: float = 0
) -> Floats:
    """The hazard that each step adds. Each maintenance makes the asset `gain_years` younger."""
    ages = np.arange(years * STEPS_A_YEAR) / STEPS_A_YEAR
    if cycle_years:
        ages = np.maximum(ages - gain_years * np.floor(ages / cycle_years + 1e-9), 0)
    with np.errstate(over="ignore", invalid="ignore"):
        return np.nan_to_num(life(ages + 1 / STEPS_A_YEAR) - life(ages), nan=700).clip(0, 700)


def renewals(
    hazards: Floats, replacement_years: int | None = None, built: Floats | None = None
) -> Renewals:
    """Solve the renewal equation, step by step (Theil, Eq. 1 to 3).

        starts(t) = built(t) + Σ over s of starts(s) × probability that a life ends at the age t − s
        failures(t) = Σ over s of starts(s) × probability of failing at the age t − s

    A life ends by failure, or by plan at `replacement_years`. `built` is the construction function;
    by default one asset in the first step.

    A failure falls anywhere in its step, so its successor starts as often at the step's beginning
    as at its end. That keeps the mean life, and a constant hazard's density flat.
    """
    sound = np.exp(-np.append(0, np.cumsum(hazards)))
    failing, planned = -np.diff(sound), np.zeros(len(hazards))
    if replacement_years and (last := replacement_years * STEPS_A_YEAR) < len(hazards):
        failing[last:], planned[last] = 0, sound[last]
    if built is None:
        built = np.eye(1, len(hazards))[0]
    restarts = (failing + np.append(0, failing[:-1])) / 2 + planned
    starts = np.zeros(len(hazards))
    for step in range(len(hazards)):
        starts[step] = (built[step] + starts[:step] @ restarts[step:0:-1]) / (1 - restarts[0])
    return Renewals(
        failures=np.convolve(starts, failing)[: len(hazards)],
        replacements=np.convolve(starts, planned)[: len(hazards)],
    )


class Route(NamedTuple):
    """A cable route's expected numbers in each step."""

    cable_failures: Floats
    joint_failures: Floats
    new_joints: Floats


def route_renewals(
    hazards: Floats, joint_hazards: Floats, pieces: int, joints_per_repair: Floats
) -> Route:
    """The failures of a cable route, and of the joints that repairs leave (Theil, Eq. 4 and 5).

    The route fails when one of its `pieces` does. Each piece's first repair leaves
    `joints_per_repair` joints (Theil's q), which then fail and are renewed in their turn.
    """
    of_piece = hazards / pieces
    new_joints = joints_per_repair * pieces * -np.diff(np.exp(-np.append(0, np.cumsum(of_piece))))
    return Route(
        pieces * renewals(of_piece).failures,
        renewals(joint_hazards, built=new_joints).failures,
        new_joints,
    )


def by_year(steps: Floats) -> Floats:
    """Add up the steps of each year."""
    return np.asarray(steps.reshape(-1, STEPS_A_YEAR).sum(axis=1))
