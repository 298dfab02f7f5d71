"""The prices and the service life that bring a group's assets, or breakers, into the plan."""

from collections.abc import Iterator

import polars as pl

from schemas.problems import Problem
from schemas.settings.groups import GroupPrices


def lacking_prices(prices: GroupPrices, assets: pl.DataFrame) -> list[str]:
    """The keys of [prices] that keep these assets out of the plan."""
    has_lengths = assets["length_km"].count() > 0
    lacks = {
        "renewal_eur": not (prices.renewal_eur or (prices.renewal_eur_per_km and has_lengths)),
        "failure_eur": assets["failure_eur"].has_nulls(),
        "life_years": not prices.life_years,
    }
    return [key for key, is_lacking in lacks.items() if is_lacking]


def not_planned(prices: GroupPrices, lacking: list[str], file: str) -> Iterator[Problem]:
    """Warn if the prices that are given show that a plan is wanted, but some are `lacking`."""
    if lacking and prices.model_dump(exclude={"failure_eur"}, exclude_none=True):
        message = f"These assets are not in the plan: [prices] lacks {' and '.join(lacking)}."
        if prices.renewal_eur_per_km and "renewal_eur" in lacking:
            message += " They have no lengths, so renewal_eur_per_km cannot serve."
        yield Problem("not_planned", message, file, severity="warning")


def priced_columns(prices: GroupPrices, lacking: list[str]) -> dict[str, pl.Expr]:
    """The columns of `unit_rates` that follow from the prices, of which some may be `lacking`."""
    size = pl.col("length_km").fill_null(1)
    renewal_eur = pl.lit(prices.renewal_eur).fill_null(size * (prices.renewal_eur_per_km or 0))
    return {
        "consequence_from": pl.when(pl.col("failure_eur").is_not_null()).then(pl.lit("prices")),
        "renewal_eur": pl.when(not lacking).then(renewal_eur),
        "renewal_h": size * (prices.renewal_h or 0),
        "life_years": pl.lit(prices.life_years),
    }
