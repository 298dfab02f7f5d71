"""What the rates are taken to be before any pair: the shipped ones, moved by the grades by age.

A utility with one round of inspections, or with none, has no pair to fit. The model `anchored`
starts from this prior, so it always exists, and each further grade or pair moves it a little.
"""

import numpy as np
import polars as pl
from scipy.linalg import logm

from schemas.inspections import WORST_GRADE
from schemas.markov import OLDEST_AGE
from schemas.reference import constants
from tasks.condition.markov.model.chain_kernel import transition_matrices
from tasks.condition.markov.model.design import ANCHORED, age_covariates
from tasks.condition.markov.model.hidden import states_of
from tasks.support.arrays import Flags, Floats
from tasks.support.fisher_scoring import Prior, maximise

# How far one utility may lie from the shipped figures, as standard deviations. On a log rate:
# shared by all transitions to a worse grade, by all to a better one, and each transition's own.
_LEVEL_SPREADS = (1.0, 0.7, 0.5)
# The same on a log rate's growth in a decade of age.
_GROWTH_SPREADS = (0.15, 0.05, 0.05)
# Grades by age mix ageing with the ways of building of each time, and miss what was renewed. So
# however many there are, they weigh no more than those of this many stations.
_MOST_STATIONS = 300
_SLOWEST_RATE = 0.001


def anchor_of(observations: pl.LazyFrame, component: str) -> Prior:
    """The prior of a component's anchored model."""
    return with_grades_by_age(shipped_prior(component), first_grades(observations, component))


def first_grades(observations: pl.LazyFrame, component: str) -> Floats:
    """How many stations had each grade at each age when they were first seen, by age and grade.

    Later visits are left to the pairs, so that nothing counts twice.
    """
    rows = (
        observations.filter(component=component)
        .filter(pl.col("station_number").is_first_distinct())
        .select(pl.col("age_years").clip(0, OLDEST_AGE), "state")
        .drop_nulls()
        .collect()
    )
    counts = np.zeros((OLDEST_AGE + 1, WORST_GRADE))
    np.add.at(counts, (rows["age_years"].to_numpy(), rows["state"].to_numpy() - 1), 1)
    return counts


def shipped_prior(component: str) -> Prior:
    """The prior whose rates Q give Dalamaras's matrix P over its four years: Q = log(P) / 4.

    They hold at the assumed age. New defects grow more frequent with age as his ageing line rises:
    by ln(line(60) / line(0)) / 6 in a decade. A component of your own takes the mean of his four.
    """
    shipped = constants()
    origins, targets = (np.array(ANCHORED.transitions) - 1).T
    matrices, lines = shipped["published_matrices"], shipped["published_lines"]
    names = [component] if component in lines else list(lines)
    matrix = np.mean([matrices[name] for name in names], axis=0)
    # The printed rows are rounded, and do not all add up to 1.
    generator = logm(matrix / matrix.sum(axis=1, keepdims=True)).real / matrices["interval_years"]
    rates = np.maximum(generator[origins, targets], _SLOWEST_RATE)
    last_age = shipped["ageing"]["last_fitted_age"]
    published = [lines[name] for name in names]
    rise = np.mean(
        [1 + last_age * line["slope_per_year"] / line["intercept"] for line in published]
    )
    growth = np.where(origins == 0, np.log(rise) / (last_age / 10), 0)
    return Prior(np.concatenate([np.log(rates), growth]), _prior_precision(targets > origins))


def _prior_precision(worsens: Flags) -> Floats:
    """The inverse covariance of the transitions' log rates, and then of their growth with age."""
    count = len(worsens)
    covariance = np.zeros((2, count, 2, count))
    for row, (worse, better, single) in enumerate((_LEVEL_SPREADS, _GROWTH_SPREADS)):
        shared = worse**2 * np.outer(worsens, worsens) + better**2 * np.outer(~worsens, ~worsens)
        covariance[row, :, row] = shared + single**2 * np.eye(count)
    return np.linalg.inv(covariance.reshape(2 * count, -1)).astype(np.float64)


def with_grades_by_age(prior: Prior, counts: Floats) -> Prior:
    """Update the prior with the `counts` of `first_grades`.

    A component that was built in grade 1 has, at each age, the grades' shares that the yearly
    matrices multiply to. The counts are multinomial with those shares. What comes out is taken as
    normal again, with Fisher's information as its precision.
    """
    if not counts.any():
        return prior
    counts = counts * min(1, _MOST_STATIONS / counts.sum())
    nudge = 1e-5
    nudges = np.vstack([np.zeros(len(prior.mean)), nudge * np.eye(len(prior.mean))])

    def likelihood(coefficients: Floats) -> tuple[float, Floats, Floats]:
        shares, *nudged = _shares_by_age(coefficients + nudges)
        slopes = (np.array(nudged) - shares) / nudge
        gradient = np.einsum("cag,ag->c", slopes, counts / shares)
        weighted = slopes * counts.sum(axis=1, keepdims=True) / shares
        information = (
            weighted.reshape(len(coefficients), -1) @ slopes.reshape(len(coefficients), -1).T
        )
        return float(np.sum(counts * np.log(shares))), gradient, information

    best = maximise(likelihood, prior, prior.mean, aim=1e-6)
    return Prior(best.coefficients, best.information)


def _shares_by_age(candidates: Floats) -> Floats:
    """The share of each grade among components built in grade 1: by candidate, age and grade.

    Each candidate is a set of flattened coefficients. At age 0, half a year has passed.
    """
    ages = np.arange(OLDEST_AGE + 1.0)
    log_rates = age_covariates(ages, 2) @ candidates.reshape(len(candidates), 2, -1)
    years = np.tile(np.where(ages > 0, 1, 0.5), len(candidates))
    yearly = transition_matrices(
        years, np.exp(log_rates).reshape(len(years), -1), states_of(ANCHORED).arcs
    ).reshape(len(candidates), len(ages), WORST_GRADE, WORST_GRADE)
    shares = np.empty(yearly.shape[:3])
    shares[:, 0] = yearly[:, 0, 0]
    for age in range(1, OLDEST_AGE + 1):
        shares[:, age] = np.einsum("cg,cgh->ch", shares[:, age - 1], yearly[:, age])
    return np.asarray(np.maximum(shares, 1e-12))
