"""The continuous-time models: which moves each has, and what their rates depend on.

    log rate of a move = Σ coefficient × covariate + Σ coefficient of each group that the case is in
                         + the age curve at its age

A *case* is a row that says what the rates depend on: `age`, `others` (the mean condition index of
the station's other components) and the *factors*, such as the utility. A factor's values are its
*levels*, and each is a group. The *age curve* has a coefficient at each of some ages, and runs
straight between them. The factors and the curve are the *terms* whose effects are shrunk.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import permutations
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.sparse import csr_array

from schemas.fleet import ASSUMED_AGE
from schemas.inspections import WORST_GRADE
from schemas.settings.mapping import DESCRIPTIONS
from tasks.support.arrays import Floats, Numbers
from tasks.support.shrinkage import ASSUMED_SPREAD, Places

# Each move is (from grade, to grade).
Moves = tuple[tuple[int, int], ...]

# The condition index of each grade: 0 for grade 1, up to 1 for grade 4.
GRADE_INDEX = np.linspace(0, 1, WORST_GRADE)

COMMON_MOVES: Moves = ((1, 2), (2, 3), (3, 4), (2, 1), (3, 1), (4, 1))
_ALL_MOVES: Moves = (
    *COMMON_MOVES,
    *(move for move in permutations((1, 2, 3, 4), 2) if move not in COMMON_MOVES),
)
FACTORS = ("utility", "strategy", *DESCRIPTIONS, "manufacturer")
# The smaller groups beyond these get the pool's rates, as they nearly would anyway.
_MOST_LEVELS = 40
USUAL_AGE, OLDEST_AGE = ASSUMED_AGE, 100
# Where the moves from grades 2, 3 and 4 back to grade 1 stand in every model.
REPAIR_MOVES = slice(3, 6)


class _Covariate(NamedTuple):
    """The standard deviation of the normal prior on its coefficients, and its value by age.

    Of those that do not go by age, `constant` is 1 and `others` is the case's own.
    """

    prior_spread: float
    by_age: Callable[[Floats], Floats] | None = None


_COVARIATES = {
    "constant": _Covariate(30.0),
    "decades": _Covariate(1.0, lambda ages: (ages - USUAL_AGE) / 10),
    "youth": _Covariate(0.7, lambda ages: np.exp(-ages / 15)),
    "others": _Covariate(1.5),
}
AGE_CURVE = "age_curve"
_CURVE_AGES = (0, 5, 10, 20, 30, 40, 50, 60, 80, OLDEST_AGE)


@dataclass(frozen=True)
class ChainModel:
    """The form of a Markov chain: the moves that it allows, and what their rates depend on."""

    name: str
    moves: Moves
    covariates: tuple[str, ...]
    factors: tuple[str, ...] = ()
    has_age_curve: bool = False
    # Whether the time spent in a grade and a component's own pace count, as states.py explains.
    has_memory: bool = False

    @property
    def has_age(self) -> bool:
        """Whether its rates depend on age, as those of every model but `constant` do."""
        return "decades" in self.covariates


# Each model contains the one before, and starts from its fit.
MODELS = {
    model.name: model
    for model in (
        ChainModel("constant", COMMON_MOVES, ("constant",)),
        ChainModel("age", COMMON_MOVES, ("constant", "decades")),
        ChainModel("covariates", COMMON_MOVES, tuple(_COVARIATES), FACTORS),
        ChainModel("all_moves", _ALL_MOVES, tuple(_COVARIATES), FACTORS, has_age_curve=True),
    )
}
# This one starts from the shipped rates instead, and needs no pairs.
ANCHORED = ChainModel("anchored", _ALL_MOVES, ("constant", "decades"))
# In these the true grade is hidden, as inspectors may misgrade. They are fitted to whole histories.
HIDDEN_MODELS = {
    "misgrading": replace(MODELS["age"], name="misgrading"),
    "history": replace(MODELS["all_moves"], name="history", has_memory=True),
}
MODELS_BY_NAME = MODELS | {ANCHORED.name: ANCHORED} | HIDDEN_MODELS


@dataclass(frozen=True)
class Design:
    """A model with the groups that it was fitted to.

    Its coefficients have a row for each covariate, then each group, then each age of the curve,
    and a column for each move.
    """

    model: ChainModel
    levels: dict[str, list[str]]

    @classmethod
    def for_cases(cls, model: ChainModel, cases: pl.DataFrame) -> "Design":
        """Find the groups of each factor that varies among the cases, largest first."""
        levels = {}
        for factor in model.factors:
            counts = dict(cases[factor].value_counts().rows())
            if len(counts) > 1:
                named = sorted((-count, name) for name, count in counts.items() if name is not None)
                levels[factor] = [name for _, name in named[:_MOST_LEVELS]]
        return cls(model, levels)

    def terms(self) -> dict[str, range]:
        """Each term's rows of coefficients."""
        counts = {factor: len(levels) for factor, levels in self.levels.items()}
        if self.model.has_age_curve:
            counts[AGE_CURVE] = len(_CURVE_AGES)
        terms, first = {}, len(self.model.covariates)
        for name, count in counts.items():
            terms[name] = range(first, first + count)
            first += count
        return terms

    def effects(self) -> Places:
        """By term and direction of the move, the places among the flattened coefficients.

        Utilities can age alike and yet mend quite differently, so the two are shrunk apart.
        """
        worsens = np.array([end > start for start, end in self.model.moves])
        places = np.arange(len(self.prior_spreads()) * len(worsens)).reshape(-1, len(worsens))
        return {
            (name, direction): places[rows][:, is_meant].ravel()
            for name, rows in self.terms().items()
            for direction, is_meant in (("worse", worsens), ("better", ~worsens))
        }

    def prior_spreads(self) -> Floats:
        """The prior's standard deviation for each row of coefficients, before any is estimated."""
        spreads = [_COVARIATES[name].prior_spread for name in self.model.covariates]
        for rows in self.terms().values():
            spreads += [ASSUMED_SPREAD] * len(rows)
        return np.array(spreads)

    def move_ends(self) -> Numbers:
        """The (from, to) of each move as array positions, in which grade 1 is 0."""
        return np.asarray(np.array(self.model.moves) - 1)

    def slots(self, cases: pl.DataFrame) -> tuple[Numbers, Floats]:
        """The design matrix in *slots*: one for each covariate and factor, and two for the curve.

        By case and slot, gives the row of coefficients that applies, and the value that multiplies
        it. Rows rise from slot to slot. A case in none of a factor's groups has the value 0.
        """
        covariates, terms = self.model.covariates, self.terms()
        slot_count = len(covariates) + len(self.levels) + 2 * self.model.has_age_curve
        rows = np.empty((cases.height, slot_count), np.int64)
        values = np.ones(rows.shape)
        ages = _within_range(cases["age"].to_numpy()) if self.model.has_age else np.empty(0)
        for slot, name in enumerate(covariates):
            rows[:, slot] = slot
            if by_age := _COVARIATES[name].by_age:
                values[:, slot] = by_age(ages)
            elif name != "constant":
                values[:, slot] = np.nan_to_num(cases[name].to_numpy())
        levels = cases.select(
            pl.col(factor).cast(pl.Enum(known), strict=False).to_physical().cast(pl.Int64)
            for factor, known in self.levels.items()
        ).fill_null(-1)
        for slot, column in enumerate(levels, len(covariates)):
            level = column.to_numpy()
            rows[:, slot], values[:, slot] = terms[column.name].start + level.clip(0), level >= 0
        if self.model.has_age_curve:
            below, share = _on_the_curve(ages)
            rows[:, -2] = terms[AGE_CURVE].start + below
            rows[:, -1], values[:, -2], values[:, -1] = rows[:, -2] + 1, 1 - share, share
        return rows, values

    def rows_of_age(self) -> list[int]:
        """The rows of coefficients whose values follow from the age."""
        covariates = enumerate(self.model.covariates)
        own = [row for row, name in covariates if _COVARIATES[name].by_age]
        return [*own, *self.terms().get(AGE_CURVE, ())]

    def matrix_of_age(self, ages: Floats) -> Floats:
        """The columns of the design matrix for the `rows_of_age`, at these ages."""
        ages, matrix = _within_range(ages), np.zeros((len(ages), len(self.rows_of_age())))
        of_age = (x for name in self.model.covariates if (x := _COVARIATES[name].by_age))
        for column, by_age in enumerate(of_age):
            matrix[:, column] = by_age(ages)
        if self.model.has_age_curve:
            (below, share), case = _on_the_curve(ages), np.arange(len(ages))
            curve = matrix[:, -len(_CURVE_AGES) :]
            curve[case, below], curve[case, below + 1] = 1 - share, share
        return matrix

    def matrix(self, cases: pl.DataFrame) -> csr_array:
        """The design matrix, by case and row of coefficients."""
        rows, values = self.slots(cases)
        starts = rows.shape[1] * np.arange(cases.height + 1)
        shape = cases.height, len(self.prior_spreads())
        return csr_array((values.ravel(), rows.ravel(), starts), shape=shape)

    def mean_case(self, cases: pl.DataFrame) -> Floats:
        """The weight of each row of coefficients in the average case."""
        rows, values = self.slots(cases)
        totals = np.bincount(rows.ravel(), values.ravel(), len(self.prior_spreads()))
        return np.asarray(totals / cases.height)


def _within_range(ages: Floats) -> Floats:
    """Ages as the models take them: the usual one where unknown, and at most the oldest."""
    return np.asarray(np.where(np.isnan(ages), USUAL_AGE, ages).clip(0, OLDEST_AGE), float)


def _on_the_curve(ages: Floats) -> tuple[Numbers, Floats]:
    """For each age, the curve's point below it, and its share of the way to the next."""
    place = np.interp(ages, _CURVE_AGES, range(len(_CURVE_AGES)))
    below = np.minimum(place.astype(np.int64), len(_CURVE_AGES) - 2)
    return below, place - below
