"""The tables in which a batch of simulated years is kept until all batches are summed up."""

import numpy as np
import polars as pl

from schemas.grid.reliability import SimulatedLoads, SimulatedYears
from tasks.ingest.network.network import Network
from tasks.step import Outputs
from tasks.supply.reliability.effects import TALLY_COLUMNS
from tasks.supply.reliability.model.indices import network_indices
from tasks.support.arrays import Floats


def batch_tables(network: Network, years: range, by_year: Floats, by_load: Floats) -> Outputs:
    """Each year's indices from its effects, and each load's tally over the batch."""
    numbers = np.arange(years.start, years.stop) + 1
    loads = pl.DataFrame(by_load, schema=TALLY_COLUMNS, orient="row")
    return {
        SimulatedYears: network_indices(network, by_year).with_columns(year_number=numbers),
        SimulatedLoads: loads.with_columns(network.loads["load_id"]),
    }
