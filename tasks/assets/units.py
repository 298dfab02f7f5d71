"""The members of groups and the breakers as assets, with the renewals among the work done."""

import polars as pl


def with_renewals(assets: pl.DataFrame, renewals: pl.LazyFrame) -> pl.DataFrame:
    """Add `renewed_on`: the day of the last renewal done, unless the register has it."""
    key = ["asset_group", "asset_id"]
    last = renewals.group_by(key).agg(renewed_on=pl.col("done_on").max()).collect()
    is_later = (pl.col("renewed_on").dt.year() > pl.col("commissioned_on").dt.year()).fill_null(
        True
    )
    return assets.join(last, on=key, how="left", maintain_order="left").with_columns(
        pl.when(is_later).then("renewed_on")
    )


def is_there(year: int) -> pl.Expr:
    """Whether an asset stands in some part of a year."""
    built, retired = (pl.col(x).dt.year() for x in ("commissioned_on", "retired_on"))
    return (built <= year).fill_null(True) & (retired >= year).fill_null(True)


def unknown_renewals(renewals: pl.LazyFrame, *registers: pl.LazyFrame) -> pl.DataFrame:
    """A data issue for each renewal of an asset that none of the registers has."""
    key = ["asset_group", "asset_id"]
    unknown = renewals.join(pl.concat(x.select(key) for x in registers), on=key, how="anti")
    return unknown.select(
        "file",
        "sheet",
        "row_number",
        value="asset_id",
        severity=pl.lit("warning"),
        code=pl.lit("unknown_asset"),
        message=pl.format('"{}" has no asset "{}", so this work does not count.', *key),
    ).collect()
