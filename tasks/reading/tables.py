"""The one way from an input file to named columns of text."""

from collections.abc import Mapping, Sequence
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
from tasks.reading.merges import filled
from tasks.reading.sheets import choose_sheets
from tasks.reading.values import Mark, decimal_mark, numbers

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
    """`rows` has the wanted columns, trimmed and null where blank, and ROW, SHEET and OVERFLOWS.

    `stored` has ROW, SHEET and the value of each cell that its file stores as a number.
    """

    file: str
    rows: pl.DataFrame
    other_columns: list[OtherColumn]
    skipped_count: int
    delimiter: str | None
    notes: list[Problem]
    stored: pl.DataFrame | None = None
    counts_from_1904: bool = False

    def stored_numbers(self, name: str, rows: pl.DataFrame | None = None) -> pl.Series:
        """For a column of `rows`, or of some of them: null wherever the cell is not a number."""
        rows = self.rows if rows is None else rows
        if self.stored is None or name not in self.stored.columns:
            return pl.repeat(None, rows.height, dtype=pl.Float64, eager=True)
        place = [SHEET, ROW]
        return rows.select(place).join(
            self.stored.select(*place, name),
            on=place,
            how="left",
            nulls_equal=True,
            maintain_order="left",
        )[name]

    def numbers(
        self, cells: Mapping[str, pl.Series], decimal: Mark | None, rows: pl.DataFrame | None = None
    ) -> tuple[dict[str, pl.Series], Mark | None]:
        """These columns' cells as numbers, and the decimal mark by which their text was read.

        A stored number is taken as it is. It says nothing of the mark in the text beside it.
        """
        stored = {name: self.stored_numbers(name, rows) for name in cells}
        texts = {name: x.set(stored[name].is_not_null(), None) for name, x in cells.items()}
        mark = decimal or decimal_mark(texts.values(), self.delimiter)
        read = pl.select(
            pl.lit(stored[name]).fill_null(numbers(pl.lit(text), mark)).alias(name)
            for name, text in texts.items()
        )
        return read.to_dict(), mark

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
    frames, stored, others, skipped_count = [], [], [], 0
    for grid, header in sheets:
        positions = _positions(file.name, grid, header, wanted)
        keys = [positions[key] for key in wanted.keys]
        body, skipped, found = read_body(file.name, grid, header, keys)
        named = [pl.col(str(position)).alias(name) for name, position in positions.items()]
        sheet, wanted_rows = pl.lit(grid.sheet, pl.String).alias(SHEET), body[ROW] - 1
        grid, merged = filled(file.name, grid, header.index + 1, sorted(set(positions.values())))
        if merged:
            body = body.with_columns(grid.cells[wanted_rows].select(trimmed(pl.all()).name.keep()))
        if grid.numbers is not None:
            stored.append(
                grid.numbers[wanted_rows].with_columns(body[ROW]).select(ROW, sheet, *named)
            )
        frames.append(
            body.select(
                ROW,
                OVERFLOWS,
                sheet,
                *named,
                *(pl.lit(None, pl.String).alias(x) for x in wanted.optional if x not in positions),
            )
        )
        others += [
            OtherColumn(name, grid.sheet, header.index + 1, cells.drop_nulls().to_list())
            for position, name in enumerate(header.names)
            if name and position not in positions.values()
            for cells in [body[str(position)].head(_SAMPLE_ROWS)]
        ]
        notes += [*grid.notes, *found, *merged]
        skipped_count += skipped
    rows = pl.concat(frames, how="diagonal")
    first = sheets[0][0]
    if first.delimiter is None and (getattr(style, "date_format", None) or "").startswith("%Y-%d"):
        message = (
            "may have dates stored as such, which this `date_format` would misread. Save it as CSV."
        )
        raise InputError(Problem("ambiguous_date", message, file.name))
    values = pl.concat(stored, how="diagonal") if stored else None
    return TextTable(
        file.name,
        rows,
        others,
        skipped_count,
        first.delimiter,
        notes,
        values,
        first.counts_from_1904,
    )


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
        elif len(positions := _not_empty(grid, header, positions)) > 1:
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
    return {name: _not_empty(grid, header, positions)[0] for name, positions in found.items()}


def _not_empty(grid: Grid, header: Header, positions: list[int]) -> list[int]:
    """Of several columns with one name, those that are not empty. They leave no doubt if one."""
    if len(positions) == 1:
        return positions
    cells = grid.cells.slice(header.index + 1).select(trimmed(pl.nth(positions)).name.keep())
    used = [position for position, column in zip(positions, cells, strict=True) if column.count()]
    return used or positions
