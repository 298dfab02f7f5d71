"""Each asset's risk in the reference year, and the matrix of condition against consequence."""

from collections.abc import Iterable

import polars as pl

from schemas.inspections import CLUSTERS
from schemas.planning import CONSEQUENCES, AssetRisks, RiskMatrix
from tasks.step import Outputs

_FIGURES = {
    "asset_key": pl.String,
    "age_years": pl.Int64,
    "rate_per_year": pl.Float64,
    "risk_eur_per_year": pl.Float64,
    "consequence_from": pl.String,
    "state": pl.Int64,
}


def risk_tables(
    assets: pl.LazyFrame,
    by_kind: Iterable[pl.DataFrame],
    year: int,
    consequence_eur: tuple[float, float],
) -> Outputs:
    """Class each asset by its condition and by the consequence of a failure, and count the classes.

        consequence = yearly risk / failure rate

    `by_kind` has each kind's `risks`. An asset that is in none has no figures.
    """
    figures = pl.concat([pl.DataFrame(schema=_FIGURES), *by_kind], how="diagonal_relaxed")
    risk, rate, cost = map(pl.col, ("risk_eur_per_year", "rate_per_year", "consequence_eur"))
    level = pl.sum_horizontal((cost >= least for least in consequence_eur), ignore_nulls=False)
    risks = (
        assets.filter(pl.col("parent_key").is_null())
        .join(figures.lazy(), on="asset_key", how="left")
        .with_columns(
            pl.col("age_years").fill_null(year - pl.col("year_built")),
            consequence_eur=pl.when(rate > 0).then(risk / rate).otherwise(risk),
        )
        .with_columns(
            cluster=pl.lit(pl.Series(CLUSTERS)).gather(pl.col("state") - 1),
            consequence=pl.lit(pl.Series(CONSEQUENCES)).gather(level),
        )
        .collect()
    )
    classes = "asset_kind", "cluster", "consequence"
    # Sums of whole cents do not depend on their order.
    matrix = (
        risks.drop_nulls(classes)
        .group_by(classes)
        .agg((100 * risk).round().sum().alias("risk_eur_per_year") / 100, asset_count=pl.len())
    )
    return {AssetRisks: risks, RiskMatrix: matrix}
