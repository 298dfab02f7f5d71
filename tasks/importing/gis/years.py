"""The years in a GIS's column, which holds years, dates, or the counts that dates are stored as."""

import polars as pl

from tasks.ingest.reading import placeholders

_YEAR = r"((?:19|20)\d\d)(?:$|\D|[01]\d(?:[0-3]\d(?:\d{4}|\d{6})?)?$)"
# A date without marks: 201505, 20150531, 20150531235959, or 31052015 and 52015.
_CALENDAR = (
    r"^((19|20)\d\d(0[1-9]|1[0-2])([0-3]\d(([01]\d|2[0-3])[0-5]\d([0-5]\d)?)?)?"
    r"|\d{1,4}(19|20)\d\d)$"
)
_DAY_S, _SPREADSHEET_DAY_OF_1970 = 86_400, 25_569
# Seconds since 1970 lie between these, and milliseconds above, but for its first months.
_LEAST_SECONDS, _LEAST_MILLISECONDS = 1e8, 5e9
_FIRST_YEAR, _LAST_YEAR = 1880, 2098


def years_in(cells: pl.Series) -> pl.Series:
    """The year in each cell. Null for a placeholder, and for a cell that holds no year.

    A count may look like a date by chance, and a slip of the pen like a count. So what most of the
    column's cells are decides, but for milliseconds, which nothing else resembles.
    """
    cells = cells.cast(pl.String).str.strip_chars()
    cells = cells.str.replace(r"^/Date\((-?\d+).*|^(-?\d+)\.0+$", "${1}${2}")
    numbers = cells.cast(pl.Float64, strict=False).fill_nan(None)
    is_filled = cells.str.contains("[1-8]").fill_null(False)
    is_large = is_filled & (numbers.abs() > 9999).fill_null(False)
    is_count = is_large & ~cells.str.contains(_CALENDAR)
    is_day = is_large & numbers.is_between(0, 99_999)
    sizes = numbers.filter(is_count).abs()

    def are_most(flags: pl.Series) -> bool:
        return 2 * flags.sum() > is_filled.sum()

    if are_most(is_count) and (sizes >= _LEAST_SECONDS).any():
        is_counted = is_large
        seconds = numbers / (1000 if (sizes >= _LEAST_MILLISECONDS).any() else 1)
    elif are_most(is_day) and len(sizes):
        is_counted, seconds = is_day, (numbers - _SPREADSHEET_DAY_OF_1970) * _DAY_S
    else:
        is_counted = is_count & (numbers.abs() >= _LEAST_MILLISECONDS)
        seconds = numbers / 1000
    years = _year_at(seconds).zip_with(is_counted, cells.str.extract(_YEAR).cast(pl.Int64))
    if are_most(is_day) and not len(sizes) and numbers.filter(is_day).n_unique() < 3:
        years = years.set(is_day, None)  # 42005 is April 2005, or the first day of 2015.
    return years.set(years.is_in(placeholders.YEARS).fill_null(False), None)


def _year_at(seconds: pl.Series) -> pl.Series:
    """The year of each count of seconds since 1970.

    East of Greenwich, the midnight that starts a year is stored as the evening before.
    """
    at = pl.first().clip(-1e10, 1e10).cast(pl.Int64)
    at = pl.when(at % 1800 == 0).then(at + _DAY_S // 2 - 1).otherwise(at)
    year = pl.from_epoch(at).dt.year().cast(pl.Int64)
    is_real = year.is_between(_FIRST_YEAR, _LAST_YEAR)
    return seconds.to_frame().select(pl.when(is_real).then(year)).to_series()
