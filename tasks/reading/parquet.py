"""Parquet files, as text. The column names count as row 1."""

import polars as pl

from schemas.problems import InputError, Problem
from tasks.reading import limits
from tasks.reading.files import InputFile
from tasks.reading.grid import Grid


def is_parquet(file: InputFile) -> bool:
    return file.data.startswith(b"PAR1") and file.name.lower().endswith((".parquet", ".pq"))


def read_parquet(file: InputFile) -> Grid:
    try:
        scan = pl.scan_parquet(file.data)
        kinds, height = scan.collect_schema(), scan.select(pl.len()).collect().item()
        limits.require_shape(file.name, height, len(kinds), limits.TABLE_CELLS)
        columns = [_text(pl.nth(i), kind).alias(str(i)) for i, kind in enumerate(kinds.values())]
        cells = scan.select(columns).collect()
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException, OSError) as error:
        message = f"cannot be opened as Parquet ({str(error)[:100]}). Export it again."
        raise InputError(Problem("unreadable_file", message, file.name)) from None
    return Grid(pl.concat([pl.DataFrame([kinds.names()], cells.schema, orient="row"), cells]))


def _text(column: pl.Expr, kind: pl.DataType) -> pl.Expr:
    if kind.is_nested() or kind in (pl.Binary, pl.Duration):
        return pl.when(column.is_not_null()).then(pl.lit(f"({kind.base_type()})"))
    if kind.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return column.cast(pl.String)
