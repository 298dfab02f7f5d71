"""Sees in one query that rows keep a pandera schema's rules for their columns.

pandera makes several queries for each column, which for most of our tables takes longer than the
step that made them. So it is asked only where this finds a fault or a rule that it does not know.
"""

from collections.abc import Callable

import pandera.polars as pa
import polars as pl


def _in_range(cells: pl.Expr, low: float, high: float, has_low: bool, has_high: bool) -> pl.Expr:
    return (cells >= low if has_low else cells > low) & (
        cells <= high if has_high else cells < high
    )


# By the name of a built-in check: from a column and the check's arguments, the cells that pass.
_RULES: dict[str | None, Callable[..., pl.Expr]] = {
    "greater_than_or_equal_to": pl.Expr.ge,
    "greater_than": pl.Expr.gt,
    "less_than_or_equal_to": pl.Expr.le,
    "less_than": pl.Expr.lt,
    "not_equal_to": pl.Expr.ne,
    "in_range": _in_range,
    "isin": lambda cells, allowed: cells.is_in(list(allowed)),
}


class QuickChecks:
    """The rules of one schema. Those for the table as a whole are still run by pandera."""

    def __init__(self, schema: pa.DataFrameSchema) -> None:
        columns = schema.columns.values()
        self._types = pl.Schema({column.name: column.dtype.type for column in columns})
        self._required = [column.name for column in columns if not column.nullable]
        checks = [(column.name, check) for column in columns for check in column.checks]
        self._knows_all = not any(column.unique for column in columns) and all(
            check.name in _RULES for _, check in checks
        )
        self._cells_pass = [
            _RULES[check.name](pl.col(name), *check.statistics.values()).all()
            for name, check in (checks if self._knows_all else ())
        ]
        self._of_table = schema.checks

    def pass_for(self, frame: pl.DataFrame) -> bool:
        """True only if pandera would accept the frame as it is."""
        return (
            self._knows_all
            and frame.schema == self._types
            and not any(frame.get_column(name).has_nulls() for name in self._required)
            and frame.select(pl.all_horizontal(True, *self._cells_pass)).item()
            and all(check(frame.lazy()).check_passed.collect().item() for check in self._of_table)
        )
