"""Data issues about many rows of a file at once, as frames that `DataIssues.of` takes."""

import polars as pl

from schemas.problems import Severity
from tasks.ingest.reading.tables import TextTable

# How many rows are named for one kind of issue.
LISTED_ROWS = 1000


def row_issues(
    rows: pl.DataFrame,
    code: str,
    value_column: str,
    message: pl.Expr | str,
    severity: Severity = "warning",
) -> pl.DataFrame:
    """An issue for each row, at its `file`, `sheet` and `row_number`, showing one of its cells."""
    return rows.select(
        "file",
        "sheet",
        "row_number",
        severity=pl.lit(severity),
        code=pl.lit(code),
        value=pl.col(value_column).cast(pl.String),
        message=pl.lit(message) if isinstance(message, str) else message,
    )


def unread_cells(
    table: TextTable, rows: pl.DataFrame, name: str, read: pl.Expr, code: str, message: str
) -> pl.DataFrame:
    """A warning for each cell of a column that is filled, but for which `read` is null."""
    return rows.select(
        *table.place(),
        severity=pl.lit("warning"),
        code=pl.lit(code),
        column_name=pl.lit(name),
        value=pl.when(read.is_null()).then(pl.col(name)),
        message=pl.lit(message),
    ).drop_nulls("value")
