"""Text cells to numbers, truth values and identifiers."""

from collections.abc import Callable, Iterable
from typing import Literal

import polars as pl

from schemas.settings.mapping import fold

Mark = Literal[".", ","]

_GROUP_SPACES = "[ \xa0\u2009\u202f'’]"
_TRUTH = dict.fromkeys(("true", "yes", "y", "wahr", "ja", "j", "1", "1.0", "1,0", "x"), True)
_TRUTH |= dict.fromkeys(("false", "no", "n", "falsch", "nein", "0", "0.0", "0,0"), False)


def number(cells: pl.Expr, mark: Mark) -> pl.Expr:
    """The number that each cell is if `mark` is the decimal mark, and null where it is none."""
    point, group = (r"\.", ",") if mark == "." else (",", r"\.")
    whole = rf"([0-9]+|[1-9][0-9]{{0,2}}(({group}|{_GROUP_SPACES})[0-9]{{3}})+)"
    fits = cells.str.contains(
        rf"^[+-]?({whole}({point}[0-9]*)?|{point}[0-9]+)([eE][+-]?[0-9]{{1,3}})?$"
    )
    plain = cells.str.replace_all(f"{group}|{_GROUP_SPACES}", "").str.replace(point, ".")
    value = plain.cast(pl.Float64, strict=False)
    return pl.when(fits & value.is_finite()).then(value)


def decimal_mark(columns: Iterable[pl.Series], delimiter: str | None) -> Mark | None:
    """The mark that a file's numbers show, or None if it leaves a value like 1.234 open."""
    cells = pl.concat([pl.Series(dtype=pl.String), *columns]).unique().to_frame("cell")
    has_point, has_comma, is_open = cells.select(
        point=(number(pl.first(), ".").is_not_null() & number(pl.first(), ",").is_null()).any(),
        comma=(number(pl.first(), ",").is_not_null() & number(pl.first(), ".").is_null()).any(),
        is_open=pl.first().str.contains(r"^[+-]?[1-9][0-9]{0,2},[0-9]{3}$").any(),
    ).row(0)
    if has_point != has_comma:
        return "." if has_point else ","
    # Between commas, a number without any has a decimal point. A quoted 1,125 may be either.
    return "." if not has_comma and not is_open and delimiter == "," else None


def without_unit(
    cells: pl.Series, factors: dict[str, float]
) -> tuple[pl.Series, pl.Series | float]:
    """The cells without a unit of `factors` after or before the number, and each one's factor."""
    if not factors or not cells.str.contains(r"[^\d\s.,+-]").any():
        return cells, 1.0
    words = "|".join(sorted(factors, key=len, reverse=True))
    pattern = rf"(?i)^({words})\s*|\s*({words})\.?$"
    word = cells.str.extract(pattern, 0).str.strip_chars(" .\xa0").str.to_lowercase()
    return cells.str.replace(pattern, ""), word.replace_strict(
        factors, default=1.0, return_dtype=pl.Float64
    )


def plain_numbers(cells: pl.Series) -> pl.Series | None:
    """The numbers, if all cells are written as programs write them: 12, -0.5 or 1e-3.

    Under a decimal point, this is what `numbers` gives, and far quicker.
    """
    read = cells.cast(pl.Float64, strict=False)
    return read if read.is_finite().sum() == cells.count() else None


def numbers(cells: pl.Expr, mark: Mark | None) -> pl.Expr:
    """Each cell's one possible reading. Where it has two, `mark` decides, or else it is null."""
    with_point, with_comma = number(cells, "."), number(cells, ",")
    if mark:
        return pl.coalesce(*((with_point, with_comma) if mark == "." else (with_comma, with_point)))
    return pl.when((with_point == with_comma).fill_null(True)).then(
        with_point.fill_null(with_comma)
    )


def truth(cells: pl.Expr) -> pl.Expr:
    """True or false, in English or German, and null for any other word."""
    return cells.str.to_lowercase().replace_strict(_TRUTH, default=None, return_dtype=pl.Boolean)


def identifier(cells: pl.Expr) -> pl.Expr:
    """Text, but without the ".0" that a spreadsheet adds to a whole number, and with plain
    spaces for those that only look the same."""
    plain = cells.str.replace_all("[\xa0\u2007\u2009\u202f]", " ")
    return plain.str.replace(r"^([0-9]+)[.,]0$", "${1}")


def has_lost_digits(cells: pl.Expr) -> pl.Expr:
    """Whether a spreadsheet rounded a long identifier, as in 4.71123E+11."""
    return cells.str.contains(r"^[0-9]([.,][0-9]+)?[eE]\+[0-9]{2}$")


def is_dash(cells: pl.Expr) -> pl.Expr:
    """Whether a cell was struck out to say that there is nothing to enter."""
    return cells.str.contains(r"^[-–—]+$")


def is_no_reading(cells: pl.Expr) -> pl.Expr:
    """Whether a cell is a dash or a zero, as inspectors write where a meter was not read."""
    return is_dash(cells) | cells.str.contains(r"^0+([.,]0*)?\s*%?$")


def cells_of(column: str | None) -> pl.Expr:
    """The cells of a column, or nulls if the mapping names none."""
    return pl.col(column) if column else pl.repeat(None, pl.len(), dtype=pl.String)


def meanings_of(
    rows: pl.DataFrame, column: str, meaning_of: Callable[[str], str | None]
) -> pl.Expr:
    """What each cell of a column means, by a function of its folded text. Null where blank."""
    distinct = rows.select(cells_of(column).drop_nulls().unique()).to_series()
    words = pl.select(identifier(pl.lit(distinct))).to_series()
    meanings = pl.Series([meaning_of(fold(word)) for word in words], dtype=pl.String)
    return cells_of(column).replace_strict(distinct, meanings, default=None, return_dtype=pl.String)
