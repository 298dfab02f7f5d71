"""The steps that give ages, stations and a network's assets their failure rates."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from schemas.fleet import STATION_KEY, ComponentStates, FleetStations
from schemas.markov import ConditionForecasts, MarkovParameters, StationFailureRates
from schemas.models import FleetRates
from schemas.networks import AgedAssets
from schemas.problems import Problem, quoted
from schemas.rates import ConditionScales
from schemas.records import StationNames
from schemas.reliability import AssetFailureRates, TiedStationRates
from schemas.renewal import RenewalDensities
from schemas.runs import DataIssues
from schemas.settings.workspace import FailureRateSettings, ForecastSettings
from tasks.ingest.names import with_todays_id
from tasks.markov.cohort import GRADE_INDEX
from tasks.markov.fitting import Chain
from tasks.markov.forecasts import assets_of, chances_by_year, sorted_mean
from tasks.network.inputs import NetworkPartition
from tasks.rates.by_age import derive_failure_rates
from tasks.rates.by_condition import (
    ComponentRates,
    routine_indices,
    rules_by_component,
    station_rate_rows,
)
from tasks.rates.fleet_means import check_rated_types, means_by_component, set_fleet_rates
from tasks.rates.inputs import AgeingTables
from tasks.rates.wupper import WupperRule
from tasks.step import Gives, ReferenceYear, Rows, step

__all__ = ["check_rated_types", "derive_failure_rates", "set_fleet_rates"]


if TYPE_CHECKING:
    from tasks.rates.assets import AssetRates

_LISTED = 200


@step("models")
def scale_by_condition(
    states: Rows[ComponentStates],
    parameters: Rows[MarkovParameters],
    fleet: Rows[FleetRates],
    reference_year: ReferenceYear,
    settings: FailureRateSettings,
) -> Gives[ConditionScales]:
    """Fit each component's Wupper rule to today's fleet, for forecasts, networks and plan alike.

    rate = k × max(expected index, floor), where k makes the mean over the stations in service, in
    the reference year, the fleet's rate.
    """
    means, rows = means_by_component(fleet), []
    for component, _, text in parameters.collect().rows():
        if component in means:
            assets, chain = assets_of(states, component), Chain.from_json(text)
            indices = routine_indices(chain, assets, reference_year)
            rule = WupperRule.fit(indices, means[component], settings.floor_share, sorted_mean)
            rows.append({"component": component} | rule._asdict())
    return {ConditionScales: ConditionScales.from_rows(rows)}


@step("models")
def rate_stations(
    stations: Rows[FleetStations],
    forecasts: Rows[ConditionForecasts],
    scales: Rows[ConditionScales],
    fleet: Rows[FleetRates],
    forecast: ForecastSettings,
) -> Gives[StationFailureRates]:
    """Give each station in service, and each of its components, its rate in the forecast years."""
    years, own_rates = sorted(set(forecast.years)), {}
    for component, rule in rules_by_component(scales).items():
        rows = forecasts.filter(component=component).select(*STATION_KEY, "year", "expected_index")
        # Every year lists the stations in the same order.
        by_year = [rows.filter(year=year).collect() for year in years]
        indices = np.array([each["expected_index"].to_numpy() for each in by_year])
        own_rates[component] = ComponentRates.of_indices(by_year[0], indices, rule)
    in_service = stations.filter("in_service").select(STATION_KEY).collect()
    means = means_by_component(fleet)
    return {StationFailureRates: station_rate_rows(own_rates, means, in_service, years)}


@step("reliability")
def rate_tied_stations(
    assets: Rows[AgedAssets],
    names: Rows[StationNames],
    stations: Rows[FleetStations],
    states: Rows[ComponentStates],
    parameters: Rows[MarkovParameters],
    scales: Rows[ConditionScales],
    fleet: Rows[FleetRates],
    reference_year: ReferenceYear,
    forecast: ForecastSettings,
) -> Gives[TiedStationRates]:
    """As in `station_failure_rates`, but for every year, and under the name that a network uses."""
    named = (
        assets.select("network", *STATION_KEY, "station_component").drop_nulls().unique().collect()
    )
    links = with_todays_id(named, names).rename(
        {"station_id": "spelling", "todays_id": "station_id"}
    )
    wanted = (
        stations.filter("in_service")
        .select(STATION_KEY)
        .collect()
        .join(links, on=STATION_KEY, how="semi")
    )
    if wanted.is_empty():
        return {TiedStationRates: TiedStationRates.from_rows()}
    years = list(forecast.horizon(reference_year))
    chains, own_rates = dict(parameters.select("component", "parameters").collect().rows()), {}
    for component, rule in rules_by_component(scales).items():
        tied = assets_of(states, component).join(
            wanted, on=STATION_KEY, how="semi", maintain_order="left"
        )
        chances = chances_by_year(years, Chain.from_json(chains[component]), tied, reference_year)
        indices = np.array([each @ GRADE_INDEX for each in chances.values()])
        own_rates[component] = ComponentRates.of_indices(tied, indices, rule)
    pieces = station_rate_rows(own_rates, means_by_component(fleet), wanted, years)
    columns = {"component": "station_component", "rate_per_year": "station_rate_per_year"}
    rates = [
        TiedStationRates.conform(
            piece.rename(columns)
            .join(links, on=[*STATION_KEY, "station_component"])
            .with_columns(station_id="spelling")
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
