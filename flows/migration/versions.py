"""Gives a stored version every table and column of today. What it never had is empty, or null.

Tables and columns that today's release does not know stay as they are.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache

import polars as pl

from flows.migration import format_1
from schemas.table import Table
from tasks.pipeline import PUBLISHED_TABLES
from warehouse.draft import Draft
from warehouse.manifest import Manifest


class Migration:
    """Migrates versions into a draft. What several of them share is migrated once."""

    def __init__(self, draft: Draft) -> None:
        self._draft, self._store = draft, draft.store
        self._conformed: Callable[[type[Table], str | None], str] = cache(self._conform)

    def of(self, manifest: Manifest) -> Manifest:
        """The version's new manifest. Its objects are in the draft."""
        tables = dict(manifest.tables)
        derived = format_1.derived_tables(manifest, self._store, self._rows)
        for table in PUBLISHED_TABLES:
            name = table.table_name()
            if table in derived:
                rows = table.in_order(table.filled(derived[table].lazy()).collect())
                tables[name] = self._record(table, [rows], {})
            else:
                tables[name] = self._conformed(table, tables.get(name))
        kept = {name: x for name, x in tables.items() if name not in format_1.MERGED}
        return replace(manifest, tables=kept)

    def _rows(self, table: type[Table], parts: Sequence[str]) -> pl.LazyFrame:
        """Stored objects as rows that have at least the table's columns."""
        for part in parts:
            self._store.verify(part)
        paths = [self._store.path(part) for part in parts]
        if not paths:
            return table.from_rows().lazy()
        rows = pl.scan_parquet(paths, glob=False, hive_partitioning=False)
        return table.filled(rows, *(x for x in rows.collect_schema() if x not in table.types()))

    def _conform(self, table: type[Table], name: str | None) -> str:
        """The record of a table with all of today's columns, in place of the one of this name."""
        if name is None:
            return self._record(table, [table.from_rows()], {})
        old = self._store.record(name)
        if old["columns"].keys() >= table.types().keys():
            return name
        known = format_1.KNOWN_VALUES.get(table.table_name(), {})
        filled = {x: pl.lit(known[x], table.types()[x]) for x in known if x not in old["columns"]}
        pieces = (self._rows(table, [x]).with_columns(**filled).collect() for x in old["parts"])
        return self._record(table, pieces, old["columns"])

    def _record(
        self, table: type[Table], pieces: Iterable[pl.DataFrame], old_comments: dict[str, str]
    ) -> str:
        about = table.describe()
        parts = [self._draft.put_frame(piece) for piece in pieces]
        comments = old_comments | about["columns"]
        return self._draft.put_record(about | {"columns": comments, "parts": parts})
