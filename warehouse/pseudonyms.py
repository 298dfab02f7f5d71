"""Views in which keyed hashes stand for the names of utilities, stations and network parts."""

import secrets
from dataclasses import replace
from pathlib import Path

import duckdb

from schemas.privacy import shipped_names, treatment
from schemas.problems import GridlifeError
from warehouse.views import View, identifier, literal

KEY_FILE = "pseudonym.key"
_KEY_BYTES = 32


def pseudonym_key(workspace: Path) -> str:
    """Made on first use. The same key gives the same pseudonyms in every export."""
    path = workspace / KEY_FILE
    if not path.exists():
        path.touch(mode=0o600)
        path.write_text(secrets.token_hex(_KEY_BYTES), encoding="ascii")
    key = path.read_text(encoding="ascii", errors="replace").strip()
    if len(key) < _KEY_BYTES:
        raise GridlifeError(f"{KEY_FILE} is too short to be safe. Delete it to get a new one.")
    return key


def pseudonymous(connection: duckdb.DuckDBPyConnection, view: View, key: str) -> View:
    def hashed(prefix: str, *columns: str) -> str:
        text = " || chr(31) || ".join([literal(key + prefix), *columns])
        return f"'{prefix}' || left(sha256({text}), 16)"

    rows = connection.sql(view.select)
    cells, shipped = [], ", ".join(map(literal, shipped_names()))
    for name, kind in zip(rows.columns, rows.types, strict=True):
        column = identifier(name)
        as_utility, as_name = hashed("U-", column), hashed("N-", column)
        cell = {
            "keep": column,
            "blank": f"NULL::{kind}",
            "utility": as_utility,
            "station": hashed("S-", "original.utility", column),
            "group": f"CASE group_by WHEN 'utility' THEN {as_utility} ELSE {column} END",
            "name": as_name,
            "own_name": f"CASE WHEN {column} IN ({shipped}) THEN {column} ELSE {as_name} END",
        }[treatment(name, kind.id == "varchar")]
        cells.append(f"{cell} AS {column}")
    # Sorted anew, or the order of the rows would show the order of the real names.
    return replace(
        view, select=f"SELECT {', '.join(cells)} FROM ({view.select}) original ORDER BY ALL"
    )
