"""A fitted continuous-time Markov chain, and the chances of the grades that follow from it."""

import json
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from schemas.inspections import WORST_GRADE
from tasks.condition.markov import states_kernel
from tasks.condition.markov.design import MODELS_BY_NAME, REPAIR_MOVES, Design
from tasks.condition.markov.hidden import (
    HiddenTerms,
    evidence_table,
    mended_chance,
    misgrading_chances,
)
from tasks.condition.markov.histories import IS_FIRST
from tasks.condition.markov.states import States, states_of
from tasks.support.arrays import Flags, Floats, Numbers

# So many cases are run on together, counting each draw, which keeps them in the processor's cache.
_AT_ONCE = 4096
# The furthest that a draw moves a log rate. One that the data leaves open has no useful variance.
_WIDEST_DRAW = 2.5


class HistoryArrays(NamedTuple):
    """Histories of visits as the kernels `forward` and `backward` take them."""

    is_first: Flags
    restart_grade: Numbers
    restart_chance: Floats
    per_pace: int
    years: Floats
    rates: Floats
    arcs: Numbers
    evidence: Floats


@dataclass(frozen=True)
class Chain:
    """A model with its fitted coefficients, and for a hidden model its `hidden` terms.

    `longest_years` is about the longest interval that it has seen. `repairs` has, for each utility
    with recorded work, its rates from grades 2, 3 and 4 to 1. `draws` are errors that the
    coefficients may have, by draw, row and move.
    """

    design: Design
    coefficients: Floats
    longest_years: float
    repairs: dict[str, list[float]] = field(default_factory=dict)
    hidden: HiddenTerms | None = None
    draws: Floats | None = None

    @property
    def states(self) -> States:
        return states_of(self.design.model)

    @property
    def _draw_count(self) -> int:
        return 1 if self.draws is None else 2 * len(self.draws)

    @property
    def grading(self) -> Floats:
        """By state, the chance that an inspection finds each grade."""
        by_grade = misgrading_chances(self.hidden.grading) if self.hidden else np.eye(WORST_GRADE)
        return np.asarray(by_grade[self.states.grade])

    def moved_by(self, errors: Floats) -> "Chain":
        """The chain with errors added to its flattened coefficients, and then its hidden terms."""
        of_coefficients, of_hidden = np.split(errors, [self.coefficients.size])
        model, shape = self.design.model, self.coefficients.shape
        return replace(
            self,
            coefficients=self.coefficients + of_coefficients.reshape(shape),
            hidden=self.hidden and HiddenTerms.from_flat(self.hidden.flat() + of_hidden, model),
        )

    def chances(
        self, cases: pl.DataFrame, start: Floats | None = None, *, with_repairs: bool = False
    ) -> Floats:
        """Each case's chances that an inspection after its `years` finds each grade."""
        return np.asarray(self.run_on(cases, start, with_repairs=with_repairs) @ self.grading)

    def run_on(
        self, cases: pl.DataFrame, start: Floats | None = None, *, with_repairs: bool = False
    ) -> Floats:
        """Each case's chances of the states after its `years`: start × exp(Q × years).

        A case starts with the chances in `start`, or else has just entered its `grade`. Its `age`
        is that at the middle of the time. A time beyond `longest_years` is taken in equal pieces,
        each with the rates at its own middle. With `draws`, the result is the mean over them.
        """
        if start is None:
            start = self.states.just_entered(cases["grade"].to_numpy())
        later, years = start.copy(), cases["years"].to_numpy()
        # The longest come first, so those that still have a piece to go are always the first few.
        moving = np.argsort(-years, kind="stable")[: np.count_nonzero(years > 0)]
        if len(moving):
            ages = cases["age"].to_numpy() if self.design.model.has_age else years
            matrix, (of_age, of_others) = self.design.matrix(cases), self._effects_on_arcs
            lasting = matrix @ of_others
            added = self.added_rates(cases) if with_repairs and self.repairs else None
            at_once = _AT_ONCE // self._draw_count
            for some in np.split(moving, range(at_once, len(moving), at_once)):
                repairs = np.zeros((len(some), 1)) if added is None else added[some]
                later[some] = self._in_pieces(
                    start[some], years[some], ages[some], lasting[some], of_age, repairs
                )
        return np.asarray(later / later.sum(axis=1, keepdims=True))

    @cached_property
    def _effects_on_arcs(self) -> tuple[Floats, Floats]:
        """By row of coefficients, what it adds to each arc's log rate and then to its error under
        each draw: first for the rows that go by age, and then for all with those at 0."""
        draws = [] if self.draws is None else list(self.draws)
        of_moves = self.states.loading[: self.coefficients.shape[1]]
        effects = np.hstack([each @ of_moves for each in (self.coefficients, *draws)])
        of_age = effects[self.design.rows_of_age()]
        effects[self.design.rows_of_age()] = 0
        return of_age, effects

    def _in_pieces(
        self,
        start: Floats,
        years: Floats,
        ages: Floats,
        lasting: Floats,
        of_age: Floats,
        repairs: Floats,
    ) -> Floats:
        """Run on cases in the order of falling `years`, each under every draw.

        `lasting` has the effects that do not change with age, and `repairs` the rates to add.
        """
        arcs, counts = self.states.arcs, np.ceil(years / self.longest_years)
        chances = np.repeat(start, self._draw_count, axis=0)
        for piece in range(int(counts[0])):
            going = slice(np.count_nonzero(counts > piece))
            middle = ages[going] + years[going] * ((piece + 0.5) / counts[going] - 0.5)
            effects = lasting[going] + self.design.matrix_of_age(middle) @ of_age
            log_rates, errors = np.split(effects.reshape(len(middle), -1, len(arcs)), [1], axis=1)
            rates = self._with_memory(log_rates) * _draw_factors(errors) + repairs[going, None]
            lengths = np.repeat(years[going] / counts[going], self._draw_count)
            chances[: len(lengths)] = states_kernel.advance(
                chances[: len(lengths)], lengths, rates.reshape(len(lengths), -1), arcs
            )
        return np.asarray(chances.reshape(len(start), self._draw_count, -1).mean(axis=1))

    def arc_rates(self, log_rates: Floats) -> Floats:
        """By case, the rate of each arc, from the log rate of each move."""
        return self._with_memory(log_rates @ self.states.loading[: log_rates.shape[1]])

    def _with_memory(self, log_rates: Floats) -> Floats:
        """The arcs' rates, from the log rates that they have of their moves."""
        if self.hidden:
            of_memory = self.states.loading[self.coefficients.shape[1] :]
            log_rates = log_rates + self.hidden.memory @ of_memory
        return np.asarray(np.exp(log_rates.clip(-40, 20)))

    def repair_rates(self, cases: pl.DataFrame) -> Floats:
        """By case and move, what its `utility`'s recorded work adds to the fitted rates."""
        rates = np.zeros((cases.height, len(self.design.model.moves)))
        for utility, utility_rates in self.repairs.items():
            rates[cases["utility"].eq_missing(utility).to_numpy(), REPAIR_MOVES] = utility_rates
        return rates

    def added_rates(self, cases: pl.DataFrame) -> Floats:
        """The `repair_rates` by case and arc."""
        rates = self.repair_rates(cases)
        return np.asarray(rates @ self.states.loading[: rates.shape[1]])

    def follow(self, visits: pl.DataFrame) -> tuple[Floats, Floats]:
        """The chances of the states along histories: where each pair starts, and after each visit.

        A plain chain believes the inspectors, and needs no past.
        """
        if not self.hidden:
            grades = (visits["grade"].fill_null(1), visits["found"])
            before, after = (self.states.just_entered(each.to_numpy()) for each in grades)
            return before, after
        first = self.hidden.first_chances(self.states, visits.filter(IS_FIRST))
        rates = self.arc_rates(self.design.matrix(visits) @ self.coefficients)
        return states_kernel.forward(first, *self.history_arrays(visits, rates))[:2]

    def history_arrays(self, visits: pl.DataFrame, rates: Floats) -> HistoryArrays:
        """What the kernels need of these visits, whose arcs have these `rates`.

        A row that `is_unseen` records work, which sets the grade `found` and shows nothing more.
        One that `is_recheck` may find the component mended.
        """
        assert self.hidden
        is_unseen = pl.col("is_unseen") if "is_unseen" in visits.columns else pl.lit(False)
        set_to = pl.when(is_unseen).then("found").when("restarts").then("grade").otherwise(1)
        rows = visits.select(
            is_first=IS_FIRST,
            restart_grade=(set_to - 1).cast(pl.Int64),
            restart_chance=pl.col("restarts")
            + pl.col("is_recheck") * mended_chance(self.hidden.grading),
            years="years",
            found=pl.when(is_unseen).then(0).otherwise("found"),
            retest=pl.col("retest").fill_null(0),
        )
        is_first, grade, chance, years, found, retest = (x.to_numpy(writable=True) for x in rows)
        evidence = evidence_table(self.hidden.grading)[found, retest]
        states = self.states
        return HistoryArrays(
            is_first, grade, chance, states.per_pace, years, rates, states.arcs, evidence
        )

    def to_json(self) -> str:
        """The chain as `markov_parameters` stores it."""
        return json.dumps(
            {
                "model": self.design.model.name,
                "levels": self.design.levels,
                "coefficients": self.coefficients.tolist(),
                "longest_years": self.longest_years,
                "repairs": self.repairs,
                "hidden": self.hidden.flat().tolist() if self.hidden else None,
                "draws": None if self.draws is None else self.draws.tolist(),
            }
        )

    @classmethod
    def from_json(cls, text: str) -> "Chain":
        stored = json.loads(text)
        model = MODELS_BY_NAME[stored["model"]]
        return cls(
            Design(model, stored["levels"]),
            np.array(stored["coefficients"]),
            stored["longest_years"],
            stored["repairs"],
            HiddenTerms.from_flat(np.array(stored["hidden"]), model) if stored["hidden"] else None,
            np.array(stored["draws"]) if stored["draws"] else None,
        )


def _draw_factors(errors: Floats) -> Floats | float:
    """By case, draw and arc, the factor on the rate. Each draw is also taken the opposite way.

    The factors' mean is 1: a rate that is known from k moves has a gamma distribution whose mean is
    the fitted rate, which the normal one of its logarithm would overshoot.
    """
    if not errors.size:
        return 1.0
    factors = np.exp(errors.clip(-_WIDEST_DRAW, _WIDEST_DRAW))
    factors = np.concatenate([factors, 1 / factors], axis=1)
    return np.asarray(factors / factors.mean(axis=1, keepdims=True))
