"""Finds the header among a file's first rows by the column names that are wanted."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from schemas.settings.mapping import YEAR, fold

SEARCHED_ROWS = 50
YEAR_PATTERN = r"(?<!\d)((?:19|20)\d\d)(?!\d)"

Row = Sequence[str | None]


@dataclass(frozen=True)
class Header:
    """A table's header, and the row in which it stands, counted from 0.

    `names` and `full_names` have an entry for each column; a full name includes its group's.
    """

    index: int
    names: list[str]
    full_names: list[str]
    _positions: dict[str, list[int]]

    def find(self, name: str) -> dict[str, list[int]]:
        """The positions under a name. One with {year} in it stands for a name in each year."""
        if YEAR not in name:
            found = self._positions.get(_folded(name))
            return {name: found} if found else {}
        pattern = re.escape(_folded(name)).replace(re.escape(YEAR), YEAR_PATTERN)
        matches = filter(None, (re.fullmatch(pattern, each) for each in self._positions))
        return {name.replace(YEAR, each[1]): self._positions[each[0]] for each in matches}

    def count_found(self, wanted: Sequence[str]) -> int:
        return sum(bool(self.find(name)) for name in wanted)


def find_header(rows: Sequence[Row], wanted: Sequence[str]) -> Header:
    """The first row that names the most wanted columns, or else the fullest row."""
    headers, counts = [], []
    for index in range(min(len(rows), SEARCHED_ROWS)):
        headers.append(header_at(rows, index))
        counts.append(headers[-1].count_found(wanted))
        if counts[-1] == len(wanted) > 0:
            return headers[-1]
    if not any(counts):
        counts = [sum(bool(cell) for cell in rows[header.index]) for header in headers]
    if not headers:
        return Header(0, [], [], {})
    best = headers[counts.index(max(counts))]
    # A row of groups can name as many columns as the row below it.
    for below in headers[best.index + 1 : best.index + 2]:
        is_equal = counts[below.index] == counts[best.index]
        if is_equal and any(below.find(name) and not best.find(name) for name in wanted):
            return below
    return best


def header_at(rows: Sequence[Row], index: int) -> Header:
    """The header, if it were in this row.

    A column answers to its own name, and to the row above's name followed by its own.
    """
    above = rows[index - 1] if index else []
    names, full_names, group = [], [], ""
    for position, cell in enumerate(rows[index]):
        own = (cell or "").strip()
        over = (above[position] or "").strip() if position < len(above) else ""
        # A merged cell holds its text in its first column only.
        group = over or group
        names.append(own or over)
        full_names.append(f"{group} {own}".strip() if own else over)
    positions = defaultdict(list)
    for position, both in enumerate(zip(names, full_names, strict=True)):
        for name in {_folded(each) for each in both if each}:
            positions[name].append(position)
    return Header(index, names, full_names, dict(positions))


@lru_cache(4096)
def _folded(name: str) -> str:
    return fold(name[:500].replace("_", " "))


def years_of(template: str, columns: Sequence[str]) -> list[str]:
    """The years that stand in place of {year} in these columns' names."""
    pattern = re.escape(template).replace(re.escape(YEAR), YEAR_PATTERN)
    return [found[1] for column in columns if (found := re.fullmatch(pattern, column))]


def is_pattern(name: str) -> bool:
    """Whether Polars would take this name for a choice of several columns."""
    return name == "*" or (name.startswith("^") and name.endswith("$"))
