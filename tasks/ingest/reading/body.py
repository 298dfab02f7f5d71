"""The rows below a header, less those that hold no data."""

from collections.abc import Sequence

import polars as pl

from schemas.problems import InputError, Problem, Severity, counted
from schemas.settings.mapping import fold
from tasks.ingest.reading.grid import Grid, trimmed
from tasks.ingest.reading.header import Header
from tasks.support import size_limits as limits

# No file's column can have these names.
ROW, SHEET, OVERFLOWS = "\0row", "\0sheet", "\0overflows"

_CELLS = pl.exclude(ROW, OVERFLOWS)
_TOTAL = (
    r"(?i)^(grand |sub)?(totals?|sum|summen?|gesamt(summe|ergebnis)?|insgesamt|zwischensumme"
    r"|ergebnis|anzahl|count|mittelwert|durchschnitt|average|mean|σ)\b"
)
_UNIT = r"(?i)^(\[.*\]|\(.*\)|-|k?m|[km]?(w|va)|h|min|a|%|years?|jahre?|1/.*)$"
_LISTED_ROWS = 100


def read_body(
    file: str, grid: Grid, header: Header, keys: list[int]
) -> tuple[pl.DataFrame, int, list[Problem]]:
    """Trimmed cells with ROW and OVERFLOWS; how many rows were skipped; and what was noticed."""

    def problem(code: str, message: str, row: int, severity: Severity) -> Problem:
        return Problem(code, message, file, row, severity=severity, sheet=grid.sheet)

    body = grid.cells.with_row_index(ROW, offset=1).slice(header.index + 1)
    _refuse_long_cells(file, body)
    if not grid.is_trimmed:
        body = body.lazy().with_columns(trimmed(_CELLS).name.keep()).collect()
    overflows, uneven = _uneven_rows(body, grid, header)
    body = body.with_columns(overflows.alias(OVERFLOWS))
    notes = []
    if len(uneven):
        message = (
            f"has another number of cells than the header ({counted(len(uneven), 'row')} in all). "
            "Check that no separator is missing or too many."
        )
        notes.append(problem("uneven_row", message, uneven[0], "warning"))
    body = body.filter(pl.any_horizontal(_CELLS.is_not_null()))
    headers = _repeated_headers(file, grid, body, header, keys)
    skipped = headers.append(_rows_without_data(body, header, keys)).unique().sort()
    message = "is a total, a row of units or the header again, and was left out."
    notes += [problem("skipped_row", message, row, "info") for row in skipped[:_LISTED_ROWS]]
    kept = body.filter(~pl.col(ROW).is_in(skipped.implode())) if len(skipped) else body
    return kept, len(skipped), notes


def _refuse_long_cells(file: str, body: pl.DataFrame) -> None:
    if max(body.select(_CELLS.str.len_bytes().max().fill_null(0)).row(0)) > limits.CELL_CHARACTERS:
        lengths = body.select(ROW, length=pl.max_horizontal(_CELLS.str.len_chars()))
        row, length = lengths.top_k(1, by="length").row(0)
        limits.require_cell(file, length, row)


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
    is_filled = pl.sum_horizontal(_CELLS.is_not_null()) > 1
    unusual = ~widths.is_in(usual)
    if not unusual.any():
        return overflows, pl.Series(dtype=pl.UInt32)
    return overflows, body.filter(pl.lit(unusual) & is_filled & ~overflows)[ROW]


def _repeated_headers(
    file: str, grid: Grid, body: pl.DataFrame, header: Header, keys: list[int]
) -> pl.Series:
    """The rows that repeat the header, where exports were pasted together. They must be alike."""

    def folded(cells: Sequence[str | None]) -> list[str]:
        return [fold(cell or "") for cell in cells]

    names = [name.lower() for name in header.names if name]
    suspects = body.filter(pl.col(str(key)).str.to_lowercase().is_in(names) for key in keys)
    if suspects.is_empty():
        return suspects[ROW]
    own_rows = [
        folded(row) for row in grid.cells[max(header.index - 1, 0) : header.index + 1].rows()
    ]
    same = []
    for row, *cells in suspects.drop(OVERFLOWS).rows():
        if folded(cells) in own_rows:
            same.append(row)
        elif 2 * sum((cell or "").lower() in names for cell in cells) > len(names) or (
            len(keys) > 1 and all(fold(cells[key]) == fold(header.names[key]) for key in keys)
        ):
            message = (
                f"is a header whose columns differ from those in row {header.index + 1}. "
                "Put the rows from here on into a file or sheet of their own."
            )
            raise InputError(Problem("changed_header", message, file, row, sheet=grid.sheet))
    return pl.Series(ROW, same, pl.UInt32)


def _rows_without_data(body: pl.DataFrame, header: Header, keys: list[int]) -> pl.Series:
    """The rows that are totals, and a row of units right below the header."""
    key_cells = [pl.col(str(key)) for key in keys]
    lacks_a_key = pl.any_horizontal(cell.is_null() for cell in key_cells)
    is_first = pl.col(ROW) == header.index + 2
    is_units = is_first & pl.all_horizontal(_CELLS.str.contains(_UNIT).fill_null(True))
    is_total = pl.any_horizontal(x.str.contains(_TOTAL) for x in (pl.coalesce(_CELLS), *key_cells))
    # With one key there is no other to be blank, so only the last row can pass for a total.
    may_be_total = (
        lacks_a_key if len(keys) > 1 else lacks_a_key | (pl.col(ROW) == pl.col(ROW).max())
    )
    suspects = body.filter(may_be_total | is_first)
    return suspects.filter(is_units | (may_be_total & is_total))[ROW]
