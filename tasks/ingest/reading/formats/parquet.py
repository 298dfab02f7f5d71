"""Parquet files. The column names count as row 1."""

import polars as pl

from schemas.problems import InputError, Problem
from tasks.ingest.reading.grid import Grid
from tasks.support import size_limits as limits
from tasks.support.files import InputFile


def is_parquet(file: InputFile) -> bool:
    return file.data.startswith(b"PAR1") and file.name.lower().endswith((".parquet", ".pq"))


def read_parquet(file: InputFile) -> Grid:
    """The file as a grid: every cell as text, and beside it the numbers and dates it stores."""
    try:
        scan = pl.scan_parquet(file.data)
        kinds, height = scan.collect_schema(), scan.select(pl.len()).collect().item()
        limits.require_shape(file.name, height, len(kinds), limits.TABLE_CELLS)
        cells, numbers, dates = pl.collect_all(
            scan.select(
                view(pl.nth(i), kind).alias(str(i)) for i, kind in enumerate(kinds.values())
            )
            for view in (_text, _number, _date)
        )
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        message = f"cannot be opened as Parquet ({str(error)[:100]}). Export it again."
        raise InputError(Problem("unreadable_file", message, file.name)) from None
    header = pl.DataFrame([kinds.names()], cells.schema, orient="row")
    return Grid(
        pl.concat([header, cells]),
        numbers=pl.concat([numbers.clear(1), numbers]),
        dates=pl.concat([dates.clear(1), dates]),
    )


def _date(column: pl.Expr, kind: pl.DataType) -> pl.Expr:
    """A column's dates, if it has that type. A moment with a time zone falls on that zone's day."""
    if kind in (pl.Date, pl.Datetime):
        return column.dt.date()
    return pl.repeat(None, pl.len(), dtype=pl.Date)


def _number(column: pl.Expr, kind: pl.DataType) -> pl.Expr:
    if not kind.is_numeric():
        return pl.repeat(None, pl.len(), dtype=pl.Float64)
    # Widened by way of its shortest digits, the 32-bit 0.1 stays 0.1.
    number = (column.cast(pl.String) if kind == pl.Float32 else column).cast(pl.Float64)
    return pl.when(number.is_finite()).then(number)


def _text(column: pl.Expr, kind: pl.DataType) -> pl.Expr:
    if kind == pl.Duration:
        return column.dt.total_seconds().cast(pl.String) + " s"
    if kind.is_nested() or kind == pl.Binary:
        return pl.when(column.is_not_null()).then(pl.lit(f"({kind.base_type()})"))
    if kind.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return column.cast(pl.String)
