"""xlsx, ods and xls files, as text. Dates come in ISO form and numbers with a decimal point."""

import io
from collections.abc import Iterator
from typing import Any

import polars as pl

from schemas.problems import InputError, Problem
from tasks.reading.archives import checked_archive
from tasks.reading.files import InputFile
from tasks.reading.grid import Grid

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(file: InputFile) -> bool:
    """By its content, since many an .xls file is text."""
    return file.data.startswith((_ZIP, _COMPOUND))


def read_workbook(file: InputFile) -> list[Grid]:
    try:
        return list(_zipped(file) if file.data.startswith(_ZIP) else _legacy(file))
    except InputError:
        raise
    except Exception as error:  # Each of these libraries fails on a damaged file in many ways.
        message = (
            f"cannot be opened as a workbook ({str(error).partition(chr(10))[0][:100]}). "
            "Remove its password, if it has one, and save it again as xlsx."
        )
        raise InputError(Problem("unreadable_file", message, file.name)) from None


def _zipped(file: InputFile) -> Iterator[Grid]:
    import fastexcel

    book = fastexcel.read_excel(checked_archive(file))
    for name in book.sheet_names:

        def load(kind: Any, name: str = name) -> fastexcel.ExcelSheet:
            # Without skip_rows, empty rows at the top are dropped and the row numbers are off.
            return book.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind)

        sheet = load("string")
        cells = sheet.to_polars()
        if any(column.str.starts_with("0.").any() for column in cells):
            cells = _with_all_digits(cells, load("float").to_polars())
        cells.columns = [str(position) for position in range(cells.width)]
        yield Grid(cells, name, is_hidden=sheet.visible != "visible")


def _with_all_digits(cells: pl.DataFrame, numbers: pl.DataFrame) -> pl.DataFrame:
    """As text, fastexcel rounds to nine decimals, which would cut a small failure rate short."""
    columns = []
    for text, number in zip(cells, numbers, strict=True):
        was_rounded = text.str.starts_with("0.") & (text.cast(pl.Float64, strict=False) != number)
        columns.append(number.cast(pl.String).zip_with(was_rounded.fill_null(False), text))
    return pl.DataFrame(columns)


def _legacy(file: InputFile) -> Iterator[Grid]:
    """With xlrd, because calamine cannot show this format's error cells."""
    import xlrd

    book = xlrd.open_workbook(file_contents=file.data, logfile=io.StringIO())

    def text(cell: Any) -> str | None:
        if cell.ctype == xlrd.XL_CELL_DATE and 1 <= cell.value < 200_000:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value)).lower()
        return cell.value if isinstance(cell.value, str) else repr(cell.value).removesuffix(".0")

    for sheet in book.sheets():
        columns = {str(index): [text(x) for x in sheet.col(index)] for index in range(sheet.ncols)}
        cells = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
        yield Grid(cells, sheet.name, is_hidden=bool(sheet.visibility))
