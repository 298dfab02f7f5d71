"""The step that gives the expected indices, their weak points and their forecast."""

import numpy as np
import polars as pl

from schemas.reliability import (
    FailureModeShares,
    FeederReliability,
    LoadReliability,
    ReliabilityForecasts,
    ReliabilityIndices,
    WeakPoints,
)
from schemas.settings.workspace import ForecastSettings
from schemas.variants import Grids
from tasks.network.inputs import GridPartition
from tasks.reliability.analytic.consequences import assess_consequences
from tasks.reliability.analytic.renewal import forecast_renewal
from tasks.reliability.electrical.tie_limits import limit_ties
from tasks.reliability.inputs import ModelTables
from tasks.reliability.model.indices import CAIDI, load_tables, network_indices
from tasks.reliability.simulation.batches import simulate_years
from tasks.reliability.simulation.spreads import summarise_years
from tasks.step import Gives, ReferenceYear, step

__all__ = [
    "assess_consequences",
    "forecast_renewal",
    "limit_ties",
    "simulate_years",
    "summarise_years",
]


@step("reliability", each=Grids)
def compute_reliability(
    partition: GridPartition,
    tables: ModelTables,
    reference_year: ReferenceYear,
    forecast: ForecastSettings,
) -> Gives[
    ReliabilityIndices,
    LoadReliability,
    FeederReliability,
    ReliabilityForecasts,
    WeakPoints,
    FailureModeShares,
]:
    # Imported here so that a refresh with nothing to do does not wait for Numba.
    from tasks.reliability.analytic.expected import expect
    from tasks.reliability.analytic.forecast import effects_by_year
    from tasks.reliability.analytic.weak_points import weak_point_tables
    from tasks.reliability.model.incidents import MAINTENANCE
    from tasks.reliability.model.model import Model

    model = Model.collect(tables, partition.grid, partition.changes)
    network, incidents = model.network, model.incidents
    expected = expect(model.outages, incidents, model.held(reference_year))
    years = forecast.horizon(reference_year)
    by_year = network_indices(network, effects_by_year(model, expected, years)[0])
    by_year = by_year.with_columns(CAIDI, year=np.array(years))
    planned_rates = incidents.rates[:1] * (incidents.mode == MAINTENANCE)
    planned = network_indices(network, planned_rates @ expected.by_incident).row(0, named=True)
    indices = by_year.row(0, named=True) | {
        "method": "analytic",
        "planned_saidi_min": planned["saidi_min"],
        "planned_asidi_min": planned["asidi_min"],
    }
    return {
        ReliabilityIndices: ReliabilityIndices.from_rows([indices]),
        ReliabilityForecasts: by_year,
        **{
            table: rows.with_columns(method=pl.lit("analytic"))
            for table, rows in load_tables(network, expected.by_load).items()
        },
        **weak_point_tables(network, incidents, expected),
    }
