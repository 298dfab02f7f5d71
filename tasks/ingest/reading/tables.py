"""The one way from an input file to named columns of text."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import polars as pl

from schemas.problems import InputError, Problem, quoted, suggestion
from schemas.settings.column_names import heading_of
from schemas.settings.mapping import YEAR, fold
from schemas.settings.sections import FileFormat
from schemas.units import factors_to
from tasks.ingest.reading.body import OVERFLOWS, ROW, SHEET, read_body
from tasks.ingest.reading.grid import Grid, trimmed
from tasks.ingest.reading.header import Header, is_pattern, years_of
from tasks.ingest.reading.merges import filled
from tasks.ingest.reading.parts import is_unmatched, mismatch, with_parts
from tasks.ingest.reading.placeholders import is_placeholder
from tasks.ingest.reading.sheets import choose_sheets
from tasks.ingest.reading.stored import blanked, stored_date, stored_number, stored_numbers
from tasks.ingest.reading.values import (
    Mark,
    decimal_mark,
    meanings_of,
    numbers,
    plain_numbers,
    without_unit,
)
from tasks.support.files import InputFile

OVERFLOW_MESSAGE = (
    "has more cells than the header, so its values may be in the wrong columns. "
    "Put quotes around text that holds the separator."
)
AMBIGUOUS_NUMBER = (
    "is one number with a decimal point and another with a decimal comma. "
    'Set decimal = "." or decimal = "," in the TOML file of this folder.'
)
FINGERPRINT = "\0fingerprint"
_SAMPLE_ROWS = 200
_THOUSANDS = r"^[+-]?[1-9][0-9]{0,2}([.,][0-9]{3})+$"
_OPEN = r"^[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}[^0-9]*$"


@dataclass(frozen=True)
class Wanted:
    """The columns to read. Every real row fills the `keys`, which tells it from a total."""

    required: Sequence[str]
    keys: Sequence[str]
    optional: Sequence[str] = ()
    advice: str = "Add it to the file."
    # Whether to add the column FINGERPRINT, a hash of all of a row's cells, wanted or not.
    has_fingerprints: bool = False
    # Whether the words of `unknown` stay, for a caller that tells them from blanks.
    keeps_unknown: bool = False


class OtherColumn(NamedTuple):
    """A column that the file has and nobody asked for, with its first cells."""

    name: str
    sheet: str | None
    header_row: int
    sample: list[str]


@dataclass(frozen=True)
class TextTable:
    """A file's table as text, with all that was noticed while reading it.

    `rows` has the wanted columns, trimmed and null where blank, and ROW, SHEET and OVERFLOWS.
    Beside a column, it may have the values that its file stores as numbers or as dates, under
    the names that `stored_number` and `stored_date` give. They go wherever their row goes.
    """

    file: str
    rows: pl.DataFrame
    other_columns: list[OtherColumn]
    skipped_count: int
    delimiter: str | None
    notes: list[Problem]
    counts_from_1904: bool = False
    # The optional columns that the file lacks. They are null in `rows`.
    absent: Sequence[str] = ()

    def cells(self, name: str) -> pl.Series:
        """A column's cells, or nulls for the name "", by which a mapping names no column."""
        return (
            self.rows[name]
            if name
            else pl.repeat(None, self.rows.height, dtype=pl.String, eager=True)
        )

    def without_placeholders(self, *names: str) -> "TextTable":
        """The table with blanks for the placeholders, such as 31.12.9999, in columns of dates."""
        rows = self.rows
        for name in filter(None, names):
            rows = blanked(rows, name, is_placeholder(rows[name]))
        return replace(self, rows=rows)

    def meanings(self, name: str, meaning_of: Callable[[str], str | None]) -> pl.Series:
        """As `meanings_of`, for all of the table's rows."""
        return self.rows.select(meanings_of(self.rows, name, meaning_of)).to_series()

    def amounts(self, name: str, decimal: Mark | None, key: str) -> pl.Series:
        """A column as numbers in the unit of its `key`, null where a cell is none.

        Raises if 1.234 is left open. Customers come whole, so there it has a thousands mark.
        """
        cells = self.cells(name)
        whole = cells.cast(pl.Int64, strict=False)
        if whole.null_count() == cells.null_count():
            return whole.cast(pl.Float64)
        if key == "customers" and not decimal:
            has_thousands = (
                cells.str.contains(_THOUSANDS) & stored_numbers(self.rows, name).is_null()
            )
            cells = cells.str.replace_all("[.,]", "").zip_with(
                has_thousands.fill_null(False), cells
            )
        return self.settled_numbers({name: cells}, decimal, {name: key})[name]

    def settled_numbers(
        self, cells: Mapping[str, pl.Series], decimal: Mark | None, keys: Mapping[str, str]
    ) -> dict[str, pl.Series]:
        """As `numbers`, but raises at the first cell that the file leaves open."""
        read, mark = self.numbers(cells, decimal, keys)
        for name, column in cells.items() if not mark else ():
            is_open = read[name].is_null() & column.str.contains(_OPEN)
            for row in self.rows.filter(is_open).head(1).iter_rows(named=True):
                message = f"{quoted(row[name])} {AMBIGUOUS_NUMBER}"
                raise InputError(self.problem("ambiguous_number", message, row, name))
        return read

    def numbers(
        self, cells: Mapping[str, pl.Series], decimal: Mark | None, keys: Mapping[str, str]
    ) -> tuple[dict[str, pl.Series], Mark | None]:
        """These columns' cells as numbers, and the decimal mark by which their text was read.

        A stored number is taken as it is. It says nothing of the mark in the text beside it. A cell
        with a unit is converted to that of its column's key in `keys`.
        """
        # Only delimited text has a delimiter, and it stores no numbers.
        if self.delimiter == "," and decimal != ",":
            plain = {name: plain_numbers(column) for name, column in cells.items()}
            if len(found := {x: each for x, each in plain.items() if each is not None}) == len(
                cells
            ):
                return {name: column.alias(name) for name, column in found.items()}, "."
        parts = {
            name: without_unit(text, factors_to(keys.get(name, "")))
            for name, text in self._written(cells).items()
        }
        mark = decimal or decimal_mark((text for text, _ in parts.values()), self.delimiter)
        read = pl.select(
            pl.lit(stored_numbers(self.rows, name))
            .fill_null(numbers(pl.lit(text), mark) * factor)
            .alias(name)
            for name, (text, factor) in parts.items()
        )
        return read.to_dict(), mark

    def _written(self, cells: Mapping[str, pl.Series]) -> dict[str, pl.Series]:
        """The cells that are written as text: all but those that are stored as numbers."""
        return {
            name: column.set(stored_numbers(self.rows, name).is_not_null(), None)
            for name, column in cells.items()
        }

    def problem(self, code: str, message: str, row: dict[str, Any], column: str | None) -> Problem:
        """An error in one of `rows`."""
        value = row.get(column or "")
        return Problem(code, message, self.file, row[ROW], column, value, sheet=row[SHEET])

    def place(self) -> list[pl.Expr]:
        """The columns that say where a row stands."""
        sheet, row = pl.col(SHEET).alias("sheet"), pl.col(ROW).alias("row_number")
        return [pl.lit(self.file).alias("file"), sheet, row]


def read_table(file: InputFile, wanted: Wanted, style: FileFormat) -> TextTable:
    """Find a file's header and read the wanted columns. A workbook's sheets make one table.

    A name with a pattern gives the pattern's first group in each cell, or a blank. It raises if a
    pattern matches no cell, unless its key's cells may all be blank.
    """
    required, keys, optional = (
        list(dict.fromkeys(map(heading_of, names)))
        for names in (wanted.required, wanted.keys, wanted.optional)
    )
    whole_columns = replace(wanted, required=required, keys=keys, optional=optional)
    table = _read_columns(file, whole_columns, style)
    parts = {
        name: _each_year(name, table.rows.columns)
        for name in (*wanted.required, *wanted.optional)
        if name != heading_of(name)
    }
    rows = with_parts(table.rows, [x for names in parts.values() for x in names])
    table = replace(table, rows=rows)
    notes = [
        note
        for name, columns in parts.items()
        for note in _unmatched(table, name, columns, style, is_key=name in wanted.keys)
    ]
    if errors := [note for note in notes if note.severity == "error"]:
        raise InputError(*errors)
    rows = rows if wanted.keeps_unknown else without_words(rows, style.unknown)
    return replace(table, rows=rows, notes=[*table.notes, *notes])


def _each_year(name: str, columns: list[str]) -> list[str]:
    """The names that one stands for: itself or, if it has {year}, one for each such column."""
    if YEAR not in name:
        return [name]
    return [name.replace(YEAR, year) for year in years_of(heading_of(name), columns)]


def _unmatched(
    table: TextTable, name: str, columns: list[str], style: FileFormat, *, is_key: bool
) -> list[Problem]:
    """What is to be said, at the first such row, of the cells that a pattern does not match."""
    cells = pl.concat(
        table.rows.select(ROW, SHEET, cell=heading_of(x), column=pl.lit(x)).filter(
            table.rows.select(is_unmatched(x)).to_series()
        )
        for x in columns
    )
    cells = without_words(cells, style.unknown).drop_nulls("cell")
    matched_count = sum(table.rows[x].count() for x in columns)
    # A row without its key is named when it is rejected.
    if cells.is_empty() or (is_key and matched_count):
        return []
    message, severity = mismatch(name, style, cells["cell"], matched_count, is_key=is_key)
    row, sheet, cell, column = cells.row(0)
    code = "unmatched_cells" if matched_count else "unmatched_pattern"
    return [Problem(code, message, table.file, row, column, cell[:200], severity, sheet)]


def _read_columns(file: InputFile, wanted: Wanted, style: FileFormat) -> TextTable:
    sheets, notes = choose_sheets(file, style, wanted.required, wanted.keys)
    frames, others, skipped_count = [], [], 0
    for grid, header in sheets:
        positions = _positions(file.name, grid, header, wanted)
        keys = [positions[key] for key in wanted.keys]
        body, skipped, found = read_body(file.name, grid, header, keys)
        named = [pl.col(str(position)).alias(name) for name, position in positions.items()]
        sheet, wanted_rows = pl.lit(grid.sheet, pl.String).alias(SHEET), body[ROW] - 1
        grid, merged = filled(file.name, grid, header.index + 1, sorted(set(positions.values())))
        if merged:
            body = body.with_columns(grid.cells[wanted_rows].select(trimmed(pl.all()).name.keep()))
        stored = [
            column.gather(wanted_rows).alias(stored_name(name))
            for values, stored_name in ((grid.numbers, stored_number), (grid.dates, stored_date))
            if values is not None
            for name, position in positions.items()
            if (column := values.to_series(position)).count()
        ]
        if wanted.has_fingerprints:
            named.append(pl.lit(body.drop(ROW, OVERFLOWS).hash_rows()).alias(FINGERPRINT))
        frames.append(
            body.select(
                ROW,
                OVERFLOWS,
                sheet,
                *named,
                *stored,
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
    absent = [x for x in wanted.optional if not any(header.find(x) for _, header in sheets)]
    return TextTable(
        file.name,
        rows,
        others,
        skipped_count,
        first.delimiter,
        notes,
        first.counts_from_1904,
        absent,
    )


def without_words(rows: pl.DataFrame, words: list[str]) -> pl.DataFrame:
    """Blank the cells that hold one of the words, in any case and spacing, and their parts."""
    folded = [fold(word) for word in words]
    texts = [name for name, kind in rows.schema.items() if kind == pl.String and name != SHEET]
    for name in texts if words else ():
        cells = rows[name].str.normalize("NFKC").str.to_lowercase().str.replace_all(r"\s+", " ")
        is_listed = cells.str.replace_all("ß", "ss").is_in(folded)
        for each in (x for x in texts if name in (x, heading_of(x))):
            rows = blanked(rows, each, is_listed.fill_null(False))
    return rows


def _positions(file: str, grid: Grid, header: Header, wanted: Wanted) -> dict[str, int]:
    """Where each wanted column stands. Raises if one is missing, or stands there twice."""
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
