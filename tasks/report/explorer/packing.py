"""Tables as the explorer's script reads them: JSON by columns, compressed, as base64.

The script unpacks a piece only when it is shown, so a large fleet opens as fast as a small one.
"""

import base64
import gzip
from typing import Any

import polars as pl

from tasks.report.section import Columns

# Higher levels take twice as long, for a tenth less.
_LEVEL = 4


def packed(text: str | bytes) -> str:
    data = text.encode() if isinstance(text, str) else text
    return base64.b64encode(gzip.compress(data, _LEVEL, mtime=0)).decode()


def packed_table(rows: pl.DataFrame) -> str:
    return packed(rows.select(pl.all().implode()).write_ndjson())


def described(columns: Columns) -> list[dict[str, Any]]:
    """Each column's name and heading, and a number's format as Python writes it."""
    return [
        {"name": name, "heading": each}
        if isinstance(each, str)
        else {"name": name, "heading": each[0], "form": each[1]}
        for name, each in columns.items()
    ]
