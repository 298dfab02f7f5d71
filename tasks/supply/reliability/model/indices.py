"""From the interruptions of loads to the indices of a network and its feeders (Thies 2.2).

SAIFI = Σ customers × interruptions / Σ customers
SAIDI = Σ customers × minutes without supply / Σ customers
ASIDI = Σ rating × minutes without supply / Σ rating
CAIDI = SAIDI / SAIFI
"""

import numpy as np
import polars as pl

from schemas.grid.reliability import MEASURES, FeederReliability, LoadReliability
from schemas.table import Table
from tasks.ingest.network.network import Network
from tasks.supply.reliability.effects import COUNT, EFFECT_COUNT, HOURS
from tasks.support.arrays import Floats

CAIDI = pl.when(pl.col("saifi") > 0).then(pl.col("saidi_min") / pl.col("saifi")).alias("caidi_min")


def as_indices(effects: Floats, customers: Floats | float, rating: Floats | float) -> pl.DataFrame:
    """The indices for each row of effects. An index is null where its weights sum to nothing."""
    divisors = (customers, customers / 60, rating / 60, 1000.0)
    return pl.DataFrame(
        pl.Series(
            name, column / np.where(np.asarray(divisor) > 0, divisor, np.nan), nan_to_null=True
        )
        for name, column, divisor in zip(MEASURES, effects.T, divisors, strict=True)
    )


def network_indices(network: Network, effects: Floats) -> pl.DataFrame:
    """The whole network's indices, for each row of effects."""
    customers, rating, _ = network.load_weights.sum(axis=1)
    return as_indices(effects, customers, rating)


def load_tables(
    network: Network, by_load: Floats, errors: Floats | None = None
) -> dict[type[Table], pl.DataFrame]:
    """The results for each load and each feeder.

    `by_load` has each load's interruptions, hours and loaded hours a year, and `errors` the
    standard errors of the first two.
    """
    customers, rating, kw = network.load_weights
    count, hours, loaded_hours = by_load.T
    loads = network.loads.select(
        "load_id",
        interruptions_per_year=count,
        unavailability_h=hours,
        interrupted_kw=kw * count,
        ens_mwh=kw * loaded_hours / 1000,
        interruptions_error=None if errors is None else errors[:, COUNT],
        unavailability_error_h=None if errors is None else errors[:, HOURS],
    )
    names = network.loads["feeder"].unique().sort()
    feeder = network.loads["feeder"].rank("dense").to_numpy().astype(np.intp) - 1
    terms = (
        customers * count,
        customers * hours,
        rating * hours,
        kw * loaded_hours,
        customers,
        rating,
    )
    sums = np.column_stack([np.bincount(feeder, term, len(names)) for term in terms]).astype(float)
    feeder_customers, feeder_rating = sums[:, EFFECT_COUNT:].T
    feeders = as_indices(sums[:, :EFFECT_COUNT], feeder_customers, feeder_rating).with_columns(
        names, CAIDI, customers=feeder_customers
    )
    return {LoadReliability: loads, FeederReliability: feeders}
