"""xlsx, ods and xls files: each cell as text, and beside it a stored number or date."""

from collections.abc import Iterator
from typing import Any

import fastexcel
import polars as pl

from schemas.problems import InputError, Problem
from tasks.ingest.reading.formats.archives import checked_archive
from tasks.ingest.reading.formats.xls import read_xls
from tasks.ingest.reading.grid import Grid
from tasks.support.files import InputFile

# As text, a very small number is 0.
_MAYBE_FRACTION = r"^-?([0-9]+\.[0-9]+|0)$"
_MAYBE_DATE = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}"


def read_workbook(file: InputFile, *, is_zipped: bool) -> list[Grid]:
    """A grid for each sheet. xlsx and ods files are zip archives, and xls files are not."""
    try:
        return list(_read_zipped(file) if is_zipped else read_xls(file))
    except InputError:
        raise
    except Exception as error:  # Each of these libraries fails on a damaged file in many ways.
        message = (
            f"cannot be opened as a workbook ({str(error).partition(chr(10))[0][:100]}). "
            "Remove its password, if it has one, and save it again as xlsx."
        )
        raise InputError(Problem("unreadable_file", message, file.name)) from None


def _read_zipped(file: InputFile) -> Iterator[Grid]:
    archive = checked_archive(file)
    book = fastexcel.read_excel(archive.data)
    for name in book.sheet_names:

        def load(kind: Any, name: str = name) -> fastexcel.ExcelSheet:
            # Without skip_rows, empty rows at the top are dropped and the row numbers are off.
            return book.load_sheet(name, header_row=None, skip_rows=0, dtypes=kind)

        sheet = load("string")
        cells, numbers, dates = _numbered(sheet.to_polars()), None, None
        # Whole numbers read alike whatever their type, and spare two more passes over the sheet.
        if any(column.str.contains(_MAYBE_FRACTION).any() for column in cells):
            others = (_numbered(load(kind).to_polars()) for kind in ("float", "boolean"))
            cells, numbers = _with_numbers(cells, *others)
        if any(column.str.contains(_MAYBE_DATE).any() for column in cells):
            dates = _stored_dates(cells, _numbered(load("date").to_polars()))
        # Empty columns on the left are dropped.
        left = next((each.absolute_index for each in sheet.available_columns()), 0)
        yield Grid(
            cells,
            name,
            is_hidden=sheet.visible != "visible",
            numbers=numbers,
            dates=dates,
            merges=[
                x._replace(first_column=x.first_column - left, last_column=x.last_column - left)
                for x in archive.merges.get(name, [])
            ],
            counts_from_1904=archive.counts_from_1904,
        )


def _numbered(cells: pl.DataFrame) -> pl.DataFrame:
    """With the column names of a grid: "0", "1", and so on."""
    return cells.rename({name: str(position) for position, name in enumerate(cells.columns)})


def _with_numbers(
    cells: pl.DataFrame, as_floats: pl.DataFrame, as_truths: pl.DataFrame
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The cells with all the digits that fastexcel's text rounds away, and the stored numbers.

    Asked for floats, it parses text too. Asked for truth values, it takes numbers but no text.
    """
    texts, numbers = [], []
    for text, number, truth in zip(cells, as_floats, as_truths, strict=True):
        shown = text.cast(pl.Float64, strict=False)
        stored = number.set(truth.is_null() | shown.is_null(), None)
        texts.append(stored.cast(pl.String).zip_with((shown != stored).fill_null(False), text))
        numbers.append(stored)
    return pl.DataFrame(texts), pl.DataFrame(numbers)


def _stored_dates(cells: pl.DataFrame, as_dates: pl.DataFrame) -> pl.DataFrame:
    """The cells that are stored as dates. Asked for those, fastexcel takes plain numbers too."""
    return pl.DataFrame(
        day.set(~text.str.contains(_MAYBE_DATE).fill_null(False), None)
        for text, day in zip(cells, as_dates, strict=True)
    )
