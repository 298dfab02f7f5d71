"""Tables with fixed column names, read into typed columns with every faulty cell named."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import polars as pl

from schemas.problems import InputError, Problem, Severity, quoted, suggestion
from schemas.settings.sections import FileFormat
from tasks.ingest.reading import placeholders, values
from tasks.ingest.reading.body import OVERFLOWS
from tasks.ingest.reading.dates import AmbiguousDateError, parse_dates
from tasks.ingest.reading.stored import stored_dates, stored_numbers
from tasks.ingest.reading.tables import (
    AMBIGUOUS_NUMBER,
    OVERFLOW_MESSAGE,
    TextTable,
    Wanted,
    read_table,
)
from tasks.support.files import InputFile

# Enough to correct a file by, and few enough that a million bad rows fail quickly.
_LISTED_ROWS = 200


class _Range(NamedTuple):
    """The numbers that a kind of column allows, and how to say that to the user."""

    least: float
    most: float
    is_whole: bool
    in_words: str


_NUMBERS = {
    "number": _Range(-1e15, 1e15, False, "a number"),
    "amount": _Range(0, 1e15, False, "a number of 0 or more"),
    "share": _Range(0, 1, False, "a number from 0 to 1"),
    "count": _Range(0, 1e12, True, "a whole number of 0 or more"),
    "year": _Range(1850, 2300, True, "a year of four digits"),
}
_Kind = Literal["identifier", "text", "number", "amount", "share", "count", "year", "truth", "date"]


@dataclass(frozen=True)
class Column:
    """What a column's cells must be.

    An `amount` is a number from zero up, and a `count` a whole one. A tuple lists allowed words.
    """

    kind: _Kind | tuple[str, ...]
    may_be_blank: bool = False
    may_be_missing: bool = False
    # Whether a date may be yet to come, as that of a planned removal may.
    may_lie_ahead: bool = False
    # Whether its table is one of events, whose rows get a FINGERPRINT to find those pasted twice.
    tells_repeats: bool = False
    # The rows that this holds for. In the others, any cell will do.
    only_where: pl.Expr | None = None

    @property
    def dtype(self) -> type[pl.DataType]:
        if self.kind in _NUMBERS:
            return pl.Int64 if _NUMBERS[str(self.kind)].is_whole else pl.Float64
        return {"truth": pl.Boolean, "date": pl.Date}.get(str(self.kind), pl.String)


@dataclass
class TypedTable:
    """A table with typed columns in `rows`. A faulty cell is null there, and is in `problems`."""

    rows: pl.DataFrame
    text: TextTable
    problems: list[Problem]

    def report(
        self, where: pl.Expr, code: str, column: str, message: str, *, warn: bool = False
    ) -> None:
        """Add a problem for each row that fits. {} in the message stands for the row's cell."""
        fits = self.rows.select(pl.int_range(pl.len()).filter(where).head(_LISTED_ROWS))
        if fits.is_empty():
            return
        for row in self.text.rows[fits.to_series()].iter_rows(named=True):
            text = message.replace("{}", quoted(row[column] or ""))
            problem = self.text.problem(code, text, row, column)
            self.problems.append(replace(problem, severity="warning") if warn else problem)

    def is_blank(self, column: str) -> pl.Expr:
        """Whether a cell is blank. A null in `rows` may also be a faulty cell."""
        return pl.lit(self.text.rows[column].is_null())

    def has(self, column: str) -> bool:
        """Whether any cell of the column is filled."""
        return bool(self.text.rows[column].count())

    def check_unique(self, column: str) -> None:
        is_repeat = pl.col(column).is_not_null() & ~pl.col(column).is_first_distinct()
        message = "{} stands in an earlier row too. Give each row an identifier of its own."
        self.report(is_repeat, "duplicate_identifier", column, message)

    def check_references(self, column: str, other: "TypedTable", key: str) -> None:
        message = f"{{}} is not in {other.text.file}. Add it there, or correct it here."
        self.check_among(column, other.rows[key].drop_nulls(), message)

    def check_among(self, column: str, known: pl.Series, message: str) -> None:
        """Report the cells that are none of the `known`, the first few with a suggestion."""
        if not self.has(column):
            return
        start = len(self.problems)
        self.report(~pl.col(column).is_in(known.implode()), "unknown_reference", column, message)
        for index, problem in list(enumerate(self.problems))[start : start + 10]:
            hint = suggestion(problem.value or "", known.head(20_000))
            self.problems[index] = replace(problem, message=problem.message + hint)


def read_typed(
    file: InputFile,
    columns: Mapping[str, Column],
    style: FileFormat,
    latest_year: int | None = None,
) -> TypedTable:
    """Read a table with these columns. Faulty cells are listed, for the caller to stop on.

    A placeholder, such as the year 1900, is a blank where one is allowed, and otherwise a fault.
    """
    required = [name for name, column in columns.items() if not column.may_be_missing]
    optional = [name for name in columns if name not in required]
    keys = [
        name
        for name in required
        if not columns[name].may_be_blank and columns[name].only_where is None
    ]
    text = read_table(
        file,
        Wanted(
            required,
            keys,
            optional,
            has_fingerprints=any(c.tells_repeats for c in columns.values()),
        ),
        style,
    )
    dated = [name for name, c in columns.items() if c.kind in ("year", "date") and c.may_be_blank]
    text = text.without_placeholders(*dated)
    filled = {name: c for name, c in columns.items() if text.rows[name].count()}
    numeric = {name: text.rows[name] for name, c in filled.items() if c.kind in _NUMBERS}
    numbers, mark = text.numbers(numeric, style.decimal, {name: name for name in numeric})
    typed = [
        (
            dates_in(text, name, style, "", None if c.may_lie_ahead else latest_year)
            if c.kind == "date"
            else _typed(name, c, numbers)
        ).alias(name)
        if name in filled
        else pl.col(name).cast(pl.Null).cast(c.dtype)
        for name, c in columns.items()
    ]
    table = TypedTable(text.rows.select(typed), text, list(text.notes))
    for row in text.rows.filter(OVERFLOWS).head(_LISTED_ROWS).iter_rows(named=True):
        table.problems.append(text.problem("too_many_cells", OVERFLOW_MESSAGE, row, None))
    for name, column in columns.items():
        if name in filled or not column.may_be_blank:
            _check_cells(table, name, column, mark)
    for name, sheet, header_row, _ in text.other_columns:
        hint = suggestion(name, optional)
        message = f"gridlife does not use this column.{hint}"
        severity: Severity = "warning" if hint else "info"
        table.problems.append(
            Problem("unused_column", message, file.name, header_row, name, None, severity, sheet)
        )
    return table


def stop_on_errors(problems: list[Problem]) -> None:
    if errors := [problem for problem in problems if problem.severity == "error"]:
        raise InputError(*errors)


def dates_in(
    text: TextTable, name: str, style: FileFormat, where: str, latest_year: int | None
) -> pl.Expr:
    """A column as dates, null where a cell is none.

    `where` says where to set `date_format`. `latest_year` is None for dates that may lie ahead.
    """
    date_format, stored = getattr(style, "date_format", None), stored_dates(text.rows, name)
    cells = text.rows[name]
    try:
        return pl.lit(parse_dates(cells, date_format, text.counts_from_1904, stored, latest_year))
    except AmbiguousDateError as error:
        row = text.rows.filter(pl.col(name).str.starts_with(error.cell)).row(0, named=True)
        message = f"{error} {where or 'in the TOML file of this folder'}."
        raise InputError(text.problem("ambiguous_date", message, row, name)) from None


def _typed(name: str, column: Column, numbers: Mapping[str, pl.Series]) -> pl.Expr:
    """A column's values, null where a cell is not of the column's kind."""
    cells = pl.col(name)
    match column.kind:
        case "text":
            return cells
        case "identifier":
            return values.identifier(cells)
        case "truth":
            return values.truth(cells)
        case str(kind):
            least, most, is_whole, _ = _NUMBERS[kind]
            number = pl.lit(numbers[name])
            fits = number.is_between(least, most)
            if kind == "year":
                fits &= ~number.is_in([float(year) for year in placeholders.YEARS])
            if is_whole:
                return pl.when(fits & (number == number.floor())).then(number).cast(pl.Int64)
            return pl.when(fits).then(number if least < 0 else number.abs())
        case words:
            return pl.when(cells.str.to_lowercase().is_in(words)).then(cells.str.to_lowercase())


def _check_cells(table: TypedTable, name: str, column: Column, mark: values.Mark | None) -> None:
    """Report a column's blank, ambiguous and faulty cells."""
    cells = pl.lit(table.text.rows[name])
    if not table.rows[name].has_nulls():
        return
    applies = pl.lit(True)
    if column.only_where is not None:
        applies = pl.lit(table.text.rows.select(column.only_where).to_series())
    if not column.may_be_blank:
        table.report(applies & cells.is_null(), "blank_cell", name, "is blank. Fill it in.")
    is_faulty = applies & cells.is_not_null() & pl.col(name).is_null()
    if column.kind in _NUMBERS and mark is None:
        is_open = (values.number(cells, ".") != values.number(cells, ",")).fill_null(False)
        is_open &= pl.lit(stored_numbers(table.text.rows, name).is_null())
        table.report(applies & is_open, "ambiguous_number", name, f"{{}} {AMBIGUOUS_NUMBER}")
        is_faulty &= ~is_open
    if column.kind in ("year", "date"):
        stands_for_none = pl.lit(placeholders.is_placeholder(table.text.rows[name]))
        message = "{} stands for unknown, but this is needed. Give your best estimate."
        table.report(is_faulty & stands_for_none, "bad_value", name, message)
        is_faulty &= ~stands_for_none
    expected = "a date, as 2024-05-31" if column.kind == "date" else "true or false"
    if isinstance(column.kind, tuple):
        expected = f"one of {', '.join(column.kind)}"
    elif column.kind in _NUMBERS:
        expected = _NUMBERS[column.kind].in_words
    table.report(is_faulty, "bad_value", name, f"{{}} is not allowed. Write {expected}.")
