"""Finds the header among a file's first rows by the column names that are wanted."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from schemas.mapping import fold

SEARCHED_ROWS = 50

Row = Sequence[str | None]


@dataclass(frozen=True)
class Header:
    """`names` and `full_names` have an entry for each column; a full name includes its group's."""

    index: int
    names: list[str]
    full_names: list[str]
    _positions: dict[str, list[int]]

    def positions(self, name: str) -> list[int]:
        return self._positions.get(fold(name), [])

    def count_found(self, wanted: Sequence[str]) -> int:
        return sum(bool(self.positions(name)) for name in wanted)


def find_header(rows: Sequence[Row], wanted: Sequence[str]) -> Header:
    """The first row that names the most wanted columns, or else the fullest row."""
    headers = [header_at(rows, index) for index in range(min(len(rows), SEARCHED_ROWS))]
    best = max(headers, key=lambda header: header.count_found(wanted))
    if best.count_found(wanted):
        return best
    return max(headers, key=lambda header: sum(bool(cell) for cell in rows[header.index]))


def header_at(rows: Sequence[Row], index: int) -> Header:
    """A column answers to its own name, and to the row above's name followed by its own."""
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
        for name in {fold(each) for each in both if each}:
            positions[name].append(position)
    return Header(index, names, full_names, dict(positions))
