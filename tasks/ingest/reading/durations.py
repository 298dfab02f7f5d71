"""Text cells to lengths of time: numbers with or without a unit, h:mm, and their like."""

from datetime import date

import polars as pl

from schemas.units import factors_to
from tasks.ingest.reading.tables import TextTable
from tasks.ingest.reading.values import Mark

_CLOCK = r"(?<h>\d+):(?<min>[0-5]\d)(?::(?<s>[0-5]\d(?:\.\d+)?))?"
_FORMS = (
    rf"(?i)^(?:(?<d>\d+)(?:\s*(?:d|days?|tage?),?\s*|[. ]))?{_CLOCK}(?:\s*(?:h|std\.?))?$",
    r"(?i)^P?(?:(?<d>\d+)\s*d\s*)?T?(?:(?<h>\d+)\s*(?:h|std\.?)\s*)?"
    r"(?:(?<min>\d+)\s*m(?:in)?\s*)?(?:(?<s>\d+(?:\.\d+)?)\s*s)?$",
)
# A spreadsheet keeps [h]:mm as a moment, counted from the start of its calendar.
_AS_MOMENT = rf"^(?<day>1899-12-3[01]|190[04]-\d\d-\d\d) {_CLOCK}$"


def minutes_in(table: TextTable, name: str, decimal: Mark | None, key: str) -> pl.Series:
    """A column in minutes, null where a cell is no duration. Bare numbers have the key's unit."""
    cells = table.cells(name)
    minutes = table.amounts(name, decimal, key) / factors_to(key)["min"]
    if minutes.count() == cells.count():
        return minutes
    for form in _FORMS:
        minutes = minutes.fill_null(_sum(cells.str.extract_groups(form).struct.unnest()))
    parts = cells.str.extract_groups(_AS_MOMENT).struct.unnest()
    day = pl.col("day").str.to_date("%Y-%m-%d", strict=False)
    # Excel counts a 29 February 1900 that never was.
    zero = (
        pl.when(day.dt.year() == 1904)
        .then(date(1904, 1, 1))
        .when(day < date(1900, 3, 1))
        .then(date(1899, 12, 31))
        .otherwise(date(1899, 12, 30))
    )
    return minutes.fill_null(
        _sum(parts.with_columns(d=(day - zero).dt.total_days().clip(0)).drop("day"))
    )


def _sum(parts: pl.DataFrame) -> pl.Series:
    """The minutes of columns that are named by their units. Null where all are."""
    factors, has_any = factors_to("duration_min"), pl.any_horizontal(pl.all().is_not_null())
    total = pl.sum_horizontal(pl.col(x).cast(pl.Float64) * factors[x] for x in parts.columns)
    return parts.select(pl.when(has_any).then(total)).to_series()
