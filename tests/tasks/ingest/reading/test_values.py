from datetime import date

import polars as pl
import pytest

from tasks.ingest.reading.dates import AmbiguousDateError, parse_dates
from tasks.ingest.reading.values import decimal_mark, numbers


def dates(*cells, date_format=None):
    return parse_dates(pl.Series(cells, dtype=pl.String), date_format).to_list()


@pytest.mark.parametrize(
    "cell",
    [
        *("2024-01-31", "2024/1/31", "20240131", "2024-01-31T23:30:00+01:00", "2024-01-31 08:15"),
        *(
            "31.01.2024",
            "31.1.24",
            "31. 1. 2024",
            "31.01.2024 8:15 Uhr",
            "31/01/2024",
            "31-01-2024",
        ),
        *("1/31/2024", "1/31/24 3:05 PM", "31 Jan 2024", "31. Januar 2024", "January 31, 2024"),
        *("31-Jan-24", "45322", "45322.0", "45322,75"),
        *("Wednesday, January 31, 2024", "Mi., 31.01.2024", "1706659200000", "1706655600"),
    ],
)
def test_dates_in_the_usual_forms(cell):
    assert dates(cell, None) == [date(2024, 1, 31), None]


@pytest.mark.parametrize(
    ("cell", "date_format", "day"),
    [
        ("105", "%m%y", date(2005, 1, 1)),
        ("1005", "%m%y", date(2005, 10, 1)),
        ("1122020", "%d%m%Y", date(2020, 12, 1)),
        ("03/04/2020", "%m/%d/%Y", date(2020, 3, 4)),
        ("03.2020", None, date(2020, 3, 1)),
        ("03.04.2020", None, date(2020, 4, 3)),
        ("0", "%m%y", None),
        ("31.02.2020", None, None),
        ("31.12.9999", None, None),
    ],
)
def test_short_and_impossible_dates(cell, date_format, day):
    assert dates(cell, date_format=date_format) == [day]


def test_one_date_settles_the_order_for_its_column():
    assert dates("03/04/2020", "25/04/2020")[0] == date(2020, 4, 3)
    assert dates("03/04/2020", "04/25/2020")[0] == date(2020, 3, 4)


@pytest.mark.parametrize(
    "cells",
    [
        ["03/04/2020"],
        ["25/04/2020", "04/25/2020"],
        ["03/04/2020", "25.04.2020"],
        ["03.04.2020", "04.25.2020"],
        ["20-04-25"],
        ["30520", "150520"],
    ],
)
def test_day_and_month_are_never_guessed(cells):
    with pytest.raises(AmbiguousDateError, match="date_format"):
        dates(*cells)


@pytest.mark.parametrize(
    ("cells", "delimiter", "values"),
    [
        (["1.234", "2"], ",", [1.234, 2]),
        (["1.234", "2"], ";", [None, 2]),
        (["1.234", "0,5"], ";", [1234, 0.5]),
        (["1,234", "0.5"], ";", [1234, 0.5]),
        (["1,234"], ",", [None]),
        (["1,234", "0.5"], ",", [1234, 0.5]),
        (["0.065", "0,065", "1.234"], ";", [0.065, 0.065, None]),
        (["1.234,5", "1 234,5", "2,47E-4"], ";", [1234.5, 1234.5, 0.000247]),
        (["nan", "inf", "1e999", "1.2.3", "ca. 3", "#DIV/0!"], ",", [None] * 6),
    ],
)
def test_numbers_have_one_reading_or_none(cells, delimiter, values):
    mark = decimal_mark([pl.Series(cells)], delimiter)
    assert pl.select(numbers(pl.lit(pl.Series(cells)), mark)).to_series().to_list() == values
