"""What an export looks like, before anything is known about it."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import polars as pl

from schemas.problems import InputError, Problem
from schemas.settings.mapping import YEAR, fold
from schemas.settings.sections import FileFormat
from tasks.ingest.reading.grid import Grid, trimmed
from tasks.ingest.reading.header import (
    SEARCHED_ROWS,
    YEAR_PATTERN,
    Header,
    Row,
    header_at,
    is_pattern,
)
from tasks.ingest.reading.sheets import read_grids
from tasks.support.files import InputFile


@dataclass(frozen=True)
class Survey:
    """`columns` are under the names that a mapping can use, with {year} where years repeat."""

    columns: dict[str, pl.Series]
    groups: dict[str, str]
    header_row: int
    sheets: list[str]
    other_sheets: list[str]
    notes: list[Problem]

    def cells(self, heading: str, pattern: str = "") -> pl.Series | None:
        """A column as a mapping reads it: in any letter case, and cut by the pattern if any."""
        found = next((x for name, x in self.columns.items() if fold(name) == fold(heading)), None)
        return found.str.extract(pattern) if found is not None and pattern else found


def stacked(surveys: list[Survey]) -> Survey:
    """The rows of several files that have the same columns."""
    first = surveys[0]
    columns = {name: pl.concat([x.columns[name] for x in surveys]) for name in first.columns}
    return replace(first, columns=columns, notes=[note for x in surveys for note in x.notes])


def survey(file: InputFile, style: FileFormat) -> Survey:
    """Describe a file's table: in a workbook, the largest sheet and those with its columns."""
    grids = [
        grid for grid in read_grids(file, style) if grid.cells.height > 1 and not grid.is_hidden
    ]
    if not grids:
        raise InputError(Problem("empty_file", "has no rows to draft a mapping from.", file.name))
    grids.sort(key=lambda grid: grid.cells.height * grid.cells.width, reverse=True)
    headers = [_header(grid) for grid in grids]
    names = [_usable_names(header) for header in headers]
    same_as_first = [set(each.values()) == set(names[0].values()) for each in names]
    rows = pl.concat(
        grid.cells.slice(header.index + 1)
        .select(trimmed(pl.nth(position)).alias(name) for position, name in its_names.items())
        .select(names[0].values())
        for grid, header, its_names, alike in zip(grids, headers, names, same_as_first, strict=True)
        if alike
    )
    rows = rows.filter(pl.sum_horizontal(pl.all().is_not_null()) > 1)
    if rows.is_empty():
        raise InputError(Problem("empty_file", "has no table to draft a mapping from.", file.name))
    sheets = [(grid.sheet, alike) for grid, alike in zip(grids, same_as_first, strict=True)]
    return Survey(
        columns=_by_template(rows),
        groups={name: headers[0].full_names[position] for position, name in names[0].items()},
        header_row=headers[0].index + 1,
        sheets=[name for name, alike in sheets if name and alike],
        other_sheets=[name for name, alike in sheets if name and not alike],
        notes=grids[0].notes,
    )


def _header(grid: Grid) -> Header:
    """The first row that is about as full as any, or the lower of two header rows."""
    rows = grid.cells.head(SEARCHED_ROWS).rows()
    filled = [_filled(row) for row in rows]
    index = next(index for index, count in enumerate(filled) if count >= 0.6 * max(filled))
    # A row of groups has gaps where cells were merged, and the row below fills them with words.
    if index + 2 < len(rows) and filled[index] < max(filled):
        below = [cell for cell in rows[index + 1] if cell and cell.strip()]
        later = {cell for row in rows[index + 2 :] for cell in row}
        fills_gaps = any(b and not a for a, b in zip(rows[index], rows[index + 1], strict=True))
        if fills_gaps and later.isdisjoint(below) and not any(x[0].isdigit() for x in below):
            index += 1
    # A title or a line of export details above is no row of groups.
    is_grouped = index > 0 and filled[index - 1] > 1
    return header_at(rows if is_grouped else [*[()] * index, rows[index]], index)


def _filled(row: Row) -> int:
    return sum(bool(cell and cell.strip()) for cell in row)


def _usable_names(header: Header) -> dict[int, str]:
    """A column's own name, or with its group where that alone would be ambiguous or a year."""
    counts = Counter(map(fold, header.names))
    names = {
        position: own if counts[fold(own)] == 1 else full
        for position, (own, full) in enumerate(zip(header.names, header.full_names, strict=True))
        if own and not is_pattern(own) and not is_pattern(full)
    }
    counts = Counter(map(fold, names.values()))
    return {
        position: " ".join(name.split())
        for position, name in names.items()
        if counts[fold(name)] == 1
    }


def _by_template(rows: pl.DataFrame) -> dict[str, pl.Series]:
    templates = {name: re.sub(YEAR_PATTERN, YEAR, name, count=1) for name in rows.columns}
    counts = Counter(templates.values())
    has_years = any(count > 1 for count in counts.values())
    columns: dict[str, list[pl.Series]] = {}
    for name, template in templates.items():
        columns.setdefault(template if has_years else name, []).append(rows[name])
    return {name: pl.concat(parts) for name, parts in columns.items()}
