"""Readings of the transformers' peak load, as shares of their rating."""

import polars as pl

from schemas.loading import MOST_PEAK_SHARE
from tasks.ingest.inspections.layouts import Export
from tasks.ingest.reading.stored import stored_numbers
from tasks.ingest.reading.values import is_no_reading, number


def peak_shares(export: Export, name: str | None) -> tuple[pl.Expr, list[pl.DataFrame]]:
    """Each row's reading in the column of this name, and warnings of those that cannot be true."""
    if not name:
        return pl.lit(None, pl.Float64), []
    cells = pl.col(name)
    # No reading has thousands, so either mark is a decimal one.
    value = number(cells.str.replace(r"\s*%$", "").str.replace(",", "."), ".")
    read = export.rows.select(
        value=value,
        bare=pl.when(~cells.str.ends_with("%") & (value > 0)).then(value),
        is_stored=stored_numbers(export.rows, name).is_not_null(),
        column=export.column_in_file(),
    )
    share = pl.when(_is_fraction()).then("value").otherwise(pl.col("value") / 100).round(9)
    is_possible = share.is_between(0, MOST_PEAK_SHARE, closed="right")
    shares = pl.lit(read.select(pl.when(is_possible).then(share)).to_series())
    message = (
        f"is no peak load between 0 and {MOST_PEAK_SHARE * 100:.0f} %, read as the rest of its "
        "column is. The inspection counts without it. Correct it, or list it under `unknown`."
    )
    faulty = export.rows.filter(shares.is_null() & ~is_no_reading(cells))
    return shares, [export.warnings(faulty, name, "bad_peak", message)]


def _is_fraction() -> pl.Expr:
    """Whether a `bare` number, one without a percent sign, is a fraction such as 0.72.

    It is if most of its column are so small, and not all of those are whole. A workbook may also
    have the percent format in only some cells of a column, which then store a number below 1.
    """
    bare = pl.col("bare")
    is_small, is_stored = bare <= MOST_PEAK_SHARE, pl.col("is_stored")
    in_fractions = (is_small.mean() > 0.5) & (is_small & (bare % 1 != 0)).any()
    has_percent_format = (is_stored & (bare < 1)).any()
    return bare.is_not_null() & (
        in_fractions.over("column") | (is_stored & is_small & has_percent_format.over("column"))
    )
