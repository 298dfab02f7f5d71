"""The steps that read each fleet of breakers, and compare maintenance cycles for it."""

import polars as pl

from schemas.assets import Assets, UnitCurves, UnitRates
from schemas.breakers import (
    BreakerCurves,
    BreakerCycles,
    BreakerDamages,
    BreakerExposures,
    BreakerFleets,
    Breakers,
    BreakerSensitivities,
)
from schemas.coverage import BREAKER_FAILURES, RecordCoverage
from schemas.runs import DataIssues
from schemas.settings.breakers import FleetSettings
from schemas.settings.sections import FileFormat
from tasks.ingest.reading.toml import read_toml
from tasks.ingest.reading.typed import stop_on_errors
from tasks.rates.breakers.counting import count_damages, count_exposures
from tasks.rates.breakers.cycles import OLDEST_YEARS, FleetHistory, curve_rows, too_little_to_fit
from tasks.rates.breakers.inputs import BreakerFleetPartition
from tasks.rates.breakers.read import breaker_sources, read_records
from tasks.rates.breakers.units import fleet_units
from tasks.step import AsOf, Gives, LatestYear, Rows, Seed, step
from tasks.support.files import InputFile


@step("ingest", each=breaker_sources)
def read_breakers(
    partition: BreakerFleetPartition, files: list[InputFile], latest_year: LatestYear, as_of: AsOf
) -> Gives[BreakerFleets, Breakers, BreakerExposures, BreakerDamages, RecordCoverage, DataIssues]:
    """Read a fleet's folder, and count its exposure and failures by age, and its damages.

    rate at an age = failures / breaker-years
    share of a damage = maintenances that found it / all maintenances
    """
    settings_file, *table_files = files
    settings = read_toml(settings_file, FleetSettings)
    records, problems = read_records(table_files, settings, settings_file, latest_year, as_of)
    stop_on_errors(problems)
    exposures = count_exposures(records.assets, records.failures, records.covered.observed)
    maintenance_count = records.maintenances.n_unique(["breaker_id", "maintained_on"])
    damages = count_damages(records.maintenances, maintenance_count, settings)
    fleet = {
        "breaker_count": records.assets.height,
        "failure_count": exposures["failure_count"].sum(),
        "maintenance_count": maintenance_count,
        "settings": settings.model_dump_json(exclude=set(FileFormat.model_fields)),
    }
    return {
        BreakerFleets: BreakerFleets.from_rows([fleet]),
        Breakers: records.assets.rename({"breaker_id": "asset_id"}),
        BreakerExposures: exposures,
        RecordCoverage: records.covered.rows(
            BREAKER_FAILURES, utility=settings.utility, asset_group=partition.fleet
        ),
        BreakerDamages: BreakerDamages.from_rows(damages),
        DataIssues: DataIssues.of(problems),
    }


@step("models", each=BreakerFleetPartition)
def compare_cycles(
    partition: BreakerFleetPartition,
    fleets: Rows[BreakerFleets],
    exposures: Rows[BreakerExposures],
    damages: Rows[BreakerDamages],
    seed: Seed,
) -> Gives[BreakerCycles, BreakerCurves, BreakerSensitivities, DataIssues]:
    """Find how long a fleet's breakers last under each maintenance cycle (Federlein and others).

    rate at an age = the bathtub of the failures seen + Σ over damages of share × the rate it adds

    The life ends where that reaches `limit_per_year`.
    """
    fleet = fleets.collect().row(0, named=True)
    settings = FleetSettings.model_validate_json(fleet["settings"])
    observed = exposures.filter(pl.col("age_years") < OLDEST_YEARS).collect()
    if problem := too_little_to_fit(partition.fleet, fleet["failure_count"], observed):
        return {
            BreakerCycles: BreakerCycles.from_rows(),
            BreakerCurves: BreakerCurves.from_rows(),
            BreakerSensitivities: BreakerSensitivities.from_rows(),
            DataIssues: DataIssues.of([problem]),
        }
    counted_damages = damages.filter("is_counted").collect()
    history = FleetHistory(observed, counted_damages, fleet["maintenance_count"], settings, seed)
    fits = [history.under(cycle) for cycle in sorted({settings.cycle_years, *settings.cycles})]
    return {
        BreakerCycles: BreakerCycles.from_rows(map(history.cycle_row, fits)),
        BreakerSensitivities: BreakerSensitivities.from_rows(
            row for fit in fits for row in history.sensitivity_rows(fit.cycle)
        ),
        BreakerCurves: pl.concat([curve_rows(fit) for fit in fits]),
    }


@step("models", each=BreakerFleets)
def rate_breakers(
    partition: BreakerFleetPartition,
    fleets: Rows[BreakerFleets],
    cycles: Rows[BreakerCycles],
    assets: Rows[Assets],
) -> Gives[UnitRates, UnitCurves, DataIssues]:
    """Give each breaker in service its fleet's failure rate by age, under today's cycle."""
    if (fits := cycles.collect()).is_empty():
        return {table: table.from_rows() for table in (UnitRates, UnitCurves)}
    settings = FleetSettings.model_validate_json(fleets.select("settings").collect().item())
    breakers = assets.filter(asset_kind="breaker", asset_group=partition.fleet).collect()
    return fleet_units(partition.fleet, settings, breakers, fits)
