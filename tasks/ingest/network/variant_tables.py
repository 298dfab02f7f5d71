"""What each variant costs, and the runs that it needs."""

import math
from collections.abc import Iterator
from typing import Any

import polars as pl

from schemas.grid.variants import Grids, NetworkVariants, PricedNetworks, SimulationBatches
from schemas.settings.networks import NetworkSettings
from schemas.settings.variants import CostSettings
from schemas.table import Table
from tasks.ingest.network.checks.electrics import is_rated
from tasks.ingest.network.network import Network
from tasks.ingest.network.variants import WholeVariant

_YEARS_A_BATCH, _MOST_BATCHES = 10_000, 8


def variant_tables(
    variants: list[WholeVariant], settings: NetworkSettings
) -> dict[type[Table], pl.DataFrame]:
    """The grids to analyse, the batches of years to simulate, and what the variants cost.

    The base comes first in `variants`. Alone, it has nothing to be compared with, and is not
    priced.
    """
    base = variants[0]
    priced = variants if len(variants) > 1 else []
    grids = (
        _grid(variant) | {"is_rated": is_rated(variant.network.branches)}
        for variant in variants
        if variant.grid == variant.name
    )
    batches = list(_batches(base, "monte_carlo", settings.monte_carlo.years or 0))
    for variant in variants:
        batches += _batches(variant, "crews", settings.crews.years or 0)
    quality = {"quality": settings.costs.quality.model_dump_json()}
    return {
        Grids: Grids.from_rows(grids),
        SimulationBatches: SimulationBatches.from_rows(batches),
        NetworkVariants: NetworkVariants.from_rows(
            _costs(variant, base, settings.costs) for variant in priced
        ),
        PricedNetworks: PricedNetworks.from_rows([quality] if priced else []),
    }


def annuity_factor(interest: float, years: float) -> float:
    """The yearly payment that repays 1 over n years at interest i: i / (1 - (1 + i)^-n)."""
    return float(interest / (1 - (1 + interest) ** -years)) if interest > 1e-9 else 1 / years


def _grid(variant: WholeVariant) -> dict[str, Any]:
    return {"grid": variant.grid, "changes": variant.changes.model_dump_json()}


def _batches(variant: WholeVariant, method: str, years: int) -> Iterator[dict[str, Any]]:
    """Split the simulated years into batches.

    Their number does not depend on the threads, so that sums are taken in one order.
    """
    size = max(_YEARS_A_BATCH, math.ceil(years / _MOST_BATCHES))
    crews = variant.crews.model_dump_json() if method == "crews" else ""
    for first in range(0, years, size):
        yield _grid(variant) | {
            "variant": variant.name,
            "method": method,
            "crews": crews,
            "first_year": first,
            "year_count": min(size, years - first),
        }


def _costs(variant: WholeVariant, base: WholeVariant, prices: CostSettings) -> dict[str, Any]:
    """What a variant costs beyond the base: its investment, and its yearly upkeep and wages."""
    network = variant.network
    cabled = network.branches.filter(pl.col("branch_id").is_in(network.renewed_branches))
    cabled_km = float(cabled["length_km"].sum())
    was_remote = base.network.switches.filter("is_remote")["switch_id"].implode()
    new_remote_stations = network.switches.filter(
        pl.col("is_remote") & ~pl.col("switch_id").is_in(was_remote)
    )["node_id"].n_unique()
    investment = (
        cabled_km * prices.cable_eur_per_km
        + new_remote_stations * prices.remote_eur
        + variant.given.investment_eur
    )
    upkeep = _upkeep(network) / variant.changes.maintenance_interval - _upkeep(base.network)
    return {
        "variant": variant.name,
        "grid_variant": variant.grid,
        "investment_eur": investment,
        "annuity_eur": investment * annuity_factor(prices.interest, prices.life_years),
        "upkeep_eur": upkeep
        + new_remote_stations * prices.remote_eur_per_year
        + variant.given.cost_eur_per_year,
        "crew_eur": _wages(variant, prices) - _wages(base, prices),
        "is_staffable": all(team.is_staffable for team in variant.crews.all_teams.values()),
    }


def _upkeep(network: Network) -> float:
    return float(network.figure("upkeep_eur_per_year", "upkeep_eur_per_km_year").sum())


def _wages(variant: WholeVariant, prices: CostSettings) -> float:
    return sum(
        team.staff * prices.staff_eur_per_year + team.on_call * prices.on_call_eur_per_year
        for team in variant.crews.all_teams.values()
    )
