"""Excel's old binary format, with xlrd, because calamine cannot show its error cells.

xlrd tells neither which cells are formulas nor, without the whole formatting, which are merged.
Both come from the file's own records.
"""

import io
import struct
from collections.abc import Iterator
from datetime import date
from typing import Any

import polars as pl
import xlrd

from tasks.reading.files import InputFile
from tasks.reading.grid import UNCALCULATED, Grid, Merge

# The kinds of record. Each version of the format begins a sheet with a kind of its own.
_BEGINNINGS = (0x0009, 0x0209, 0x0409, 0x0809)
_FORMULA, _END, _MERGED_CELLS, _CALCULATING_ENGINE = 0x0006, 0x000A, 0x00E5, 0x01C1
# A formula's result where it is the empty text or zero, which libraries put for want of any.
_RESULT = slice(6, 14)
_NO_RESULTS = (b"\x03\0\0\0\0\0\xff\xff", bytes(8))


def read_xls(file: InputFile) -> Iterator[Grid]:
    """A grid for each sheet. A formula that was never calculated reads as UNCALCULATED."""
    book = xlrd.open_workbook(file_contents=file.data, logfile=io.StringIO(), on_demand=True)

    def is_date(cell: Any) -> bool:
        return bool(cell.ctype == xlrd.XL_CELL_DATE and 1 <= cell.value < 200_000)

    def text(cell: Any) -> str | None:
        if is_date(cell):
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value)).lower()
        return cell.value if isinstance(cell.value, str) else repr(cell.value).removesuffix(".0")

    def number(cell: Any) -> float | None:
        return cell.value if isinstance(cell.value, float) and not is_date(cell) else None

    def day(cell: Any) -> date | None:
        return xlrd.xldate_as_datetime(cell.value, book.datemode).date() if is_date(cell) else None

    records = [list(_records(book, start)) for start in book._sh_abs_posn]
    formulas = [[data for kind, data in each if kind == _FORMULA] for each in records]
    # A spreadsheet program names the engine that calculated the file, and leaves real results.
    is_calculated = any(kind == _CALCULATING_ENGINE for kind, _ in _records(book, book.base))
    is_calculated |= any(data[_RESULT] not in _NO_RESULTS for each in formulas for data in each)
    for index, (its_records, its_formulas) in enumerate(zip(records, formulas, strict=True)):
        sheet = book.sheet_by_index(index)
        columns = {str(position): sheet.col(position) for position in range(sheet.ncols)}
        cells = {name: [text(x) for x in column] for name, column in columns.items()}
        numbers = {name: [number(x) for x in column] for name, column in columns.items()}
        dates = {name: [day(x) for x in column] for name, column in columns.items()}
        for row, column in (
            struct.unpack_from("<2H", x) for x in its_formulas if not is_calculated
        ):
            cells[str(column)][row] = UNCALCULATED
            numbers[str(column)][row] = dates[str(column)][row] = None
        yield Grid(
            pl.DataFrame(cells, schema=dict.fromkeys(columns, pl.String)),
            sheet.name,
            is_hidden=bool(sheet.visibility),
            numbers=pl.DataFrame(numbers, schema=dict.fromkeys(columns, pl.Float64)),
            dates=pl.DataFrame(dates, schema=dict.fromkeys(columns, pl.Date)),
            merges=[
                Merge(*corners)
                for kind, data in its_records
                if kind == _MERGED_CELLS
                for corners in struct.iter_unpack("<4H", data[2:])
            ],
            counts_from_1904=bool(book.datemode),
        )


def _records(book: Any, position: int) -> Iterator[tuple[int, bytes]]:
    """The records that matter here, from the start of a sheet or of the book to its end.

    A chart within a sheet begins and ends in the same way as the sheet around it.
    """
    depth, end = 0, book.base + book.stream_len
    while position + 4 <= end:
        kind, length = struct.unpack_from("<2H", book.mem, position)
        depth += 1 if kind in _BEGINNINGS else -1 if kind == _END else 0
        if depth <= 0:
            return
        if depth == 1 and kind in (_FORMULA, _MERGED_CELLS, _CALCULATING_ENGINE):
            yield kind, bytes(book.mem[position + 4 : position + 4 + length])
        position += 4 + length
