"""Text cells to moments in time: a date and a time of day, in one column or two."""

import re
from dataclasses import replace

import polars as pl

from schemas.settings.mapping import Files
from tasks.ingest.reading.tables import TextTable
from tasks.ingest.reading.typed import dates_in

# Nearly every log is written in one of these, which Polars reads many times as fast as the rest.
_USUAL_FORMATS = (
    "%Y-%m-%d %H:%M:%S",
    "%Y-%m-%dT%H:%M:%S",
    "%Y-%m-%d %H:%M",
    "%d.%m.%Y %H:%M:%S",
    "%d.%m.%Y %H:%M",
)
_TIME = (
    r"(?i)(?:^|T|,?\s+)(?<hour>\d{1,2}):(?<minute>\d\d)(?::(?<second>\d\d(?:[.,]\d+)?))?\s*"
    r"(?:(?<half>[ap])\.?m\.?|uhr)?\s*(?<zone>Z|UTC|[+-]\d\d(?::?\d\d)?)?$"
)
# A spreadsheet's serial number has the time of day as its fraction.
_FRACTION = r"^(?:0|[1-7]\d{4})([.,]\d+)$"
# What stands for the date where a spreadsheet holds only a time.
_NO_DATE = r"^(0[.,]\d+|1899-12-3[01]|190[04]-01-01)?$"
# From 1989 to 2033. Digits that begin with 20 are more likely a date and a time without marks.
_SINCE_1970 = r"^((?:[6-9]|1\d)\d{8}(?:\d{3})?)(?:[.,]\d+)?$"
_MOMENT = pl.Datetime("us")
_DAY_S = 86_400


def moments_in(
    text: TextTable, name: str, date_name: str, style: Files, where: str, latest_year: int
) -> pl.DataFrame:
    """Read the moments of a column, with their dates from the column `date_name` if one is named.

    `at` is the moment as the clock showed it, and `offset_min` its offset from UTC if it has one.
    A cell with only a time has no `at`, but `seconds` since midnight. One with only a date is at
    midnight. Where a cell cannot be read, all three are null, and `lacks_date` says whether the
    cell of `date_name` is to blame. Seconds or milliseconds since 1970 are in UTC.
    """
    cells = text.rows[name]
    if not date_name and not style.date_format and (at := _in_a_usual_format(cells)) is not None:
        return at.to_frame("at").with_columns(
            offset_min=pl.lit(None, pl.Int64), seconds=pl.lit(None, pl.Float64), lacks_date=False
        )
    seconds, offset_min = _times_of_day(cells)
    dated = date_name or name
    day_cells = text.rows[dated].str.replace(_TIME, "")
    is_bare = day_cells.str.contains(_NO_DATE).fill_null(True)
    rows = text.rows.with_columns(day_cells.set(is_bare, None))
    date_format = style.date_format and re.split(r"[ T,]*%[HI]", style.date_format)[0]
    days = dates_in(
        replace(text, rows=rows),
        dated,
        style.model_copy(update={"date_format": date_format}),
        where,
        latest_year,
    )
    is_date_alone = cells.is_not_null() & ~cells.str.contains(":", literal=True) & (not date_name)
    shown = days.cast(_MOMENT) + as_duration(pl.coalesce("seconds", pl.when(is_date_alone).then(0)))
    count = cells.str.extract(_SINCE_1970).cast(pl.Int64)
    epoch = pl.from_epoch(pl.when(count < 10**10).then(count * 10**6).otherwise(count * 1000), "us")
    return pl.select(seconds=seconds, offset_min=offset_min).select(
        at=epoch.fill_null(shown),
        offset_min=pl.when(count.is_not_null()).then(0).otherwise("offset_min"),
        seconds=pl.when(is_bare).then("seconds"),
        lacks_date=days.is_null() & ~is_bare & bool(date_name),
    )


def as_duration(seconds: pl.Expr) -> pl.Expr:
    return (seconds * 1e6).round().cast(pl.Int64).cast(pl.Duration("us"))


def _in_a_usual_format(cells: pl.Series) -> pl.Series | None:
    """The moments, if every cell has the same one of the usual formats and a plausible year."""
    first = cells.drop_nulls().head(1)
    for form in _USUAL_FORMATS:
        if first.str.strptime(_MOMENT, form, strict=False).count():
            at = cells.str.strptime(_MOMENT, form, strict=False, cache=False)
            if at.null_count() == cells.null_count() and at.dt.year().is_between(1905, 2098).all():
                return at
    return None


def _times_of_day(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Each cell's seconds since midnight, and its minutes ahead of UTC. 24:00 ends a day."""
    hour, minute = (pl.col(name).cast(pl.Int64) for name in ("hour", "minute"))
    second = pl.col("second").str.replace(",", ".").cast(pl.Float64).fill_null(0)
    half, zone = pl.col("half").str.to_lowercase(), pl.col("zone").str.replace(":", "")
    clock_hour = (
        pl.when(half.is_null()).then(hour).when(hour <= 12).then(hour % 12 + 12 * (half == "p"))
    )
    seconds = 3600 * clock_hour + 60 * minute + second
    fraction = pl.lit(cells).str.extract(_FRACTION).str.replace(",", ".").cast(pl.Float64)
    hours, minutes = (
        zone.str.slice(x, 2).cast(pl.Int64, strict=False).fill_null(0) for x in (1, 3)
    )
    read = (
        cells.str.extract_groups(_TIME)
        .struct.unnest()
        .select(
            seconds=pl.when(minute < 60, second < 61, seconds <= _DAY_S)
            .then(seconds)
            .fill_null((fraction * _DAY_S).round()),
            offset_min=(60 * hours + minutes) * (1 - 2 * zone.str.starts_with("-").cast(pl.Int64)),
        )
    )
    return read["seconds"], read["offset_min"]
