"""Checks on the bytes of a text file, before reading it takes several times its size in memory."""

import io
import re

from schemas.problems import InputError, Problem
from tasks.ingest.reading.grid import DELIMITERS
from tasks.support import size_limits as limits
from tasks.support.files import InputFile

# A smaller file is checked exactly, once it is parsed.
_LARGE_BYTES = 50_000_000
_DELIMITERS = [each.encode() for each in DELIMITERS]


def refuse_what_is_no_table(file: InputFile) -> None:
    """Refuse web pages, PDFs and files with endless lines, rows or cells."""
    data = file.data
    if re.match(rb"(?i)(\xef\xbb\xbf)?\s*(<(!doctype|html|\?xml|table)|%PDF|PAR1)", data[:200]):
        message = "is a web page, XML or the like, not a table. Open it and save it as xlsx or CSV."
        raise InputError(Problem("unreadable_file", message, file.name))
    for start in range(0, len(data) - limits.LINE_BYTES, limits.LINE_BYTES):
        if all(data.find(end, start, start + limits.LINE_BYTES) < 0 for end in (b"\n", b"\r")):
            message = f"has a line of over {limits.LINE_BYTES:,} bytes, so it is no table."
            row = data.count(b"\n", 0, start) + 1
            raise InputError(Problem("too_large", message, file.name, row))
    if len(data) > _LARGE_BYTES and b"\n" in data[: limits.LINE_BYTES] and _has_long_line(data):
        for row, line in enumerate(io.BytesIO(data), 1):
            if len(line) > limits.COLUMNS:
                limits.require_columns(file.name, max(map(line.count, _DELIMITERS)) + 1, row)
            if len(line) > limits.CELL_CHARACTERS:
                longest = max(re.split(b"[%s]" % b"".join(_DELIMITERS), line.strip()), key=len)
                length = len(longest.replace(b"\0", b"").decode(errors="replace"))
                limits.require_cell(file.name, length, row)


def _has_long_line(data: bytes) -> bool:
    """Whether any line may have more bytes than a table may have columns."""
    half = limits.COLUMNS // 2
    return any(data.find(b"\n", x, x + half) < 0 for x in range(0, len(data) - half + 1, half))
