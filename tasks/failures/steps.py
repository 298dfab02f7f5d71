"""The steps that learn failure rates from outage logs and lists of failures."""

import polars as pl

from schemas.failures import (
    FailureEffects,
    FailureScores,
    FailureSubjects,
    LearntOutageTimes,
    LoggedNetworks,
    MeasuredAgainstComputed,
    NetworkFactors,
    NetworkFaults,
    StationFactors,
    StationFaults,
    StationShapes,
)
from schemas.grid.reliability import AssetFailureRates, HeldSections
from schemas.groups import (
    AssetGroups,
    GroupAssets,
    GroupFailureForecasts,
    GroupFailures,
    GroupRenewals,
    GroupTraits,
    PlannedAssets,
    PlannedCurves,
)
from schemas.inspections import STATION, Components
from schemas.markov import MarkovParameters
from schemas.models import AgeingModels, FleetRates
from schemas.outages import OutageLogs, Outages
from schemas.rates import ConditionScales
from schemas.records import StationNames
from schemas.runs import DataIssues
from schemas.settings.groups import GroupPrices
from schemas.settings.outages import OutageMapping, served_in
from schemas.settings.workspace import AgeingSettings, FailureRateSettings, ForecastSettings
from tasks.failures import locate, notes
from tasks.failures.exposure import Window
from tasks.failures.station_history import HistoryTables
from tasks.groups.inputs import GroupPartition
from tasks.groups.renewal import lacking_prices, not_planned, priced_columns, with_renewals
from tasks.network.inputs import NetworkPartition, NetworkTables
from tasks.rates.inputs import AgeingTables
from tasks.reliability.inputs import ModelTables
from tasks.step import Gives, OrEmpty, ReferenceYear, Rows, step


@step("ingest")
def locate_faults(
    outages: Rows[Outages],
    logs: Rows[OutageLogs],
    names: OrEmpty[Rows[StationNames]],
    networks: OrEmpty[NetworkTables],
) -> Gives[StationFaults, NetworkFaults, LoggedNetworks, DataIssues]:
    """Find the station, or the place in a network, that each fault of the outage logs names."""
    about = logs.collect()
    has_networks = not networks.about.collect().is_empty()
    has_assets = has_networks or not names.head(1).collect().is_empty()
    stages = locate.fault_stages(outages if has_assets else outages.clear(), logs)
    of_stations, issues = locate.station_faults(stages, names, networks.nodes)
    of_networks, logged = NetworkFaults.from_rows(), LoggedNetworks.from_rows()
    if has_networks:
        served = [
            served_in(last.year, OutageMapping.model_validate_json(text).customers_served)
            for last, text in about.select("observed_until", "settings").rows()
        ]
        places = locate.NetworkPlaces(networks, names)
        located, covered = places.locate(
            stages.collect(), about.with_columns(served=pl.Series(served))
        )
        of_networks, logged = locate.network_faults(located), locate.logged_networks(located, about)
        issues += locate.unknown_places(located, covered)
    is_placed = pl.any_horizontal(
        pl.col("node_id", "branch_id", "switch_id", "feeder").is_not_null()
    )
    placed = logged.join(of_networks.filter(is_placed), on="utility", how="semi")
    placed = placed.select("utility", "placed_share").unique().sort("utility")
    idle = set(about["utility"]) - {*of_stations["utility"], *placed["utility"]}
    problems = [*map(notes.idle_log, sorted(idle))]
    problems += (each for row in placed.rows() for each in notes.on_places(*row))
    return {
        StationFaults: of_stations,
        NetworkFaults: of_networks,
        LoggedNetworks: logged,
        DataIssues: DataIssues.of(problems, *issues),
    }


@step("models")
def learn_station_rates(
    faults: Rows[StationFaults],
    logs: Rows[OutageLogs],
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

    rate = assumed rate × level × f(age) × g(condition) × effects of traits × its own factor

    The assumed rate of each past year is the one that the grades known on its 1 January gave.
    """
    from tasks.failures.station_lessons import assumptions_of, station_lessons
    from tasks.rates.by_condition import hidden_ageing

    named = faults.filter(pl.col("day").dt.year() <= reference_year).collect()
    spans = logs.filter(pl.col("utility").is_in(named["utility"].implode()))
    windows = {
        utility: window
        for utility, *days in spans.select("utility", "observed_from", "observed_until")
        .collect()
        .rows()
        if (window := Window.up_to(reference_year, *days))
    }
    # For the backtest: without the inspections' own line, which rests on later years too.
    hidden = hidden_ageing(lines.filter(form="lab"), ageing.lab_share)
    assumptions = assumptions_of(parameters, scales, fleet)
    return station_lessons(
        named, windows, tables, assumptions, hidden, rates.floor_share, reference_year
    )


@step("reliability", each=LoggedNetworks)
def learn_network_rates(
    partition: NetworkPartition,
    logged: Rows[LoggedNetworks],
    stages: Rows[NetworkFaults],
    network: NetworkTables,
    ageing: AgeingTables,
    reference_year: ReferenceYear,
) -> Gives[
    FailureSubjects, FailureScores, FailureEffects, NetworkFactors, LearntOutageTimes, DataIssues
]:
    """Learn the failure rates and outage times of a network's assets from its outage log.

    rate = assumed rate × level × f(age) × effects of type, feeder and length × its own factor

    A fault that is known only by its switch or feeder is shared over that zone.
    """
    from tasks.failures.findings import Lesson, as_tables
    from tasks.failures.of_networks import LoggedNetwork
    from tasks.failures.outage_times import outage_times

    name = partition.network
    log = logged.filter(network=name).collect().row(0, named=True)
    outputs = as_tables([]) | {x: x.from_rows() for x in (NetworkFactors, LearntOutageTimes)}
    window = Window.up_to(reference_year, log["observed_from"], log["observed_until"])
    if not window:
        return outputs
    given = ModelTables(
        network, AssetFailureRates.from_rows().lazy(), HeldSections.from_rows().lazy()
    )
    assets = LoggedNetwork(given, ageing, window, reference_year)
    rows = assets.counted(stages.filter(network=name, utility=log["utility"]))
    faults = assets.faults(rows)
    records = assets.records(faults, log["placed_share"], rows["is_of_station"].any())
    if records.spells.is_empty():
        return outputs
    lesson = Lesson.learn(records, window.years)
    outputs |= as_tables([lesson.rows(f"networks/{name}", "network")])
    if lesson.is_learnt:
        outputs[NetworkFactors] = assets.factors(lesson.fit, records)
    counts = faults.height, records.failure_count, records.spells["assumed"].to_numpy().sum()
    return outputs | {
        LearntOutageTimes: outage_times(assets, faults),
        DataIssues: DataIssues.of(notes.on_records(log["utility"], f"networks/{name}", *counts)),
    }


@step("reliability", each=LoggedNetworks)
def compare_reliability(
    partition: NetworkPartition,
    logged: Rows[LoggedNetworks],
    stages: Rows[NetworkFaults],
    tables: ModelTables,
    ageing: AgeingTables,
    reference_year: ReferenceYear,
) -> Gives[MeasuredAgainstComputed, DataIssues]:
    """Hold a network's measured SAIFI and SAIDI against the computed ones, by feeder too.

    The range that chance allows has the variance Σ rate × (effect of one fault)² / observed years.
    """
    from tasks.failures.comparison import comparisons
    from tasks.failures.of_networks import LoggedNetwork
    from tasks.reliability.model.model import Model

    log = logged.filter(network=partition.network).collect().row(0, named=True)
    window = Window.up_to(reference_year, log["observed_from"], log["observed_until"])
    if not window:
        return {MeasuredAgainstComputed: MeasuredAgainstComputed.from_rows()}
    given = ModelTables(tables.network, tables.asset_rates, tables.held_sections)
    assets = LoggedNetwork(given, ageing, window, reference_year)
    rows = assets.counted(stages.filter(network=partition.network, utility=log["utility"]))
    learnt = Model.base(tables, tables.asset_rates.filter(year=reference_year).collect())
    found = list(comparisons(assets, learnt, rows, log["located_share"]))
    return {
        MeasuredAgainstComputed: MeasuredAgainstComputed.from_rows(found),
        DataIssues: DataIssues.of(notes.on_comparison(partition.network, found)),
    }


@step("models", each=AssetGroups)
def learn_group_rates(
    partition: GroupPartition,
    groups: Rows[AssetGroups],
    assets: Rows[GroupAssets],
    traits: Rows[GroupTraits],
    failures: Rows[GroupFailures],
    renewals: OrEmpty[Rows[GroupRenewals]],
    components: Rows[Components],
    reference_year: ReferenceYear,
    forecast: ForecastSettings,
) -> Gives[
    FailureSubjects,
    FailureScores,
    FailureEffects,
    GroupFailureForecasts,
    PlannedAssets,
    PlannedCurves,
    DataIssues,
]:
    """Learn a group's failure rates from its register and failures, and forecast each asset's.

    rate = level × f(age) × effects of traits × the asset's own factor × its length
    """
    from tasks.failures import of_groups
    from tasks.failures.findings import Lesson, as_tables

    name, group = partition.asset_group, groups.collect().row(0, named=True)
    register = with_renewals(assets.collect(), renewals.filter(asset_group=name))
    window = Window.up_to(reference_year, group["observed_from"], group["observed_until"])
    observed, failed = of_groups.before_renewal(register, failures.collect())
    records = window and of_groups.group_records(observed, traits.collect(), failed, window)
    outputs = as_tables([])
    outputs |= {x: x.from_rows() for x in (GroupFailureForecasts, PlannedAssets, PlannedCurves)}
    if not window or not records or records.spells.is_empty():
        return outputs | {DataIssues: DataIssues.of([notes.no_exposure(name)])}
    lesson = Lesson.learn(records, window.years)
    today = of_groups.as_of_today(lesson.fit, records.units, register)
    prices = GroupPrices.model_validate_json(group["prices"])
    if not (lacking := lacking_prices(prices, register)):
        rows, curve = of_groups.factors_and_curve(*today, reference_year)
        outputs[PlannedAssets] = rows.with_columns(**priced_columns(prices, group["utility"]))
        outputs[PlannedCurves] = pl.DataFrame({"by_age": [curve.tolist()]})
    subject = f"assets/{name}" if name in (STATION, *components.collect()["component"]) else name
    problems = [
        *notes.on_group(name, records.failure_count),
        *not_planned(prices, lacking, f"assets/{name}/mapping.toml"),
    ]
    return (
        outputs
        | as_tables([lesson.rows(subject, "group")])
        | {
            GroupFailureForecasts: pl.concat(
                of_groups.forecast_rows(*today, year) for year in sorted(set(forecast.years))
            ),
            DataIssues: DataIssues.of(problems),
        }
    )
