"""The step that simulates one batch of years."""

import numpy as np
import polars as pl

from schemas.reliability import SimulatedLoads, SimulatedYears
from tasks.arrays import Floats
from tasks.network.network import Network
from tasks.reliability.model.indices import network_indices
from tasks.step import Frames, Outputs, keyed

TALLY_COLUMNS = ("count", "hours", "loaded_hours", "count_squares", "hours_squares")


def simulate_years(tags: dict[str, str], frames: Frames, reference_year: int, seed: int) -> Outputs:
    from tasks.reliability.model.model import Model
    from tasks.reliability.simulation.sampling import sample_years

    model, years = Model.collect(tags, frames), years_of(tags)
    by_year, by_load = sample_years(
        model.outages, model.incidents, model.held(reference_year), seed, years
    )
    return batch_tables(model.network, "monte_carlo", years, by_year, by_load)


def years_of(tags: dict[str, str]) -> range:
    return range(int(tags["first_year"]), int(tags["first_year"]) + int(tags["year_count"]))


def batch_tables(
    network: Network, method: str, years: range, by_year: Floats, by_load: Floats
) -> Outputs:
    key = network.key | {"method": method}
    numbers = np.arange(years.start, years.stop) + 1
    loads = pl.DataFrame(by_load, schema=TALLY_COLUMNS, orient="row")
    return {
        SimulatedYears: keyed(network_indices(network, by_year), key).with_columns(
            year_number=numbers
        ),
        SimulatedLoads: keyed(loads, key).with_columns(
            network.loads["load_id"], first_year=years.start
        ),
    }
