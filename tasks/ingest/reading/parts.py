"""The parts of cells that a mapping takes by a pattern, and what to say where one does not match.

A part is a column of its own beside the whole one, under the name that `part_name` gives.
"""

import re
from collections.abc import Collection, Iterator
from typing import Any, NamedTuple

import polars as pl
from pydantic import BaseModel

from schemas.problems import Severity, counted, printable, quoted
from schemas.settings.column_names import heading_and_pattern, heading_of
from tasks.ingest.reading.grid import trimmed
from tasks.ingest.reading.stored import stored_number
from tasks.ingest.reading.values import identifier

# The keys whose cells are often blank, so that a file may well have nothing for their patterns.
_OFTEN_BLANK = {
    *("unit", "component", "point", "segments", "remark", "status", "retired_on", "former_id"),
    *("station_id", "network", "branch_id", "switch_id", "asset_group", "asset_id", "feeder"),
    *("is_planned", "cable_id", "state", "remote", "drop", "fill_down"),
}


class Mismatch(NamedTuple):
    """What to say of the cells that a pattern does not match."""

    message: str
    severity: Severity


def with_parts(rows: pl.DataFrame, names: Collection[str]) -> pl.DataFrame:
    """Add a column for each of these names that has a pattern: its first group, or null."""
    parts = {name: split for name in names if (split := heading_and_pattern(name))[1]}
    if not parts:
        return rows
    cells = {heading: _as_searched(rows[heading]) for heading in set(map(heading_of, parts))}
    texts = (
        cells[heading].str.extract(pattern).alias(name)
        for name, (heading, pattern) in parts.items()
    )
    # A stored number's text has a decimal point, whichever mark the file's other cells have.
    numbers = (
        pl.when(pl.col(stored).is_not_null())
        .then(pl.col(name).cast(pl.Float64, strict=False))
        .alias(stored_number(name))
        for name in parts
        if (stored := stored_number(heading_of(name))) in rows.columns
    )
    rows = rows.with_columns(texts).with_columns(trimmed(pl.col(x)).alias(x) for x in parts)
    return rows.with_columns(numbers)


def _as_searched(column: pl.Series) -> pl.Expr:
    """The cells as a pattern sees them: 4711.0 is 4711. Most columns need no such change."""
    cells = column.cast(pl.String)
    return identifier(pl.lit(cells)) if cells.str.contains("[.,]0$|[^ -~]").any() else pl.lit(cells)


def literal(text: str) -> str:
    """As `re.escape`, which also escapes signs that Polars' regular expressions take plainly."""
    return re.sub(r"([\\.+*?()|\[\]{}^$])", r"\\\1", text)


def is_unmatched(name: str) -> pl.Expr:
    """Whether a cell is filled, but has nothing for this name's pattern."""
    return pl.col(heading_of(name)).is_not_null() & pl.col(name).is_null()


def mismatch(
    name: str, settings: BaseModel, unmatched: pl.Series, matched_count: int, *, is_key: bool
) -> Mismatch:
    """Describe the `unmatched` cells of a part that these settings name.

    That none matches is an error, unless the part may rightly be blank in a whole file.
    """
    uses = dict(_uses(settings.model_dump(), name))
    may_be_blank = all(uses.values()) and not is_key
    pattern = f"the pattern '{printable(heading_and_pattern(name)[1])}' of {' and '.join(uses)}"
    example = f"{counted(len(unmatched), 'cell')}, such as {quoted(unmatched[0])}"
    if matched_count:
        severity: Severity = "info" if may_be_blank or "keep" in uses else "warning"
        return Mismatch(f"{pattern} does not match {example}. These count as blank.", severity)
    message = f"{pattern} matches nothing in {example}. "
    if may_be_blank:
        return Mismatch(message + "If that is not as meant, correct it in the mapping.", "warning")
    return Mismatch(message + "Correct it in the mapping.", "error")


def _uses(table: dict[str, Any], name: str, place: str = "") -> Iterator[tuple[str, bool]]:
    """The keys of a TOML table that have this name, each with whether its part may be all blank."""
    for key, value in table.items():
        if key == name:  # It selects rows by their values, of which "" is a blank.
            yield place.removesuffix("."), "" in value or place.removesuffix(".") in _OFTEN_BLANK
        elif isinstance(value, dict):
            yield from _uses(value, name, "" if key == "columns" else f"{place}{key}.")
        elif value == name and key == "column":  # It grades a point.
            yield place.removesuffix("."), bool(table["ticked"]) or table["unit"] > 1
        elif value == name or (isinstance(value, list) and name in value):
            yield place + key, key in _OFTEN_BLANK
