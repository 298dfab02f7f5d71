"""Each asset's risk in the reference year, and the matrix of condition against consequence."""

import numpy as np
import polars as pl

from schemas.inspections import CLUSTERS
from schemas.planning import ASSET_NAME, CONSEQUENCES, AssetRisks, RiskMatrix
from schemas.settings.economics import EconomicSettings
from tasks.condition.grades import cluster_of, weighted_index
from tasks.condition.groups import weights_of
from tasks.condition.pairs import state_of_cluster
from tasks.markov.design import GRADE_INDEX
from tasks.planning.assets.fleet import Fleet
from tasks.planning.assets.inventory import Inventory
from tasks.planning.assets.stations import fault_eur
from tasks.step import Outputs

# A cable's failures over those of a new one, from which it is yellow and red.
_CABLE_CLUSTERS = (3, 10)


def risk_tables(
    inventory: Inventory,
    components: pl.LazyFrame,
    cable_risks: pl.LazyFrame,
    prices: EconomicSettings,
) -> Outputs:
    pieces = [_stations(inventory.fleet, prices, weights_of(components))] if inventory.fleet else []
    if segments := inventory.segments:
        new = np.add.reduceat(segments.new[:, 0, -1], inventory.first_segments)
        rate = pl.col("tripping_rate_per_year") + pl.col("delayed_rate_per_year")
        pieces.append(
            inventory.assets[inventory.station_count :]
            .join(cable_risks.collect(), on=["network", "branch_id"], maintain_order="left")
            .select(
                "risk_eur_per_year",
                rate_per_year=rate,
                consequence_from="interruption",
                state=1 + pl.sum_horizontal(rate >= pl.Series(x * new) for x in _CABLE_CLUSTERS),
            )
        )
    risk, rate, each = map(pl.col, ("risk_eur_per_year", "rate_per_year", "consequence_eur"))
    level = pl.sum_horizontal(each >= limit for limit in inventory.planning.consequence_eur)
    risks = (
        inventory.assets.hstack(pl.concat(pieces, how="diagonal_relaxed"))
        .with_columns(consequence_eur=pl.when(rate > 0).then(risk / rate).otherwise(0))
        .with_columns(
            cluster=pl.lit(pl.Series(CLUSTERS)).gather(pl.col("state") - 1),
            consequence=pl.lit(pl.Series(CONSEQUENCES)).gather(level),
        )
        .sort(ASSET_NAME)
    )
    # Sums of whole cents do not depend on their order.
    matrix = risks.group_by("asset_kind", "cluster", "consequence").agg(
        (100 * risk).round().sum().alias("risk_eur_per_year") / 100, asset_count=pl.len()
    )
    return {AssetRisks: risks, RiskMatrix: matrix}


def _stations(fleet: Fleet, prices: EconomicSettings, weights: dict[str, float]) -> pl.DataFrame:
    """A station that was never inspected has the cluster of its expected index."""
    rate = risk = np.zeros(fleet.stations.height)
    indices = []
    for part in fleet.parts:
        of, index = part.component, part.chances @ GRADE_INDEX
        has_forecast = part.profile < of.profiles.height
        own = np.where(has_forecast, of.rule.rates(index), of.rule.mean_rate)
        rate, risk = rate + own, risk + own * fault_eur(part, prices)
        indices.append(
            (pl.when(pl.Series(has_forecast)).then(pl.Series(index)), weights.get(of.name, 0))
        )
    expected = cluster_of(weighted_index(indices).fill_null(0))
    return fleet.stations.select(
        state=state_of_cluster(pl.col("cluster").fill_null(expected)),
        rate_per_year=rate,
        risk_eur_per_year=risk,
        consequence_from=pl.when("is_tied")
        .then(pl.lit("network"))
        .when(pl.col("kw").is_not_null())
        .then(pl.lit("register"))
        .otherwise(pl.lit("paper")),
    )
