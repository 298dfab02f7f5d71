"""Consecutive inspections of one component."""

import polars as pl

_DAYS_PER_YEAR = 365.25


def pairs(observed: pl.LazyFrame) -> pl.LazyFrame:
    """Each observation that follows one of the same asset, with `from_state` and the interval."""
    asset = ("utility", "station_id", "component")
    is_same_asset = pl.all_horizontal(pl.col(asset) == pl.col(asset).shift())
    was_replaced = (pl.col("year_built") != pl.col("year_built").shift()).fill_null(False)
    was_replaced |= pl.col("is_predecessor").shift() & ~pl.col("is_predecessor")
    return (
        observed.sort(*asset, "inspected_on")
        .with_columns(
            from_state=pl.col("state").shift(),
            interval_years=pl.col("inspected_on").diff().dt.total_days() / _DAYS_PER_YEAR,
        )
        .filter(is_same_asset & ~was_replaced)
        .rename({"state": "to_state"})
    )
