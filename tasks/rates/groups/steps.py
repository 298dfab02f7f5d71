"""The step that learns a group's failure rates from its list of failures."""

from dataclasses import replace

import polars as pl

from schemas.assets import UnitCurves, UnitRates
from schemas.coverage import GROUP_FAILURES, RecordCoverage
from schemas.failures import FailureEffects, FailureScores, FailureSubjects, Storms
from schemas.groups import (
    AssetGroups,
    GroupAssets,
    GroupFailureForecasts,
    GroupFailures,
    GroupRenewals,
    GroupTraits,
)
from schemas.inspections import STATION, Components
from schemas.runs import DataIssues
from schemas.settings.groups import GroupPrices
from schemas.settings.workspace import ForecastSettings
from tasks.assets.keys import key_of
from tasks.assets.units import is_there, with_renewals
from tasks.ingest.coverage.periods import Coverage
from tasks.ingest.groups.inputs import GroupPartition
from tasks.rates.groups.prices import lacking_prices, not_planned, priced_columns
from tasks.rates.learning import notes
from tasks.step import Gives, OrEmpty, ReferenceYear, Rows, step


@step("models", each=AssetGroups)
def learn_group_rates(
    partition: GroupPartition,
    groups: Rows[AssetGroups],
    assets: Rows[GroupAssets],
    covariates: Rows[GroupTraits],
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
    UnitRates,
    UnitCurves,
    Storms,
    DataIssues,
]:
    """Learn a group's failure rates from its register and failures, and forecast each asset's.

    rate = level × f(age) × effects of covariates × frailty × its length
    """
    from tasks.rates.groups import records as of_groups
    from tasks.rates.learning.findings import FittedSubject, as_tables
    from tasks.rates.learning.storms import storm_rows, storm_variance

    name, group = partition.asset_group, groups.collect().row(0, named=True)
    register = with_renewals(assets.collect(), renewals)
    observed = Coverage.read(coverage, records=GROUP_FAILURES, asset_group=name)
    before, failed = of_groups.before_renewal(register, failures.collect())
    records = (
        of_groups.group_records(before, covariates.collect(), failed, observed)
        if observed
        else None
    )
    outputs = as_tables([])
    outputs |= {x: x.from_rows() for x in (GroupFailureForecasts, UnitRates, UnitCurves, Storms)}
    if not records or records.spells.is_empty():
        return outputs | {DataIssues: DataIssues.of([notes.no_exposure(name)])}
    days = failed.filter(pl.col("status") != "not_observed")["failed_on"]
    outputs[Storms] = storms = storm_rows(days, observed)
    fitted = FittedSubject.learn(
        replace(records, storm_variance=storm_variance(storms)), observed.years
    )
    fit, units, register = of_groups.as_of_today(fitted.fit, records.units, register)
    rated = of_groups.rated_units(fit, units, register, reference_year)
    prices = GroupPrices.model_validate_json(group["prices"])
    lacking, curve = lacking_prices(prices, register), f"assets/{name}"
    outputs[UnitRates] = rated.rows.filter(is_there(reference_year)).with_columns(
        **priced_columns(prices, lacking),
        asset_key=key_of("group", "asset_group", "asset_id"),
        curve=pl.lit(curve),
    )
    outputs[UnitCurves] = pl.DataFrame({"curve": [curve], "by_age": [rated.curves[0].tolist()]})
    subject = f"assets/{name}" if name in (STATION, *components.collect()["component"]) else name
    problems = [
        *notes.on_group(name, records.failure_count + records.unplaced_count),
        *not_planned(prices, lacking, f"assets/{name}/mapping.toml"),
    ]
    return (
        outputs
        | as_tables([fitted.rows(subject, "group")])
        | {
            GroupFailureForecasts: pl.concat(
                of_groups.forecast_rows(fit, units, rated, year)
                for year in sorted(set(forecast.years))
            ),
            DataIssues: DataIssues.of(problems),
        }
    )
