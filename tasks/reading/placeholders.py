"""The dates and years that asset systems write where they have none: unknown, or an open end."""

import polars as pl

# The first and last dates of spreadsheets, databases and SAP, and those that people type for them.
YEARS = (1753, 1899, 1900, 2099, 2100, 2199, 2999, 3000, 4712, 9998, 9999)
_YEAR = f"({'|'.join(map(str, YEARS))}|000[01])"
_FORMS = (
    rf"^{_YEAR}($|[-/., ]|\d{{4}}$)",
    rf"^(\d\d?|[^\W\d]+)[-/. ]+(\w+[-/., ]+)?{_YEAR}($|[ T,])",
    # A dash or zeros, and the last days of 2099 and 9999 as a spreadsheet counts them.
    r"^[-–0./ :]+$",
    r"^(73050|2958465)([.,]\d+)?$",
)


def is_placeholder(cells: pl.Series) -> pl.Series:
    """Whether each cell of a column of dates or years stands for none."""
    distinct = cells.drop_nulls().unique()
    found = distinct.filter(distinct.str.contains("|".join(_FORMS)))
    return cells.is_in(found.implode()).fill_null(False)
