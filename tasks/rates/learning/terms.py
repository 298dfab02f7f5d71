"""The terms of the failure model: how each thing that is known of a spell enters its log rate.

A term has a few *columns*, each with an effect on the log rate, and a spell falls into one or two
of them. The effects are `basis` @ parameters. The basis centres them, so that they leave the mean
rate to the level, and it lets the priors on the parameters be independent.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import polars as pl

from tasks.rates.learning.likelihood_kernel import between_knots
from tasks.support.arrays import Floats, Indices
from tasks.support.shrinkage import ASSUMED_SPREAD

# The rarer values of a covariate beyond these count as average, as they nearly would anyway.
_MOST_LEVELS = 60
BLANK = "(blank)"
# A value that no covariate has, so that its effect is the average one.
AVERAGE = "\0average"
_AGES = (0, 5, 10, 20, 30, 40, 50, 60, 80, 120)
_KNOT_SHARES = np.linspace(0, 1, 8)
# Standard deviations of the priors: on the log rate's steady rise in a year of age, and on the
# effect of a value being unknown.
_AGE_SLOPE_SPREAD, _UNKNOWN_SPREAD = 0.025, 0.5


@dataclass(frozen=True)
class Levels:
    """A covariate of words. Each value is a column, and `shares` are those of the exposure."""

    name: str
    values: list[str]
    shares: Floats

    @classmethod
    def of(cls, name: str, cells: pl.Series, exposure: Floats) -> Self:
        words = cells.cast(pl.String).fill_null(BLANK)
        distinct = words.unique().sort()
        totals = np.bincount(words.cast(pl.Enum(distinct)).to_physical().to_numpy(), exposure)
        sums = {value: total for value, total in zip(distinct, totals, strict=True) if total > 0}
        values = sorted(sums, key=lambda value: (-sums[value], value))[:_MOST_LEVELS]
        weights = np.array([sums[value] for value in values])
        return cls(name, values, weights / weights.sum())

    @property
    def basis(self) -> Floats:
        return np.asarray(np.eye(len(self.values)) - self.shares)

    @property
    def spreads(self) -> Floats:
        """Each parameter's prior spread. NaN marks those whose spread is estimated."""
        return np.full(len(self.values), np.nan)

    def slots(self, cells: pl.Series) -> tuple[Indices, Floats]:
        """By spell and slot, its column and the weight on it."""
        level = (
            cells.cast(pl.String)
            .fill_null(BLANK)
            .cast(pl.Enum(self.values), strict=False)
            .to_physical()
        )
        weight = level.is_not_null().to_numpy().astype(np.float64)
        return level.fill_null(0).to_numpy().astype(np.int32)[:, None], weight[:, None]


@dataclass(frozen=True)
class Curve:
    """A number. The effect runs straight between `knots`, and is level beyond them.

    The parameters are the steps from knot to knot, so shrinking them smooths the curve. With a
    `slope_spread`, a steady rise is added that goes on past the data. The last column is that of an
    unknown value. `usual` are the values that a tenth and nine tenths of the exposure lie below.
    """

    name: str
    knots: Floats
    shares: Floats
    usual: tuple[float, float]
    slope_spread: float = 0.0

    @classmethod
    def of(cls, name: str, cells: pl.Series, exposure: Floats, *, is_age: bool = False) -> Self:
        values = cells.cast(pl.Float64).to_numpy()
        is_known = ~np.isnan(values) & (exposure > 0)
        sample = slice(None, None, max(int(is_known.sum()) // 20_000, 1))
        known, weights = values[is_known][sample], exposure[is_known][sample]
        low, high, *knots = np.quantile(
            known, [0.1, 0.9, *_KNOT_SHARES], weights=weights, method="inverted_cdf"
        )
        knots = list(_AGES) if is_age else list(np.unique([known.min(), *knots, known.max()]))
        blank = cls(name, np.array(knots, float), np.zeros(0), (low, high))
        columns, on_them = blank.slots(cells)
        shares = np.bincount(columns.ravel(), (on_them * exposure[:, None]).ravel(), len(knots) + 1)
        return cls(
            name,
            blank.knots,
            shares / shares.sum(),
            blank.usual,
            _AGE_SLOPE_SPREAD if is_age else 0.0,
        )

    @property
    def basis(self) -> Floats:
        count, known = len(self.knots), self.shares[:-1] / self.shares[:-1].sum()
        curves = np.column_stack(
            [np.tril(np.ones((count, count - 1)), -1), self.knots * self.slope_spread]
        )
        basis = np.zeros((count + 1, count + 1))
        basis[:-1, :-1], basis[-1, -1] = curves - known @ curves, 1
        return np.asarray(basis - self.shares @ basis)

    @property
    def spreads(self) -> Floats:
        """Each parameter's prior spread. NaN marks those whose spread is estimated."""
        return np.append(np.full(len(self.knots) - 1, np.nan), [1.0, _UNKNOWN_SPREAD])

    def slots(self, cells: pl.Series) -> tuple[Indices, Floats]:
        """By spell and slot, its column and the weight on it."""
        return between_knots(cells.cast(pl.Float64).to_numpy(writable=True), self.knots)

    @property
    def compared(self) -> tuple[float, float]:
        """The high usual value and the low one, or else the highest and the lowest."""
        low, high = self.usual if self.usual[0] < self.usual[1] else self.knots[[0, -1]]
        return high, low

    def difference(self, value: float, other: float) -> Floats:
        """The weights on the columns that give one value's effect less another's."""
        columns, weights = self.slots(pl.Series([value, other], dtype=pl.Float64))
        signed = np.bincount(columns.ravel(), (weights * [[1], [-1]]).ravel(), len(self.shares))
        return signed.astype(np.float64)


@dataclass(frozen=True)
class Straight:
    """A number that enters in a straight line, counted from its `mean`."""

    name: str
    mean: float
    spread: float

    @property
    def basis(self) -> Floats:
        return np.eye(1)

    @property
    def spreads(self) -> Floats:
        return np.array([self.spread])

    def slots(self, cells: pl.Series) -> tuple[Indices, Floats]:
        """By spell and slot, its column and the weight on it. An unknown value is the mean."""
        values = (cells.cast(pl.Float64) - self.mean).fill_null(0).to_numpy()
        return np.zeros((len(cells), 1), np.int32), values[:, None]


Term = Levels | Curve | Straight


def term_of_covariate(
    name: str, cells: pl.Series, exposure: Floats, *, is_age: bool = False
) -> Term | None:
    """A curve for numbers, and levels for words. None for what does not vary."""
    exposed = cells.filter(exposure > 0)
    if cells.dtype.is_numeric() and exposed.min() != exposed.max():
        return Curve.of(name, cells, exposure, is_age=is_age)
    varies = not cells.dtype.is_numeric() and exposed.n_unique() > 1
    return Levels.of(name, cells, exposure) if varies else None


def prior_spreads(term: Term) -> Floats:
    """The spreads that a fit starts with."""
    return np.asarray(np.nan_to_num(term.spreads, nan=ASSUMED_SPREAD))
