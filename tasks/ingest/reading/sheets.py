"""Any input file as grids of cells, and which of them hold the wanted table."""

from collections.abc import Sequence

from schemas.problems import InputError, Problem, quoted, suggestion
from schemas.settings.mapping import fold
from schemas.settings.sections import FileFormat
from tasks.ingest.reading.formats.delimited import read_delimited
from tasks.ingest.reading.formats.parquet import is_parquet, read_parquet
from tasks.ingest.reading.grid import Grid
from tasks.ingest.reading.header import SEARCHED_ROWS, Header, find_header
from tasks.support.files import InputFile

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
# How workbooks begin. They are told by that, since many an .xls file is text.
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_grids(file: InputFile, style: FileFormat, wanted: Sequence[str] = ()) -> list[Grid]:
    """A grid for each sheet of a file. The `wanted` column names help to find a CSV's delimiter."""
    if file.data.startswith((_ZIP, _COMPOUND)):
        from tasks.ingest.reading.formats.workbooks import read_workbook

        return read_workbook(file, is_zipped=file.data.startswith(_ZIP))
    if is_parquet(file):
        return [read_parquet(file)]
    return [read_delimited(file, style, lambda rows: find_header(rows, wanted).count_found(wanted))]


def choose_sheets(
    file: InputFile, style: FileFormat, wanted: Sequence[str], keys: Sequence[str]
) -> tuple[list[tuple[Grid, Header]], list[Problem]]:
    """The sheets that hold the table, each with its header, and notes of the others.

    Those that `sheet` names; or else the visible ones with the keys, or most of the wanted columns.
    """
    sheets = [
        (grid, find_header(grid.cells.head(SEARCHED_ROWS).rows(), wanted))
        for grid in read_grids(file, style, wanted)
    ]
    if not sheets:
        raise InputError(Problem("empty_file", "has no sheet. Export it again.", file.name))
    if sheets[0][0].sheet is None:
        return sheets, []
    if style.sheet:
        return _named(file.name, sheets, style.sheet), []
    chosen, notes = [], []
    for grid, header in sheets:
        fits = 2 * header.count_found(wanted) > len(wanted) or (
            len(keys) > 1 and header.count_found(keys) == len(keys)
        )
        if fits and not grid.is_hidden:
            chosen.append((grid, header))
        elif fits or not grid.cells.is_empty():
            message = "is hidden. To read it, name it in `sheet`" if fits else "has other columns"
            notes.append(
                Problem(
                    "unread_sheet",
                    f"was not read: it {message}.",
                    file.name,
                    severity="warning" if fits or header.count_found(wanted) > 1 else "info",
                    sheet=grid.sheet,
                )
            )
    if not chosen:
        # The nearest miss gives the most useful message.
        return [max(sheets, key=lambda sheet: sheet[1].count_found(wanted))], []
    return chosen, notes


def _named(
    file: str, sheets: list[tuple[Grid, Header]], names: Sequence[str]
) -> list[tuple[Grid, Header]]:
    present = [grid.sheet or "" for grid, _ in sheets]
    for name in names:
        if fold(name) not in map(fold, present):
            listed = ", ".join(map(quoted, present[:20]))
            message = f"has no sheet {quoted(name)}, only {listed}.{suggestion(name, present)}"
            raise InputError(Problem("missing_sheet", message, file))
    return [sheet for sheet in sheets if fold(sheet[0].sheet or "") in map(fold, names)]
