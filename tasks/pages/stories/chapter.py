"""A chapter is one small table in an asset's story. One query gives its rows for all assets."""

import re
from dataclasses import dataclass, field

import polars as pl

from tasks.pages.section import Columns, Version, literal
from tasks.pages.words import say
from tasks.pages.work import Words, worded

STATION, CABLE, LINE, LOAD, ASSET = "station", "cable", "line", "load", "asset"


@dataclass(frozen=True)
class Chapter:
    """One table on an asset's page.

    `source` is a query that names each row's asset by `owner` and `id`, and by `kind` too if
    it `spans_kinds` whose names may coincide.

    Rows are sorted by `order`, where a leading - means descending. `words` put a column's stored
    values into the reader's. A chapter of facts has one row, which is shown as a list. `if_empty`
    is said of an asset that has no rows; without it, the chapter is then left out.
    """

    name: str
    title: str
    kinds: tuple[str, ...]
    source: str
    columns: Columns
    order: tuple[str, ...] = ()
    words: Words = field(default_factory=dict)
    is_facts: bool = False
    if_empty: str | None = None
    note: str | None = None
    spans_kinds: bool = False

    def rows(self, version: Version, assets: pl.DataFrame) -> pl.DataFrame:
        """The rows of these assets, each under its `asset`'s number, as they are to be shown."""
        key = ["owner", "id", "kind"] if self.spans_kinds else ["owner", "id"]
        own = assets.filter(pl.col("kind").is_in(self.kinds)).select(*key, "asset")
        ordering = [name.removeprefix("-") for name in self.order]
        needed = list(dict.fromkeys([*key, *self.columns, *ordering]))
        condition = "true" if own.height else "false"
        if own.height == 1:
            condition = "owner = {} AND id = {}".format(*map(literal, own.row(0)[:2]))
        names = ", ".join(f'"{name}"' for name in needed)
        rows = version.frame(f"SELECT {names} FROM ({self.source}) WHERE {condition}")
        rows = rows.join(own, on=key).drop(key)
        rows = rows.sort(
            "asset", *ordering, descending=[False, *(x.startswith("-") for x in self.order)]
        )
        rows = rows.with_columns(worded(rows[x], word).alias(x) for x, word in self.words.items())
        return rounded(rows.select("asset", *self.columns), self.columns)


def rounded(rows: pl.DataFrame, columns: Columns) -> pl.DataFrame:
    """To the digits that each column's format shows, which keeps the explorer small."""
    forms = {name: column[1] for name, column in columns.items() if not isinstance(column, str)}
    cells = []
    for name, form in forms.items():
        if (found := re.search(r"\.(\d)([f%])", form)) and rows.schema[name].is_float():
            digits = int(found[1]) + 2 * (found[2] == "%")
            cells.append(pl.col(name).round(digits).cast(pl.Float64 if digits else pl.Int64))
    return rows.with_columns(cells)


def source_cell() -> str:
    """SQL for where a row stands in the input, as the column `source`."""
    return f"concat_ws(', ', file, sheet, {literal(say('row') + ' ')} || row_number) AS source"
