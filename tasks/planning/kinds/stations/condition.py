"""How a component's grades, failures and repairs go on when it is left alone.

Within the horizon nothing is repaired but grade 4. After it, maintenance goes on as it has so far.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from schemas.markov import OLDEST_AGE
from schemas.settings.economics import EconomicSettings, WorkSettings
from tasks.condition.markov.forecaster import Forecaster
from tasks.planning.kinds.stations.course_kernel import walk
from tasks.planning.kinds.stations.states import COMPONENT_COLUMNS, RATE
from tasks.rates.stations.model import RateCurve
from tasks.support.arrays import Flags, Floats, Numbers

_AGES = np.arange(OLDEST_AGE + 1)
_NUDGE = 1e-4


@dataclass(frozen=True)
class ComponentModel:
    """How one component ages and fails, and how long it takes to repair from each grade.

    `profiles` has a row for each group of stations that age alike, and whose rates are alike in
    being learnt or not.
    """

    name: str
    curve: RateCurve
    forecaster: Forecaster
    profiles: pl.DataFrame
    minutes_by_grade: Floats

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

    def yearly_matrices(self, slope_factor: float, *, usual_repairs: bool) -> Floats:
        """The transition matrices by profile and age. Without a forecast, no state changes."""
        matrices = self.forecaster.yearly_matrices(
            self.profiles, usual_repairs=usual_repairs, age_factor=slope_factor
        )
        unchanged = np.broadcast_to(np.eye(matrices.shape[-1]), (1, *matrices.shape[1:]))
        return np.concatenate([matrices, unchanged])


class Course:
    """A component's failures and repairs year by year, at given prices, while no work is planned.

    probabilities(t + 1) = probabilities(t) @ matrix(profile, age + t), over the states
    failure rate(t) = the model's rate at age + t and the index probabilities(t) @ index of state
    """

    def __init__(
        self,
        model: ComponentModel,
        prices: EconomicSettings,
        planning: WorkSettings,
        slope_factor: float,
    ) -> None:
        self._model, self._years = model, planning.years + planning.tail_years
        self._matrices, usual = (
            model.yearly_matrices(slope_factor, usual_repairs=x) for x in (False, True)
        )
        # A transition to a better grade is a repair, and costs a visit.
        grade = model.forecaster.state_grades
        mending_eur = prices.work_eur(prices.travel_min, model.minutes_by_grade)[grade]
        self._repair_eur, usual_eur = (
            (matrices * (grade < grade[:, None])).sum(axis=-1) * mending_eur
            for matrices in (self._matrices, usual)
        )
        self._index = model.forecaster.state_indices
        # The tail's failures and repairs: tail(age) = yearly + discount × matrices @ tail(age + 1).
        yearly = np.stack([self._tail_rates(usual), usual_eur], -1)
        self._tail, older = np.zeros_like(yearly), np.minimum(_AGES + 1, OLDEST_AGE)
        for _ in range(planning.tail_years):
            self._tail = yearly + prices.discount * usual @ self._tail[:, older]
        self._tail_years = (prices.discount ** np.arange(planning.tail_years)).sum()

    def _tail_rates(self, usual_matrices: Floats) -> Floats:
        """The failure rates by profile, age and state, which must be a straight line in the index.

        A learnt shape is curved. Its tangent is taken, at the index that is usual for the age.
        """
        model, rule, count = self._model, self._model.curve.rule, len(usual_matrices)
        assumed = rule.line(rule.with_hidden(self._index, _AGES[:, None]))
        rates = np.tile(assumed, (count, 1, 1))
        if model.is_learnt.any():
            profile = np.flatnonzero(model.is_learnt)
            probabilities = np.tile(model.forecaster.after_work, (len(profile), 1))
            for age in _AGES:
                probabilities = np.einsum("cg,cgh->ch", probabilities, usual_matrices[profile, age])
                usual = probabilities @ self._index
                at, above = (model.rates(usual + x, np.array(age), profile) for x in (0, _NUDGE))
                slope = (above - at)[:, None] / _NUDGE
                rates[profile, age] = at[:, None] + slope * (self._index - usual[:, None])
        return rates

    def _just_worked(self) -> tuple[Floats, Numbers, Numbers]:
        """For each profile and age: the states' probabilities in the year of work, and those two.

        Work comes at a year's start, and grades count midyear.
        """
        profile, age = (each.ravel() for each in np.indices(self._matrices.shape[:2]))
        worked = self._model.forecaster.after_work
        return (worked + worked @ self._matrices[profile, age]) / 2, profile, age

    def after_work(self) -> Floats:
        """The course after maintenance or renewal, by profile, age at the work and years since."""
        course = self.follow(*self._just_worked())
        return course.reshape(*self._matrices.shape[:2], *course.shape[1:])

    def tails(self) -> Floats:
        """The tail's failures and repairs if it starts with work, by profile and age."""
        probabilities = self._just_worked()[0].reshape(self._tail.shape[:3])
        tails = np.einsum("pag,pagq->paq", probabilities, self._tail).clip(0)
        tails[self._model.no_forecast] = self._model.curve.rule.mean_rate * self._tail_years, 0
        return np.asarray(tails)

    def follow(
        self,
        start: Floats,
        profile: Numbers,
        age: Numbers,
        minutes: Floats | None = None,
        todays_index: Floats | None = None,
    ) -> Floats:
        """The COMPONENT_COLUMNS by case and year, to the tail's end, from the states at `start`.

        `minutes` is the work to repair it, by case and grade. `todays_index` is the published index
        of the first year.
        """
        model, years = self._model, np.arange(self._years + 1)
        if minutes is None:
            minutes = np.tile(model.minutes_by_grade, (len(age), 1))
        out = np.empty((len(age), len(years), len(COMPONENT_COLUMNS)))
        start, minutes = np.ascontiguousarray(start), minutes @ model.forecaster.grading.T
        walk(start, profile, age, self._matrices, self._index, self._repair_eur, minutes, out)
        index = out[..., RATE]
        if todays_index is not None:
            index[:, 0] = todays_index
        out[profile == model.no_forecast] = 0
        out[..., RATE] = model.rates(index, age[:, None] + years, profile[:, None])
        return out
