"""The one way from an input file to named columns of text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import polars as pl

from schemas.mapping import YEAR
from schemas.problems import InputError, Problem, quoted, suggestion
from schemas.sections import FileFormat
from tasks.reading.body import OVERFLOWS, ROW, SHEET, read_body
from tasks.reading.files import InputFile
from tasks.reading.grid import Grid, trimmed
from tasks.reading.header import Header, is_pattern
from tasks.reading.sheets import choose_sheets

OVERFLOW_MESSAGE = (
    "has more cells than the header, so its values may be in the wrong columns. "
    "Put quotes around text that holds the separator."
)
_SAMPLE_ROWS = 200


@dataclass(frozen=True)
class Wanted:
    """The columns to read. Every real row fills the `keys`, which tells it from a total."""

    required: Sequence[str]
    keys: Sequence[str]
    optional: Sequence[str] = ()
    advice: str = "Add it to the file."


class OtherColumn(NamedTuple):
    name: str
    sheet: str | None
    header_row: int
    sample: list[str]


@dataclass(frozen=True)
class TextTable:
    """`rows` has the wanted columns, trimmed and null where blank, and ROW, SHEET and OVERFLOWS."""

    file: str
    rows: pl.DataFrame
    other_columns: list[OtherColumn]
    skipped_count: int
    delimiter: str | None
    notes: list[Problem]

    def problem(self, code: str, message: str, row: dict[str, Any], column: str | None) -> Problem:
        """An error in one of `rows`."""
        value = row.get(column or "")
        return Problem(code, message, self.file, row[ROW], column, value, sheet=row[SHEET])

    def place(self) -> list[pl.Expr]:
        """The columns that say where a row stands."""
        sheet, row = pl.col(SHEET).alias("sheet"), pl.col(ROW).alias("row_number")
        return [pl.lit(self.file).alias("file"), sheet, row]


def read_table(file: InputFile, wanted: Wanted, style: FileFormat) -> TextTable:
    """The sheets of a workbook are read as one table."""
    sheets, notes = choose_sheets(file, style, wanted.required, wanted.keys)
    frames, others, skipped_count = [], [], 0
    for grid, header in sheets:
        positions = _positions(file.name, grid, header, wanted)
        keys = [positions[key] for key in wanted.keys]
        body, skipped, found = read_body(file.name, grid, header, keys)
        frames.append(
            body.select(
                ROW,
                OVERFLOWS,
                pl.lit(grid.sheet, pl.String).alias(SHEET),
                *(pl.col(str(position)).alias(name) for name, position in positions.items()),
                *(pl.lit(None, pl.String).alias(x) for x in wanted.optional if x not in positions),
            )
        )
        others += [
            OtherColumn(name, grid.sheet, header.index + 1, cells.drop_nulls().to_list())
            for position, name in enumerate(header.names)
            if name and position not in positions.values()
            for cells in [body[str(position)].head(_SAMPLE_ROWS)]
        ]
        notes += [*grid.notes, *found]
        skipped_count += skipped
    rows = pl.concat(frames, how="diagonal")
    return TextTable(file.name, rows, others, skipped_count, sheets[0][0].delimiter, notes)


def _positions(file: str, grid: Grid, header: Header, wanted: Wanted) -> dict[str, int]:
    names = [name for name in header.names if name]
    if not names:
        message = "is empty. Export it again, or remove it."
        raise InputError(Problem("empty_file", message, file, sheet=grid.sheet))
    found = {
        name: positions
        for each in (*wanted.required, *wanted.optional)
        for name, positions in header.find(each).items()
    }
    taken = {header.names[position] for positions in found.values() for position in positions}
    faults = []
    for name, positions in found.items():
        if is_pattern(name):
            faults.append(("bad_column_name", name, "this name cannot be used. Rename the column."))
        elif len(positions := _filled(grid, header, positions)) > 1:
            full = dict.fromkeys(quoted(header.full_names[position]) for position in positions)
            fix = f"Name one of them: {', '.join(full)}." if len(full) > 1 else "Rename one."
            faults.append(("repeated_column", name, f"{len(positions)} have this name. {fix}"))
    for name in (name for name in dict.fromkeys(wanted.required) if not header.find(name)):
        hint = suggestion(name.replace(YEAR, "2020"), sorted({*names, *header.full_names} - taken))
        faults.append(("missing_column", name, f"no such column. {wanted.advice}{hint}"))
    if not taken:
        message = (
            f"none of the columns is here, not even {quoted(wanted.required[0])}. This row reads "
            f"{quoted(' | '.join(names))}. Check the file, its `delimiter` and its `encoding`."
        )
        faults = [("missing_column", "", message)]
    if faults:
        raise InputError(
            *(
                Problem(code, message, file, header.index + 1, name or None, sheet=grid.sheet)
                for code, name, message in faults
            )
        )
    return {name: _filled(grid, header, positions)[0] for name, positions in found.items()}


def _filled(grid: Grid, header: Header, positions: list[int]) -> list[int]:
    """Of several columns with one name, those that are not empty. They leave no doubt if one."""
    if len(positions) == 1:
        return positions
    cells = grid.cells.slice(header.index + 1).select(trimmed(pl.nth(positions)).name.keep())
    filled = [position for position, column in zip(positions, cells, strict=True) if column.count()]
    return filled or positions
