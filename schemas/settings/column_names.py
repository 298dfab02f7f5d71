"""How a mapping names a column: by its heading, and perhaps a pattern for a part of its cells."""

from typing import Annotated, Any

import polars as pl
from pydantic import AfterValidator, BeforeValidator, field_validator

from schemas.problems import PART_MARK, printable
from schemas.settings.sections import Section, Texts, as_texts
from schemas.units import key_that_fits, other_unit_in


def part_name(heading: str, pattern: str) -> str:
    """The one text that names a part of a column, as a heading names the whole."""
    return heading + PART_MARK + pattern if pattern else heading


def heading_and_pattern(name: str) -> tuple[str, str]:
    """The heading that a mapping's name stands for, and its pattern or ""."""
    heading, _, pattern = name.partition(PART_MARK)
    return heading, pattern


def heading_of(name: str) -> str:
    return heading_and_pattern(name)[0]


def checked_pattern(pattern: str) -> str:
    """Raise unless this is a regular expression with a group."""
    shown = f"the pattern '{printable(pattern)}'"
    try:
        groups = pl.Series([""]).str.extract_groups(pattern).struct.fields
    except pl.exceptions.PolarsError as error:
        causes = (x for x in str(error).splitlines() if x.startswith("error: "))
        cause = next(causes, "it is too large").removeprefix("error: ")
        raise ValueError(f"{shown} is no regular expression: {cause}") from None
    if not groups:
        raise ValueError(f"{shown} needs brackets around the part to take, as in 'ON-(.+)'")
    return pattern


def _as_name(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    heading, pattern = value.get("column"), value.get("pattern")
    if len(value) != 2 or not (heading and isinstance(heading, str) and isinstance(pattern, str)):
        raise ValueError("write a column's name, or { column = \"Name\", pattern = 'ON-(.+)' }")
    return part_name(heading, checked_pattern(pattern))


def _with_parts_as_keys(filters: Any) -> Any:
    """Turn `Heading = { pattern = ..., values = ... }` into the part's name with its values."""
    if not isinstance(filters, dict):
        return filters
    named = {}
    for key, values in filters.items():
        name = key
        if isinstance(values, dict):
            if set(values) - {"column"} != {"pattern", "values"}:
                raise ValueError("write a list, or { pattern = '-(ON)-', values = [\"ON\"] }")
            name = _as_name({"column": values.get("column", key), "pattern": values["pattern"]})
        named[name] = values["values"] if isinstance(values, dict) else values
    return named


Pattern = Annotated[str, AfterValidator(checked_pattern)]
ColumnName = Annotated[str, BeforeValidator(_as_name)]
ColumnList = Annotated[list[ColumnName], BeforeValidator(as_texts)]
# For each column, the values that select a row.
Filters = Annotated[dict[str, Texts], BeforeValidator(_with_parts_as_keys)]


class ColumnNames(Section):
    """A table of column names. Each may be `{ column = "Heading", pattern = 'ON-(.+)' }`."""

    @field_validator("*", mode="before")
    @classmethod
    def _parts_as_names(cls, value: Any, info: Any) -> Any:
        if info.field_name == "component_years":
            return value
        name = _as_name(value)
        heading = heading_of(name) if isinstance(name, str) else ""
        if word := other_unit_in(heading, info.field_name):
            right = key_that_fits(heading, info.field_name, cls.model_fields)
            advice = f"Name it as {right}" if right else "Convert the column, and rename it"
            raise ValueError(
                f'its heading says "{word}", which is not the unit of this key. {advice}'
            )
        return name
