"""Tables with fixed column names, read into typed columns with every faulty cell named."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal

import polars as pl

from schemas.problems import InputError, Problem, Severity, quoted, suggestion
from schemas.settings import FileFormat
from tasks.reading import values
from tasks.reading.body import OVERFLOWS
from tasks.reading.files import InputFile
from tasks.reading.tables import OVERFLOW_MESSAGE, TextTable, Wanted, read_table

# Enough to mend a file by, and few enough that a million bad rows fail quickly.
_LISTED_ROWS = 200


@dataclass(frozen=True)
class Column:
    """An `amount` is a number from zero up, a `count` a whole one; a tuple lists allowed words."""

    kind: Literal["identifier", "text", "amount", "count", "truth"] | tuple[str, ...]
    may_be_blank: bool = False
    may_be_missing: bool = False
    # The rows that this holds for. In the others, any cell will do.
    only_where: pl.Expr | None = None


@dataclass
class TypedTable:
    """`rows` has the typed columns. A faulty cell is null, and is in `problems`."""

    rows: pl.DataFrame
    text: TextTable
    problems: list[Problem]

    def report(
        self, where: pl.Expr, code: str, column: str, message: str, *, warn: bool = False
    ) -> None:
        """Add a problem for each row that fits. {} in the message stands for the row's cell."""
        fits = self.rows.select(pl.int_range(pl.len()).filter(where).head(_LISTED_ROWS))
        for row in self.text.rows[fits.to_series()].iter_rows(named=True):
            text = message.replace("{}", quoted(row[column] or ""))
            problem = self.text.problem(code, text, row, column)
            self.problems.append(replace(problem, severity="warning") if warn else problem)

    def check_unique(self, column: str) -> None:
        is_repeat = pl.col(column).is_not_null() & ~pl.col(column).is_first_distinct()
        message = "{} stands in an earlier row too. Give each row an identifier of its own."
        self.report(is_repeat, "duplicate_identifier", column, message)

    def check_references(self, column: str, other: "TypedTable", key: str) -> None:
        known = other.rows[key].drop_nulls()
        start = len(self.problems)
        message = f"{{}} is not in {other.text.file}. Add it there, or correct it here."
        self.report(~pl.col(column).is_in(known.implode()), "unknown_reference", column, message)
        for index, problem in list(enumerate(self.problems))[start : start + 10]:
            hint = suggestion(problem.value or "", known.head(20_000))
            self.problems[index] = replace(problem, message=problem.message + hint)


def read_typed(file: InputFile, columns: Mapping[str, Column], style: FileFormat) -> TypedTable:
    required = [name for name, column in columns.items() if not column.may_be_missing]
    optional = [name for name in columns if name not in required]
    keys = [
        name
        for name in required
        if not columns[name].may_be_blank and columns[name].only_where is None
    ]
    text = read_table(file, Wanted(required, keys, optional), style)
    numeric = [text.rows[name] for name, c in columns.items() if c.kind in ("amount", "count")]
    mark = style.decimal or values.decimal_mark(numeric, text.delimiter)
    typed = [_typed(name, column, mark).alias(name) for name, column in columns.items()]
    table = TypedTable(text.rows.select(typed), text, list(text.notes))
    for row in text.rows.filter(OVERFLOWS).head(_LISTED_ROWS).iter_rows(named=True):
        table.problems.append(text.problem("too_many_cells", OVERFLOW_MESSAGE, row, None))
    for name, column in columns.items():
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


def _typed(name: str, column: Column, mark: values.Mark | None) -> pl.Expr:
    cells = pl.col(name)
    match column.kind:
        case "text":
            return cells
        case "identifier":
            return values.identifier(cells)
        case "truth":
            return values.truth(cells)
        case "amount" | "count":
            number = values.numbers(cells, mark)
            if column.kind == "amount":
                return pl.when(number >= 0).then(number.abs())
            is_count = number.is_between(0, 1e12) & (number == number.floor())
            return pl.when(is_count).then(number).cast(pl.Int64)
        case words:
            return pl.when(cells.str.to_lowercase().is_in(words)).then(cells.str.to_lowercase())


def _check_cells(table: TypedTable, name: str, column: Column, mark: values.Mark | None) -> None:
    cells = pl.lit(table.text.rows[name])
    if not table.rows[name].has_nulls():
        return
    applies = pl.lit(True)
    if column.only_where is not None:
        applies = pl.lit(table.text.rows.select(column.only_where).to_series())
    if not column.may_be_blank:
        table.report(applies & cells.is_null(), "blank_cell", name, "is blank. Fill it in.")
    is_faulty = applies & cells.is_not_null() & pl.col(name).is_null()
    if column.kind in ("amount", "count") and mark is None:
        is_open = (values.number(cells, ".") != values.number(cells, ",")).fill_null(False)
        message = (
            "{} is one number with a decimal point and another with a decimal comma. "
            'Set decimal = "." or decimal = "," in the TOML file of this folder.'
        )
        table.report(applies & is_open, "ambiguous_number", name, message)
        is_faulty &= ~is_open
    expected = {
        "amount": "a number of 0 or more",
        "count": "a whole number of 0 or more",
        "truth": "true or false",
    }.get(str(column.kind), f"one of {', '.join(column.kind)}")
    table.report(is_faulty, "bad_value", name, f"{{}} is not allowed. Write {expected}.")
