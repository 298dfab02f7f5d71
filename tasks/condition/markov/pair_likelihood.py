"""The likelihood of a component's pairs under one model, as the search for its optimum needs it."""

import math
from functools import lru_cache

import numpy as np
import polars as pl

from schemas.inspections import WORST_GRADE
from tasks.condition.markov.chain_kernel import Cases, Scratch, add_information, add_likelihood
from tasks.condition.markov.design import Design
from tasks.support.arrays import Floats, Numbers
from tasks.support.fisher_scoring import Optimum, Prior, maximise

# A coefficient that has moved so far has changed a rate, and its information, by a factor of e.
_FAR = 1.0
# With fewer cases, the shrinkage would show where a search with kept information happened to end.
_MANY_CASES = 5000


class PairLikelihood:
    """From the flattened coefficients to the log-likelihood, its gradient and the information.

    The information only steers the search, and costs the most. So with many cases it is kept until
    a coefficient has moved far from where it was worked out.
    """

    def __init__(self, design: Design, pairs: pl.DataFrame) -> None:
        self._cases, self._moves = _distinct_cases(design, pairs), design.move_ends()
        self._scratch = Scratch.for_moves(len(self._moves))
        self._far = _FAR if len(self._cases.years) >= _MANY_CASES else 0
        # Each of these two is kept with the coefficients that it is for.
        self._last: tuple[Floats, float, Floats] | None = None
        self._information: tuple[Floats, Floats] | None = None

    def __call__(self, flat: Floats) -> tuple[float, Floats, Floats]:
        coefficients = flat.reshape(-1, len(self._moves))
        given = self._cases, coefficients, self._moves, self._scratch
        # Each search starts where the one before ended.
        if not self._last or not np.array_equal(flat, self._last[0]):
            gradient = np.zeros_like(coefficients)
            self._last = flat, add_likelihood(*given, gradient), gradient.ravel()
        if not self._information or np.abs(flat - self._information[0]).max() > self._far:
            count = len(coefficients)
            blocks = np.zeros((count, count, self._scratch.by_lane.shape[1]))
            add_information(*given, blocks)
            self._information = flat, _symmetric(blocks)
        return *self._last[1:], self._information[1]

    def settled(self, prior: Prior, near: Optimum, aim: float) -> Optimum:
        """Go on with the information at `near`, on which convergence and the covariance rest."""
        self._far = 0
        return maximise(self, prior, near.coefficients, aim)


def _distinct_cases(design: Design, pairs: pl.DataFrame) -> Cases:
    """Merge the pairs that differ only in the grade found, as they share one matrix exponential."""
    model, alike = design.model, ["grade", "years"]
    if model.has_age:
        alike += ["age"]
    if model.factors:
        alike += ["others", *model.factors]
    found = [
        (pl.col("found") == grade).sum().alias(str(grade)) for grade in range(1, WORST_GRADE + 1)
    ]
    # Cases of about the same length need about as many terms, which suits the kernel's lanes.
    cases = pairs.group_by(alike, maintain_order=True).agg(found).sort("years", maintain_order=True)
    return Cases(
        cases["grade"].to_numpy().astype(np.int64) - 1,
        np.ascontiguousarray(cases[:, len(alike) :].to_numpy(), np.float64),
        cases["years"].to_numpy().copy(),
        *design.slots(cases),
    )


def _symmetric(blocks: Floats) -> Floats:
    """The symmetric matrix, from the kernel's blocks on and above the diagonal."""
    size = math.isqrt(2 * blocks.shape[2])
    return np.asarray(blocks.ravel()[_places_in_blocks(len(blocks), size)])


@lru_cache(maxsize=8)
def _places_in_blocks(rows: int, size: int) -> Numbers:
    """For each cell of the whole matrix, its place among the flattened blocks."""

    def mirrored(upper: Numbers) -> Numbers:
        return np.triu(upper) + np.triu(upper, 1).T

    cell = np.zeros((size, size), int)
    cell[np.triu_indices(size)] = range(cell_count := size * (size + 1) // 2)
    block = mirrored(np.arange(rows * rows).reshape(rows, rows))
    places = cell_count * block[:, None, :, None] + mirrored(cell)[:, None]
    return np.asarray(places.reshape(rows * size, -1))
