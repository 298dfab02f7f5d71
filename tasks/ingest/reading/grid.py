"""Cells as a spreadsheet would show them, before any header is known."""

from dataclasses import dataclass, field
from typing import NamedTuple

import polars as pl

from schemas.problems import Problem

DELIMITERS = (";", ",", "\t", "|")
# White space of all kinds, with the zero-width space that web pages leave in pasted text.
PADDING = " \t\n\r\f\v\xa0\u2007\u2009\u200b\u202f\u3000"
# What a formula reads as if the file has no result for it.
UNCALCULATED = "#UNCALCULATED!"


class Merge(NamedTuple):
    """A range of merged cells, counted from 0 and with both ends."""

    first_row: int
    last_row: int
    first_column: int
    last_column: int


@dataclass(frozen=True)
class Grid:
    """Text cells in columns "0", "1", ... The first row is the spreadsheet's row 1.

    In a file whose cells have types, `numbers` and `dates` have the same shape, and the value of
    each cell that is stored as a number or a date. Its text is then only for showing.
    """

    cells: pl.DataFrame
    sheet: str | None = None
    is_hidden: bool = False
    # Whether no cell has padding and blanks are null already.
    is_trimmed: bool = False
    # In a text file: the number of cells that each row was written with, and their separator.
    widths: pl.Series | None = None
    delimiter: str | None = None
    numbers: pl.DataFrame | None = None
    dates: pl.DataFrame | None = None
    merges: list[Merge] = field(default_factory=list)
    # Whether a date's serial number counts from 1904, as in workbooks from older Macs.
    counts_from_1904: bool = False
    notes: list[Problem] = field(default_factory=list)


def trimmed(cells: pl.Expr) -> pl.Expr:
    """Without surrounding spaces, and null if nothing is left."""
    stripped = cells.str.strip_chars(PADDING)
    return pl.when(stripped != "").then(stripped)
