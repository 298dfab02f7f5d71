"""Excel's old binary format, with xlrd, because calamine cannot show its error cells.

xlrd does not tell which cells are formulas. That comes from the file's own records.
"""

import io
import struct
from collections.abc import Iterator
from datetime import date
from typing import Any

import polars as pl
import xlrd
from xlrd.compdoc import CompDoc

from tasks.ingest.reading.grid import UNCALCULATED, Grid, Merge
from tasks.support.files import InputFile

_BEGINNING, _FORMULA, _CALCULATING_ENGINE = 0x0809, 0x0006, 0x01C1
_WORKSHEET = b"\x10\x00"
# A formula's result where it is the empty text or zero, which libraries put for want of any.
_RESULT = slice(6, 14)
_NO_RESULTS = (b"\x03\0\0\0\0\0\xff\xff", bytes(8))


def read_xls(file: InputFile) -> Iterator[Grid]:
    """A grid for each sheet. A formula that was never calculated reads as UNCALCULATED."""
    book = xlrd.open_workbook(file_contents=file.data, logfile=io.StringIO(), formatting_info=True)

    def is_date(cell: Any) -> bool:
        return bool(cell.ctype == xlrd.XL_CELL_DATE and 1 <= cell.value < 200_000)

    def text(cell: Any) -> str | None:
        if is_date(cell):
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 1:
            return str(xlrd.xldate_as_datetime(cell.value, 0))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value)).lower()
        return cell.value if isinstance(cell.value, str) else repr(cell.value).removesuffix(".0")

    def number(cell: Any) -> float | None:
        return cell.value if cell.ctype == xlrd.XL_CELL_NUMBER else None

    def day(cell: Any) -> date | None:
        return xlrd.xldate_as_datetime(cell.value, book.datemode).date() if is_date(cell) else None

    formulas, is_calculated = _formulas(file.data)
    for index, sheet in enumerate(book.sheets()):
        columns = {str(position): sheet.col(position) for position in range(sheet.ncols)}
        cells = {name: [text(x) for x in column] for name, column in columns.items()}
        numbers = {name: [number(x) for x in column] for name, column in columns.items()}
        dates = {name: [day(x) for x in column] for name, column in columns.items()}
        for record in formulas[index] if any(formulas) and not is_calculated else ():
            row, column = struct.unpack_from("<2H", record)
            cells[str(column)][row] = UNCALCULATED
            numbers[str(column)][row] = dates[str(column)][row] = None
        yield Grid(
            pl.DataFrame(cells, schema=dict.fromkeys(columns, pl.String)),
            sheet.name,
            is_hidden=bool(sheet.visibility),
            numbers=pl.DataFrame(numbers, schema=dict.fromkeys(columns, pl.Float64)),
            dates=pl.DataFrame(dates, schema=dict.fromkeys(columns, pl.Date)),
            merges=[
                Merge(top, end - 1, left, right - 1) for top, end, left, right in sheet.merged_cells
            ],
            counts_from_1904=bool(book.datemode),
        )


def _formulas(data: bytes) -> tuple[list[list[bytes]], bool]:
    """Each worksheet's records of formulas, and whether any program has calculated them.

    A spreadsheet program names its engine, and leaves real results.
    """
    stream = CompDoc(data, logfile=io.StringIO()).get_named_stream("Workbook") or b""
    sheets: list[list[bytes]] = []
    position, is_calculated = 0, False
    while position + 4 <= len(stream):
        kind, length = struct.unpack_from("<2H", stream, position)
        record, position = stream[position + 4 : position + 4 + length], position + 4 + length
        if kind == _BEGINNING and record[2:4] == _WORKSHEET:
            sheets.append([])
        elif kind == _FORMULA and sheets:
            sheets[-1].append(record)
            is_calculated |= record[_RESULT] not in _NO_RESULTS
        is_calculated |= kind == _CALCULATING_ENGINE
    return sheets, is_calculated
