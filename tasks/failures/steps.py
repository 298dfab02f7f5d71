"""The steps that learn failure rates from outage logs and lists of failures."""

import polars as pl

from schemas.failures import FailureEffects, FailureScores, FailureSubjects
from schemas.groups import (
    AssetGroups,
    GroupAssets,
    GroupFailureForecasts,
    GroupFailures,
    GroupTraits,
)
from schemas.inspections import STATION, Components
from schemas.runs import DataIssues
from schemas.settings.workspace import ForecastSettings
from tasks.failures import notes
from tasks.failures.exposure import Window
from tasks.groups.inputs import GroupPartition
from tasks.step import Gives, ReferenceYear, Rows, step


@step("models", each=AssetGroups)
def learn_group_rates(
    partition: GroupPartition,
    groups: Rows[AssetGroups],
    assets: Rows[GroupAssets],
    traits: Rows[GroupTraits],
    failures: Rows[GroupFailures],
    components: Rows[Components],
    reference_year: ReferenceYear,
    forecast: ForecastSettings,
) -> Gives[FailureSubjects, FailureScores, FailureEffects, GroupFailureForecasts, DataIssues]:
    """Learn a group's failure rates from its register and failures, and forecast each asset's.

    rate = level × f(age) × effects of traits × the asset's own factor × its length
    """
    from tasks.failures.findings import Lesson, as_tables
    from tasks.failures.of_groups import forecast_rows, group_records

    name, register = partition.asset_group, assets.collect()
    window = Window.up_to(
        reference_year, *groups.select("observed_from", "observed_until").collect().row(0)
    )
    records = window and group_records(register, traits.collect(), failures.collect(), window)
    if not window or not records or records.spells.is_empty():
        nothing = {GroupFailureForecasts: GroupFailureForecasts.from_rows()}
        return as_tables([]) | nothing | {DataIssues: DataIssues.of([notes.no_exposure(name)])}
    lesson = Lesson.learn(records, window.years)
    subject = f"assets/{name}" if name in (STATION, *components.collect()["component"]) else name
    years = sorted(set(forecast.years))
    return as_tables([lesson.rows(subject, "group")]) | {
        GroupFailureForecasts: pl.concat(
            forecast_rows(lesson.fit, records.units, register, x) for x in years
        ),
        DataIssues: DataIssues.of(notes.on_group(name, records.failure_count, groups)),
    }
