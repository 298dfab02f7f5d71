"""How a component's grades, failures and repairs go on when it is left alone.

Within the horizon nothing is mended but grade 4. After it, maintenance goes on as it has so far.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from schemas.inspections import WORST_GRADE
from schemas.settings.economics import EconomicSettings, WorkSettings
from tasks.condition.markov.chain import Chain
from tasks.condition.markov.design import ANCHORED, GRADE_INDEX, OLDEST_AGE, USUAL_AGE
from tasks.condition.markov.states import States, states_of
from tasks.planning.kinds.stations.course_kernel import walk
from tasks.planning.kinds.stations.states import COMPONENT_COLUMNS, RATE
from tasks.rates.stations.model import RateCurve
from tasks.support.arrays import Flags, Floats, Numbers

_AGES = np.arange(OLDEST_AGE + 1)
# The logarithm of the rate of a move that never happens.
_NEVER = -40.0
_NUDGE = 1e-4


@dataclass(frozen=True)
class ComponentModel:
    """How one component ages and fails, and how long it takes to mend from each grade.

    `profiles` are the groups of stations that the chain tells apart, a row for each. `paces` has,
    for a chain with memory, each profile's chances of the paces, which work does not change.
    """

    name: str
    curve: RateCurve
    chain: Chain | None
    profiles: pl.DataFrame
    minutes_by_grade: Floats
    paces: Floats | None = None

    @property
    def states(self) -> States:
        return self.chain.states if self.chain else states_of(ANCHORED)

    @property
    def grading(self) -> Floats:
        """By state, the chance that an inspection finds each grade."""
        return self.chain.grading if self.chain else np.eye(WORST_GRADE)

    @property
    def no_forecast(self) -> int:
        """The profile of a station without a forecast, which keeps the fleet's mean rate."""
        return self.profiles.height

    @cached_property
    def is_learnt(self) -> Flags:
        """For each profile, whether its rates are learnt from an outage log."""
        flags = np.zeros(self.no_forecast + 1, bool)
        if "is_learnt" in self.profiles:
            flags[:-1] = self.profiles["is_learnt"]
        return flags

    def rates(self, index: Floats, age: Numbers, profile: Numbers) -> Floats:
        """The failure rates at these expected indices and ages, but for each station's factor."""
        rates = self.curve.at(index, age, self.is_learnt[profile])
        return np.where(profile == self.no_forecast, self.curve.rule.mean_rate, rates)


class Course:
    """A component's failures and repairs year by year, at given prices, while no work is planned.

    chances(t + 1) = chances(t) @ moves(profile, age + t), over the chain's states
    failure rate(t) = the model's rate at age + t and the index chances(t) @ index of state
    """

    def __init__(
        self,
        model: ComponentModel,
        prices: EconomicSettings,
        planning: WorkSettings,
        slope_factor: float,
    ) -> None:
        self._model, self._years = model, planning.years + planning.tail_years
        self._moves, usual = (_yearly_moves(model, slope_factor, mends=x) for x in (False, True))
        # A move to a better grade is a repair, and costs a visit.
        grade = model.states.grade
        mending_eur = prices.work_eur(prices.travel_min, model.minutes_by_grade)[grade]
        self._repair_eur, usual_eur = (
            (moves * (grade < grade[:, None])).sum(axis=-1) * mending_eur
            for moves in (self._moves, usual)
        )
        self._index = model.grading @ GRADE_INDEX
        # The tail's failures and repairs: tail(age) = yearly + discount × moves @ tail(age + 1).
        yearly = np.stack([self._tail_rates(usual), usual_eur], -1)
        self._tail, older = np.zeros_like(yearly), np.minimum(_AGES + 1, OLDEST_AGE)
        for _ in range(planning.tail_years):
            self._tail = yearly + prices.discount * usual @ self._tail[:, older]
        self._tail_years = (prices.discount ** np.arange(planning.tail_years)).sum()

    def _tail_rates(self, usual_moves: Floats) -> Floats:
        """The failure rates by profile, age and state, which must be a straight line in the index.

        A learnt shape is curved. Its tangent is taken, at the index that is usual for the age.
        """
        model, rule, count = self._model, self._model.curve.rule, len(usual_moves)
        assumed = rule.line(rule.with_hidden(self._index, _AGES[:, None]))
        rates = np.tile(assumed, (count, 1, 1))
        if model.is_learnt.any():
            profile = np.flatnonzero(model.is_learnt)
            paces = None if model.paces is None else model.paces[profile]
            chances = model.states.just_entered(np.ones_like(profile), paces)
            for age in _AGES:
                chances = np.einsum("cg,cgh->ch", chances, usual_moves[profile, age])
                usual = chances @ self._index
                at, above = (model.rates(usual + x, np.array(age), profile) for x in (0, _NUDGE))
                slope = (above - at)[:, None] / _NUDGE
                rates[profile, age] = at[:, None] + slope * (self._index - usual[:, None])
        return rates

    def _just_worked(self) -> tuple[Floats, Numbers, Numbers]:
        """For each profile and age: the chances of the states in the year of work, and those two.

        Work comes at a year's start, and grades count midyear.
        """
        profile, age = (each.ravel() for each in np.indices(self._moves.shape[:2]))
        paces = None if self._model.paces is None else self._model.paces[profile]
        mended = self._model.states.just_entered(np.ones_like(age), paces)
        return (
            (mended + np.einsum("cg,cgh->ch", mended, self._moves[profile, age])) / 2,
            profile,
            age,
        )

    def after_work(self) -> Floats:
        """The course after maintenance or renewal, by profile, age at the work and years since."""
        course = self.follow(*self._just_worked())
        return course.reshape(*self._moves.shape[:2], *course.shape[1:])

    def tails(self) -> Floats:
        """The tail's failures and repairs if it starts with work, by profile and age."""
        chances = self._just_worked()[0].reshape(self._tail.shape[:3])
        tails = np.einsum("pag,pagq->paq", chances, self._tail).clip(0)
        tails[self._model.no_forecast] = self._model.curve.rule.mean_rate * self._tail_years, 0
        return np.asarray(tails)

    def follow(
        self,
        chances: Floats,
        profile: Numbers,
        age: Numbers,
        minutes: Floats | None = None,
        index_shifts: Floats | None = None,
    ) -> Floats:
        """The COMPONENT_COLUMNS by case and year, to the tail's end, from each case's `chances`.

        `minutes` is the work to mend it, by case and grade. `index_shifts` is what a blend with
        the logit adds to its index, by case and year; the last holds on.
        """
        model, years = self._model, np.arange(self._years + 1)
        if minutes is None:
            minutes = np.tile(model.minutes_by_grade, (len(age), 1))
        out = np.empty((len(age), len(years), len(COMPONENT_COLUMNS)))
        chances, minutes = np.ascontiguousarray(chances), minutes @ model.grading.T
        walk(chances, profile, age, self._moves, self._index, self._repair_eur, minutes, out)
        index = out[..., RATE]
        if index_shifts is not None:
            index = index + index_shifts.take(years, axis=1, mode="clip")
        out[profile == model.no_forecast] = 0
        out[..., RATE] = model.rates(index, age[:, None] + years, profile[:, None])
        return out


def _yearly_moves(model: ComponentModel, slope_factor: float, *, mends: bool) -> Floats:
    """The chances of next year's state, by profile, age and this year's state.

    `slope_factor` multiplies the effect of age. Without `mends`, only grade 4 is ever mended.
    """
    count = model.states.count
    moves = np.tile(np.eye(count), (model.profiles.height + 1, len(_AGES), 1, 1))
    if model.chain is None:
        return moves
    coefficients = model.chain.coefficients.copy()
    for move, (origin, target) in enumerate(model.chain.design.model.moves):
        if not mends and target < origin < WORST_GRADE:
            coefficients[:, move], coefficients[0, move] = 0, _NEVER
    repairs = {
        utility: rates if mends else [0, 0, rates[-1]]
        for utility, rates in model.chain.repairs.items()
    }
    chain = replace(model.chain, coefficients=coefficients, repairs=repairs, draws=None)
    ages = np.repeat(USUAL_AGE + slope_factor * (_AGES + 0.5 - USUAL_AGE), count)
    starts = pl.DataFrame({"age": ages, "years": 1.0})
    # Profiles that differ only in their paces or their rates move alike.
    groups = model.profiles.drop("pace", "is_learnt", strict=False)
    distinct = groups.unique(maintain_order=True)
    cases = distinct.join(starts, how="cross", maintain_order="left_right")
    each_state = np.tile(np.eye(count), (distinct.height * len(_AGES), 1))
    of_distinct = chain.run_on(cases, each_state, with_repairs=True).reshape(-1, *moves.shape[1:])
    moves[:-1] = of_distinct[place_among(groups, distinct)]
    return moves


def place_among(rows: pl.DataFrame, distinct: pl.DataFrame) -> Numbers:
    """For each of the rows, where it stands among the distinct ones."""
    numbered = distinct.with_row_index()
    places = rows.join(numbered, on=rows.columns, nulls_equal=True, maintain_order="left")["index"]
    return places.to_numpy().astype(np.int64)
