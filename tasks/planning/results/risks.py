"""Each asset's risk in the reference year, and the matrix of condition against consequence."""

import numpy as np
import polars as pl

from schemas.inspections import CLUSTERS
from schemas.planning import ASSET_NAME, CONSEQUENCES, AssetRisks, RiskMatrix
from schemas.settings.economics import EconomicSettings
from tasks.condition.grading.grades import cluster_of, weighted_index
from tasks.condition.grading.pairs import state_of_cluster
from tasks.condition.groups import weights_of
from tasks.planning.kinds.cables import FAULTS, Segments
from tasks.planning.kinds.fleet import Fleet
from tasks.planning.kinds.inventory import Inventory
from tasks.planning.kinds.stations import fault_eur
from tasks.rates.presence import presence
from tasks.step import Outputs

# A cable's failures over those of a new one, from which it is yellow and red.
_CABLE_CLUSTERS = (3, 10)


def risk_tables(
    inventory: Inventory,
    components: pl.LazyFrame,
    cable_risks: pl.LazyFrame,
    prices: EconomicSettings,
) -> Outputs:
    """Class each asset by its condition and by the consequence of a failure, and count the classes.

    consequence = yearly risk / failure rate
    """
    pieces = []
    if inventory.fleet:
        pieces.append(
            _station_risks(inventory.fleet, inventory.years[0], prices, weights_of(components))
        )
    if inventory.segments:
        pieces.append(_cable_risks(inventory, inventory.segments, cable_risks))
    if not pieces:
        return {table: table.from_rows() for table in (AssetRisks, RiskMatrix)}
    risk, rate = pl.col("risk_eur_per_year"), pl.col("rate_per_year")
    level = pl.sum_horizontal(
        pl.col("consequence_eur") >= limit for limit in inventory.planning.consequence_eur
    )
    risks = (
        inventory.assets[: inventory.cables.stop]
        .hstack(pl.concat(pieces, how="diagonal_relaxed"))
        .with_columns(consequence_eur=pl.when(rate > 0).then(risk / rate).otherwise(0))
        .with_columns(
            cluster=pl.lit(pl.Series(CLUSTERS)).gather(pl.col("state") - 1),
            consequence=pl.lit(pl.Series(CONSEQUENCES)).gather(level),
        )
        .sort(ASSET_NAME, nulls_last=True)
    )
    # Sums of whole cents do not depend on their order.
    matrix = risks.group_by("asset_kind", "cluster", "consequence").agg(
        (100 * risk).round().sum().alias("risk_eur_per_year") / 100, asset_count=pl.len()
    )
    return {AssetRisks: risks, RiskMatrix: matrix}


def _station_risks(
    fleet: Fleet, year: int, prices: EconomicSettings, weights: dict[str, float]
) -> pl.DataFrame:
    """Each station's state, rate and risk = Σ over components of rate × cost of a failure.

    A station that was never inspected has the cluster of its expected index.
    """
    rate = risk = np.zeros(fleet.stations.height)
    indices, [is_there] = [], presence(fleet.stations["retired_on"], [year])
    for component in fleet.components:
        model, index = component.model, component.todays_index
        has_forecast = component.profile < model.no_forecast
        own_rate = component.todays_rates * is_there
        rate, risk = rate + own_rate, risk + own_rate * fault_eur(component, prices)
        known_index = pl.when(pl.Series(has_forecast)).then(pl.Series(index))
        indices.append((known_index, weights.get(model.name, 0)))
    expected = cluster_of(weighted_index(indices).fill_null(0))
    return fleet.stations.select(
        state=state_of_cluster(pl.col("cluster").fill_null(expected)),
        rate_per_year=rate,
        risk_eur_per_year=risk,
        consequence_from=pl.when("is_linked")
        .then(pl.lit("network"))
        .when(pl.col("kw").is_not_null())
        .then(pl.lit("register"))
        .otherwise(pl.lit("paper")),
    )


def _cable_risks(
    inventory: Inventory, segments: Segments, cable_risks: pl.LazyFrame
) -> pl.DataFrame:
    """Each cable's rate and risk, and a state by how much more it fails than a new one would."""
    rate_if_new = np.add.reduceat(segments.new[:, 0, FAULTS], inventory.first_segments)
    rate = pl.col("tripping_rate_per_year") + pl.col("delayed_rate_per_year")
    limits_reached = (rate >= pl.Series(factor * rate_if_new) for factor in _CABLE_CLUSTERS)
    return (
        inventory.assets[inventory.cables]
        .join(cable_risks.collect(), on=["network", "branch_id"], maintain_order="left")
        .select(
            "risk_eur_per_year",
            rate_per_year=rate,
            consequence_from="interruption",
            state=1 + pl.sum_horizontal(limits_reached),
        )
    )
