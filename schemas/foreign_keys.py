"""The foreign keys that columns declare with `refers_to`, and the rows that break them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import polars as pl

from schemas.problems import suggestion
from schemas.table import DeclarationError, Table


@dataclass(frozen=True)
class ForeignKey:
    """Each row's `columns` in `table` are the `target_columns` of a row in `target`.

    As in SQL, a row with a null in one of those columns refers to nothing.
    """

    table: str
    columns: tuple[str, ...]
    target: str
    target_columns: tuple[str, ...]

    def unmatched(self, rows: pl.DataFrame, target_rows: pl.DataFrame) -> pl.DataFrame:
        """The distinct values of the key in `rows` that `target_rows` lacks."""
        values = rows.select(self.columns).drop_nulls().unique(maintain_order=True)
        return values.join(
            target_rows, left_on=self.columns, right_on=self.target_columns, how="anti"
        )


def foreign_keys(tables: Iterable[type[Table]]) -> list[ForeignKey]:
    """All keys that `tables` declare. Raises if one does not fit the table that it names."""
    by_name = {table.table_name(): table for table in tables}
    keys = [
        _resolve(table, name, target, by_name)
        for table in by_name.values()
        for name, target in table.references().items()
    ]
    # A table may share the column that refers to it, as networks has `network`.
    return [key for key in keys if (key.table, key.columns) != (key.target, key.target_columns)]


def _resolve(
    table: type[Table], name: str, target_name: str, tables: Mapping[str, type[Table]]
) -> ForeignKey:
    """The column `name` stands for the last column of the target's key, and the columns before
    that have the same names in both tables."""
    claim = f"{table.table_name()}.{name} refers to {target_name}"
    if (target := tables.get(target_name)) is None:
        raise DeclarationError(f"{claim}, which is no table.{suggestion(target_name, tables)}")
    if not (target_columns := target.key()):
        raise DeclarationError(f"{claim}, which has no key.")
    columns = (*target_columns[:-1], name)
    if name in target_columns[:-1]:
        raise DeclarationError(
            f"{claim}, whose key ends in {target_columns[-1]}. Declare it there."
        )
    for own, theirs in zip(columns, target_columns, strict=True):
        if own not in table.types():
            raise DeclarationError(f"{claim}, whose key also needs the column {own}.")
        own_type, their_type = table.types()[own], target.types()[theirs]
        if own_type != their_type:
            raise DeclarationError(f"{claim}, but {own} is {own_type} and {theirs} {their_type}.")
        if table.privacy()[own] != target.privacy()[theirs]:
            raise DeclarationError(
                f"{claim}, but {own} and {theirs} differ in privacy, so that a pseudonymous "
                "export would not join."
            )
    return ForeignKey(table.table_name(), columns, target_name, target_columns)
