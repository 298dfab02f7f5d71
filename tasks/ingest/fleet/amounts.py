"""Reads the numbers of registers, equipment and work: customers, ratings, growth, coordinates."""

import polars as pl

from tasks.ingest.reading.issues import unread_cells
from tasks.ingest.reading.tables import TextTable
from tasks.ingest.reading.values import Mark

# A smaller rating is in MVA, or is 1.000 with its thousands mark taken for a decimal one.
_LEAST_KVA = 3
# No station has so many MVA.
_PLAIN_KVA = 100
# No load grows or falls by a larger share a year. A column with larger numbers is in percent.
_MOST_GROWTH = 0.25


def read_amounts(
    table: TextTable, names: dict[str, str | None], decimal: Mark | None
) -> tuple[list[pl.Expr], list[pl.DataFrame]]:
    """The columns that `names` has for these keys, and warnings of the cells that are no numbers.

    They share one decimal mark, which a column of whole numbers does not need.
    """
    named = {key: name for key, name in names.items() if name}
    read = {name: table.rows[name].cast(pl.Int64, strict=False) for name in named.values()}
    cells = {
        name: _plainer(table.rows[name], key, decimal)
        for key, name in named.items()
        if read[name].null_count() > table.rows[name].null_count()
    }
    if cells:
        read |= table.settled_numbers(cells, decimal, {name: key for key, name in named.items()})
    amounts, issues = [pl.lit(None, pl.Float64).alias(x) for x in names if x not in named], []
    for key, name in named.items():
        amount, expected = _plausible(read[name], table.rows[name], key)
        amounts.append(amount.alias(key))
        message = f"is no {expected}, so it counts as unknown. Correct it."
        issues.append(unread_cells(table, table.rows, name, amount, "bad_number", message))
    return amounts, issues


def _plainer(cells: pl.Series, key: str, decimal: Mark | None) -> pl.Series:
    """The cells without the marks that can only part thousands, and without a percent sign."""
    if key == "customers":
        return cells.str.replace(r"^([1-9]\d{0,2})[.,](\d{3})$", "${1}${2}")
    if key.endswith("_kva") and not decimal:
        # 1.250 is not one kVA and a quarter, where other ratings are plainly in kVA.
        plain = cells.str.extract(r"(?i)^(\d+)\s*(kva)?$").cast(int, strict=False)
        if (plain >= _PLAIN_KVA).any():
            return cells.str.replace(r"(?i)^([1-9])[.,](\d{3})\s*(kva)?$", "${1}${2}")
    return cells.str.replace(r"\s*%$", "") if key == "load_growth" else cells


def _plausible(numbers: pl.Series, cells: pl.Series, key: str) -> tuple[pl.Expr, str]:
    """The numbers that can be true of this key, and what such a number is called."""
    amount = pl.lit(numbers.cast(pl.Float64))
    if key == "customers":
        is_count = amount.is_between(0, 1e9) & (amount % 1 == 0)
        return pl.when(is_count).then(amount), "whole number of 0 or more"
    if key.endswith("_kva"):
        is_power = amount.is_between(_LEAST_KVA, 1e9) | (amount == 0)
        return pl.when(is_power).then(amount), "power in kVA"
    if key == "load_growth":
        has_sign, name = pl.lit(cells.str.ends_with("%")), "yearly growth, such as 0.02 or 2 %"
        bare = amount.filter(~has_sign & (amount != 0)).abs()
        is_percent = has_sign | (bare.median() > _MOST_GROWTH).fill_null(False)
        share = amount / pl.when(is_percent).then(100).otherwise(1)
        return pl.when(share.abs() <= _MOST_GROWTH).then(share), name
    return amount, "number"
