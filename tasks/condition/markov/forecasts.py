"""Each station's future grades, from its history, its condition today and the fitted chains."""

from collections.abc import Iterable
from datetime import date

import numpy as np
import polars as pl

from schemas.fleet import AGE, ASSUMED_AGE, INSPECTION, REPLACEMENT, STATION_KEY, WORK
from schemas.inspections import WORST_GRADE
from schemas.reference import DAYS_PER_YEAR
from tasks.condition.markov.chain import Chain
from tasks.condition.markov.design import FACTORS, GRADE_INDEX
from tasks.condition.markov.forecaster import Forecaster
from tasks.condition.markov.histories import PAST, component_visits, up_to_today, with_past
from tasks.support.arrays import Floats
from tasks.support.threads import side_by_side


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


class Outlook:
    """One component's `assets`, rows of `component_states`, as a forecaster carries them on.

    One that was never seen starts in grade 1 in the middle of its build year. Recorded work is
    known for the time that its list covers, up to the reference year, so for a known grade it is
    expected only from then on. With `knows_work` off, it is expected from the day of that grade.
    """

    def __init__(
        self,
        forecaster: Forecaster,
        assets: pl.DataFrame,
        observations: pl.LazyFrame,
        reference_year: int,
        *,
        knows_work: bool = True,
    ) -> None:
        self._forecaster, self._chain, self._assets = forecaster, forecaster.chain, assets
        self._reference_year, self._knows_work = reference_year, knows_work
        self._is_seen = assets["grade"].is_not_null().to_numpy()
        self._grades = assets["grade"].fill_null(1).to_numpy()
        self._start = self._chain.states.just_entered(self._grades)
        self._past = pl.DataFrame()
        if assets.height and (self._chain.hidden or forecaster.logit):
            visits = up_to_today(component_visits(observations, assets["component"][0]), assets)
            is_today = visits["asset"].is_last_distinct()
            self._start = self._chain.follow(visits)[1][is_today.to_numpy()]
            self._past = with_past(visits).filter(is_today).select(PAST)

    def states_in(self, year: int) -> Floats:
        """Each asset's chances of the chain's states on 1 July of a year."""
        return self._states_after(self._cases(year))

    def chances_in(self, year: int) -> Floats:
        """Each asset's chances that an inspection on 1 July of a year finds each grade.

        Up to the day on which its grade is known, that grade holds.
        """
        cases = self._cases(year)
        chances = self._states_after(cases) @ self._chain.grading
        chances += self._shift(cases, chances)
        is_known = cases["years"].to_numpy() == 0
        chances[is_known] = np.eye(WORST_GRADE)[self._grades[is_known] - 1]
        return np.asarray(chances.clip(0, 1))

    def indices(self, years: Iterable[int]) -> Floats:
        """The expected condition index by year and asset: Σ chance of a grade × its index."""
        return np.array(side_by_side(lambda year: self.chances_in(year) @ GRADE_INDEX, years))

    def index_shifts(self, years: Iterable[int]) -> Floats:
        """By asset and year, what the blend with the logit adds to the expected index."""

        def shift_in(year: int) -> Floats:
            cases = self._cases(year)
            own_chances = self._states_after(cases) @ self._chain.grading
            return np.asarray(self._shift(cases, own_chances) @ GRADE_INDEX)

        return np.column_stack(side_by_side(shift_in, years))

    def _shift(self, cases: pl.DataFrame, own_chances: Floats) -> Floats:
        """The blend's shift. The logit knows nothing of assets that are new or were never seen."""
        if not self._forecaster.logit or cases.is_empty():
            return np.zeros_like(own_chances)
        spans = cases.hstack(self._past).with_columns(age=pl.col("start_age") + pl.col("years") / 2)
        has_past = self._assets["starts_from"].is_in([INSPECTION, WORK]).to_numpy()
        return np.asarray(self._forecaster.shift(spans, own_chances) * has_past[:, None])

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
        states[is_seen] = _run_on(self._chain, cases.filter(is_seen), self._start[is_seen])
        # Unseen assets run for decades, but differ in little more than their build year.
        unseen = cases.filter(~is_seen)
        distinct = unseen.unique(maintain_order=True).with_row_index("case")
        case = unseen.join(distinct, on=unseen.columns, nulls_equal=True, maintain_order="left")
        states[~is_seen] = _run_on(self._chain, distinct, None)[case["case"].to_numpy()]
        return states


def _run_on(chain: Chain, cases: pl.DataFrame, start: Floats | None) -> Floats:
    """Run each case on: through its `recorded_years` without repairs, and then with them."""
    age, recorded = pl.col("start_age"), pl.col("recorded_years")
    so_far = chain.run_on(cases.with_columns(years=recorded, age=age + recorded / 2), start)
    rest = pl.col("years") - recorded
    onward = cases.with_columns(years=rest, age=age + recorded + rest / 2)
    return chain.run_on(onward, so_far, with_repairs=True)


def asked_horizons(assets: pl.DataFrame, years: list[int]) -> list[int]:
    """How many whole years each forecast lies past the median day on which a grade is known."""
    known_on = assets["known_on"].to_physical().median()
    if not isinstance(known_on, float):
        return []
    days = ((date(year, 7, 1) - date(1970, 1, 1)).days - known_on for year in years)
    return [max(round(each / DAYS_PER_YEAR), 1) for each in days if each > 0]


def sorted_mean(values: Floats) -> float:
    """A mean whose last digit does not depend on the stations' names. Of no values it is 0."""
    return float(np.sort(values).sum() / max(len(values), 1))


def forecast_rows(assets: pl.DataFrame, model: str, year: int, chances: Floats) -> pl.DataFrame:
    """One year's rows of `condition_forecasts`, from the chances by asset and grade."""
    return assets.select(
        *STATION_KEY,
        "component",
        *(pl.Series(f"p_grade_{grade}", column) for grade, column in enumerate(chances.T, 1)),
        "last_inspected_on",
        "starts_from",
        year=year,
        expected_index=chances @ GRADE_INDEX,
        last_grade="grade",
        model=pl.lit(model),
    )


def as_of_last_round(assets: pl.DataFrame) -> pl.DataFrame:
    """The assets as the last rounds and replacements left them, without any later work or visit.

    These set the scale of the failure rates. Today's condition must not, or mending one station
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
