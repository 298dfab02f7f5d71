"""The continuous-time models: which moves each has, and what their rates depend on.

    log rate of a move = Σ coefficient × covariate + Σ coefficient of each group that the case is in

A *case* is a row that says what the rates depend on: `age`, `others` (the mean condition index of
the station's other components) and the *factors*, such as the utility. A factor's values are its
*levels*, and each is a group.
"""

from dataclasses import dataclass
from itertools import permutations
from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.fleet import ASSUMED_AGE
from schemas.inspections import WORST_GRADE
from schemas.settings.mapping import DESCRIPTIONS
from tasks.arrays import Floats, Numbers

# Each move is (from grade, to grade).
Moves = tuple[tuple[int, int], ...]

# The condition index of each grade: 0 for grade 1, up to 1 for grade 4.
GRADE_INDEX = np.linspace(0, 1, WORST_GRADE)

COMMON_MOVES: Moves = ((1, 2), (2, 3), (3, 4), (2, 1), (3, 1), (4, 1))
_ALL_MOVES: Moves = (
    *COMMON_MOVES,
    *(move for move in permutations((1, 2, 3, 4), 2) if move not in COMMON_MOVES),
)
FACTORS = ("utility", "strategy", *DESCRIPTIONS)
# The smaller groups beyond these get the pool's rates, as they nearly would anyway.
_MOST_LEVELS = 40
USUAL_AGE, OLDEST_AGE = ASSUMED_AGE, 100
# Where the moves from grades 2, 3 and 4 back to grade 1 stand in every model.
REPAIR_MOVES = slice(3, 6)

_AGE = pl.col("age").fill_null(USUAL_AGE).clip(0, OLDEST_AGE)


class _Covariate(NamedTuple):
    """A case's value, and the standard deviation of the normal prior on its coefficients."""

    value: pl.Expr
    prior_spread: float


_COVARIATES = {
    "constant": _Covariate(pl.lit(1.0), 30.0),
    "decades": _Covariate((_AGE - USUAL_AGE) / 10, 1.0),
    "youth": _Covariate((-_AGE / 15).exp(), 0.7),
    "others": _Covariate(pl.col("others").fill_null(0), 1.5),
}
# The prior's standard deviation for a group's coefficients.
_FACTOR_SPREAD = 0.4


@dataclass(frozen=True)
class ChainModel:
    """The form of a Markov chain: the moves that it allows, and what their rates depend on."""

    name: str
    moves: Moves
    covariates: tuple[str, ...]
    factors: tuple[str, ...] = ()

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
        ChainModel("all_moves", _ALL_MOVES, tuple(_COVARIATES), FACTORS),
    )
}
# This one starts from the shipped rates instead, and needs no pairs.
ANCHORED = ChainModel("anchored", _ALL_MOVES, ("constant", "decades"))


@dataclass(frozen=True)
class Design:
    """A model with the groups that it was fitted to.

    Its coefficients have a row for each covariate and then each group, and a column for each move.
    """

    model: ChainModel
    levels: dict[str, list[str]]

    @classmethod
    def for_cases(cls, model: ChainModel, cases: pl.DataFrame) -> "Design":
        """Find the groups of each factor that varies among the cases, largest first."""
        levels = {}
        for factor in model.factors:
            counts = (
                cases[factor].value_counts(name="n").sort("n", factor, descending=[True, False])
            )
            if counts.height > 1:
                levels[factor] = counts[factor].drop_nulls().head(_MOST_LEVELS).to_list()
        return cls(model, levels)

    def prior_spreads(self) -> Floats:
        """The prior's standard deviation for each row of coefficients."""
        groups = [_FACTOR_SPREAD] * sum(map(len, self.levels.values()))
        return np.array(
            [*(_COVARIATES[name].prior_spread for name in self.model.covariates), *groups]
        )

    def move_ends(self) -> Numbers:
        """The (from, to) of each move as array positions, in which grade 1 is 0."""
        return np.asarray(np.array(self.model.moves) - 1)

    def slots(self, cases: pl.DataFrame) -> tuple[Numbers, Floats]:
        """The design matrix in sparse form, with one *slot* for each covariate and each factor.

        By case and slot, gives the row of coefficients that applies, and the value that multiplies
        it. Rows rise from slot to slot. A case in none of a factor's groups has the value 0.
        """
        covariates = self.model.covariates
        rows = np.empty((cases.height, len(covariates) + len(self.levels)), np.int64)
        values = np.empty(rows.shape)
        for slot, name in enumerate(covariates):
            rows[:, slot] = slot
            values[:, slot] = cases.select(_COVARIATES[name].value).to_series().to_numpy()
        first = len(covariates)
        for slot, (factor, levels) in enumerate(self.levels.items(), first):
            level = cases[factor].cast(pl.Enum(levels), strict=False).to_physical().cast(pl.Int64)
            rows[:, slot] = first + level.fill_null(0).to_numpy()
            values[:, slot] = level.is_not_null().to_numpy()
            first += len(levels)
        return rows, values

    def mean_case(self, cases: pl.DataFrame) -> Floats:
        """The weight of each row of coefficients in the average case."""
        rows, values = self.slots(cases)
        totals = np.bincount(rows.ravel(), values.ravel(), len(self.prior_spreads()))
        return np.asarray(totals / cases.height)
