"""The SQL that shows versions as views, for `gridlife sql` and the catalog alike."""

import json
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import duckdb

from warehouse.manifest import Manifest
from warehouse.store import Store

HISTORY = "history"
VERSIONS = "versions"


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

    def create(self, connection: duckdb.DuckDBPyConnection) -> None:
        statements = [
            f"CREATE SCHEMA IF NOT EXISTS {identifier(self.schema)}",
            f"CREATE VIEW {self.full_name} AS {self.select}",
            f"COMMENT ON VIEW {self.full_name} IS {literal(self.comment)}",
            *(
                f"COMMENT ON COLUMN {self.full_name}.{identifier(name)} IS {literal(comment)}"
                for name, comment in self.column_comments.items()
            ),
        ]
        for statement in statements:
            connection.execute(statement)


def literal(value: str | int | None) -> str:
    if isinstance(value, str):
        return "'" + value.replace("'", "''") + "'"
    return "NULL" if value is None else str(value)


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def table_views(
    store: Store, manifest: Manifest, is_wanted: Callable[[str], bool] = bool
) -> list[View]:
    """One version's tables under their plain names."""
    views = []
    for name in filter(is_wanted, manifest.tables):
        record = store.record(manifest.tables[name])
        files = tuple(record["parts"])
        select = _versions(store) if name == VERSIONS else f"SELECT * FROM {scan(store, files)}"
        views.append(View("main", name, select, record["description"], record["columns"], files))
    return views


def history_views(store: Store, is_wanted: Callable[[str], bool] = bool) -> list[View]:
    """Each table over all refreshes. A file that versions share is read once."""
    refreshes = [manifest for manifest in store.versions() if manifest.kind == "refresh"]
    views = []
    names = {name for manifest in refreshes for name in manifest.tables} - {VERSIONS}
    for name in filter(is_wanted, sorted(names)):
        versions_of: dict[str, list[int]] = {}
        comments = {"version": "The refresh that this row belongs to."}
        for manifest in (each for each in refreshes if name in each.tables):
            record = store.record(manifest.tables[name])
            comments |= record["columns"]
            for file in record["parts"]:
                versions_of.setdefault(file, []).append(manifest.version)
        owners = ", ".join(f"({literal(file)}, {numbers})" for file, numbers in versions_of.items())
        source = scan(store, versions_of, ", union_by_name = true, filename = true")
        select = (
            f"SELECT o.version::BIGINT AS version, t.* EXCLUDE (filename) FROM {source} t "
            f"JOIN (SELECT file, unnest(list) AS version FROM (VALUES {owners}) v(file, list))"
            f" o ON right(t.filename, {len(next(iter(versions_of)))}) = o.file"
        )
        comment = f"{record['description']} Over all refreshes."
        views.append(View(HISTORY, name, select, comment, comments, tuple(versions_of)))
    return views


def folder_glob(store: Store) -> str:
    """DuckDB takes every path as a glob."""
    return re.sub(r"[\[*?]", r"[\g<0>]", store.objects.as_posix())


def scan(store: Store, files: Iterable[str], options: str = "") -> str:
    folder = folder_glob(store)
    paths = ", ".join(literal(f"{folder}/{file}") for file in files)
    return f"read_parquet([{paths}], hive_partitioning = false{options})"


def _versions(store: Store) -> str:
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
