"""A query's rows in the few types that a GIS has."""

import re

import polars as pl

from warehouse.query import Session
from warehouse.views import identifier

_TEXT = pl.String()
_NESTED = ("list", "array", "struct", "map")
# The types of DuckDB, and what stands for them.
_PLAIN_TYPES: dict[str, pl.DataType] = {
    r"BOOLEAN": pl.Boolean(),
    r"U?(TINYINT|SMALLINT)|INTEGER": pl.Int32(),
    r"UINTEGER|U?(BIGINT|HUGEINT)|BIGNUM|DECIMAL\(\d+,0\)": pl.Int64(),
    r"FLOAT|DOUBLE|DECIMAL\(\d+,\d+\)": pl.Float64(),
    r"DATE": pl.Date(),
    r"TIMESTAMP(_S|_MS|_NS)?": pl.Datetime("ms"),
    r"TIMESTAMP WITH TIME ZONE": pl.Datetime("ms", "UTC"),
}


def in_plain_types(session: Session, query: str) -> pl.DataFrame:
    """A column is DuckDB's text for its values if no plain type holds them all, as with an
    interval, a sum beyond 64 bits or a date of 'infinity'. Lists and structs are JSON."""
    # As a subquery, it gives columns of the same name names of their own.
    rows = session.relation(query).select("*")
    cells = []
    for position, (name, kind) in enumerate(zip(rows.columns, rows.types, strict=True), 1):
        cell = f"to_json(#{position})" if kind.id in _NESTED else f"#{position}"
        cells.append(f"{cell}::VARCHAR AS {identifier(name)}")
    texts = session.interruptibly(rows.select(", ".join(cells)).pl)
    return pl.DataFrame([_typed(*x) for x in zip(texts, map(str, rows.types), strict=True)])


def _typed(texts: pl.Series, kind: str) -> pl.Series:
    plain = next((to for x, to in _PLAIN_TYPES.items() if re.fullmatch(x, kind)), _TEXT)
    if plain == pl.Boolean:
        return texts == "true"
    if plain == pl.Date:
        typed = texts.str.to_date("%F", strict=False)
    elif isinstance(plain, pl.Datetime):
        form = "%F %T%.f%#z" if plain.time_zone else "%F %T%.f"
        typed = texts.str.to_datetime(form, time_unit="ms", strict=False)
    else:
        typed = texts.cast(plain, strict=False)
    return typed if typed.count() == texts.count() else texts
