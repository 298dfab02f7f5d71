"""Views in which keyed hashes stand for names, as the tables' columns declare it."""

import secrets
from dataclasses import dataclass, field, replace
from pathlib import Path

import duckdb

from schemas.privacy import BLANK, KEEP, Declarations, Privacy, Pseudonym
from schemas.problems import GridlifeError
from warehouse.views import VERSION_COLUMN, View, identifier, literal

KEY_FILE = "pseudonym.key"
_KEY_BYTES = 32
_HASH_DIGITS = 16


def pseudonym_key(workspace: Path) -> str:
    """The workspace's secret key, made on first use. It gives the same pseudonyms every time."""
    path = workspace / KEY_FILE
    if not path.exists():
        path.touch(mode=0o600)
        path.write_text(secrets.token_hex(_KEY_BYTES), encoding="ascii")
    key = path.read_text(encoding="ascii", errors="replace").strip()
    if len(key) < _KEY_BYTES:
        raise GridlifeError(f"{KEY_FILE} is too short to be safe. Delete it to get a new one.")
    return key


@dataclass(frozen=True)
class Pseudonymiser:
    """Applies the tables' privacy declarations, with one workspace's key."""

    key: str = field(repr=False)
    declarations: Declarations

    def apply(self, connection: duckdb.DuckDBPyConnection, view: View) -> View:
        """The view of a table, or of its history, with each column hashed, blanked or kept.

        Declarations go by name, so they serve versions that an earlier release stored too.
        A column that has none is left blank.
        """
        declared: dict[str, Privacy] = {VERSION_COLUMN: KEEP}
        declared |= self.declarations.get(view.name, {})
        rows = connection.sql(view.select)
        cells = ", ".join(
            f"{self._cell(name, str(kind), declared.get(name, BLANK))} AS {identifier(name)}"
            for name, kind in zip(rows.columns, rows.types, strict=True)
        )
        # Sorted anew, or the order of the rows would show the order of the real names.
        return replace(view, select=f"SELECT {cells} FROM ({view.select}) original ORDER BY ALL")

    def _cell(self, name: str, sql_type: str, privacy: Privacy) -> str:
        """The SQL expression that takes a column's place."""
        real = _original(name)
        if not isinstance(privacy, Pseudonym):
            return real if privacy == KEEP else f"NULL::{sql_type}"
        parts = [literal(self.key + privacy.prefix), *map(_original, privacy.within), real]
        # The unit separator keeps "ab", "c" apart from "a", "bc".
        text = " || chr(31) || ".join(parts)
        cell = f"{literal(privacy.prefix)} || left(sha256({text}), {_HASH_DIGITS})"
        if privacy.except_for:
            readable = ", ".join(map(literal, privacy.except_for))
            cell = f"CASE WHEN {real} IN ({readable}) THEN {real} ELSE {cell} END"
        if privacy.only_where:
            other, *values = privacy.only_where
            is_hashed = f"{_original(other)} IN ({', '.join(map(literal, values))})"
            cell = f"CASE WHEN {is_hashed} THEN {cell} ELSE {real} END"
        return cell


def _original(name: str) -> str:
    return f"original.{identifier(name)}"
