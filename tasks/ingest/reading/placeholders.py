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
_TURN_OF_THE_CENTURY, _FEWEST_OLD_YEARS = r"\b(1899|1900)\b", 3


def is_placeholder(cells: pl.Series) -> pl.Series:
    """Whether each cell of a column of dates or years stands for none."""
    is_none = cells.str.contains("|".join(_FORMS)).fill_null(False)
    if is_none.any() and is_1900_meant(cells):
        return is_none & ~cells.str.contains(_TURN_OF_THE_CENTURY)
    return is_none


def is_1900_meant(cells: pl.Series) -> bool:
    """Whether a column's assets are old enough for 1899 and 1900 to be real years.

    They are if it has a few other years of the 19th century, or as many of the decade after.
    """
    if not cells.unique().str.contains_any(["1899", "1900"]).any():
        return False
    years = cells.str.extract(r"\b(18\d\d|190\d)\b").cast(pl.Int64, strict=False).drop_nulls()
    earlier, later = years.filter(years < 1899), years.filter(years > 1900)
    return earlier.n_unique() >= _FEWEST_OLD_YEARS or len(later) >= max(
        _FEWEST_OLD_YEARS, len(years) - len(earlier) - len(later)
    )
