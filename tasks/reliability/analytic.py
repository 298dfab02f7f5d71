"""Expected interruptions of each load, and the network's indices (Thies 2.2)."""

import math

import polars as pl

from schemas.networks import LoadReliability, ReliabilityIndices
from tasks.network.topology import build_topology, positions
from tasks.step import Outputs


def compute_reliability(
    tags: dict[str, str],
    network: pl.LazyFrame,
    types: pl.LazyFrame,
    nodes: pl.LazyFrame,
    branches: pl.LazyFrame,
    switches: pl.LazyFrame,
    loads: pl.LazyFrame,
) -> Outputs:
    # Imported here so that a refresh with nothing to do does not wait for Numba.
    from tasks.reliability.interruptions import node_interruptions

    times, assets, node_rows, branch_rows, switch_rows, load_rows = pl.collect_all(
        [network, _assets(types, nodes, branches), nodes, branches, switches, loads]
    )
    frequency, hours = node_interruptions(
        build_topology(node_rows, branch_rows, switch_rows),
        assets["rate_per_year"].to_numpy(),
        assets["outage_h"].to_numpy(),
        times["isolation_h"].item(),
        times["switching_h"].item(),
    )[:, positions(load_rows["node_id"], node_rows["node_id"])]
    key = {"network": tags["network"], "variant": "base", "method": "analytic"}
    results = load_rows.with_columns(
        **{name: pl.lit(value) for name, value in key.items()},
        interruptions_per_year=frequency,
        unavailability_h=hours,
    )
    return {
        ReliabilityIndices: ReliabilityIndices.from_rows([key | _indices(results)]),
        LoadReliability: results,
    }


def _assets(types: pl.LazyFrame, nodes: pl.LazyFrame, branches: pl.LazyFrame) -> pl.LazyFrame:
    """Failure rate and outage time of the nodes, then the branches."""
    by_length = pl.col("failure_rate_per_km_year") * pl.col("length_km").fill_null(0)
    return (
        pl.concat([nodes, branches], how="diagonal")
        .join(types, on="component_type", how="left", maintain_order="left")
        .select("outage_h", rate_per_year=pl.col("failure_rate_per_year") + by_length)
        .fill_null(0.0)
    )


def _indices(loads: pl.DataFrame) -> dict[str, float | None]:
    def mean(values: pl.Series, weights: pl.Series) -> float | None:
        total = math.fsum(weights)
        return math.fsum(values * weights) / total if total else None

    minutes = loads["unavailability_h"] * 60
    rating = loads["mean_kw" if loads["installed_kva"].has_nulls() else "installed_kva"]
    saifi = mean(loads["interruptions_per_year"], loads["customers"])
    saidi = mean(minutes, loads["customers"])
    return {
        "saifi": saifi,
        "saidi_min": saidi,
        "caidi_min": saidi / saifi if saifi and saidi else None,
        "asidi_min": mean(minutes, rating),
        "ens_mwh": math.fsum(loads["unavailability_h"] * loads["mean_kw"]) / 1000,
    }
