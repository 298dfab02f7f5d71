"""What a column's cells say about it, whatever its header does."""

from collections import Counter
from collections.abc import Callable

import polars as pl

from tasks.ingest.drafting.matching import label_meaning, meaning_of
from tasks.ingest.reading.dates import AmbiguousDateError, parse_dates
from tasks.ingest.reading.values import numbers

MOST_LABELS = 12
_SAMPLE = 500
_A_YEAR = r"^(1[89]|20)\d\d(\.0)?$"
# School marks and the like end here. Larger numbers are scores, which take bands.
_HIGHEST_MARK = 10


def counts(cells: pl.Series) -> Counter[str]:
    return Counter(dict(cells.drop_nulls().rename("cell").value_counts().sort("cell").rows()))


def share(flags: pl.Series) -> float:
    return int(flags.sum()) / max(len(flags), 1)


def holds_dates(cells: pl.Series) -> bool:
    try:
        return share(parse_dates(_sample(cells), None).is_not_null()) > 0.8
    except AmbiguousDateError:
        return True


def holds_years(cells: pl.Series) -> bool:
    return share(_sample(cells).str.contains(_A_YEAR)) > 0.8


def holds_numbers(cells: pl.Series) -> bool:
    """Whether most cells are numbers. A unit may follow, as in "630 kVA"."""
    return (
        share(_as_numbers(_sample(cells).str.replace(r"\s*[^\W\d]+$|\s*€$", "")).is_not_null())
        > 0.8
    )


def score_range(labels: Counter[str]) -> tuple[float, float] | None:
    """The least and the greatest number, if the labels are scores and not a few marks."""
    values = _as_numbers(pl.Series(list(labels), dtype=pl.String)).drop_nulls().to_list()
    is_scale = len(values) > MOST_LABELS or (len(values) > 4 and max(values) > _HIGHEST_MARK)
    return (min(values), max(values)) if is_scale else None


def fitting_share(cells: pl.Series, fits: Callable[[str], object]) -> float:
    """Of the rows that have one of the 20 commonest values, the share whose value fits."""
    commonest = counts(cells).most_common(20)
    return sum(n for cell, n in commonest if fits(cell)) / max(sum(n for _, n in commonest), 1)


def known_share(cells: pl.Series, table: str) -> float:
    """The share of the filled cells that are words of this table of the vocabulary."""
    if table == "labels":
        return fitting_share(cells, label_meaning)
    return fitting_share(cells, lambda cell: meaning_of(cell, table))


def holds_prose(cells: pl.Series) -> bool:
    """Whether most cells are names or sentences, and not codes."""
    return share(_sample(cells).str.contains(r"\p{Ll}{2}.* | .*\p{Ll}{2}|^\D+$")) > 0.5


def may_hold_grades(cells: pl.Series) -> bool:
    """Whether the cells are a few labels, or scores. One word throughout must be a known label."""
    seen = counts(cells)
    if len(seen) == 1:
        return known_share(cells, "labels") == 1
    return len(seen) <= MOST_LABELS or bool(score_range(seen))


def looks_like_identifiers(cells: pl.Series) -> float:
    """From 0 to 1: how far the cells are filled and varied, and are neither marks nor measures."""
    filled = cells.drop_nulls()
    if filled.n_unique() < 2:
        return 0
    values = _as_numbers(_sample(cells))
    is_measure = share(values % 1 != 0) > 0.2
    is_mark = known_share(cells, "labels") > 0.8 or holds_dates(cells)
    has_digits = share(_sample(cells).str.contains(r"\d"))
    likeness = 0 if is_measure or is_mark else 0.5 if counts_rows(cells) else 0.6 + 0.4 * has_digits
    return likeness * (len(filled) / len(cells)) ** 2


def counts_rows(cells: pl.Series) -> bool:
    """Whether each cell is one more than that above it."""
    values = _as_numbers(_sample(cells))
    return len(values) > 2 and bool((values.diff().slice(1).fill_null(0) == 1).all())


def _sample(cells: pl.Series) -> pl.Series:
    return cells.drop_nulls().head(_SAMPLE)


def _as_numbers(cells: pl.Series) -> pl.Series:
    return pl.select(numbers(pl.lit(cells), ".")).to_series()
