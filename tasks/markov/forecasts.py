"""Each station's future grades, and the failure rates that follow its own condition."""

from collections.abc import Iterator
from datetime import date

import numpy as np
import polars as pl

from schemas.arrays import Floats
from schemas.inspections import STATION
from schemas.markov import ConditionForecasts, StationFailureRates
from schemas.models import WHOLE_FLEET
from schemas.reference import DAYS_PER_YEAR
from schemas.settings import FailureRateSettings, ForecastSettings
from tasks.markov.cohort import GRADE_INDEX
from tasks.markov.design import FACTORS
from tasks.markov.fitting import Chain
from tasks.step import Outputs
from tasks.threads import side_by_side

_NAMES = ("utility", "station_id")


def forecast_condition(
    observations: pl.LazyFrame,
    parameters: pl.LazyFrame,
    fleet: pl.LazyFrame,
    reference_year: int,
    forecast: ForecastSettings,
    failure_rates: FailureRateSettings,
) -> Outputs:
    years = sorted(set(forecast.years))
    last = observations.filter("is_last")
    means = fleet_means(fleet)
    forecasts: list[pl.DataFrame] = []
    own_rates: dict[str, tuple[pl.DataFrame, Floats]] = {}
    for component, model, text in parameters.collect().rows():
        assets, chain = last.filter(component=component).collect(), Chain.from_json(text)
        chances = _chances_in(sorted({*years, reference_year}), chain, assets)
        forecasts += [_forecast(assets, model, year, chances[year]) for year in years]
        if component in means:
            indices = np.array([chances[year] @ GRADE_INDEX for year in years])
            of_fleet = chances[reference_year] @ GRADE_INDEX
            rates = means[component] * relative_rates(indices, of_fleet, failure_rates.floor_share)
            own_rates[component] = assets.select("station_number", *_NAMES), rates
    stations = last.filter(component=STATION).select("station_number", *_NAMES).collect()
    return {
        ConditionForecasts: iter(forecasts),
        StationFailureRates: _failure_rates(own_rates, means, stations, years),
    }


def station_rates(
    observations: pl.LazyFrame,
    parameters: pl.LazyFrame,
    fleet: pl.LazyFrame,
    years: list[int],
    floor_share: float,
    wanted: pl.DataFrame,
) -> Iterator[pl.DataFrame]:
    """Rows like those of `station_failure_rates`, for the `wanted` stations only.

    The first of `years` is the reference year, in which the whole fleet sets the scale.
    """
    last, means = observations.filter("is_last"), fleet_means(fleet)
    is_wanted = pl.struct(_NAMES).is_in(wanted.select(pl.struct(_NAMES)).to_series().implode())
    own_rates: dict[str, tuple[pl.DataFrame, Floats]] = {}
    for component, _, text in parameters.collect().rows():
        if component in means:
            assets, chain = last.filter(component=component).collect(), Chain.from_json(text)
            chosen = assets.filter(is_wanted)
            of_fleet = chain.chances(cases_at(assets, years[0])) @ GRADE_INDEX
            indices = np.array(
                [x @ GRADE_INDEX for x in _chances_in(years, chain, chosen).values()]
            )
            own_rates[component] = (
                chosen,
                means[component] * relative_rates(indices, of_fleet, floor_share),
            )
    stations = last.filter(is_wanted, component=STATION).select("station_number", *_NAMES).collect()
    return _failure_rates(own_rates, means, stations, years)


def _chances_in(years: list[int], chain: Chain, assets: pl.DataFrame) -> dict[int, Floats]:
    chances = side_by_side(lambda year: chain.chances(cases_at(assets, year)), years)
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
    floor = float(floor_share * of_fleet.mean())
    return floor, float(np.maximum(of_fleet, floor).mean())


def cases_at(assets: pl.DataFrame, year: int) -> pl.DataFrame:
    """What master data shows as replaced since its inspection starts again, new, in grade 1."""
    is_new = pl.col("is_predecessor") & (pl.col("year_built") <= year)
    start = pl.when(is_new).then(pl.date("year_built", 7, 1)).otherwise("inspected_on")
    years = ((date(year, 7, 1) - start).dt.total_days() / DAYS_PER_YEAR).clip(0)
    return assets.select(
        *FACTORS,
        grade=pl.when(is_new).then(1).otherwise("state"),
        years=years,
        age=pl.when(is_new).then(0).otherwise("age_years") + years / 2,
        others="others_index",
    )


def _forecast(assets: pl.DataFrame, model: str, year: int, chances: Floats) -> pl.DataFrame:
    return assets.select(
        *_NAMES,
        "component",
        *(pl.Series(f"p_grade_{grade}", column) for grade, column in enumerate(chances.T, 1)),
        year=year,
        expected_index=chances @ GRADE_INDEX,
        last_inspected_on="inspected_on",
        last_grade="state",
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
    for component, (assets, rates) in own_rates.items():
        places = np.searchsorted(stations["station_number"], assets["station_number"])
        totals[:, places] += rates - means[component]
        yield from pieces(assets, component, rates)
    if own_rates and STATION in means and parts:
        yield from pieces(stations, STATION, np.maximum(totals, 0) * (means[STATION] / parts))
