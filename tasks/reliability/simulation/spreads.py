"""The step that sums up simulated years: means, standard errors, percentiles and chances."""

import math
from typing import Any

import numpy as np
import polars as pl

from schemas.reliability import (
    ERRORS,
    MEASURES,
    FeederReliability,
    LimitChances,
    LoadReliability,
    ReliabilityIndices,
    ReliabilitySpreads,
    SimulatedLoads,
    SimulatedYears,
)
from schemas.variants import SimulationBatches
from tasks.arrays import Flags, Floats
from tasks.network.inputs import NetworkTables, SimulationPartition
from tasks.network.network import Network
from tasks.reliability.model.indices import load_tables
from tasks.reliability.simulation.batches import TALLY_COLUMNS
from tasks.step import Gives, Outputs, Rows, step

_PERCENTILES = (5, 50, 90, 95, 99)


@step("reliability", each=SimulationPartition, among=SimulationBatches)
def summarise_years(
    tables: NetworkTables, years: Rows[SimulatedYears], loads: Rows[SimulatedLoads]
) -> Gives[
    ReliabilityIndices, LoadReliability, FeederReliability, ReliabilitySpreads, LimitChances
]:
    by_year = years.sort("year_number").select(MEASURES).collect()
    return _summarise(Network.collect(tables), by_year, loads.collect())


def standard_error(values: Floats) -> float | None:
    """Of their mean."""
    return float(values.std(ddof=1)) / math.sqrt(len(values)) if len(values) > 1 else None


def _summarise(network: Network, years: pl.DataFrame, batches: pl.DataFrame) -> Outputs:
    count = years.height
    values = {name: years[name].to_numpy() for name in MEASURES if years[name].count()}
    indices: dict[str, Any] = {"simulated_years": count}
    spreads, chances = [], []
    for name, of_years in values.items():
        mean, error = float(of_years.mean()), standard_error(of_years)
        indices |= {name: mean, ERRORS[name]: error}
        percentiles = zip(_PERCENTILES, np.percentile(of_years, _PERCENTILES), strict=True)
        spreads.append(
            {
                "measure": name,
                "mean": mean,
                "standard_deviation": error and error * math.sqrt(count),
            }
            | {f"p{share}": value for share, value in percentiles}
        )
        for limit in sorted(set(getattr(network.settings.monte_carlo.limits, name))):
            chances.append({"measure": name, "limit_value": limit} | _chance(of_years > limit))
    if indices.get("saifi"):
        caidi = indices["caidi_min"] = indices["saidi_min"] / indices["saifi"]
        indices["caidi_error_min"] = standard_error(
            (values["saidi_min"] - caidi * values["saifi"]) / indices["saifi"]
        )

    tallies = batches.sort("first_year", "load_id").select(TALLY_COLUMNS).to_numpy()
    by_load = tallies.reshape(
        batches["first_year"].n_unique(), network.loads.height, len(TALLY_COLUMNS)
    ).sum(axis=0)
    # Episodes arrive as a Poisson stream, so a sum's variance is the sum of its terms' squares.
    return {
        ReliabilityIndices: ReliabilityIndices.from_rows([indices]),
        ReliabilitySpreads: ReliabilitySpreads.from_rows(spreads),
        LimitChances: LimitChances.from_rows(chances),
        **load_tables(network, by_load[:, :3] / count, np.sqrt(by_load[:, 3:]) / count),
    }


def _chance(is_above: Flags) -> dict[str, float]:
    from scipy.special import betaincinv

    above, below = int(is_above.sum()), int((~is_above).sum())
    return {
        "chance": above / len(is_above),
        "chance_low": betaincinv(above, below + 1, 0.025) if above else 0.0,
        "chance_high": betaincinv(above + 1, below, 0.975) if below else 1.0,
    }
