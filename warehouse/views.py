"""The SQL that shows versions as views, for `gridlife sql` and the catalog alike."""

import json
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import duckdb

from warehouse.manifest import Manifest
from warehouse.store import Store

HISTORY, OWN = "history", "gridlife"
VERSIONS = "versions"
# The column that the views of the history add to a table's own.
VERSION_COLUMN = "version"


@dataclass(frozen=True)
class View:
    schema: str
    name: str
    select: str
    comment: str
    column_comments: dict[str, str]
    files: tuple[str, ...] = ()

    @property
    def full_name(self) -> str:
        return f"{identifier(self.schema)}.{identifier(self.name)}"

    @property
    def name_in_queries(self) -> str:
        return self.name if self.schema == "main" else f"{self.schema}.{self.name}"

    def create(self, connection: duckdb.DuckDBPyConnection, *, with_comments: bool = True) -> None:
        if self.schema != "main":
            connection.execute(f"CREATE SCHEMA IF NOT EXISTS {identifier(self.schema)}")
        connection.execute(f"CREATE VIEW {self.full_name} AS {self.select}")
        if with_comments:
            comments = [f"VIEW {self.full_name} IS {literal(self.comment)}"] + [
                f"COLUMN {self.full_name}.{identifier(name)} IS {literal(comment)}"
                for name, comment in self.column_comments.items()
            ]
            connection.execute(";".join(f"COMMENT ON {each}" for each in comments))


def literal(value: str | int | None) -> str:
    if isinstance(value, str):
        return "'" + value.replace("'", "''") + "'"
    return "NULL" if value is None else str(value)


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def table_views(
    store: Store,
    manifest: Manifest,
    users_names: Collection[str],
    is_wanted: Callable[[str], bool] = bool,
) -> list[View]:
    """One version's tables under their plain names.

    A table whose name is among the `users_names` stands as gridlife.<name> instead.
    """
    views = []
    for name in filter(is_wanted, manifest.tables):
        record = store.record(manifest.tables[name])
        files = tuple(record["parts"])
        select = (
            _select_versions(store) if name == VERSIONS else f"SELECT * FROM {scan(store, files)}"
        )
        schema = OWN if name in users_names else "main"
        views.append(View(schema, name, select, record["description"], record["columns"], files))
    return views


def history_views(store: Store, is_wanted: Callable[[str], bool] = bool) -> list[View]:
    """The views history.<table>, after the list of refreshes that they read.

    A file that versions share is read once, and a table's view stays the same for as long as the
    table does.
    """
    refreshes = [manifest for manifest in store.versions() if manifest.kind == "refresh"]
    listed = f"SELECT unnest({[each.version for each in refreshes]}::BIGINT[]) AS version"
    views = [View(OWN, "refreshes", listed, "For gridlife's own use.", {"version": "A refresh."})]
    names = {name for manifest in refreshes for name in manifest.tables} - {VERSIONS}
    for name in filter(is_wanted, sorted(names)):
        spans, records = _spans(store, refreshes, name)
        comments = {VERSION_COLUMN: "The refresh that this row belongs to."}
        for record in records:
            comments |= record["columns"]
        # Matching columns by name opens every file, so it is asked for only where they differ.
        by_name = any(
            record["columns"].keys() != records[0]["columns"].keys() for record in records
        )
        files = tuple(dict.fromkeys(file for file, *_ in spans))
        owners = ", ".join(f"({', '.join(map(literal, span))})" for span in spans)
        select = (
            "SELECT o.version, t.* EXCLUDE (filename) FROM "
            f"{scan(store, files, f', union_by_name = {by_name}, filename = true')} t JOIN "
            f"(SELECT file, version FROM (VALUES {owners}) s(file, since, until) JOIN "
            f"{OWN}.refreshes ON version >= since AND version < coalesce(until::BIGINT, 1 << "
            f"30)) o ON right(t.filename, {len(files[0])}) = o.file"
        )
        comment = f"{records[-1]['description']} Over all refreshes."
        views.append(View(HISTORY, name, select, comment, comments, files))
    return views


def _spans(
    store: Store, refreshes: list[Manifest], table: str
) -> tuple[list[tuple[str, int, int | None]], list[Any]]:
    """Each file with the version that brought it and the one that dropped it, and the records."""
    spans: list[tuple[str, int, int | None]] = []
    since: dict[tuple[str, int], int] = {}
    records = []
    for name, (manifest, *_) in groupby(refreshes, lambda each: each.tables.get(table)):
        if name:
            records.append(store.record(name))
        counts = Counter(records[-1]["parts"] if name else [])
        files = [(file, copy) for file, count in counts.items() for copy in range(count)]
        kept = {each: since.pop(each, manifest.version) for each in files}
        spans += [(file, first, manifest.version) for (file, _), first in since.items()]
        since = kept
    return [*spans, *((file, first, None) for (file, _), first in since.items())], records


def folder_glob(store: Store) -> str:
    """The folder of the objects, with its wildcards escaped: DuckDB takes every path as a glob."""
    return re.sub(r"[\[*?]", r"[\g<0>]", store.objects.as_posix())


def scan(store: Store, files: Iterable[str], options: str = "") -> str:
    """The SQL that reads these Parquet objects as one table."""
    folder = folder_glob(store)
    paths = ", ".join(literal(f"{folder}/{file}") for file in files)
    return f"read_parquet([{paths}], hive_partitioning = false{options})"


def _select_versions(store: Store) -> str:
    """The SELECT that lists every version in the store, from the manifests."""

    def row(values: Sequence[str | int | None]) -> str:
        return f"({', '.join(map(literal, values))})"

    rows = ", ".join(
        row(
            (
                each.version,
                each.created_at,
                each.kind,
                each.label,
                each.settings["reference_year"],
                each.settings["seed"],
                each.release,
                json.dumps(each.settings),
            )
        )
        for each in store.versions()
    )
    return (
        "SELECT a::BIGINT AS version, b::TIMESTAMP AS created_at, c AS kind, d::VARCHAR AS label, "
        "e::BIGINT AS reference_year, f::BIGINT AS seed, g AS release, h AS settings "
        f"FROM (VALUES {rows}) v(a, b, c, d, e, f, g, h)"
    )
