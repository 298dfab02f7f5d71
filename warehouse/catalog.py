"""warehouse.duckdb: views over the store, beside whatever users keep in the file themselves.

The file is copied, the copy brought up to date and swapped in, so that readers are never locked
out. Meanwhile a read-only connection to the old file keeps writers away, whose work would be lost.
"""

import os
import shutil
from collections.abc import Sequence
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path

import duckdb
from filelock import FileLock, Timeout

from schemas.problems import GridlifeError
from warehouse.disk import flush
from warehouse.guard import OFFLINE
from warehouse.lock import Tell
from warehouse.manifest import digest, to_json
from warehouse.saved import SavedQuery, create_saved_views, names_of_users
from warehouse.store import Store
from warehouse.views import HISTORY, OWN, View, history_views, identifier, literal, table_views

NAME = "warehouse.duckdb"
# A view that records what the catalog shows and which views are gridlife's to replace.
_STATE = (OWN, "catalog")
_STATE_NAME = ".".join(map(identifier, _STATE))
_SIGNS_OF_DAMAGE = ("not a valid duckdb database", "corrupt", "could not read enough bytes")


def update_catalog(
    store: Store, saved: Sequence[SavedQuery], tell: Tell, wait_s: float = 0
) -> None:
    """Bring the catalog up to date if that is possible now. It never fails a command."""
    try:
        if store.latest() is not None:
            with FileLock(store.root / "catalog.lock", timeout=wait_s):
                _update(store, saved, tell)
    except Timeout:
        pass  # Another command is at it.
    except (duckdb.Error, OSError, GridlifeError) as error:
        is_held = "Could not set lock" in str(error) or "another process" in str(error)
        cause = "another program has it open" if is_held else str(error).splitlines()[0]
        tell(
            f"Warning: {NAME} was left as it is and may be out of date: {cause}. The next "
            "command tries again; `gridlife sql` is always current."
        )


def _update(store: Store, saved: Sequence[SavedQuery], tell: Tell) -> None:
    path, copy = store.workspace / NAME, store.root / "catalog.draft"
    # Manifests never change, so the last one stands for all that are listed before it.
    numbers = store.numbers()
    shown = [vars(each) for each in (store.manifest(numbers[-1]), *saved)]
    state = digest(to_json([str(store.root), numbers, shown]))
    _remove(copy)
    with ExitStack() as guard:
        guard.callback(_remove, copy)
        with ExitStack() as holding:
            old = _open_old(path, tell)
            if old:
                holding.enter_context(old)
                if _state(old)[0] == state:
                    return
                # Closing any handle of a file drops a POSIX lock on it, so this one stays open.
                with copy.open("wb") as target:
                    shutil.copyfileobj(holding.enter_context(path.open("rb")), target)
                shutil.copymode(path, copy)
            _write_views(store, saved, copy, state, tell)
            flush(copy)
            if os.name == "nt":
                holding.close()  # Windows replaces no open file, which protects its writers too.
            copy.replace(path)


def _remove(path: Path) -> None:
    path.unlink(missing_ok=True)
    _write_ahead_log(path).unlink(missing_ok=True)


def _write_ahead_log(path: Path) -> Path:
    return path.with_name(f"{path.name}.wal")


def _open_old(path: Path, tell: Tell) -> duckdb.DuckDBPyConnection | None:
    """Open the present catalog for reading. None if it is missing, or damaged and set aside."""
    try:
        if path.exists() and _write_ahead_log(path).exists():
            # A client died with work still in its log. Opening for writing folds that in.
            with _attach(path, "READ_WRITE") as connection:
                connection.execute("CHECKPOINT")
        if path.exists():
            return _attach(path, "READ_ONLY")
    except duckdb.Error as error:
        if not any(sign in str(error).lower() for sign in _SIGNS_OF_DAMAGE):
            raise
    for stray in filter(Path.exists, (path, _write_ahead_log(path))):
        kept = stray.rename(f"{stray}.damaged-{datetime.now():%Y%m%d-%H%M%S}")
        tell(f"Warning: {stray.name} cannot be used. It is kept as {kept.name}.")
    return None


def _attach(path: Path, options: str) -> duckdb.DuckDBPyConnection:
    with ExitStack() as on_failure:
        connection = on_failure.enter_context(duckdb.connect(config=OFFLINE | {"threads": 1}))
        connection.execute(f"ATTACH {literal(str(path))} AS warehouse ({options}); USE warehouse")
        on_failure.pop_all()
        return connection


def _state(connection: duckdb.DuckDBPyConnection) -> tuple[str | None, dict[str, str]]:
    """Read the hash of what the catalog shows, and the hash of each view that is gridlife's."""
    try:
        state, names, hashes = connection.execute(f"FROM {_STATE_NAME}").fetchall()[0]
    except duckdb.CatalogException:
        return None, {}
    return state, dict(zip(names, hashes, strict=True))


def _write_views(
    store: Store, saved: Sequence[SavedQuery], path: Path, state: str, tell: Tell
) -> None:
    """Bring gridlife's views in the file at `path` up to date, and record `state` in it."""
    # DuckDB 1.x refuses a file in the default format of 2.0. A draft needs no log.
    options = "READ_WRITE" if path.exists() else "STORAGE_VERSION 'v1.0.0'"
    with _attach(path, f"{options}, RECOVERY_MODE 'no_wal_writes'") as connection:
        users_names = _users_names(connection) | names_of_users(saved)
        latest = store.at(None)
        wanted = (*table_views(store, latest, users_names), *history_views(store))
        hashes = {view.full_name: digest(to_json(vars(view)))[:16] for view in wanted}
        unchanged = _drop_changed(connection, hashes)
        made = []
        for view in wanted:
            try:
                if view.full_name not in unchanged:
                    view.create(connection)
                made.append(view)
            except duckdb.Error as error:
                cause = str(error).splitlines()[0]
                tell(f"Warning: {NAME} lacks gridlife's {view.schema}.{view.name}: {cause}")
                # Not what was asked for, so the next command tries again.
                state = "" if view.files and not all(map(store.is_whole, view.files)) else state
        tables = [x for x in made if x.schema != HISTORY and x.name in latest.tables]
        saved_views, faults = create_saved_views(connection, saved, tables, users_names)
        for fault in faults.values():
            tell(f"Warning: {fault}")
        for view in (each for each in (*tables, *saved_views) if each.schema == OWN):
            tell(
                f"Warning: a table or query of yours is called {view.name}, and keeps that name. "
                f"gridlife's own is {view.name_in_queries}."
            )
        names = [view.full_name for view in (*made, *saved_views)] + [_STATE_NAME]
        lists = (
            ", ".join(map(literal, x)) for x in (names, (hashes.get(name, "") for name in names))
        )
        select = "SELECT {} AS state, [{}] AS views, [{}] AS hashes".format(literal(state), *lists)
        comments = {
            "state": "Hash of what the catalog shows.",
            "views": "The views that gridlife keeps.",
            "hashes": "The hash of each view that gridlife keeps.",
        }
        View(*_STATE, select, "For gridlife's own use.", comments).create(connection)
        connection.execute("CHECKPOINT")


def _users_names(connection: duckdb.DuckDBPyConnection) -> set[str]:
    """The tables and views that users have made in the catalog themselves."""
    there = connection.execute(
        "SELECT table_name, table_type FROM information_schema.tables "
        "WHERE table_catalog = 'warehouse' AND table_schema = 'main'"
    ).fetchall()
    ours = _state(connection)[1]
    return {
        name.lower()
        for name, kind in there
        if kind != "VIEW" or f'"main".{identifier(name)}' not in ours
    }


def _drop_changed(connection: duckdb.DuckDBPyConnection, hashes: dict[str, str]) -> set[str]:
    """Drop those of gridlife's views whose hash has changed, and return the ones that stay."""
    there = connection.execute("SELECT schema_name, view_name FROM duckdb_views()").fetchall()
    views, unchanged = {".".join(map(identifier, each)) for each in there}, set()
    # One that is not there has been dropped by the user, or has a table in its place.
    for name, known in _state(connection)[1].items():
        if name in views and known == hashes.get(name):
            unchanged.add(name)
        elif name in views:
            connection.execute(f"DROP VIEW {name}")
    return unchanged
