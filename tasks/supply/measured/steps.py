"""The steps that learn from a network's outage log, and check the computed indices against it."""

from dataclasses import replace

from schemas.coverage import OUTAGES, RecordCoverage
from schemas.failures import (
    FailureEffects,
    FailureScores,
    FailureSubjects,
    LearntOutageTimes,
    LoggedNetworks,
    MeasuredAgainstComputed,
    NetworkFactors,
    NetworkFaults,
    RelaidFactors,
    Storms,
    UnplacedFaults,
)
from schemas.grid.networks import NetworkBranchAliases
from schemas.grid.reliability import AssetFailureRates, HeldSections
from schemas.grid.variants import Grids
from schemas.runs import DataIssues
from tasks.ingest.coverage.periods import Coverage
from tasks.ingest.network.inputs import NetworkPartition, NetworkTables
from tasks.rates.learning import notes
from tasks.rates.network.inputs import AgeingTables
from tasks.step import Gives, ReferenceYear, Rows, step
from tasks.supply.reliability.inputs import ModelTables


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

    rate = assumed rate^power × level × f(age) × effects of type, feeder and length × frailty

    A fault that is known only by its route, switch or feeder is shared over that zone.
    """
    from tasks.rates.learning.findings import FittedSubject, as_tables
    from tasks.rates.learning.storms import storm_rows, storm_variance
    from tasks.supply.measured.logged_network import LoggedNetwork
    from tasks.supply.measured.outage_times import outage_times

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
    fitted = FittedSubject.learn(
        replace(records, storm_variance=storm_variance(storms)), observed.years
    )
    outputs |= as_tables([fitted.rows(f"networks/{name}", "network")])
    if fitted.is_learnt:
        outputs[NetworkFactors] = assets.factors(fitted.fit, records)
        outputs[RelaidFactors] = assets.relaid_factors(fitted.fit, records, grids.collect())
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
    from tasks.rates.learning.storms import storm_variance
    from tasks.supply.measured.comparison import comparisons
    from tasks.supply.measured.logged_network import LoggedNetwork
    from tasks.supply.reliability.model.model import Model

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
