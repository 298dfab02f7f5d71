"""The steps that give assets their failure rates from stations and from age."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import polars as pl

from schemas.fleet import ComponentStates, FleetStations
from schemas.markov import MarkovParameters
from schemas.models import FleetRates
from schemas.networks import STATION_KEY, AgedAssets
from schemas.problems import Problem, quoted
from schemas.records import StationNames
from schemas.reliability import AssetFailureRates, TiedStationRates
from schemas.renewal import RenewalDensities
from schemas.runs import DataIssues
from schemas.settings.workspace import FailureRateSettings, ForecastSettings
from tasks.ingest.names import with_todays_id
from tasks.markov.forecasts import station_rates
from tasks.network.inputs import NetworkPartition
from tasks.rates.by_age import derive_failure_rates
from tasks.rates.fleet_means import check_rated_types, set_fleet_rates
from tasks.rates.inputs import AgeingTables
from tasks.step import Gives, ReferenceYear, Rows, step

__all__ = ["check_rated_types", "derive_failure_rates", "set_fleet_rates"]


if TYPE_CHECKING:
    from tasks.rates.assets import AssetRates

_LISTED = 200


@step("reliability")
def rate_tied_stations(
    assets: Rows[AgedAssets],
    names: Rows[StationNames],
    stations: Rows[FleetStations],
    states: Rows[ComponentStates],
    parameters: Rows[MarkovParameters],
    fleet: Rows[FleetRates],
    reference_year: ReferenceYear,
    forecast: ForecastSettings,
    failure_rates: FailureRateSettings,
) -> Gives[TiedStationRates]:
    """As in `station_failure_rates`, but for every year, and under the name that a network uses."""
    key = ["utility", "station_id"]
    named = assets.select("network", *STATION_KEY).drop_nulls().unique().collect()
    links = with_todays_id(named, names).rename(
        {"station_id": "spelling", "todays_id": "station_id"}
    )
    wanted = stations.filter("in_service").select(key).collect().join(links, on=key, how="semi")
    if wanted.is_empty():
        return {TiedStationRates: TiedStationRates.from_rows()}
    years = list(forecast.horizon(reference_year))
    pieces = station_rates(wanted, states, parameters, fleet, years, failure_rates.floor_share)
    columns = {"component": "station_component", "rate_per_year": "station_rate_per_year"}
    rates = [
        TiedStationRates.conform(
            piece.rename(columns).join(links, on=STATION_KEY).with_columns(station_id="spelling")
        )
        for piece in pieces
    ]
    return {TiedStationRates: pl.concat([TiedStationRates.from_rows(), *rates])}


@step("reliability", each=NetworkPartition, among=AgedAssets)
def age_assets(
    tables: AgeingTables, reference_year: ReferenceYear, forecast: ForecastSettings
) -> Gives[AssetFailureRates, RenewalDensities, DataIssues]:
    from tasks.rates.assets import AssetRates

    rates = AssetRates(tables, reference_year)
    rows = rates.table(forecast.horizon(reference_year))
    densities = [
        curve.with_columns(component_type=pl.lit(name))
        for name, curve in rates.lives.items()
        if curve is not None
    ]
    return {
        AssetFailureRates: rows,
        RenewalDensities: pl.concat(
            [RenewalDensities.from_rows(), *densities], how="diagonal_relaxed"
        ),
        DataIssues: DataIssues.of(_doubts(rates, rows.filter(year=reference_year))),
    }


def _doubts(rates: "AssetRates", of_one_year: pl.DataFrame) -> Iterator[Problem]:
    rows = rates.assets.with_columns(of_one_year["rate_from"])
    lacking: dict[str, Mapping[str, object]] = {
        "the inspections give no failure rate by age": rates.curves,
        "its group or fleet has no model": rates.lives,
    }
    for cause, curves in lacking.items():
        for name in (name for name, curve in curves.items() if curve is None):
            message = f"the type {quoted(name)} does not age, as {cause}."
            for file in rows.filter(component_type=name)["file"].head(1):
                yield Problem("no_model", message, file, severity="warning")
    unrated = rows.filter(pl.col("station_id").is_not_null(), pl.col("rate_from") != "station")
    for row in unrated.head(_LISTED).iter_rows(named=True):
        message = (
            f"{quoted(row['station_id'])} has no forecast: it is not in service, or this "
            "component of it is absent or never graded. The asset keeps its type's rate."
        )
        place = row["file"], row["row_number"], "station_id", row["station_id"]
        yield Problem("no_model", message, *place, "warning", row["sheet"])
