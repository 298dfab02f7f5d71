"""The one way from an input file to named columns of text."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import polars as pl

from schemas.problems import InputError, Problem, counted, quoted, suggestion
from schemas.settings import FileFormat
from tasks.reading.delimited import read_delimited
from tasks.reading.files import InputFile
from tasks.reading.grid import Grid, trimmed
from tasks.reading.header import SEARCHED_ROWS, Header, find_header

ROW = "\0row"
OVERFLOWS = "\0overflows"
OVERFLOW_MESSAGE = (
    "has more cells than the header, so its values may be in the wrong columns. "
    "Put quotes around text that holds the separator."
)
_TOTAL = (
    r"(?i)^(grand |sub)?(totals?|sum|summen?|gesamt(summe|ergebnis)?|insgesamt|zwischensumme"
    r"|ergebnis|anzahl|count|mittelwert|durchschnitt|average|mean|σ)\b"
)


@dataclass(frozen=True)
class Wanted:
    """The columns to read. Every real row fills the `keys`, which tells it from a total."""

    required: Sequence[str]
    keys: Sequence[str]
    optional: Sequence[str] = ()
    advice: str = "Add it to the file."


@dataclass(frozen=True)
class TextTable:
    """The wanted columns, trimmed and null where blank, with ROW and OVERFLOWS."""

    file: str
    sheet: str | None
    rows: pl.DataFrame
    header_row: int
    other_columns: list[str]
    skipped_count: int
    delimiter: str | None
    notes: list[Problem]

    def problem(
        self, code: str, message: str, row: int | None, column: str | None = None, **more: Any
    ) -> Problem:
        return Problem(code, message, self.file, row, column, sheet=self.sheet, **more)

    def place(self) -> list[pl.Expr]:
        """The columns that say where a row stands."""
        return [
            pl.lit(self.file).alias("file"),
            pl.lit(self.sheet, pl.String).alias("sheet"),
            pl.col(ROW).alias("row_number"),
        ]


def read_table(file: InputFile, wanted: Wanted, style: FileFormat) -> TextTable:
    grid = read_delimited(
        file, style, lambda rows: find_header(rows, wanted.required).count_found(wanted.required)
    )
    header = find_header(grid.cells.head(SEARCHED_ROWS).rows(), wanted.required)
    return _table(file.name, grid, header, wanted)


def _table(file: str, grid: Grid, header: Header, wanted: Wanted) -> TextTable:
    def problem(code: str, message: str, row: int, **more: Any) -> Problem:
        return Problem(code, message, file, row, sheet=grid.sheet, **more)

    positions = _positions(file, grid, header, wanted)
    body = grid.cells.with_row_index(ROW, offset=1).slice(header.index + 1)
    body = body.lazy().with_columns(trimmed(pl.exclude(ROW)).name.keep()).collect()
    notes = list(grid.notes)
    overflows, uneven = _uneven_rows(body, grid, header)
    body = body.with_columns(overflows.alias(OVERFLOWS))
    if len(uneven):
        message = (
            f"has another number of cells than the header ({counted(len(uneven), 'row')} in all). "
            "Check that no separator is missing or too many."
        )
        notes.append(problem("uneven_row", message, uneven[0], severity="warning"))
    body = body.filter(pl.any_horizontal(pl.exclude(ROW, OVERFLOWS).is_not_null()))
    skipped = _rows_without_data(body, header, [positions[key] for key in wanted.keys])
    message = "is a total, a row of units or the header again, and was left out."
    notes += [problem("skipped_row", message, row, severity="info") for row in skipped]
    named = [pl.col(str(position)).alias(name) for name, position in positions.items()]
    absent = [pl.lit(None, pl.String).alias(n) for n in wanted.optional if n not in positions]
    return TextTable(
        file=file,
        sheet=grid.sheet,
        rows=body.filter(~pl.col(ROW).is_in(skipped)).select(ROW, OVERFLOWS, *named, *absent),
        header_row=header.index + 1,
        other_columns=[
            name
            for position, name in enumerate(header.names)
            if name and position not in positions.values()
        ],
        skipped_count=len(skipped),
        delimiter=grid.delimiter,
        notes=notes,
    )


def _positions(file: str, grid: Grid, header: Header, wanted: Wanted) -> dict[str, int]:
    names = [name for name in header.names if name]
    if not names:
        message = "is empty. Export it again, or remove it."
        raise InputError(Problem("empty_file", message, file, sheet=grid.sheet))
    found = {name: header.positions(name) for name in (*wanted.required, *wanted.optional)}
    taken = {header.names[position] for positions in found.values() for position in positions}
    faults = []
    for name, positions in found.items():
        if len(positions) > 1:
            full = dict.fromkeys(quoted(header.full_names[position]) for position in positions)
            fix = f"Name one of them: {', '.join(full)}." if len(full) > 1 else "Rename one."
            faults.append(("repeated_column", name, f"{len(positions)} have this name. {fix}"))
        elif not positions and name in wanted.required:
            hint = suggestion(name, set(names) - taken)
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
    return {name: positions[0] for name, positions in found.items() if positions}


def _uneven_rows(body: pl.DataFrame, grid: Grid, header: Header) -> tuple[pl.Expr, pl.Series]:
    """Whether a row has values beyond the header, and the other rows of an unusual width."""
    if grid.widths is None or body.is_empty():
        return pl.lit(False), pl.Series(dtype=pl.UInt32)
    width = grid.widths[header.index]
    widths = grid.widths.slice(header.index + 1)
    usual = [width, widths.mode().max()]
    named = max(position for position, name in enumerate(header.names) if name) + 1
    # Beyond a separator that merely ends each line, a value is out of place only in a longer row.
    beyond = [pl.col(str(position)).is_not_null() for position in range(named, grid.cells.width)]
    overflows = pl.any_horizontal(False, *beyond) & (pl.lit(widths) > width)
    is_filled = pl.sum_horizontal(pl.exclude(ROW).is_not_null()) > 1
    unusual = ~widths.is_in(usual)
    if not unusual.any():
        return overflows, pl.Series(dtype=pl.UInt32)
    return overflows, body.filter(pl.lit(unusual) & is_filled & ~overflows)[ROW]


def _rows_without_data(body: pl.DataFrame, header: Header, keys: list[int]) -> list[int]:
    cells = pl.exclude(ROW, OVERFLOWS)
    lacks_a_key = pl.any_horizontal(pl.col(str(key)).is_null() for key in keys)
    repeats_header = pl.all_horizontal(pl.col(str(key)) == header.names[key] for key in keys)
    is_total = pl.coalesce(cells).str.contains(_TOTAL) | pl.any_horizontal(
        pl.col(str(key)).str.contains(_TOTAL) for key in keys
    )
    is_units = (pl.col(ROW) == header.index + 2) & pl.all_horizontal(
        cells.str.contains(r"^(\[.*\]|\(.*\)|-)$").fill_null(True)
    )
    suspects = body.filter(lacks_a_key | repeats_header | (pl.col(ROW) == header.index + 2))
    return suspects.filter(repeats_header | is_units | (lacks_a_key & is_total))[ROW].to_list()
