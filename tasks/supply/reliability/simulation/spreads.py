"""Statistics of simulated years: means, standard errors and percentiles."""

import math
from typing import Any

import numpy as np
import polars as pl

from schemas.grid.reliability import ERRORS, ReliabilityIndices, ReliabilitySpreads
from tasks.ingest.network.network import Network
from tasks.step import Outputs
from tasks.supply.reliability.effects import TALLY_COLUMNS, TALLY_SUMS, TALLY_WIDTH
from tasks.supply.reliability.model.indices import load_tables
from tasks.support.arrays import Floats

_PERCENTILES = (5, 50, 90, 95, 99)


def standard_error(values: Floats) -> float | None:
    """The standard error of the values' mean, s / √n. None for a single value."""
    return float(values.std(ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else None


def mean_indices(by_measure: dict[str, Floats], year_count: int) -> pl.DataFrame:
    """Each index's mean over the years, with its standard error.

    CAIDI is a ratio of means, so its error is that of (SAIDI - CAIDI × SAIFI) / mean SAIFI.
    """
    indices: dict[str, Any] = {"simulated_years": year_count}
    for name, values in by_measure.items():
        indices |= {name: float(values.mean()), ERRORS[name]: standard_error(values)}
    if indices.get("saifi"):
        caidi = indices["caidi_min"] = indices["saidi_min"] / indices["saifi"]
        indices["caidi_error_min"] = standard_error(
            (by_measure["saidi_min"] - caidi * by_measure["saifi"]) / indices["saifi"]
        )
    return ReliabilityIndices.from_rows([indices])


def spreads(by_measure: dict[str, Floats]) -> pl.DataFrame:
    """How each index varies from year to year."""
    rows = []
    for name, values in by_measure.items():
        error = standard_error(values)
        percentiles = zip(_PERCENTILES, np.percentile(values, _PERCENTILES), strict=True)
        rows.append(
            {
                "measure": name,
                "mean": float(values.mean()),
                "standard_deviation": None if error is None else error * math.sqrt(len(values)),
                **{f"p{percent}": value for percent, value in percentiles},
            }
        )
    return ReliabilitySpreads.from_rows(rows)


def mean_load_tables(network: Network, batches: pl.DataFrame, year_count: int) -> Outputs:
    """The yearly means for each load and feeder, from the loads' tallies in all batches."""
    tallies = batches.sort("first_year", "load_id").select(TALLY_COLUMNS).to_numpy()
    shape = batches["first_year"].n_unique(), network.loads.height, TALLY_WIDTH
    by_load = tallies.reshape(shape).sum(axis=0)
    sums, squares = by_load[:, :TALLY_SUMS], by_load[:, TALLY_SUMS:]
    # Episodes arrive as a Poisson stream, so a sum's variance is the sum of its terms' squares.
    return load_tables(network, sums / year_count, np.sqrt(squares) / year_count)
