"""Query results to an Excel workbook, streamed. Text is always written as text."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Any

import xlsxwriter
from xlsxwriter.exceptions import FileCreateError

from schemas.problems import GridlifeError, quoted
from warehouse.disk import replacing
from warehouse.query import Session, fetched

if TYPE_CHECKING:
    import polars as pl

SHEET_ROWS = 1_048_576
_SHEET_COLUMNS = 16_384
_CELL_CHARACTERS = 32_767
_NAME_CHARACTERS = 31
_EXACT_DIGITS = 15
_A4 = 9


def export_workbook(session: Session, queries: Mapping[str, str], path: Path) -> None:
    """A sheet for each query. What passes Excel's row limit goes on in `name (2)` and so on."""
    with _writing(path) as writer:
        for name, query in queries.items():
            result = session.interruptibly(partial(session.run, query))
            writer.write(name, [column[0] for column in result.description], fetched(result))


def write_forms(
    columns: Mapping[str, tuple[int, str]], sheets: Mapping[str, "pl.DataFrame"], path: Path
) -> None:
    """Sheets to print, filter and fill in. `columns` has each heading's width and Excel format.

    A column of width 0 is hidden, and the last one is for a date to be entered.
    """
    with _writing(path) as writer:
        for name, rows in sheets.items():
            writer.write(name, list(columns), rows.iter_rows(), partial(writer.lay_out, columns))


@contextmanager
def _writing(path: Path) -> Iterator["_Writer"]:
    with replacing(path) as draft, TemporaryDirectory(prefix="gridlife-") as scratch:
        options = {"constant_memory": True, "tmpdir": scratch, "use_zip64": True}
        writer = _Writer(xlsxwriter.Workbook(str(draft), options))
        try:
            yield writer
        finally:
            writer.close()


class _Writer:
    def __init__(self, workbook: Any) -> None:
        self._workbook = workbook
        self._bold = workbook.add_format({"bold": True})
        self._day = workbook.add_format({"num_format": "yyyy-mm-dd"})
        self._moment = workbook.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})

    def write(
        self,
        name: str,
        header: list[str],
        rows: Iterator[tuple[Any, ...]],
        lay_out: Callable[[Any], None] = lambda _: None,
    ) -> None:
        lay_out(sheet := self._add_sheet(name, header))
        index = 0
        for row in rows:
            if (index := index + 1) == SHEET_ROWS:
                lay_out(sheet := self._add_sheet(name, header))
                index = 1
            for column, value in enumerate(row):
                if value is not None:
                    self._write_cell(sheet, index, column, value)

    def lay_out(self, columns: Mapping[str, tuple[int, str]], sheet: Any) -> None:
        last = len(columns) - 1
        for column, (width, form) in enumerate(columns.values()):
            style = {"num_format": form, "text_wrap": True, "valign": "top"}
            sheet.set_column(
                column, column, width, self._workbook.add_format(style), {"hidden": not width}
            )
        sheet.autofilter(0, 0, SHEET_ROWS - 1, last)
        is_date = {"validate": "date", "criteria": ">", "value": date(2000, 1, 1)}
        sheet.data_validation(1, last, SHEET_ROWS - 1, last, is_date)
        sheet.set_landscape()
        sheet.set_paper(_A4)
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0)
        sheet.hide_gridlines(0)
        sheet.set_footer("&L&A&R&P / &N")

    def close(self) -> None:
        try:
            self._workbook.close()
        except FileCreateError as error:
            raise error.args[0] from None

    def _add_sheet(self, name: str, header: list[str]) -> Any:
        """Start a sheet with its header, under the nearest name that Excel allows and is free."""
        if len(header) > _SHEET_COLUMNS:
            raise GridlifeError(
                f"{quoted(name)} has {len(header):,} columns, and a sheet holds "
                f"{_SHEET_COLUMNS:,}. Export as CSV."
            )
        allowed = "".join("_" if character in "[]:*?/\\'" else character for character in name)
        taken = {sheet.name.lower() for sheet in self._workbook.worksheets()} | {"history"}
        ends = ("", *(f" ({number})" for number in range(2, len(taken) + 3)))
        names = (allowed[: _NAME_CHARACTERS - len(end)] + end for end in ends)
        sheet = self._workbook.add_worksheet(next(x for x in names if x.lower() not in taken))
        sheet.freeze_panes(1, 0)
        for column, title in enumerate(header):
            sheet.set_column(column, column, max(len(title) + 2, 19 if "_at" in title else 12))
            sheet.write_string(0, column, title, self._bold)
        return sheet

    def _write_cell(self, sheet: Any, row: int, column: int, value: Any) -> None:
        """Write a value in Excel's own type if that holds it exactly, and otherwise as text."""
        if isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif (isinstance(value, int) and abs(value) < 10**_EXACT_DIGITS) or (
            isinstance(value, float | Decimal) and math.isfinite(value)
        ):
            sheet.write_number(row, column, value)
        elif isinstance(value, date) and value.year > 1900 and not getattr(value, "tzinfo", None):
            style = self._moment if isinstance(value, datetime) else self._day
            sheet.write_datetime(row, column, value, style)
        elif len(text := str(value)) > _CELL_CHARACTERS:
            raise GridlifeError(f"{quoted(text)} is too long for an Excel cell. Export as CSV.")
        elif text.startswith("<r>") and text.endswith("</r>"):
            # xlsxwriter would pass this on as XML. In pieces it is escaped.
            sheet.write_rich_string(row, column, text[0], text[1], text[2:])
        else:
            sheet.write_string(row, column, text)
