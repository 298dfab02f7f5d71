"""The continuous-time models: which moves each has, and what their rates depend on."""

from dataclasses import dataclass
from itertools import permutations

import numpy as np
import polars as pl

from schemas.fleet import ASSUMED_AGE
from schemas.settings.mapping import DESCRIPTIONS
from tasks.arrays import Floats, Numbers

Moves = tuple[tuple[int, int], ...]

_SIX_MOVES: Moves = ((1, 2), (2, 3), (3, 4), (2, 1), (3, 1), (4, 1))
_ALL_MOVES: Moves = (
    *_SIX_MOVES,
    *(x for x in permutations((1, 2, 3, 4), 2) if x not in _SIX_MOVES),
)
FACTORS = ("utility", "strategy", *DESCRIPTIONS)
# The smaller groups beyond these get the pool's rates, as they nearly would anyway.
_MOST_LEVELS = 40
USUAL_AGE, OLDEST_AGE = ASSUMED_AGE, 100
# Where the moves from grades 2, 3 and 4 back to grade 1 stand in every model.
REPAIR_MOVES = slice(3, 6)

_AGE = pl.col("age").fill_null(USUAL_AGE).clip(0, OLDEST_AGE)
# Each covariate, and the spread of the normal prior on its effect on a log rate.
_COVARIATES = {
    "constant": (pl.lit(1.0), 30.0),
    "decades": ((_AGE - USUAL_AGE) / 10, 1.0),
    "youth": ((-_AGE / 15).exp(), 0.7),
    "others": (pl.col("others").fill_null(0), 1.5),
}
_FACTOR_SPREAD = 0.4


@dataclass(frozen=True)
class Model:
    name: str
    moves: Moves
    covariates: tuple[str, ...]
    factors: tuple[str, ...] = ()


# Each holds the one before, and starts from its fit.
MODELS = {
    model.name: model
    for model in (
        Model("constant", _SIX_MOVES, ("constant",)),
        Model("age", _SIX_MOVES, ("constant", "decades")),
        Model("covariates", _SIX_MOVES, tuple(_COVARIATES), FACTORS),
        Model("all_moves", _ALL_MOVES, tuple(_COVARIATES), FACTORS),
    )
}
# This one starts from the shipped rates instead, and needs no pairs.
ANCHORED = Model("anchored", _ALL_MOVES, ("constant", "decades"))


@dataclass(frozen=True)
class Design:
    """A model with the groups that it was fitted to.

    Its coefficients have a row for each covariate and then each group, and a column for each move.
    Cases are rows with `age`, `others` and the factors.
    """

    model: Model
    levels: dict[str, list[str]]

    @classmethod
    def of(cls, model: Model, cases: pl.DataFrame) -> "Design":
        levels = {}
        for factor in model.factors:
            counts = (
                cases[factor].value_counts(name="n").sort("n", factor, descending=[True, False])
            )
            if counts.height > 1:
                levels[factor] = counts[factor].drop_nulls().head(_MOST_LEVELS).to_list()
        return cls(model, levels)

    def prior_spreads(self) -> Floats:
        groups = [_FACTOR_SPREAD] * sum(map(len, self.levels.values()))
        return np.array([*(_COVARIATES[name][1] for name in self.model.covariates), *groups])

    def move_ends(self) -> Numbers:
        return np.asarray(np.array(self.model.moves) - 1)

    def slots(self, cases: pl.DataFrame) -> tuple[Numbers, Floats]:
        """Each case's rows of coefficients, rising, and the values that multiply them."""
        covariates = self.model.covariates
        rows = np.empty((cases.height, len(covariates) + len(self.levels)), np.int64)
        values = np.empty(rows.shape)
        for slot, name in enumerate(covariates):
            rows[:, slot] = slot
            values[:, slot] = cases.select(_COVARIATES[name][0]).to_series().to_numpy()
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
