"""Read-only SQL straight on the store."""

import re
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeVar

import duckdb

from schemas.problems import GridlifeError, quoted, suggestion
from warehouse.guard import OFFLINE, require_reading
from warehouse.manifest import Manifest
from warehouse.saved import SavedQuery, create_saved_views, names_of_users
from warehouse.store import DamagedStoreError, Store
from warehouse.views import HISTORY, View, folder_glob, history_views, literal, table_views

# Gives the view that stands in for a table's own, as with pseudonyms or only some of its rows.
Disguise = Callable[[duckdb.DuckDBPyConnection, View], View]

_Result = TypeVar("_Result")
_ASKS_FOR_ALL = re.compile(r"information_schema|duckdb_|pg_|sqlite_|\bshow\b", re.IGNORECASE)


class Session:
    """A connection that sees one version. `scratch` is the one folder that it can write to.

    A view is made, and its files verified, when a query first mentions it. So neither other
    tables nor old versions cost a query anything, and a damaged file spoils only its own table.
    """

    def __init__(
        self,
        connection: duckdb.DuckDBPyConnection,
        scratch: Path,
        store: Store,
        manifest: Manifest,
        saved: Sequence[SavedQuery],
        disguise: Disguise | None,
    ) -> None:
        self._connection, self._store, self._manifest = connection, store, manifest
        self._saved, self._saved_names = list(saved), names_of_users(saved)
        self._disguise = disguise
        self._tried: set[tuple[str, str]] = set()
        self._views: dict[str, View] = {}
        self._faults: dict[str, str] = {}
        self.scratch = scratch

    def views(self) -> dict[str, View]:
        """The version's tables and the saved queries, by the names that a query calls them."""
        self._create_views_for(
            " ".join([*self._manifest.tables, *(each.name for each in self._saved)])
        )
        return self._views

    def table_names(self) -> list[str]:
        """The names by which a query reaches each of the version's tables."""
        views = table_views(self._store, self._manifest, self._saved_names)
        return sorted(view.name_in_queries for view in views)

    def run(self, query: str) -> duckdb.DuckDBPyConnection:
        """Start a query. Fetch its rows from the result."""
        with self._reading(query):
            return self._connection.execute(query)

    def relation(self, query: str) -> duckdb.DuckDBPyRelation:
        with self._reading(query):
            return self._connection.sql(query)

    def rows(self, query: str) -> list[dict[str, Any]]:
        result = self.run(query)
        names = [column[0] for column in result.description]
        return [dict(zip(names, row, strict=True)) for row in result.fetchall()]

    def interruptibly(self, work: Callable[[], _Result]) -> _Result:
        """Do `work`, which runs a query, so that Ctrl-C stops it.

        DuckDB may not return for the signal alone. So this thread stays free to tell it to stop.
        """
        with ThreadPoolExecutor(1) as pool:
            result = pool.submit(work)
            try:
                while not result.done():
                    wait([result], 0.1)
            finally:
                while not result.done():
                    self._connection.interrupt()
                    wait([result], 0.1)
            return result.result()

    @contextmanager
    def _reading(self, query: str) -> Iterator[None]:
        """Check a query and make its views, then put DuckDB's errors about it into plain words."""
        require_reading(query)
        self._create_views_for(query)
        try:
            yield
        except duckdb.CatalogException as error:
            if not (name := _missing_table(str(error))):
                raise
            hint = suggestion(name, [*self._manifest.tables, *self.views()])
            unknown = f"There is no table {quoted(name)}.{hint} `gridlife sql` lists the tables."
            fault = self._faults.get(name, unknown)
            # A view may be missing only because one that it reads is.
            for _ in self._faults:
                fault = self._faults.get(_missing_table(fault), fault)
            raise GridlifeError(fault) from None
        except duckdb.PermissionException:
            message = "Queries see only the warehouse. To read other files, use a DuckDB client."
            raise GridlifeError(message) from None

    def _create_views_for(self, query: str) -> None:
        """Make the views that a query mentions, and those that its saved queries mention."""
        text, saved = query.lower(), []
        asks_for_all = bool(_ASKS_FOR_ALL.search(text))

        def is_wanted(name: str) -> bool:
            return asks_for_all or name.lower() in text

        while found := [each for each in self._saved if is_wanted(each.name)]:
            self._saved = [each for each in self._saved if each not in found]
            text = " ".join([text, *(each.text.lower() for each in found)])
            saved += found
            asks_for_all = bool(_ASKS_FOR_ALL.search(text))
        views = table_views(self._store, self._manifest, self._saved_names, is_wanted)
        if is_wanted(HISTORY):
            views += history_views(self._store, is_wanted)
        for view in views:
            if (view.schema, view.name) not in self._tried:
                self._tried.add((view.schema, view.name))
                self._create(view, asks_for_all)
        tables = list(self._views.values())
        made, faults = create_saved_views(self._connection, saved, tables, self._saved_names)
        self._views |= {view.name_in_queries: view for view in made}
        for each, fault in faults.items():
            self._faults.setdefault(each.name.lower(), fault)

    def _create(self, view: View, with_comments: bool) -> None:
        """Comments take most of the time, and only a query of the catalog can see them."""
        try:
            for file in view.files:
                self._store.verify(file)
        except DamagedStoreError as error:
            self._faults[view.name] = str(error)
            return
        if self._disguise:
            view = self._disguise(self._connection, view)
        view.create(self._connection, with_comments=with_comments)
        if view.schema != HISTORY and view.name in self._manifest.tables:
            self._views[view.name_in_queries] = view


def fetched(result: duckdb.DuckDBPyConnection) -> Iterator[tuple[Any, ...]]:
    while rows := result.fetchmany(10_000):
        yield from rows


def _missing_table(message: str) -> str:
    """The table that an error of DuckDB says does not exist; empty for any other error."""
    found = re.search(r'Table with name "?(?:\w+\.)?(.+?)"? does not exist', message)
    return found[1].lower() if found else ""


@contextmanager
def open_version(
    store: Store,
    manifest: Manifest,
    saved: Sequence[SavedQuery] = (),
    disguise: Disguise | None = None,
) -> Iterator[Session]:
    """Open one version for queries. The session can read the store's objects and no other file."""
    with (
        TemporaryDirectory(prefix="gridlife-") as scratch,
        duckdb.connect(config=OFFLINE | {"temp_directory": f"{scratch}/spill"}) as connection,
    ):
        folders = ", ".join(map(literal, (store.objects.as_posix(), folder_glob(store), scratch)))
        try:
            connection.execute(
                f"SET allowed_directories = [{folders}]; SET enable_external_access = false;"
                "SET enable_progress_bar = false; SET lock_configuration = true"
            )
            yield Session(connection, Path(scratch), store, manifest, saved, disguise)
        except duckdb.Error as error:
            raise GridlifeError(str(error)) from None
