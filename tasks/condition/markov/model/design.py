"""The four continuous-time models: which transitions each has, and what their rates depend on.

    log rate of a transition = Σ coefficient × covariate

A *case* is a row that says what the rates depend on: `age`, `others` (the mean condition index of
the station's other components) and the *factors*, such as the utility. A factor's values are its
*levels*, and each is a covariate of 0 or 1. The *age curve* is a linear spline. The factors and the
curve are the *terms* whose effects are shrunk.
"""

from dataclasses import dataclass
from itertools import permutations
from typing import Self

import numpy as np
import polars as pl
from scipy.sparse import csr_array, hstack

from schemas.fleet import ASSUMED_AGE
from schemas.inspections import WORST_GRADE
from schemas.markov import FACTORS, OLDEST_AGE
from tasks.support.arrays import Floats
from tasks.support.shrinkage import ASSUMED_SPREAD, Places

# The condition index of each grade: 0 for grade 1, up to 1 for grade 4.
GRADE_INDEX = np.linspace(0, 1, WORST_GRADE)

# Each is (from grade, to grade).
Transitions = tuple[tuple[int, int], ...]

COMMON_TRANSITIONS: Transitions = ((1, 2), (2, 3), (3, 4), (2, 1), (3, 1), (4, 1))
_ALL_TRANSITIONS: Transitions = (
    *COMMON_TRANSITIONS,
    *(each for each in permutations((1, 2, 3, 4), 2) if each not in COMMON_TRANSITIONS),
)
# Where the transitions from grades 2, 3 and 4 back to grade 1 stand in every model.
REPAIRS = slice(3, 6)
# The smaller groups beyond these get the pool's rates, as they nearly would anyway.
_MOST_LEVELS = 40
_CURVE_AGES = (0, 5, 10, 20, 30, 40, 50, 60, 80, OLDEST_AGE)
# The covariates of age are a constant, decades, youth and then the curve's knots.
SMOOTH_AGE_COVARIATES = 3
_ALL_AGE_COVARIATES = SMOOTH_AGE_COVARIATES + len(_CURVE_AGES)
# The standard deviations of the normal priors on their coefficients, and on that of `others`.
_AGE_SPREADS, _OTHERS_SPREAD = (30.0, 1.0, 0.7, *len(_CURVE_AGES) * [ASSUMED_SPREAD]), 1.5


@dataclass(frozen=True)
class Model:
    """The form of a Markov chain. It has the first `age_covariate_count` of `age_covariates`."""

    name: str
    transitions: Transitions
    age_covariate_count: int
    # Whether `others` and the factors count.
    has_groups: bool = False
    # Whether the true grade and the time spent in it are hidden states, as hidden.py explains.
    is_hidden: bool = False


CONSTANT = Model("constant", COMMON_TRANSITIONS, 1)
ANCHORED = Model("anchored", _ALL_TRANSITIONS, 2)
ALL_MOVES = Model("all_moves", _ALL_TRANSITIONS, _ALL_AGE_COVARIATES, has_groups=True)
HISTORY = Model("history", _ALL_TRANSITIONS, _ALL_AGE_COVARIATES, has_groups=True, is_hidden=True)
MODELS = {model.name: model for model in (CONSTANT, ANCHORED, ALL_MOVES, HISTORY)}


def age_covariates(ages: Floats, count: int) -> Floats:
    """By age, the first `count` of: 1, decades past the assumed age, youth, and the curve's knots.

    An unknown age is the assumed one, and none is past the oldest.
    """
    ages = np.where(np.isnan(ages), ASSUMED_AGE, ages).clip(0, OLDEST_AGE)
    matrix = np.zeros((len(ages), _ALL_AGE_COVARIATES))
    matrix[:, 0], matrix[:, 1], matrix[:, 2] = 1, (ages - ASSUMED_AGE) / 10, np.exp(-ages / 15)
    place = np.interp(ages, _CURVE_AGES, range(SMOOTH_AGE_COVARIATES, _ALL_AGE_COVARIATES))
    below, case = np.minimum(place.astype(np.int64), _ALL_AGE_COVARIATES - 2), np.arange(len(ages))
    matrix[case, below], matrix[case, below + 1] = below + 1 - place, place - below
    return matrix[:, :count]


@dataclass(frozen=True)
class Design:
    """A model with the levels that it was fitted to.

    Its coefficients have a column for each transition, and a row for each covariate: those of age,
    then `others`, then each level.
    """

    model: Model
    levels: dict[str, list[str]]

    @classmethod
    def for_cases(cls, model: Model, cases: pl.DataFrame) -> Self:
        """Find the levels of each factor that varies among the cases, commonest first."""
        levels = {}
        for factor in FACTORS if model.has_groups else ():
            counts = dict(cases[factor].value_counts().rows())
            if len(counts) > 1:
                named = sorted((-count, name) for name, count in counts.items() if name is not None)
                levels[factor] = [name for _, name in named[:_MOST_LEVELS]]
        return cls(model, levels)

    def prior_spreads(self) -> Floats:
        """The prior's standard deviation for each covariate, before any is estimated."""
        of_levels = [ASSUMED_SPREAD] * sum(map(len, self.levels.values()))
        of_groups = [_OTHERS_SPREAD, *of_levels] if self.model.has_groups else []
        return np.array([*_AGE_SPREADS[: self.model.age_covariate_count], *of_groups])

    def shrunk_effects(self) -> Places:
        """By term and direction of the transition, the places among the flattened coefficients.

        Utilities can age alike and yet repair quite differently, so the two are shrunk apart.
        """
        if not self.model.has_groups:
            return {}
        terms, first = {}, _ALL_AGE_COVARIATES + 1
        for factor, levels in self.levels.items():
            terms[factor], first = range(first, first + len(levels)), first + len(levels)
        terms["age_curve"] = range(SMOOTH_AGE_COVARIATES, _ALL_AGE_COVARIATES)
        worsens = np.array([end > start for start, end in self.model.transitions])
        places = np.arange(first * len(worsens)).reshape(first, -1)
        return {
            (name, direction): places[rows][:, is_meant].ravel()
            for name, rows in terms.items()
            for direction, is_meant in (("worse", worsens), ("better", ~worsens))
        }

    def matrix(self, cases: pl.DataFrame) -> csr_array:
        """The design matrix, by case and covariate."""
        of_age = age_covariates(cases["age"].to_numpy(), self.model.age_covariate_count)
        return csr_array(hstack([csr_array(of_age), self.group_matrix(cases)], format="csr"))

    def group_matrix(self, cases: pl.DataFrame) -> csr_array:
        """The columns of the design matrix that do not change with age."""
        if not self.model.has_groups:
            return csr_array((cases.height, 0))
        columns = np.zeros((cases.height, 1 + len(self.levels)), np.int32)
        values, first = np.empty(columns.shape), 1
        values[:, 0] = np.nan_to_num(cases["others"].to_numpy())
        for slot, (factor, known) in enumerate(self.levels.items(), 1):
            codes = cases[factor].cast(pl.Enum(known), strict=False).to_physical()
            level = codes.cast(pl.Int32).fill_null(-1).to_numpy()
            columns[:, slot], values[:, slot] = first + level.clip(0), level >= 0
            first += len(known)
        starts = columns.shape[1] * np.arange(cases.height + 1, dtype=np.int32)
        return csr_array((values.ravel(), columns.ravel(), starts), shape=(cases.height, first))
