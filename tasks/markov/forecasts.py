"""Each station's future grades, and the failure rates that follow its own condition."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import polars as pl

from schemas.fleet import ASSUMED_AGE, STATION_KEY, ComponentStates, FleetStations
from schemas.inspections import STATION, WORST_GRADE
from schemas.markov import ConditionForecasts, MarkovParameters, StationFailureRates
from schemas.models import WHOLE_FLEET, FleetRates
from schemas.reference import DAYS_PER_YEAR
from schemas.settings.workspace import FailureRateSettings, ForecastSettings
from tasks.arrays import Floats
from tasks.markov.cohort import GRADE_INDEX
from tasks.markov.design import FACTORS
from tasks.markov.fitting import Chain
from tasks.step import Gives, ReferenceYear, Rows, step
from tasks.threads import side_by_side


@step("models")
def forecast_condition(
    stations: Rows[FleetStations],
    states: Rows[ComponentStates],
    parameters: Rows[MarkovParameters],
    fleet: Rows[FleetRates],
    reference_year: ReferenceYear,
    forecast: ForecastSettings,
    failure_rates: FailureRateSettings,
) -> Gives[ConditionForecasts, StationFailureRates]:
    """Run each component of each station in service on from today's condition, and rate it."""
    years = sorted(set(forecast.years))
    means = fleet_means(fleet)
    forecasts: list[pl.DataFrame] = []
    own_rates: dict[str, tuple[pl.DataFrame, Floats]] = {}
    for component, model, text in parameters.collect().rows():
        assets, chain = assets_of(states, component), Chain.from_json(text)
        chances = _chances_in(sorted({*years, reference_year}), chain, assets, reference_year)
        forecasts += [_forecast(assets, model, year, chances[year]) for year in years]
        if component in means:
            indices = np.array([chances[year] @ GRADE_INDEX for year in years])
            of_fleet = routine_indices(chain, assets, reference_year, chances[reference_year])
            rates = means[component] * relative_rates(indices, of_fleet, failure_rates.floor_share)
            own_rates[component] = assets.select(STATION_KEY), rates
    in_service = stations.filter("in_service").select(STATION_KEY).collect()
    return {
        ConditionForecasts: iter(forecasts),
        StationFailureRates: _failure_rates(own_rates, means, in_service, years),
    }


def station_rates(
    wanted: pl.DataFrame,
    states: pl.LazyFrame,
    parameters: pl.LazyFrame,
    fleet: pl.LazyFrame,
    years: list[int],
    floor_share: float,
) -> Iterator[pl.DataFrame]:
    """Rows like those of `station_failure_rates`, for the `wanted` stations in service only.

    The first of `years` is the reference year, in which the whole fleet sets the scale.
    """
    means = fleet_means(fleet)
    own_rates: dict[str, tuple[pl.DataFrame, Floats]] = {}
    for component, _, text in parameters.collect().rows():
        if component in means:
            assets, chain = assets_of(states, component), Chain.from_json(text)
            chosen = assets.join(wanted, on=STATION_KEY, how="semi", maintain_order="left")
            of_fleet = routine_indices(chain, assets, years[0])
            indices = np.array(
                [x @ GRADE_INDEX for x in _chances_in(years, chain, chosen, years[0]).values()]
            )
            own_rates[component] = (
                chosen.select(STATION_KEY),
                means[component] * relative_rates(indices, of_fleet, floor_share),
            )
    return _failure_rates(own_rates, means, wanted, years)


def assets_of(states: pl.LazyFrame, component: str) -> pl.DataFrame:
    """One component's states. Of one never seen, the others are taken to be as usual."""
    assets = states.filter(component=component).collect()
    usual = sorted_mean(assets["routine_others_index"].drop_nulls().to_numpy())
    return assets.with_columns(
        pl.coalesce(f"{kind}others_index", pl.when(pl.col(f"{kind}grade").is_null()).then(usual))
        for kind in ("", "routine_")
    )


def routine_indices(
    chain: Chain, assets: pl.DataFrame, reference_year: int, todays: Floats | None = None
) -> Floats:
    """The expected indices in the reference year, by the last rounds and maintenance as usual.

    These set the scale of the failure rates. Today's condition must not, or mending one station
    would raise the rates of all others. `todays` chances are used again where they are the same.
    """
    routine = assets.with_columns(
        grade="routine_grade", known_on="routine_on", others_index="routine_others_index"
    )
    if todays is None or chain.repairs or not routine.equals(assets):
        todays = chances_in(reference_year, chain, routine, reference_year, knows_work=False)
    return np.asarray(todays @ GRADE_INDEX)


def chances_in(
    year: int, chain: Chain, assets: pl.DataFrame, reference_year: int, *, knows_work: bool = True
) -> Floats:
    """Each asset's chances of the four grades on 1 July of a year.

    One that was never seen starts in grade 1 in the middle of its build year. Recorded work is
    known up to the reference year, so for a known grade it is expected only from then on.
    """
    is_seen = assets["grade"].is_not_null().to_numpy()
    built = pl.col("year_built").fill_null(reference_year - ASSUMED_AGE)
    start = pl.col("known_on").fill_null(pl.date(built, 7, 1))

    def years_until(day: date) -> pl.Expr:
        return ((day - start).dt.total_days() / DAYS_PER_YEAR).clip(0)

    years = years_until(date(year, 7, 1))
    is_recorded = (
        pl.col("grade").is_not_null() & pl.col("utility").is_in(list(chain.repairs)) & knows_work
    )
    # Of one that was seen, an unknown age is left to the model, which holds it at the usual age.
    built_for_age = pl.when(pl.col("grade").is_null()).then(built).otherwise("year_built")
    cases = assets.select(
        *FACTORS,
        grade=pl.col("grade").fill_null(1),
        others="others_index",
        start_age=(start.dt.year() - built_for_age).clip(0),
        years=years,
        recorded_years=pl.min_horizontal(years, years_until(date(reference_year, 1, 1)))
        * is_recorded,
    )
    chances = np.empty((assets.height, WORST_GRADE))
    chances[is_seen] = _run_on(chain, cases.filter(is_seen))
    # These run for decades, but differ in little more than their build year.
    unseen = cases.filter(~is_seen)
    distinct = unseen.unique(maintain_order=True).with_row_index("case")
    case = unseen.join(distinct, on=unseen.columns, nulls_equal=True, maintain_order="left")["case"]
    chances[~is_seen] = _run_on(chain, distinct)[case.to_numpy()]
    return chances


def _run_on(chain: Chain, cases: pl.DataFrame) -> Floats:
    age, recorded = pl.col("start_age"), pl.col("recorded_years")
    so_far = chain.chances(cases.with_columns(years=recorded, age=age + recorded / 2))
    rest = pl.col("years") - recorded
    onward = cases.with_columns(years=rest, age=age + recorded + rest / 2)
    return chain.chances(onward, so_far, with_repairs=True)


def _chances_in(
    years: list[int], chain: Chain, assets: pl.DataFrame, reference_year: int
) -> dict[int, Floats]:
    chances = side_by_side(lambda year: chances_in(year, chain, assets, reference_year), years)
    return dict(zip(years, chances, strict=True))


def fleet_means(fleet: pl.LazyFrame) -> dict[str, float]:
    means = fleet.filter(group_by=WHOLE_FLEET).select("component", "rate_per_year")
    return dict(means.collect().rows())


def relative_rates(indices: Floats, of_fleet: Floats, floor_share: float) -> Floats:
    """The Wupper rule, over stations in place of ages, on the scale that gives the fleet mean 1."""
    floor, mean = rate_scale(of_fleet, floor_share)
    return np.asarray(np.maximum(indices, floor) / mean) if mean > 0 else np.ones_like(indices)


def rate_scale(of_fleet: Floats, floor_share: float) -> tuple[float, float]:
    """The least index that counts, and the fleet's mean index with that floor."""
    floor = floor_share * sorted_mean(of_fleet)
    return floor, sorted_mean(np.maximum(of_fleet, floor))


def sorted_mean(values: Floats) -> float:
    """A mean whose last digit does not depend on the stations' names. Of no values it is 0."""
    return float(np.sort(values).sum() / max(len(values), 1))


def _forecast(assets: pl.DataFrame, model: str, year: int, chances: Floats) -> pl.DataFrame:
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


def _failure_rates(
    own_rates: dict[str, tuple[pl.DataFrame, Floats]],
    means: dict[str, float],
    stations: pl.DataFrame,
    years: list[int],
) -> Iterator[pl.DataFrame]:
    """In a station's sum, a component without a forecast counts with the fleet's mean."""

    def pieces(names: pl.DataFrame, component: str, rates: Floats) -> Iterator[pl.DataFrame]:
        for year, of_year in zip(years, rates, strict=True):
            yield names.with_columns(component=pl.lit(component), year=year, rate_per_year=of_year)

    parts = sum(rate for name, rate in means.items() if name != STATION)
    totals = np.full((len(years), stations.height), float(parts))
    numbered = stations.with_row_index("place")
    for component, (assets, rates) in own_rates.items():
        places = assets.join(numbered, on=STATION_KEY, maintain_order="left")["place"]
        totals[:, places.to_numpy()] += rates - means[component]
        yield from pieces(assets, component, rates)
    if own_rates and STATION in means and parts:
        yield from pieces(stations, STATION, np.maximum(totals, 0) * (means[STATION] / parts))
