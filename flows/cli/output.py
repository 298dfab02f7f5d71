"""What commands print: rows as a table, CSV or JSON, and the message of a failure."""

import csv
import json
import math
import sys
from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import islice
from typing import Any, Literal

from flows.engine.progress import tell
from schemas.problems import GridlifeError, printable

Format = Literal["table", "csv", "json"]
Row = Sequence[Any]
# Texts, each with whether it is set to the right, as a number is.
Cells = Sequence[tuple[str, bool]]

_TABLE_ROWS = 1000


def in_plain_words(error: BaseException) -> str | None:
    """What to tell the user in place of a traceback. None if only the traceback can tell."""
    if isinstance(error, GridlifeError):
        return str(error)
    from flows.engine.failure_log import explanation

    of_the_system = str(GridlifeError.of(error)) if isinstance(error, OSError) else None
    return explanation(error) or of_the_system


def print_result(result: Any, form: Format) -> None:
    """`result` is a DuckDB cursor."""
    from warehouse.query import fetched

    print_rows([column[0] for column in result.description], fetched(result), form)


def print_rows(names: Sequence[str], rows: Iterable[Row], form: Format) -> None:
    """CSV and JSON are streamed."""
    if form == "table":
        first = list(islice(rows, _TABLE_ROWS + 1))
        _print_table(names, first[:_TABLE_ROWS])
        if len(first) > _TABLE_ROWS:
            tell(f"Only the first {_TABLE_ROWS:,} rows are shown. --format csv gives all.")
    elif form == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(names)
        writer.writerows([_csv_cell(value) for value in row] for row in rows)
    else:
        _print_json(_distinct(names), rows)


def _print_table(names: Sequence[str], rows: Sequence[Row]) -> None:
    is_number = [
        any(type(row[index]) in (int, float, Decimal) for row in rows)
        for index in range(len(names))
    ]
    headings, *cells = (
        list(zip(texts, is_number, strict=True))
        for texts in (names, *(map(_shown, row) for row in rows))
    )
    print_columns(headings, cells)


def print_columns(headings: Cells, rows: Sequence[Cells]) -> None:
    """Columns are never cut or wrapped: half a number would be a wrong one."""
    from rich.cells import cell_len

    lines = [[(printable(text), right) for text, right in row] for row in (headings, *rows) if row]
    widths = [max(cell_len(text) for text, _ in column) for column in zip(*lines, strict=True)]
    if headings:
        lines.insert(1, [("-" * width, False) for width in widths])
    for line in lines:
        padded = (
            gap + text if right else text + gap
            for (text, right), width in zip(line, widths, strict=True)
            for gap in [" " * (width - cell_len(text))]
        )
        print("  ".join(padded).rstrip())


def _shown(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.7g}" if abs(value) < 1e5 else f"{value:.2f}"
    return "NULL" if value is None else str(_csv_cell(value))


def _csv_cell(value: Any) -> Any:
    return str(value).lower() if isinstance(value, bool) else value


def _distinct(names: Iterable[str]) -> list[str]:
    """An object has each key once, so a second column of the same name gets a number."""
    seen: list[str] = []
    for name in names:
        candidates = (name, *(f"{name}_{number}" for number in range(1, len(seen) + 2)))
        seen.append(next(each for each in candidates if each not in seen))
    return seen


def _print_json(names: list[str], rows: Iterable[Row]) -> None:
    separator = "\n"
    sys.stdout.write("[")
    for row in rows:
        values = _json_value(dict(zip(names, row, strict=True)))
        sys.stdout.write(separator + json.dumps(values, ensure_ascii=False, default=str))
        separator = ",\n"
    print("]" if separator == "\n" else "\n]")


def _json_value(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _json_value(inner) for key, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_json_value(inner) for inner in value]
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    return value
