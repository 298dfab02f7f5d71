"""The step that simulates one batch of years."""

import numpy as np
import polars as pl

from schemas.reliability import SimulatedLoads, SimulatedYears
from schemas.variants import SimulationBatches
from tasks.arrays import Floats
from tasks.network.inputs import BatchPartition
from tasks.network.network import Network
from tasks.reliability.inputs import ModelTables
from tasks.reliability.model.indices import network_indices
from tasks.step import Gives, Outputs, ReferenceYear, Seed, step

TALLY_COLUMNS = ("count", "hours", "loaded_hours", "count_squares", "hours_squares")


@step("reliability", each=SimulationBatches, where={"method": "monte_carlo"})
def simulate_years(
    partition: BatchPartition, tables: ModelTables, reference_year: ReferenceYear, seed: Seed
) -> Gives[SimulatedYears, SimulatedLoads]:
    from tasks.reliability.model.model import Model
    from tasks.reliability.simulation.sampling import sample_years

    model, years = Model.collect(tables, partition.variant, partition.changes), partition.years
    by_year, by_load = sample_years(
        model.outages, model.incidents, model.held(reference_year), seed, years
    )
    return batch_tables(model.network, years, by_year, by_load)


def batch_tables(network: Network, years: range, by_year: Floats, by_load: Floats) -> Outputs:
    numbers = np.arange(years.start, years.stop) + 1
    loads = pl.DataFrame(by_load, schema=TALLY_COLUMNS, orient="row")
    return {
        SimulatedYears: network_indices(network, by_year).with_columns(year_number=numbers),
        SimulatedLoads: loads.with_columns(network.loads["load_id"]),
    }
