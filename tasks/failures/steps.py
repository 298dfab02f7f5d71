"""The steps that learn failure rates from outage logs and lists of failures."""

from dataclasses import replace

import polars as pl

from schemas.coverage import GROUP_FAILURES, OUTAGES, RecordCoverage
from schemas.failures import (
    FailureEffects,
    FailureScores,
    FailureSubjects,
    FaultPlacement,
    LearntOutageTimes,
    LoggedNetworks,
    MeasuredAgainstComputed,
    NetworkFactors,
    NetworkFaults,
    RelaidFactors,
    StationFactors,
    StationFaults,
    StationShapes,
    Storms,
    UnplacedFaults,
)
from schemas.grid.networks import NetworkBranchAliases
from schemas.grid.reliability import AssetFailureRates, HeldSections
from schemas.grid.variants import Grids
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
from schemas.settings.workspace import AgeingSettings, FailureRateSettings, ForecastSettings
from tasks.coverage.periods import Coverage
from tasks.failures import locate, notes
from tasks.failures.placement import Placement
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
    aliases: OrEmpty[Rows[NetworkBranchAliases]],
) -> Gives[
    StationFaults, NetworkFaults, UnplacedFaults, LoggedNetworks, FaultPlacement, DataIssues
]:
    """Find the station, or the place in a network, that each fault of the outage logs names.

    A fault of no known asset counts towards the level alone. The run stops to ask what those are
    that name nothing, if that would move a level by over a fifth.
    """
    about = locate.with_settings(logs.collect())
    has_assets = any(x.head(1).collect().height for x in (networks.about, names))
    stages = locate.fault_stages(outages if has_assets else outages.clear())
    located, covered = locate.NetworkPlaces(networks, aliases, names).locate(stages, about)
    placement = Placement.of(located, about, names)
    placement.stop_if_in_doubt()
    counts = placement.counts(about)
    idle = counts.filter(placed_count=0)["utility"].sort()
    return {
        StationFaults: placement.station_faults,
        NetworkFaults: placement.network_faults(),
        UnplacedFaults: placement.unplaced_in_networks,
        LoggedNetworks: locate.logged_networks(placement.stages),
        FaultPlacement: counts if has_assets else counts.clear(),
        DataIssues: DataIssues.of(
            map(notes.idle_log, idle), *locate.unknown_places(located, covered)
        ),
    }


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

    rate = assumed rate × level × f(age) × g(condition) × effects of traits × its own factor

    The assumed rate of each past year is the one that the grades known on its 1 January gave.
    """
    from tasks.failures.station_lessons import assumptions_of, station_lessons
    from tasks.rates.by_condition import hidden_ageing

    named = faults.collect()
    observed = {
        utility: Coverage.read(coverage, records=OUTAGES, utility=utility)
        for utility in named["utility"].unique().sort()
    }
    # For the backtest: without the inspections' own line, which rests on later years too.
    hidden = hidden_ageing(lines.filter(form="lab"), ageing.lab_share)
    assumptions = assumptions_of(parameters, scales, fleet)
    return station_lessons(
        named, observed, tables, assumptions, hidden, rates.floor_share, reference_year
    )


@step("reliability", each=LoggedNetworks)
def learn_network_rates(
    partition: NetworkPartition,
    logged: Rows[LoggedNetworks],
    stages: Rows[NetworkFaults],
    unplaced: Rows[UnplacedFaults],
    coverage: Rows[RecordCoverage],
    network: NetworkTables,
    aliases: Rows[NetworkBranchAliases],
    grids: Rows[Grids],
    ageing: AgeingTables,
    reference_year: ReferenceYear,
) -> Gives[
    FailureSubjects,
    FailureScores,
    FailureEffects,
    NetworkFactors,
    RelaidFactors,
    LearntOutageTimes,
    Storms,
    DataIssues,
]:
    """Learn the failure rates and outage times of a network's assets from its outage log.

    rate = assumed rate^power × level × f(age) × effects of type, feeder and length × own factor

    A fault that is known only by its route, switch or feeder is shared over that zone.
    """
    from tasks.failures.findings import Lesson, as_tables
    from tasks.failures.of_networks import LoggedNetwork
    from tasks.failures.outage_times import outage_times
    from tasks.failures.storms import storm_rows, storm_variance

    name = partition.network
    utility = logged.filter(network=name).collect()["utility"].item()
    observed = Coverage.read(coverage, records=OUTAGES, utility=utility)
    given = ModelTables(
        network, AssetFailureRates.from_rows().lazy(), HeldSections.from_rows().lazy()
    )
    assets = LoggedNetwork(given, ageing, aliases, observed, reference_year)
    rows = assets.counted(stages.filter(network=name, utility=utility))
    storms = storm_rows(rows.unique("outage_number")["day"], observed)
    nothing = (NetworkFactors, RelaidFactors, LearntOutageTimes)
    outputs = as_tables([]) | {x: x.from_rows() for x in nothing} | {Storms: storms}
    records = assets.records(rows, unplaced.filter(network=name).collect())
    if records.spells.is_empty():
        return outputs
    lesson = Lesson.learn(replace(records, storm_variance=storm_variance(storms)), observed.years)
    outputs |= as_tables([lesson.rows(f"networks/{name}", "network")])
    if lesson.is_learnt:
        outputs[NetworkFactors] = assets.factors(lesson.fit, records)
        outputs[RelaidFactors] = assets.relaid_factors(lesson.fit, records, grids.collect())
    faults, added = assets.faults(rows), records.unplaced_count
    counts = (
        faults.height + added,
        records.failure_count + added,
        records.spells["assumed"].to_numpy().sum(),
    )
    return outputs | {
        LearntOutageTimes: outage_times(assets, faults),
        DataIssues: DataIssues.of(notes.on_records(utility, f"networks/{name}", *counts)),
    }


@step("reliability", each=LoggedNetworks)
def compare_reliability(
    partition: NetworkPartition,
    logged: Rows[LoggedNetworks],
    stages: Rows[NetworkFaults],
    coverage: Rows[RecordCoverage],
    storms: Rows[Storms],
    tables: ModelTables,
    aliases: Rows[NetworkBranchAliases],
    ageing: AgeingTables,
    reference_year: ReferenceYear,
) -> Gives[MeasuredAgainstComputed, DataIssues]:
    """Hold a network's measured SAIFI and SAIDI against the computed ones, by feeder too.

    The range that chance allows has the variance Σ rate × (effect of one fault)² / observed years.
    """
    from tasks.failures.comparison import comparisons
    from tasks.failures.of_networks import LoggedNetwork
    from tasks.failures.storms import storm_variance
    from tasks.reliability.model.model import Model

    log = logged.filter(network=partition.network).collect().row(0, named=True)
    observed = Coverage.read(coverage, records=OUTAGES, utility=log["utility"])
    given = ModelTables(tables.network, tables.asset_rates, tables.held_sections)
    assets = LoggedNetwork(given, ageing, aliases, observed, reference_year)
    rows = assets.counted(stages.filter(network=partition.network, utility=log["utility"]))
    learnt = Model.base(tables, tables.asset_rates.filter(year=reference_year).collect())
    of_storms = storm_variance(storms.filter(network=partition.network).collect())
    found = list(comparisons(assets, learnt, rows, log["located_share"], of_storms))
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
    coverage: Rows[RecordCoverage],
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
    Storms,
    DataIssues,
]:
    """Learn a group's failure rates from its register and failures, and forecast each asset's.

    rate = level × f(age) × effects of traits × the asset's own factor × its length
    """
    from tasks.failures import of_groups
    from tasks.failures.findings import Lesson, as_tables
    from tasks.failures.storms import storm_rows, storm_variance

    name, group = partition.asset_group, groups.collect().row(0, named=True)
    register = with_renewals(assets.collect(), renewals.filter(asset_group=name))
    observed = Coverage.read(coverage, records=GROUP_FAILURES, asset_group=name)
    before, failed = of_groups.before_renewal(register, failures.collect())
    records = (
        of_groups.group_records(before, traits.collect(), failed, observed) if observed else None
    )
    outputs = as_tables([])
    outputs |= {
        x: x.from_rows() for x in (GroupFailureForecasts, PlannedAssets, PlannedCurves, Storms)
    }
    if not records or records.spells.is_empty():
        return outputs | {DataIssues: DataIssues.of([notes.no_exposure(name)])}
    days = failed.filter(pl.col("status") != "not_observed")["failed_on"]
    outputs[Storms] = storms = storm_rows(days, observed)
    lesson = Lesson.learn(replace(records, storm_variance=storm_variance(storms)), observed.years)
    today = of_groups.as_of_today(lesson.fit, records.units, register)
    prices = GroupPrices.model_validate_json(group["prices"])
    if not (lacking := lacking_prices(prices, register)):
        rows, curve = of_groups.factors_and_curve(*today, reference_year)
        outputs[PlannedAssets] = rows.with_columns(**priced_columns(prices, group["utility"]))
        outputs[PlannedCurves] = pl.DataFrame({"by_age": [curve.tolist()]})
    subject = f"assets/{name}" if name in (STATION, *components.collect()["component"]) else name
    problems = [
        *notes.on_group(name, records.failure_count + records.unplaced_count),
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
