"""A fitted continuous-time Markov chain, and the probabilities that follow from it."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import polars as pl

from schemas.inspections import WORST_GRADE
from tasks.condition.markov.model.chain_kernel import as_rates, propagate
from tasks.condition.markov.model.design import MODELS, REPAIRS, Design, age_covariates
from tasks.condition.markov.model.hidden import (
    ForwardBackward,
    HiddenTerms,
    States,
    misclassification_matrix,
    states_of,
)
from tasks.support.arrays import Floats

# So many cases are propagated together, counting each draw, which keeps them in the cache.
_AT_ONCE = 4096
# The furthest that a draw moves a log rate. One that the data leaves open has no useful variance.
_WIDEST_DRAW = 2.5


@dataclass(frozen=True)
class Chain:
    """A model with its `parameters`: the flattened coefficients, and then any hidden terms.

    `longest_years` is about the longest interval that it has seen. `repairs` has, for each utility
    with recorded work, its rates from grades 2, 3 and 4 to 1. `draws` are errors that the
    parameters may have, a row for each.
    """

    design: Design
    parameters: Floats
    longest_years: float
    repairs: dict[str, list[float]] = field(default_factory=dict)
    draws: Floats | None = None

    @property
    def states(self) -> States:
        return states_of(self.design.model)

    @property
    def coefficients(self) -> Floats:
        """By covariate and transition."""
        shape = len(self.design.prior_spreads()), len(self.design.model.transitions)
        return self.parameters[: shape[0] * shape[1]].reshape(shape)

    @property
    def hidden(self) -> HiddenTerms | None:
        flat = self.parameters[self.coefficients.size :]
        return HiddenTerms.from_flat(flat) if len(flat) else None

    @property
    def grading(self) -> Floats:
        """By state, the probability that an inspection finds each grade."""
        hidden = self.hidden
        by_grade = misclassification_matrix(hidden.grading) if hidden else np.eye(WORST_GRADE)
        return np.asarray(by_grade[self.states.grade])

    def effects_on_arcs(self, parameters: Floats) -> Floats:
        """By covariate, row of `parameters` and arc, what the covariate adds to the log rate."""
        states, known = self.states, self.coefficients
        coefficients, phases, _ = np.split(
            parameters, np.cumsum([known.size, len(states.phase_loading)]), axis=1
        )
        effects = coefficients.reshape(-1, *known.shape).swapaxes(0, 1) @ states.loading
        effects[0] += phases @ states.phase_loading
        return np.asarray(effects)

    def log_rates(self, cases: pl.DataFrame, parameters: Floats) -> Callable[[Floats], Floats]:
        """A function from the ages of the first so many cases to their log rates, by case, row of
        `parameters` and arc."""
        effects, count = self.effects_on_arcs(parameters), self.design.model.age_covariate_count
        of_age, of_groups = np.split(effects.reshape(len(effects), -1), [count])
        lasting = self.design.group_matrix(cases) @ of_groups

        def at_ages(ages: Floats) -> Floats:
            log_rates = lasting[: len(ages)] + age_covariates(ages, count) @ of_age
            return np.asarray(log_rates.reshape(len(ages), *effects.shape[1:]))

        return at_ages

    def repair_rates(self, cases: pl.DataFrame) -> Floats:
        """By case and transition, what its `utility`'s recorded work adds to the fitted rates."""
        rates = np.zeros((cases.height, len(self.design.model.transitions)))
        for utility, utility_rates in self.repairs.items():
            rates[cases["utility"].eq_missing(utility).to_numpy(), REPAIRS] = utility_rates
        return rates

    def predict(
        self, cases: pl.DataFrame, start: Floats | None = None, *, with_repairs: bool = False
    ) -> Floats:
        """Each case's probabilities that an inspection after its `years` finds each grade."""
        return np.asarray(self.states_after(cases, start, with_repairs=with_repairs) @ self.grading)

    def states_after(
        self, cases: pl.DataFrame, start: Floats | None = None, *, with_repairs: bool = False
    ) -> Floats:
        """Each case's probabilities of the states after its `years`: start @ exp(Q × years).

        A case starts from `start`, or else has just entered its `grade`. Its `age` is that at the
        middle of the time. With `draws`, the result is the mean over them.
        """
        end = self.states.entering(cases["grade"].to_numpy()) if start is None else start.copy()
        years = cases["years"].to_numpy()
        longest_first = np.argsort(-years, kind="stable")[: np.count_nonzero(years > 0)]
        at_once = _AT_ONCE if self.draws is None else _AT_ONCE // len(self.draws)
        for first in range(0, len(longest_first), at_once):
            some = longest_first[first : first + at_once]
            end[some] = self._in_pieces(cases[some], end[some], with_repairs)
        return np.asarray(end / end.sum(axis=1, keepdims=True))

    def _in_pieces(self, cases: pl.DataFrame, start: Floats, with_repairs: bool) -> Floats:
        """Propagate cases that are sorted by falling `years`, each under every draw.

        A time beyond `longest_years` is taken in equal pieces, each with the rates at its middle.
        """
        draws = [] if self.draws is None else list(self.draws)
        log_rates_at = self.log_rates(cases, np.vstack([self.parameters, *draws]))
        repairs = with_repairs * self.repair_rates(cases)[:, None] @ self.states.loading
        years, ages, copies = (
            cases["years"].to_numpy(),
            cases["age"].to_numpy(),
            2 * len(draws) or 1,
        )
        pieces, end = np.ceil(years / self.longest_years), start.repeat(copies, axis=0)
        for piece in range(int(pieces[0])):
            going = slice(np.count_nonzero(pieces > piece))
            middle = ages[going] + years[going] * ((piece + 0.5) / pieces[going] - 0.5)
            fitted, errors = np.split(log_rates_at(middle), [1], axis=1)
            rates = as_rates(fitted) * _draw_factors(errors) + repairs[going]
            lengths = (years[going] / pieces[going]).repeat(copies)
            end[: len(lengths)] = propagate(
                end[: len(lengths)], lengths, rates.reshape(len(lengths), -1), self.states.arcs
            )
        return np.asarray(end.reshape(len(start), copies, -1).mean(axis=1))

    def filter(self, visits: pl.DataFrame) -> tuple[Floats, Floats]:
        """The states' probabilities along histories: where each pair starts, and after each visit.

        A plain chain believes the inspectors, and needs no past.
        """
        if not (hidden := self.hidden):
            grades = (visits["grade"].fill_null(1), visits["found"])
            before, after = (self.states.entering(each.to_numpy()) for each in grades)
            return before, after
        log_rates = self.log_rates(visits, self.parameters[None])(visits["age"].to_numpy())
        forward = ForwardBackward(visits, hidden, self.states, as_rates(log_rates[:, 0]))
        return forward.before, forward.after

    def to_json(self) -> str:
        """The chain as `markov_parameters` stores it."""
        draws = None if self.draws is None else self.draws.tolist()
        form = self.design.model.name, self.design.levels
        return json.dumps(
            [*form, self.parameters.tolist(), self.longest_years, self.repairs, draws]
        )

    @classmethod
    def from_json(cls, text: str) -> Self:
        name, levels, parameters, longest_years, repairs, draws = json.loads(text)
        design, draws = Design(MODELS[name], levels), np.array(draws) if draws else None
        return cls(design, np.array(parameters), longest_years, repairs, draws)


def _draw_factors(errors: Floats) -> Floats | float:
    """By case, draw and arc, the factor on the rate. Each draw is also taken the opposite way.

    The factors' mean is 1: a rate that is known from k transitions has a gamma distribution whose
    mean is the fitted rate, which the normal one of its logarithm would overshoot.
    """
    if not errors.size:
        return 1.0
    factors = np.exp(errors.clip(-_WIDEST_DRAW, _WIDEST_DRAW))
    factors = np.concatenate([factors, 1 / factors], axis=1)
    return np.asarray(factors / factors.mean(axis=1, keepdims=True))
