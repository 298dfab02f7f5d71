"""Text cells to dates. The order of day and month is never guessed."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta

import polars as pl

from tasks.ingest.reading.placeholders import is_1900_meant

SERIAL = "serial"
_SERIAL_ZERO = date(1899, 12, 30)
_DAYS_UNTIL_1904 = date(1904, 1, 1) - _SERIAL_ZERO
# What lies outside these years is a placeholder or a slip.
_YEARS = range(1901, 2099)
_WIDTHS = {"%Y": 4, "%y": 2, "%m": 2, "%d": 2, "%j": 3}
_TIME = r"(?i)(T|,?\s+)\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]m|uhr)?\s*(Z|UTC|[+-]\d\d(:?\d\d)?)?$"
_MONTH_NAMES = (
    "jan januar january jän jänner",
    "feb februar february",
    "mar march mär märz mrz maerz",
    "apr april",
    "may mai",
    "jun juni june",
    "jul juli july",
    "aug august",
    "sep sept september",
    "oct october okt oktober",
    "nov november",
    "dec december dez dezember",
)
_MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/.](\d\d?)(?:[-/.](\d\d?))?|(\d\d)(\d\d))")
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)")
_MONTH_AND_YEAR = re.compile(r"(\d\d?)[-/.](\d{4})")
_NAMED = re.compile(r"(?:(\d\d?)[-. /]+)?([^\W\d]+)[-. /]+(?:(\d\d?)[-, /]+)?(\d{4}|\d\d)")
_WEEKDAY = re.compile(r"(?i)^(mo|di|mi|do|fr|sa|so|tu|we|th|su)[a-z]*\.?,?\s+")
# Twelve digits that begin with 19 or 20 are a date and a time without marks.
_SINCE_1970 = re.compile(r"(1[0-8]\d{8}|(?!(?:19|20)\d{10}\b)-?\d{11,13})(?:[.,]0)?")
_SERIAL = re.compile(r"([1-7]\d{4})(?:[.,]\d+)?")


class AmbiguousDateError(ValueError):
    """A column has more than one reading. `cell` is a value that shows it."""

    def __init__(self, cell: str, *formats: str) -> None:
        choices = " or ".join(f'date_format = "{each}"' for each in formats)
        super().__init__(f'the date "{cell}" can be read in more than one way. Set {choices}')
        self.cell, self.formats = cell, formats


def parse_dates(
    cells: pl.Series,
    date_format: str | None,
    counts_from_1904: bool = False,
    stored: pl.Series | None = None,
    latest_year: int | None = None,
) -> pl.Series:
    """A date for each cell, null where it is none or a placeholder.

    The order of day and month is settled for the whole column. Where `stored` has the date that the
    file keeps in a cell, that stands and no text is parsed. A year of two digits is no later than
    `latest_year`; without that, as for a date that may lie ahead, it is from 1969 to 2068.
    """
    if stored is not None and stored.count():
        texts = cells.set(stored.is_not_null(), None)
        written = parse_dates(texts, date_format, counts_from_1904, None, latest_year)
        is_plausible = stored.dt.year().is_between(min(_YEARS), max(_YEARS)).fill_null(False)
        return stored.zip_with(is_plausible, written)
    if not (date_format and re.search("%[HIMSXc]", date_format)):
        cells = cells.str.replace(_TIME, "")
    distinct = cells.drop_nulls().unique(maintain_order=True).to_list()
    if date_format:
        dates = [_by_format(cell, date_format) for cell in distinct]
    else:
        _refuse_packed_digits(distinct)
        is_month_first = _is_month_first(distinct)
        dates = [_by_shape(cell, is_month_first) for cell in distinct]
    if latest_year:
        dates = [
            _not_after(latest_year, day) if day and _has_short_year(cell, day) else day
            for cell, day in zip(distinct, dates, strict=True)
        ]
    if counts_from_1904 and date_format in (None, SERIAL):
        dates = [
            day + _DAYS_UNTIL_1904 if day and _SERIAL.fullmatch(cell) else day
            for cell, day in zip(distinct, dates, strict=True)
        ]
    is_old = any(day and day.year == 1900 for day in dates) and is_1900_meant(cells)
    years = range(_YEARS.start - is_old, _YEARS.stop)
    plausible = [day if day and day.year in years else None for day in dates]
    return cells.replace_strict(
        pl.Series(distinct, dtype=pl.String), pl.Series(plausible, dtype=pl.Date), default=None
    ).cast(pl.Date)


def _has_short_year(cell: str, day: date) -> bool:
    """Whether the cell leaves the date's century open."""
    return str(day.year) not in cell and day not in (_from_serial(cell), _from_epoch(cell))


def _not_after(latest_year: int, day: date) -> date | None:
    """The day in the latest century that does not put it after that year."""
    return _date(str(latest_year - (latest_year - day.year) % 100), day.month, day.day)


def _by_format(cell: str, date_format: str) -> date | None:
    """The date in a cell, by the format that the user has set."""
    if date_format == SERIAL:
        return _from_serial(cell) or _from_iso(cell)
    parts = re.findall("%.|.", date_format)
    if all(part in _WIDTHS for part in parts) and (whole := re.fullmatch(r"(\d+)([.,]0)?", cell)):
        # strptime would read 105 as October 2005; it is January, without its leading zero.
        cell = whole[1].zfill(sum(_WIDTHS[part] for part in parts))
    with suppress(ValueError, re.error):
        return datetime.strptime(cell, date_format).date()
    # ISO dates have one reading, and are taken beside those in any other format.
    return _from_iso(cell)


def _from_iso(cell: str) -> date | None:
    found = re.fullmatch(r"(\d{4})-(\d\d)-(\d\d)( [\d:.]+)?", cell)
    return _date(*found.groups()[:3]) if found else None


def _from_serial(cell: str) -> date | None:
    """The date of a spreadsheet's serial number, which counts days."""
    found = _SERIAL.fullmatch(cell)
    return _SERIAL_ZERO + timedelta(int(found[1])) if found else None


def _by_shape(cell: str, is_month_first: bool) -> date | None:
    """The date in a cell, by the first of the usual shapes that fits it."""
    cell = _WEEKDAY.sub("", cell)
    if found := _YEAR_FIRST.fullmatch(cell):
        return _date(found[1], found[2] or found[4], found[3] or found[5] or 1)
    if found := _YEAR_LAST.fullmatch(cell):
        first, separator, second, year = found.groups()
        swap = is_month_first and separator != "."
        return _date(year, first, second) if swap else _date(year, second, first)
    if found := _MONTH_AND_YEAR.fullmatch(cell):
        return _date(found[2], found[1], 1)
    if (found := _NAMED.fullmatch(cell)) and (month := _MONTHS.get(found[2].lower())):
        day = found[1] or found[3]
        # "Mar 12" may be a day without its year.
        return _date(found[4], month, day or 1) if day or len(found[4]) == 4 else None
    return _from_serial(cell) or _from_epoch(cell)


def _from_epoch(cell: str) -> date | None:
    """The date of seconds or milliseconds since 1970.

    A day is mostly stored as its local midnight, which in Europe is on the evening before in UTC.
    """
    if not (found := _SINCE_1970.fullmatch(cell)):
        return None
    seconds = int(found[1]) / (1 if len(found[1]) == 10 else 1000)
    return date(1970, 1, 1) + timedelta(seconds=seconds, hours=3)


def _date(year: str, month: str | int, day: str | int) -> date | None:
    with suppress(ValueError):
        full_year = int(year) if len(year) == 4 else datetime.strptime(year, "%y").year
        return date(full_year, int(month), int(day))
    return None


def _is_month_first(cells: Iterable[str]) -> bool:
    """Whether a column's dates have the month first. Raises if that is left open.

    Dots mean day first. Slashes and dashes mean what the column proves, and nothing else.
    """
    day_first, month_first, both = [], [], []
    for found in filter(None, map(_YEAR_LAST.fullmatch, cells)):
        first, separator, second, year = found.groups()
        as_day, as_month = _date(year, second, first), _date(year, first, second)
        if separator == "-" and len(year) == 2 and _date(first.zfill(2), second, year):
            raise AmbiguousDateError(found[0], "%d-%m-%y", "%m-%d-%y", "%y-%m-%d")
        if as_month and not as_day:
            month_first.append(found)
        elif as_day and not as_month:
            day_first.append(found)
        elif as_day != as_month:
            both.append(found)
    if day_first and not month_first:
        # German dates beside slashes prove nothing about the slashes.
        proven = {found[2] for found in day_first} | {"."}
    elif month_first and not day_first:
        proven = {found[2] for found in month_first} - {"."}
    else:
        proven = {"."}
    unproven = [found for found in both + month_first if found[2] not in proven]
    if unproven:
        cell, mark, year = unproven[0][0], unproven[0][2], unproven[0][4]
        year_format = "%Y" if len(year) == 4 else "%y"
        raise AmbiguousDateError(
            cell, f"%d{mark}%m{mark}{year_format}", f"%m{mark}%d{mark}{year_format}"
        )
    return bool(month_first)


def _refuse_packed_digits(cells: list[str]) -> None:
    """Raise if cells of five digits have two readings.

    Five digits are a serial number, unless they may be dates that lost a leading zero.
    """
    short = [cell for cell in cells if re.fullmatch(r"\d{5}", cell)]
    longer = [cell for cell in cells if re.fullmatch(r"\d{6}", cell)]
    if not longer and all(cell[0] in "34" for cell in short):
        return  # As serial numbers these are the years 1982 to 2036.
    for packed in ("%d%m%y", "%m%d%y", "%m%Y"):
        days = {cell: _by_format(cell, packed) for cell in short + longer}
        fitting = [cell for cell, day in days.items() if day and day.year in _YEARS]
        if short and len(fitting) > 0.9 * len(short + longer):
            raise AmbiguousDateError(fitting[0], SERIAL, packed)
