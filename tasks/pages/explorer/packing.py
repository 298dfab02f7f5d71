"""Tables as the explorer's script reads them: JSON by columns, compressed, as base64.

The script unpacks a piece only when it is shown, so a large fleet opens as fast as a small one.
"""

import base64
import gzip
from typing import Any

import polars as pl

from tasks.pages.section import Columns

# The usual level takes three times as long, for a fifth less.
_LEVEL = 2


def _packed(text: str) -> str:
    return base64.b64encode(gzip.compress(text.encode(), _LEVEL, mtime=0)).decode()


def packed_table(rows: pl.DataFrame) -> str:
    return _packed(rows.select(pl.all().implode()).write_ndjson())


def packed_by(rows: pl.DataFrame, key: str) -> dict[int, str]:
    """A packed table for each value of the key. One pass is far quicker than one for each."""
    tables = rows.group_by(key, maintain_order=True).agg(pl.all())
    # JSON has no raw line feed within a text, though it may have other ends of lines.
    texts = tables.drop(key).write_ndjson().split("\n")
    return dict(zip(tables[key], map(_packed, texts), strict=False))


def described(columns: Columns) -> list[dict[str, Any]]:
    """Each column's name and heading, and a number's format as Python writes it."""
    return [
        {"name": name, "heading": each}
        if isinstance(each, str)
        else {"name": name, "heading": each[0], "form": each[1]}
        for name, each in columns.items()
    ]
