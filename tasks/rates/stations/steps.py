"""The steps that give stations and their components their failure rates, assumed or learnt."""

import math

import polars as pl

from schemas.coverage import OUTAGES, RecordCoverage
from schemas.failures import (
    ASSUMED_RATES,
    FailureEffects,
    FailureScores,
    FailureSubjects,
    StationFactors,
    StationFaults,
    StationShapes,
)
from schemas.fleet import STATION_KEY, ComponentStates, FleetStations
from schemas.grid.networks import AgedAssets
from schemas.grid.reliability import LinkedStationRates
from schemas.inspections import STATION, Components, Visits
from schemas.markov import ConditionForecasts, MarkovParameters, StationFailureRates
from schemas.models import AgeingModels, FailureRates, FleetRates
from schemas.observations import Observations
from schemas.problems import Problem
from schemas.rates import ConditionScales
from schemas.records import StationNames
from schemas.reference import constants
from schemas.runs import DataIssues
from schemas.settings.workspace import AgeingSettings, FailureRateSettings, ForecastSettings
from tasks.condition.groups import weights_of
from tasks.ingest.coverage.periods import Coverage
from tasks.rates.stations.by_age import (
    ageing_lines,
    explain_unrated,
    means_by_group,
    rate_rows,
    wupper_curves,
)
from tasks.rates.stations.by_condition import ages_in, forecast_indices, hidden_ageing
from tasks.rates.stations.fleet_means import (
    mean_rates_by_group,
    means_by_component,
    types_in_use,
    unmatched_types,
)
from tasks.rates.stations.history import HistoryTables
from tasks.rates.stations.linked_stations import rates_by_link, station_links
from tasks.rates.stations.model import StationRates, StationRateTables
from tasks.rates.stations.wupper import WupperRule
from tasks.step import Gives, OrEmpty, ReferenceYear, Rows, step
from tasks.support.arrays import Floats
from tasks.support.sums import sorted_mean


@step("ingest")
def set_fleet_rates(
    components: Rows[Components], settings: FailureRateSettings
) -> Gives[FleetRates]:
    """Settle the mean failure rates of the fleet and of each type: published, or the user's own.

    station's rate = Σ components' rates, unless it is set (Dalamaras, Eq. 5.3)
    """
    groups = mean_rates_by_group(components.collect(), settings)
    weighted = weights_of(components)
    for rates in groups.values():
        if all(name in rates for name in weighted):
            rates.setdefault(STATION, math.fsum(rates.values()))
    return {
        FleetRates: FleetRates.from_rows(
            {"component": name, "group_by": grouping, "group_value": value, "rate_per_year": rate}
            for (grouping, value), rates in groups.items()
            for name, rate in rates.items()
        )
    }


@step("ingest")
def check_rated_types(
    stations: Rows[FleetStations], inspections: OrEmpty[Rows[Visits]], settings: FailureRateSettings
) -> Gives[DataIssues]:
    """Warn of a rate that is set for a type which no station has."""
    problems: list[Problem] = []
    for grouping in constants()["failure_rates"]:
        types = types_in_use(grouping, stations, inspections)
        problems += unmatched_types(grouping, getattr(settings, grouping), types)
    return {DataIssues: DataIssues.of(problems)}


@step("models")
def derive_failure_rates(
    models: Rows[AgeingModels], fleet: Rows[FleetRates], settings: FailureRateSettings
) -> Gives[FailureRates, DataIssues]:
    """Turn each ageing line into failure rates by age: a Wupper line and a bathtub.

    Wupper rate = k × max(index at that age, floor), where k makes the mean over ages 0 to 60 the
    fleet's rate (Dalamaras, Eq. 5.1 to 5.4). The bathtub is that mean times a factor by age.
    """
    lines, means = ageing_lines(models), means_by_group(fleet)
    curves = wupper_curves(lines, means, settings.floor_share)
    frames = [frame for group, rates in curves.items() for frame in rate_rows(group, rates)]
    unrated = [group for group in lines if group not in curves]
    return {
        FailureRates: pl.concat([FailureRates.from_rows(), *frames]),
        DataIssues: DataIssues.of(explain_unrated(unrated, means)),
    }


@step("models")
def scale_by_condition(
    states: Rows[ComponentStates],
    observations: OrEmpty[Rows[Observations]],
    parameters: Rows[MarkovParameters],
    lines: OrEmpty[Rows[AgeingModels]],
    fleet: Rows[FleetRates],
    reference_year: ReferenceYear,
    settings: FailureRateSettings,
    ageing: AgeingSettings,
) -> Gives[ConditionScales]:
    """Fit each component's Wupper rule to today's fleet, for forecasts, networks and plan alike.

    rate = k × max(expected index + hidden ageing × age, floor), where k makes the mean over the
    stations in service, in the reference year, the fleet's rate. Hidden ageing is the lab's.
    """
    from tasks.condition.markov.forecaster import Forecaster, as_of_last_round, component_states

    means, hidden = means_by_component(fleet), hidden_ageing(lines, ageing.lab_share)
    rows = []
    for component, forecaster in Forecaster.by_component(parameters).items():
        if component in means:
            assets = as_of_last_round(component_states(states, component))
            expected = forecaster.indices(
                assets, observations, reference_year, [reference_year], knows_work=False
            )
            unscaled = WupperRule(means[component], 0, 0, hidden.get(component, 0))
            ages = ages_in([reference_year], assets, reference_year)
            (indices,) = unscaled.with_hidden(expected, ages)
            rule = WupperRule.fit(indices, means[component], settings.floor_share, sorted_mean)
            rule = rule._replace(hidden_per_year=unscaled.hidden_per_year)
            rows.append({"component": component} | rule._asdict())
    return {ConditionScales: ConditionScales.from_rows(rows)}


@step("models")
def rate_stations(
    stations: Rows[FleetStations],
    states: Rows[ComponentStates],
    forecasts: Rows[ConditionForecasts],
    tables: StationRateTables,
    reference_year: ReferenceYear,
    forecast: ForecastSettings,
) -> Gives[StationFailureRates]:
    """Give each station in service, and each of its components, its rate in the forecast years.

    A component's rate follows from its expected index and age, by the rule of
    `scale_by_condition` and by the factors fitted to the outage log. A station's is the sum of its
    components' rates.
    """
    years = sorted(set(forecast.years))

    def forecast_of(component: str) -> tuple[pl.DataFrame, Floats]:
        rows = states.filter(component=component).select(*STATION_KEY, "year_built").collect()
        return rows, forecast_indices(forecasts.filter(component=component), rows, years)

    in_service = stations.filter("in_service").select(*STATION_KEY, "retired_on").collect()
    rates = StationRates(tables, in_service)
    return {StationFailureRates: rates.rows(forecast_of, years, reference_year)}


@step("reliability")
def rate_linked_stations(
    assets: Rows[AgedAssets],
    names: Rows[StationNames],
    stations: Rows[FleetStations],
    states: Rows[ComponentStates],
    observations: OrEmpty[Rows[Observations]],
    parameters: Rows[MarkovParameters],
    tables: StationRateTables,
    reference_year: ReferenceYear,
    forecast: ForecastSettings,
) -> Gives[LinkedStationRates]:
    """Give the stations that a network's assets are linked to their rates in every year.

    The formula is that of `rate_stations`. Each station goes by the name that the network uses. A
    component that a station lacks never fails, though the network may have it drawn.
    """
    links = station_links(assets, names)
    in_service = stations.filter("in_service").select(*STATION_KEY, "retired_on").collect()
    linked = in_service.join(links, on=STATION_KEY, how="semi")
    if linked.is_empty():
        return {LinkedStationRates: LinkedStationRates.from_rows()}

    from tasks.condition.markov.forecaster import Forecaster, component_states

    years = list(forecast.horizon(reference_year))
    forecasters = Forecaster.by_component(parameters)

    def forecast_of(component: str) -> tuple[pl.DataFrame, Floats]:
        rows = component_states(states, component).join(
            linked, on=STATION_KEY, how="semi", maintain_order="left"
        )
        return rows, forecasters[component].indices(rows, observations, reference_year, years)

    station_rates = StationRates(tables, linked).rows(forecast_of, years, reference_year)
    lacking = (
        tables.counts.filter(unit_count=0)
        .join(pl.LazyFrame({"year": years}), how="cross")
        .with_columns(rate_per_year=0.0, rate_from=pl.lit(ASSUMED_RATES))
    )
    return {LinkedStationRates: rates_by_link([*station_rates, lacking.collect()], links)}


@step("models")
def learn_station_rates(
    faults: Rows[StationFaults],
    coverage: Rows[RecordCoverage],
    tables: HistoryTables,
    parameters: Rows[MarkovParameters],
    scales: Rows[ConditionScales],
    fleet: Rows[FleetRates],
    lines: OrEmpty[Rows[AgeingModels]],
    reference_year: ReferenceYear,
    rates: FailureRateSettings,
    ageing: AgeingSettings,
) -> Gives[
    FailureSubjects, FailureScores, FailureEffects, StationShapes, StationFactors, DataIssues
]:
    """Learn the failure rates of station components from the logs that name stations.

    rate = assumed rate × level × f(age) × g(condition) × effects of covariates × frailty

    The assumed rate of each past year is the one that the grades known on its 1 January gave.
    """
    from tasks.rates.stations.by_condition import hidden_ageing
    from tasks.rates.stations.learning import assumptions_of, fit_station_failures

    named = faults.collect()
    observed = {
        utility: Coverage.read(coverage, records=OUTAGES, utility=utility)
        for utility in named["utility"].unique().sort()
    }
    # For the backtest: without the inspections' own line, which rests on later years too.
    hidden = hidden_ageing(lines.filter(form="lab"), ageing.lab_share)
    assumptions = assumptions_of(parameters, scales, fleet)
    return fit_station_failures(
        named, observed, tables, assumptions, hidden, rates.floor_share, reference_year
    )
