"""The steps that read groups of lifetimes, and fit distributions to them."""

import polars as pl

from schemas.lifetimes import LifetimeModels, Lifetimes, SurvivalCurves
from schemas.runs import DataIssues
from tasks.ingest.reading.typed import stop_on_errors
from tasks.rates.lifetimes.inputs import GroupPartition
from tasks.rates.lifetimes.read import lifetime_sources, read_group
from tasks.rates.lifetimes.survival import Lives, first_countable_age
from tasks.step import Gives, Rows, step
from tasks.support.files import InputFile


@step("ingest", each=lifetime_sources)
def read_lifetimes(files: list[InputFile]) -> Gives[Lifetimes, DataIssues]:
    """Read and check one group's file: each asset's ages of entry and exit, and if it failed."""
    table = read_group(*files)
    stop_on_errors(table.problems)
    rows = table.rows.select(
        record=pl.int_range(pl.len()) + 1,
        entry_years=pl.col("entry").fill_null(0),
        time_years="time",
        has_failed="event",
    )
    return {Lifetimes: rows, DataIssues: DataIssues.of(table.problems)}


@step("models", each=GroupPartition)
def fit_lifetimes(
    partition: GroupPartition, lifetimes: Rows[Lifetimes]
) -> Gives[LifetimeModels, SurvivalCurves, DataIssues]:
    """Fit each distribution to a group's lives, and count its survival to hold them against.

    log-likelihood = Σ over failures of log h(time) − Σ over assets of (H(time) − H(entry)), with
    the hazard h and the cumulative hazard H. The fit with the lowest AIC is chosen.
    """
    from tasks.rates.lifetimes.models import fit_families, group_warnings, model_rows, survival_rows

    rows = lifetimes.select("entry_years", "time_years", "has_failed").collect()
    lives = Lives(*(column.to_numpy() for column in rows))
    fits, missing_fits = fit_families(lives)
    models = model_rows(lives, fits)
    first_age = first_countable_age(lives)
    warnings = group_warnings(partition.asset_group, lives, first_age, models, missing_fits)
    return {
        LifetimeModels: models,
        SurvivalCurves: survival_rows(lives, fits, first_age),
        DataIssues: DataIssues.of(warnings),
    }
