"""The tables of a pandapower JSON file.

pandapower's own reader imports and builds whatever classes a file names, so we read the tables
ourselves, as plain data.
"""

import json
import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from schemas.problems import InputError, Problem, quoted
from tasks.support.files import InputFile

_ADVICE = "Write it with pandapower.to_json(net, FILE), from pandapower 2 or later."


@dataclass(frozen=True)
class Element:
    """One row of a pandapower table. Its readers raise an error that names a bad cell."""

    file: str
    table: str
    index: Any
    cells: dict[str, Any]

    def __str__(self) -> str:
        return f"{self.table} {self.index}"

    def number(self, column: str, default: float | None = None, least: float = -math.inf) -> float:
        """A cell as a number of at least `least`. It may be blank only if there is a default."""
        value = self.cells.get(column)
        if default is not None and (value is None or _is_nan(value)):
            return default
        if (
            isinstance(value, bool)
            or not isinstance(value, int | float)
            or not least <= value < 1e15
        ):
            if least == -math.inf:
                raise self.error(column, "is not a number")
            bound = "above 0" if least else "of 0 or more"
            raise self.error(column, f"is not a number {bound}")
        return float(value)

    def positive(self, column: str, default: float | None = None) -> float:
        return self.number(column, default, 1e-12)

    def voltage_pu(self, column: str) -> float:
        if not 0.5 <= (value := self.number(column, 1)) <= 1.5:
            raise self.error(column, "is far from 1 p.u.")
        return value

    def is_blank(self, column: str) -> bool:
        return (value := self.cells.get(column)) in (None, "") or _is_nan(value)

    def flag(self, column: str, default: bool) -> bool:
        if self.is_blank(column):
            return default
        if (value := self.cells[column]) not in (True, False):
            raise self.error(column, "is neither true nor false")
        return bool(value)

    def text(self, column: str) -> str:
        return "" if self.is_blank(column) else str(self.cells[column]).strip()

    def error(self, column: str, fault: str) -> InputError:
        message = f"{self}: {quoted(self.cells.get(column))} {fault}. Correct it in pandapower."
        return InputError(Problem("bad_value", message, self.file, column_name=column))


@dataclass(frozen=True)
class Net:
    """Each table that has rows, and the file's entries that are no tables."""

    tables: dict[str, list[Element]]
    entries: dict[str, Any]
    frequency_hz: float


def read_net(file: InputFile) -> Net:
    """Parse a file that pandapower's `to_json` wrote."""
    try:
        net = _unwrapped(json.loads(file.data))
        tables = {
            name: _elements(file.name, name, _unwrapped(value))
            for name, value in net.items()
            if isinstance(value, dict) and value.get("_class") in ("DataFrame", "GeoDataFrame")
        }
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        message = f"is no pandapower JSON file ({type(error).__name__}: {error}). {_ADVICE}"
        raise InputError(Problem("not_pandapower", message, file.name)) from None
    if not tables.get("bus") or any("p_kw" in load.cells for load in tables.get("load", [])):
        raise InputError(
            Problem("not_pandapower", f"has no buses, or is too old. {_ADVICE}", file.name)
        )
    entries = {name: value for name, value in net.items() if name not in tables}
    # NumPy's numbers are written with their class, and some as text.
    hertz = entries.get("f_hz")
    hertz = hertz.get("_object") if isinstance(hertz, dict) else hertz
    with suppress(ValueError):
        hertz = float(hertz) if isinstance(hertz, str) else hertz
    frequency_hz = Element(file.name, "the", "network", {"f_hz": hertz}).positive("f_hz", 50)
    return Net({name: rows for name, rows in tables.items() if rows}, entries, frequency_hz)


def _unwrapped(value: Any) -> Any:
    """pandapower puts an object's content under `_object`, often as JSON text of its own."""
    inside = value.get("_object", value)
    return json.loads(inside) if isinstance(inside, str) else inside


def _elements(file: str, table: str, frame: dict[str, Any]) -> list[Element]:
    """The rows of a table that is written as GeoJSON, row by row, or column by column."""
    if "features" in frame:
        return [Element(file, table, feature.get("id"), {}) for feature in frame["features"]]
    if "data" in frame and "index" in frame:
        cells = (dict(zip(frame["columns"], row, strict=True)) for row in frame["data"])
        rows = list(zip(frame["index"], cells, strict=True))
    else:
        indices: dict[str, Any] = next(iter(frame.values()), {})
        rows = [(index, {name: frame[name][index] for name in frame}) for index in indices]
    return [Element(file, table, _as_key(index), cells) for index, cells in rows]


def _as_key(index: Any) -> Any:
    """An index as other tables refer to it. JSON makes text of numbers and lists of tuples."""
    if isinstance(index, str) and index.isdecimal():
        return int(index)
    return str(index) if isinstance(index, list) else index


def _is_nan(value: Any) -> bool:
    return isinstance(value, float) and math.isnan(value)
