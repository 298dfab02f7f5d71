"""A component's chosen model, as the forecasts, the failure rates and the plan use it.

Other domains import nothing else of this one. To them a component is in one of some *states*, whose
meaning is the model's own affair. The `assets` are always rows of `component_states`.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from schemas.fleet import AGE, ASSUMED_AGE, INSPECTION, REPLACEMENT, STATION_KEY, WORK
from schemas.inspections import WORST_GRADE
from schemas.markov import FACTORS, OLDEST_AGE
from schemas.reference import DAYS_PER_YEAR
from tasks.condition.markov.fit.anchor import anchor_of
from tasks.condition.markov.fit.pairs import fit_anchored
from tasks.condition.markov.histories import (
    PAST,
    by_utility,
    component_visits,
    pairs_of,
    repair_rates,
    up_to_today,
    with_past,
)
from tasks.condition.markov.model.chain import Chain
from tasks.condition.markov.model.chain_kernel import as_rates, transition_matrices
from tasks.condition.markov.model.design import CONSTANT, GRADE_INDEX, Design
from tasks.condition.markov.model.logit import Logit
from tasks.support.arrays import Floats, Numbers
from tasks.support.sums import sorted_mean
from tasks.support.threads import side_by_side

# The log rate of a transition that never happens.
_NEVER = -40.0


class Today(NamedTuple):
    """By asset, on 1 July of the reference year: the published probabilities of the `grades` with
    their `expected_index`, and the probabilities of the `states` to go on from."""

    grades: Floats
    expected_index: Floats
    states: Floats


@dataclass(frozen=True)
class Forecaster:
    """Predicts one component's grades: by a chain, which may be blended with the logit."""

    _chain: Chain
    _logit: Logit | None = None
    _logit_share: float = 0.0

    @classmethod
    def by_component(cls, parameters: pl.LazyFrame) -> dict[str, Self]:
        """Read the rows of `markov_parameters`."""
        rows = parameters.select("component", "parameters", "logit", "logit_share").collect().rows()
        return {
            component: cls(Chain.from_json(chain), Logit.from_json(logit) if logit else None, share)
            for component, chain, logit, share in rows
        }

    @classmethod
    def anchored(cls, observations: pl.LazyFrame, component: str) -> Self:
        """Fit the one model that is quick, and that exists however few the observations are."""
        visits = component_visits(observations, component)
        chain = fit_anchored(pairs_of(visits), anchor_of(observations, component)).chain
        return cls(replace(chain, repairs=by_utility(repair_rates(visits))))

    @classmethod
    def unchanging(cls) -> Self:
        """One whose grades never change, to stand in for a component that has no forecast."""
        return cls(Chain(Design(CONSTANT, {}), np.full(len(CONSTANT.transitions), _NEVER), 1.0))

    def grade_probabilities(
        self, assets: pl.DataFrame, observations: pl.LazyFrame, this_year: int, years: list[int]
    ) -> Floats:
        """By year, asset and grade, the probability that an inspection on 1 July finds it."""
        outlook = _Outlook(self, assets, observations, this_year, knows_work=True)
        return np.array(side_by_side(lambda year: outlook.predict(year).grades, years))

    def indices(
        self,
        assets: pl.DataFrame,
        observations: pl.LazyFrame,
        reference_year: int,
        years: Iterable[int],
        *,
        knows_work: bool = True,
    ) -> Floats:
        """By year and asset, the expected condition index on 1 July.

        Recorded work is known for the time that its list covers, up to the reference year, so for a
        known grade repairs are expected only from then on. With `knows_work` off, they are expected
        from the day of that grade.
        """
        outlook = _Outlook(self, assets, observations, reference_year, knows_work)
        return np.array(side_by_side(lambda year: outlook.predict(year).expected_index, years))

    def today(self, assets: pl.DataFrame, observations: pl.LazyFrame, year: int) -> Today:
        """Where a plan starts that has this reference year."""
        return _Outlook(self, assets, observations, year, knows_work=True).predict(year)

    def today_in(self, states: Floats) -> Today:
        """The same for components that are known to have these probabilities of the states."""
        return Today(states @ self.grading, states @ self.state_indices, states)

    @property
    def grading(self) -> Floats:
        """By state, the probability that an inspection finds each grade."""
        return self._chain.grading

    @property
    def state_indices(self) -> Floats:
        """By state, the expected condition index."""
        return np.asarray(self.grading @ GRADE_INDEX)

    @property
    def state_grades(self) -> Numbers:
        """By state, the true grade from 0. A transition to a better one is a repair."""
        return self._chain.states.grade

    @property
    def after_work(self) -> Floats:
        """The states' probabilities just after maintenance or renewal."""
        return np.asarray(self._chain.states.entering(np.array([1]))[0])

    def profiles(self, assets: pl.DataFrame) -> pl.DataFrame:
        """By asset, what its `yearly_matrices` depend on. Assets with equal rows age alike."""
        levels = dict(self._chain.design.levels)
        if self._chain.repairs:
            levels["utility"] = [*levels.get("utility", []), *self._chain.repairs]
        others = sorted_mean(assets["routine_others_index"].fill_null(0).to_numpy())
        return assets.select(
            *(pl.when(pl.col(name).is_in(known)).then(name) for name, known in levels.items()),
            others=pl.repeat(others, pl.len()),
        )

    def yearly_matrices(
        self, profiles: pl.DataFrame, *, usual_repairs: bool, age_factor: float = 1.0
    ) -> Floats:
        """The transition matrix over one year, by row of `profiles` and age up to OLDEST_AGE.

        Without the `usual_repairs`, only grade 4 is ever repaired. `age_factor` multiplies the
        effect of age.
        """
        chain, states = self._chain, self._chain.states
        ages = ASSUMED_AGE + age_factor * (np.arange(OLDEST_AGE + 1) + 0.5 - ASSUMED_AGE)
        cases = profiles[np.arange(profiles.height).repeat(len(ages))]
        log_rates = chain.log_rates(cases, chain.parameters[None])(np.tile(ages, profiles.height))
        rates = as_rates(log_rates[:, 0]) + chain.repair_rates(cases) @ states.loading
        if not usual_repairs:
            origin, target = states.grade[states.arcs.T]
            rates[:, (target < origin) & (origin < WORST_GRADE - 1)] = 0
        matrices = transition_matrices(np.ones(len(rates)), rates, states.arcs)
        return matrices.reshape(profiles.height, len(ages), *matrices.shape[1:])


class _Outlook:
    """Carries assets on from what is known of them. One that was never seen starts in grade 1 in
    the middle of its build year."""

    def __init__(
        self,
        forecaster: Forecaster,
        assets: pl.DataFrame,
        observations: pl.LazyFrame,
        reference_year: int,
        knows_work: bool,
    ) -> None:
        self._chain, self._logit = forecaster._chain, forecaster._logit
        self._assets, self._reference_year, self._knows_work = assets, reference_year, knows_work
        self._is_seen = assets["grade"].is_not_null().to_numpy()
        self._grades = assets["grade"].fill_null(1).to_numpy()
        self._start = self._chain.states.entering(self._grades)
        # The logit knows nothing of assets that are new or were never seen.
        has_past = assets["starts_from"].is_in([INSPECTION, WORK]).to_numpy()
        self._logit_shares = forecaster._logit_share * has_past
        if assets.height and (self._chain.hidden or self._logit):
            visits = up_to_today(component_visits(observations, assets["component"][0]), assets)
            is_today = visits["asset"].is_last_distinct()
            self._start = self._chain.filter(visits)[1][is_today.to_numpy()]
            self._past = with_past(visits).filter(is_today).select(PAST)

    def predict(self, year: int) -> Today:
        """The assets on 1 July of a year. Up to the day on which its grade is known, that holds.

            grades = chain's + logit's share × (logit's − chain's)

        The states follow such a blend by Jeffrey's rule: Σ P(state | grade) × blended P(grade).
        """
        cases, grading = self._cases(year), self._chain.grading
        years, states = cases["years"].to_numpy(), self._states_after(cases)
        grades = own = states @ grading
        if self._logit and cases.height:
            age = pl.col("start_age") + pl.col("years") / 2
            of_logit = self._logit.predict(cases.hstack(self._past).with_columns(age=age))
            grades = own + (self._logit_shares * self._logit.trust(years))[:, None] * (
                of_logit - own
            )
            states = states * (grades / np.maximum(own, 1e-300) @ grading.T)
        grades = np.where(
            years[:, None] > 0, grades.clip(0, 1), np.eye(WORST_GRADE)[self._grades - 1]
        )
        return Today(grades, grades @ GRADE_INDEX, states)

    def _cases(self, year: int) -> pl.DataFrame:
        """Each asset's way to 1 July of a year. In its `recorded_years` all work is known."""
        built = pl.col("year_built").fill_null(self._reference_year - ASSUMED_AGE)
        start = pl.col("known_on").fill_null(pl.date(built, 7, 1))

        def years_until(day: date | pl.Expr) -> pl.Expr:
            return ((day - start).dt.total_days() / DAYS_PER_YEAR).clip(0)

        years = years_until(date(year, 7, 1))
        is_recorded = pl.col("grade").is_not_null() & self._knows_work
        is_recorded &= pl.col("utility").is_in(list(self._chain.repairs))
        recorded_until = pl.col("covered_until").fill_null(start) + pl.duration(days=1)
        known_until = pl.min_horizontal(recorded_until, date(self._reference_year, 1, 1))
        known_years = pl.min_horizontal(years, years_until(known_until))
        # Of one that was seen, an unknown age is left to the model, which takes the usual age.
        built_for_age = pl.when(pl.col("grade").is_null()).then(built).otherwise("year_built")
        return self._assets.select(
            *FACTORS,
            grade=pl.col("grade").fill_null(1),
            others="others_index",
            start_age=(start.dt.year() - built_for_age).clip(0),
            years=years,
            recorded_years=pl.when(is_recorded).then(known_years).otherwise(0.0),
        )

    def _states_after(self, cases: pl.DataFrame) -> Floats:
        is_seen, states = self._is_seen, np.empty_like(self._start)
        states[is_seen] = _with_usual_repairs(
            self._chain, cases.filter(is_seen), self._start[is_seen]
        )
        # Unseen assets run for decades, but differ in little more than their build year.
        unseen = cases.filter(~is_seen)
        distinct = unseen.unique(maintain_order=True).with_row_index("case")
        case = unseen.join(distinct, on=unseen.columns, nulls_equal=True, maintain_order="left")
        states[~is_seen] = _with_usual_repairs(self._chain, distinct, None)[case["case"].to_numpy()]
        return states


def _with_usual_repairs(chain: Chain, cases: pl.DataFrame, start: Floats | None) -> Floats:
    """Propagate each case: through its `recorded_years` without repairs, and then with them."""
    age, recorded = pl.col("start_age"), pl.col("recorded_years")
    so_far = chain.states_after(cases.with_columns(years=recorded, age=age + recorded / 2), start)
    rest = pl.col("years") - recorded
    onward = cases.with_columns(years=rest, age=age + recorded + rest / 2)
    return chain.states_after(onward, so_far, with_repairs=True)


def component_states(states: pl.LazyFrame, component: str) -> pl.DataFrame:
    """One component's rows of `component_states`, one for each station that has it.

    Where it was never seen, the index of the station's other components is the fleet's mean.
    """
    assets = states.filter(component=component).collect()
    usual = sorted_mean(assets["routine_others_index"].drop_nulls().to_numpy())
    return assets.with_columns(
        pl.coalesce(f"{kind}others_index", pl.when(pl.col(f"{kind}grade").is_null()).then(usual))
        for kind in ("", "routine_")
    )


def asked_horizons(assets: pl.DataFrame, years: list[int]) -> list[int]:
    """How many whole years each forecast lies past the median day on which a grade is known."""
    known_on = assets["known_on"].to_physical().median()
    if not isinstance(known_on, float):
        return []
    days = ((date(year, 7, 1) - date(1970, 1, 1)).days - known_on for year in years)
    return [max(round(each / DAYS_PER_YEAR), 1) for each in days if each > 0]


def forecast_rows(
    assets: pl.DataFrame, model: str, year: int, probabilities: Floats
) -> pl.DataFrame:
    """One year's rows of `condition_forecasts`, from the probabilities by asset and grade."""
    return assets.select(
        *STATION_KEY,
        "component",
        *(pl.Series(f"p_grade_{grade}", column) for grade, column in enumerate(probabilities.T, 1)),
        "last_inspected_on",
        "starts_from",
        year=year,
        expected_index=probabilities @ GRADE_INDEX,
        last_grade="grade",
        model=pl.lit(model),
    )


def as_of_last_round(assets: pl.DataFrame) -> pl.DataFrame:
    """The assets as the last rounds and replacements left them, without any later work or visit.

    These set the scale of the failure rates. Today's condition must not, or repairing one station
    would raise the rates of all others.
    """
    day = pl.col("routine_on")
    is_new = (day > pl.col("last_inspected_on")) | (pl.col("starts_from") == REPLACEMENT)
    return assets.with_columns(
        grade="routine_grade",
        known_on=day,
        others_index="routine_others_index",
        starts_from=pl.when(day.is_null())
        .then(pl.lit(AGE))
        .when(is_new)
        .then(pl.lit(REPLACEMENT))
        .otherwise(pl.lit(INSPECTION)),
    )
