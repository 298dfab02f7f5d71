"""Read-only SQL straight on the store."""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from tempfile import TemporaryDirectory

import duckdb

from schemas.problems import GridlifeError, suggestion
from warehouse.manifest import Manifest
from warehouse.store import DamagedStoreError, Store
from warehouse.views import View, folder_glob, history_views, literal, table_views

# DuckDB would otherwise download an extension that a query asks for.
OFFLINE: dict[str, str | bool | int | float | list[str]] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
}
_MAY_SEE_HISTORY = re.compile(r"history|information_schema|duckdb_|pg_|\bshow\b", re.IGNORECASE)


class Session:
    """A connection that sees one version."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self._connection = connection
        self._damage: dict[str, DamagedStoreError] = {}

    def add(self, store: Store, view: View) -> None:
        try:
            for file in view.files:
                store.verify(file)
        except DamagedStoreError as error:
            # The other tables stay readable.
            self._damage[view.name] = error
            return
        for statement in view.statements():
            self._connection.execute(statement)

    def run(self, query: str) -> duckdb.DuckDBPyConnection:
        """Start a query. Fetch its rows from the result."""
        if not self._only_reads(query):
            raise GridlifeError(
                "`gridlife sql` only reads. Keep your own tables in warehouse.duckdb."
            )
        try:
            return self._connection.execute(query)
        except duckdb.CatalogException as error:
            missing = re.search(r"Table with name \"?(?:\w+\.)?([^\s\"]+)\"? does not", str(error))
            if missing:
                raise self._no_such_table(missing[1]) from None
            raise

    def rows(self, query: str) -> list[dict[str, object]]:
        result = self.run(query)
        names = [column[0] for column in result.description]
        return [dict(zip(names, row, strict=True)) for row in result.fetchall()]

    def _no_such_table(self, name: str) -> GridlifeError:
        if name.lower() in self._damage:
            return self._damage[name.lower()]
        known = self._connection.execute("SELECT view_name FROM duckdb_views() WHERE NOT internal")
        hint = suggestion(name, [row[0] for row in known.fetchall()])
        return GridlifeError(f'There is no table "{name}".{hint} `gridlife sql` lists the tables.')

    def _only_reads(self, query: str) -> bool:
        statements = self._connection.extract_statements(query)
        if len(statements) != 1:
            raise GridlifeError(f"Give one query; this text has {len(statements)}.")
        kind, text = statements[0].type, statements[0].query
        if kind == duckdb.StatementType.EXPLAIN:
            # EXPLAIN ANALYZE runs its statement.
            inner = re.sub(r"(?i)^\s*explain\s+(analy[sz]e\s+|\([^()]*\)\s*)?", "", text)
            return inner != text and self._only_reads(inner)
        if kind == duckdb.StatementType.MULTI:
            # DuckDB splits a PIVOT into several statements. Only a query can stand in brackets.
            with suppress(duckdb.ParserException):
                return bool(self._connection.extract_statements(f"FROM ({text.rstrip(' ;')}\n)"))
        return kind == duckdb.StatementType.SELECT


@contextmanager
def open_version(store: Store, manifest: Manifest, query: str = "") -> Iterator[Session]:
    """History is attached only if `query` may need it, so that old versions cost nothing."""
    with (
        TemporaryDirectory(prefix="gridlife-") as spill,
        duckdb.connect(config=OFFLINE | {"temp_directory": spill}) as connection,
    ):
        session = Session(connection)
        history = history_views(store) if _MAY_SEE_HISTORY.search(query) else []
        try:
            for view in (*table_views(store, manifest), *history):
                session.add(store, view)
            folders = ", ".join(map(literal, (store.objects.as_posix(), folder_glob(store))))
            connection.execute(
                f"SET allowed_directories = [{folders}]; SET enable_external_access = false;"
                "SET enable_progress_bar = false; SET lock_configuration = true"
            )
            yield session
        except duckdb.Error as error:
            raise GridlifeError(str(error)) from None
