"""How a mapping names a column: by its heading, and perhaps a pattern for a part of its cells."""

from typing import Any

import polars as pl
from pydantic import field_validator

from schemas.settings.sections import Section
from schemas.units import key_that_fits, other_unit_in

# Stands between the heading and the pattern, so that a part is named by one text as a column is.
_PART = " ▸ "


def heading_and_pattern(name: str) -> tuple[str, str]:
    """The heading that a mapping's name stands for, and its pattern or ""."""
    heading, _, pattern = name.partition(_PART)
    return heading, pattern


class ColumnNames(Section):
    """A table of column names. Each may be `{ column = "Heading", pattern = 'ON-(.+)' }`."""

    @field_validator("*", mode="before")
    @classmethod
    def _parts_as_names(cls, value: Any, info: Any) -> Any:
        if info.field_name == "component_years" and isinstance(value, dict):
            return {component: _as_name(each) for component, each in value.items()}
        name = _as_name(value)
        heading = heading_and_pattern(name)[0] if isinstance(name, str) else ""
        if word := other_unit_in(heading, info.field_name):
            right = key_that_fits(heading, info.field_name, cls.model_fields)
            advice = f"Name it as {right}" if right else "Convert the column, and rename it"
            raise ValueError(
                f'its heading says "{word}", which is not the unit of this key. {advice}'
            )
        return name


def _as_name(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    heading, pattern = value.get("column"), value.get("pattern")
    if len(value) != 2 or not isinstance(heading, str) or not isinstance(pattern, str):
        raise ValueError("write a column's name, or { column = \"Name\", pattern = 'ON-(.+)' }")
    if "{year}" in heading:
        raise ValueError("a column for each year takes no pattern")
    try:
        groups = pl.Series([""]).str.extract_groups(pattern).struct.fields
    except pl.exceptions.PolarsError:
        raise ValueError("the pattern is no regular expression") from None
    if not groups:
        raise ValueError("the pattern needs brackets around the part to take, as in 'ON-(.+)'")
    return heading + _PART + pattern
