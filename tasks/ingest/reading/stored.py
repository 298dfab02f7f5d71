"""The numbers and dates that a workbook or Parquet file stores, beside their cells' text.

Each stands in a hidden column of the table's rows, so it follows its row through any filter.
"""

import polars as pl


def stored_number(name: str) -> str:
    """The name of the hidden column with a column's stored numbers. No file can have it."""
    return f"\0number {name}"


def stored_date(name: str) -> str:
    return f"\0date {name}"


def stored_numbers(rows: pl.DataFrame, name: str) -> pl.Series:
    """A value for each row, null where the column's cell is not stored as a number."""
    return _values(rows, stored_number(name), pl.Float64)


def stored_dates(rows: pl.DataFrame, name: str) -> pl.Series:
    """A value for each row, null where the column's cell is not stored as a date."""
    return _values(rows, stored_date(name), pl.Date)


def with_stored(name: str) -> tuple[str, str, str]:
    """A column's name, and those of the hidden columns that it may have."""
    return name, stored_number(name), stored_date(name)


def blanked(rows: pl.DataFrame, name: str, is_blank: pl.Series) -> pl.DataFrame:
    """The rows without these cells of a column, and without what is stored in them."""
    if not is_blank.any():
        return rows
    return rows.with_columns(rows[x].set(is_blank, None) for x in with_stored(name) if x in rows)


def _values(rows: pl.DataFrame, hidden: str, kind: type[pl.DataType]) -> pl.Series:
    if hidden in rows.columns:
        return rows[hidden]
    return pl.repeat(None, rows.height, dtype=kind, eager=True)
