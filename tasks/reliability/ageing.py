"""The steps that give assets their failure rates from stations and from age."""

import numpy as np
import polars as pl

from schemas.models import WHOLE_FLEET, FailureRates
from schemas.networks import AgedAssets, NetworkRatesByAge
from schemas.problems import Problem, quoted
from schemas.reference import constants
from schemas.reliability import AssetFailureRates, TiedStationRates
from schemas.runs import DataIssues
from schemas.settings import FailureRateSettings, ForecastSettings
from tasks.ageing.failure_rates import bathtub_rates
from tasks.markov.forecasts import station_rates
from tasks.network.aged_assets import BATHTUB
from tasks.network.network import Floats
from tasks.step import Frames, Outputs

_STATION_KEY = ["utility", "station_id", "station_component"]
_LISTED = 200


def rate_tied_stations(
    assets: pl.LazyFrame,
    observations: pl.LazyFrame,
    parameters: pl.LazyFrame,
    fleet: pl.LazyFrame,
    reference_year: int,
    forecast: ForecastSettings,
    failure_rates: FailureRateSettings,
) -> Outputs:
    """As in `station_failure_rates`, but for every year."""
    wanted = assets.select(_STATION_KEY).drop_nulls().unique().collect()
    if wanted.is_empty():
        return {TiedStationRates: TiedStationRates.from_rows()}
    years = list(forecast.horizon(reference_year))
    pieces = station_rates(
        observations, parameters, fleet, years, failure_rates.floor_share, wanted
    )
    names = {"component": "station_component", "rate_per_year": "station_rate_per_year"}
    rates = [TiedStationRates.conform(piece.rename(names)) for piece in pieces]
    return {
        TiedStationRates: pl.concat([TiedStationRates.from_rows(), *rates]).join(
            wanted, on=_STATION_KEY, how="semi"
        )
    }


def age_assets(
    tags: dict[str, str], frames: Frames, reference_year: int, forecast: ForecastSettings
) -> Outputs:
    assets = frames[AgedAssets].collect()
    years = pl.DataFrame({"year": forecast.horizon(reference_year)})
    rows = assets.join(years, how="cross", maintain_order="left").join(
        frames[TiedStationRates].collect(),
        on=[*_STATION_KEY, "year"],
        how="left",
        maintain_order="left",
    )
    ages = (rows["year"] - rows["year_built"]).clip(0).to_numpy()
    factors, problems = np.ones(rows.height), []
    for (name, ageing), of_type in (
        rows.with_row_index()
        .drop_nulls("year_built")
        .group_by("component_type", "ageing", maintain_order=True)
    ):
        if (curve := _curve(frames, name, ageing)) is not None:
            places = of_type["index"].to_numpy()
            factors[places] = np.interp(ages[places], *curve)
        elif ageing:
            message = (
                f"the inspections give no failure rate by age for {ageing}, so the "
                f"type {quoted(name)} does not age."
            )
            problems.append(Problem("no_model", message, of_type["file"][0], severity="warning"))
    unrated = rows.filter(
        pl.col("station_id").is_not_null(),
        pl.col("station_rate_per_year").is_null(),
        year=reference_year,
    )
    for row in unrated.head(_LISTED).iter_rows(named=True):
        message = (
            "has no forecast, for lack of graded inspections. The asset keeps its type's rate."
        )
        place = row["file"], row["row_number"], "station_id", row["station_id"]
        problems.append(
            Problem(
                "no_model",
                f"{quoted(row['station_id'])} {message}",
                *place,
                "warning",
                row["sheet"],
            )
        )
    return {
        AssetFailureRates: rows.with_columns(age_factor=factors),
        DataIssues: DataIssues.of(problems),
    }


def _curve(frames: Frames, component_type: str, ageing: str | None) -> tuple[Floats, Floats] | None:
    """Ages and factors. A fitted curve has the type's own rate as its mean over the fitted ages."""
    if ageing == BATHTUB:
        factors = bathtub_rates(1.0)
        return np.arange(len(factors), dtype=float), factors
    if ageing is None:
        points = (
            frames[NetworkRatesByAge]
            .filter(component_type=component_type)
            .select("age_years", "rate_factor")
        )
    else:
        rate, is_fitted = (
            pl.col("rate_per_year"),
            pl.col("age_years") <= constants()["ageing"]["last_fitted_age"],
        )
        points = (
            frames[FailureRates]
            .filter(component=ageing, group_by=WHOLE_FLEET, model="wupper")
            .select("age_years", rate / rate.filter(is_fitted).mean())
            .drop_nans()
        )
    ages, factors = points.sort("age_years").collect().to_numpy().T
    return (ages, factors) if len(ages) else None
