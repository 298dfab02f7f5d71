"""What the plan needs of a group's assets or a fleet's breakers, and the renewals already done."""

from collections.abc import Iterator

import polars as pl

from schemas.problems import Problem
from schemas.settings.groups import GroupPrices


def with_renewals(assets: pl.DataFrame, renewals: pl.LazyFrame) -> pl.DataFrame:
    """Add `renewed_on`: the day of the last renewal done, unless the register has it."""
    last = renewals.group_by("asset_id").agg(renewed_on=pl.col("done_on").max()).collect()
    is_later = (pl.col("renewed_on").dt.year() > pl.col("commissioned_on").dt.year()).fill_null(
        True
    )
    return assets.join(last, on="asset_id", how="left", maintain_order="left").with_columns(
        pl.when(is_later).then("renewed_on")
    )


def is_there(year: int) -> pl.Expr:
    """Whether an asset stands in some part of a year."""
    built, retired = (pl.col(x).dt.year() for x in ("commissioned_on", "retired_on"))
    return (built <= year).fill_null(True) & (retired >= year).fill_null(True)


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


def priced_columns(prices: GroupPrices, utility: str | None) -> dict[str, pl.Expr]:
    """The columns of a planned unit that follow from its group's prices, and from its register."""
    size = pl.col("length_km").fill_null(1)
    return {
        "utility": pl.lit(utility, pl.String),
        "year_built": pl.col("commissioned_on").dt.year(),
        "renewal_eur": pl.lit(prices.renewal_eur).fill_null(
            size * (prices.renewal_eur_per_km or 0)
        ),
        "renewal_h": size * (prices.renewal_h or 0),
        "life_years": pl.lit(prices.life_years),
    }
