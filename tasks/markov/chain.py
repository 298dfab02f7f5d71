"""A fitted continuous-time Markov chain, and the chances of the grades that follow from it."""

import json
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from schemas.inspections import WORST_GRADE
from tasks.arrays import Floats
from tasks.markov.chain_kernel import advance
from tasks.markov.design import ANCHORED, MODELS, REPAIR_MOVES, Design


@dataclass(frozen=True)
class Chain:
    """A model with its fitted coefficients.

    `longest_years` is about the longest interval that it has seen. `repairs` has, for each utility
    with recorded work, its rates from grades 2, 3 and 4 to 1.
    """

    design: Design
    coefficients: Floats
    longest_years: float
    repairs: dict[str, list[float]] = field(default_factory=dict)

    def chances(
        self, cases: pl.DataFrame, start: Floats | None = None, *, with_repairs: bool = False
    ) -> Floats:
        """Each case's chances of the four grades after its `years`: start × exp(Q × years).

        A case starts in its `grade`, or with the chances in `start`. Its `age` is that at the
        middle of the time. A time beyond `longest_years` is taken in equal pieces, each with the
        rates at its own middle.
        """
        chances = (
            np.eye(WORST_GRADE)[cases["grade"].to_numpy() - 1] if start is None else start.copy()
        )
        pieces = np.ceil(cases["years"].to_numpy() / self.longest_years)
        repairs = self.repair_rates(cases) if with_repairs and self.repairs else None
        for piece in range(int(pieces.max(initial=0))):
            is_unfinished = pieces > piece
            unfinished, years = (
                cases.filter(is_unfinished),
                cases["years"].to_numpy()[is_unfinished] / pieces[is_unfinished],
            )
            age = pl.col("age") - pl.col("years") / 2 + (piece + 0.5) * years
            slots = self.design.slots(unfinished.with_columns(age=age))
            moves = self.design.move_ends()
            added = (
                np.zeros((len(years), len(moves))) if repairs is None else repairs[is_unfinished]
            )
            chances[is_unfinished] = advance(
                chances[is_unfinished], years, *slots, self.coefficients, moves, added
            )
        return np.asarray(chances / chances.sum(axis=1, keepdims=True))

    def repair_rates(self, cases: pl.DataFrame) -> Floats:
        """By case and move, what its `utility`'s recorded work adds to the fitted rates."""
        rates = np.zeros((cases.height, len(self.design.model.moves)))
        for utility, utility_rates in self.repairs.items():
            rates[cases["utility"].eq_missing(utility).to_numpy(), REPAIR_MOVES] = utility_rates
        return rates

    def to_json(self) -> str:
        """The chain as `markov_parameters` stores it."""
        design, coefficients = self.design, self.coefficients.tolist()
        return json.dumps(
            [design.model.name, design.levels, coefficients, self.longest_years, self.repairs]
        )

    @classmethod
    def from_json(cls, text: str) -> "Chain":
        name, levels, coefficients, longest_years, repairs = json.loads(text)
        model = ANCHORED if name == ANCHORED.name else MODELS[name]
        return cls(Design(model, levels), np.array(coefficients), longest_years, repairs)
