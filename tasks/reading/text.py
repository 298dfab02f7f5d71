"""Bytes to text."""

import codecs
import re
import statistics
import unicodedata
from collections.abc import Sequence

from schemas.problems import InputError, Problem
from tasks.reading.files import InputFile

# UTF-32's little-endian mark starts with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Western words have a few letters beyond ASCII in a row ("Größe"); Cyrillic or Chinese have more.
# Nor do they have the signs that the first bytes of East Asian code pages look like.
_NOT_WESTERN = re.compile(
    rb"[\xc0-\xff]{4}|[\x80-\xff]{6}|[\x83\x88\xa6\xa8\xac\xaf\xb8][\x80-\xff]"
)
_SAMPLE_LINES = 200
_UNDECODED = re.compile("[\udc80-\udcff]+")


def decode(
    file: InputFile, encoding: str | None = None, delimiters: Sequence[str] = ()
) -> tuple[str, list[Problem]]:
    """The file's text with \\n for line ends and composed accents, and what had to be assumed.

    `delimiters` are those that a table may have, by which its rows are told from breaks in a cell.
    """
    notes: list[Problem] = []
    marked = _marked_encoding(file.data)
    try:
        text = file.data.decode(marked or encoding or "utf-8")
    except UnicodeError as error:
        start = getattr(error, "start", 0)
        if encoding or marked not in (None, "utf-8"):
            raise _wrong_encoding(file, start, f"is not {marked or encoding} text") from None
        text = _UNDECODED.sub(
            lambda found: _western(file, found[0]), file.data.decode("utf-8", "surrogateescape")
        )
        message = (
            "is not UTF-8 and was read as Windows-1252. If its accents look wrong, set `encoding`."
        )
        notes.append(Problem("assumed_encoding", message, file.name, severity="info"))
    for old, new in (("\r\r\n", "\n"), ("\r\n", "\n"), ("\0", ""), ("\ufeff", "")):
        if old[0] in text:
            text = text.replace(old, new)
    if "\r" in text:
        text = _without_breaks_in_cells(text, delimiters).replace("\r", "\n")
    return unicodedata.normalize("NFC", text.removesuffix("\x1a")), notes


def _without_breaks_in_cells(text: str, delimiters: Sequence[str]) -> str:
    """A lone \\r ends a row, unless the line around it has just as many cells as the others do.
    Then it is a break within a cell, which some programs write without quotes."""
    lines = text.split("\n")
    plain = [line for line in lines[:_SAMPLE_LINES] if line and "\r" not in line]
    if not plain or not delimiters:
        return text
    delimiter = max(delimiters, key=lambda each: sum(line.count(each) for line in plain))
    usual = statistics.mode(line.count(delimiter) for line in plain)

    def is_one_row(line: str) -> bool:
        return line.count(delimiter) == usual > max(x.count(delimiter) for x in line.split("\r"))

    return "\n".join(x.replace("\r", " ") if "\r" in x and is_one_row(x) else x for x in lines)


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that the file's first bytes show, if any."""
    if data.startswith(codecs.BOM_UTF8):
        return "utf-8"
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows as a zero in every other byte.
    start = data[:400]
    for zeros, others, encoding in ((1, 0, "utf-16-le"), (0, 1, "utf-16-be")):
        if start[zeros::2].count(0) > len(start) / 3 and not start[others::2].count(0):
            return encoding
    return None


def _western(file: InputFile, undecoded: str) -> str:
    """Bytes that are no UTF-8, read as Windows-1252. This also mends files that mix the two."""
    data = undecoded.encode("utf-8", "surrogateescape")
    text = data.decode("cp1252", "replace")
    if "\ufffd" in text or _NOT_WESTERN.search(data):
        raise _wrong_encoding(file, file.data.find(data), "is neither UTF-8 nor Windows-1252")
    return text


def _wrong_encoding(file: InputFile, position: int, what: str) -> InputError:
    message = f'{what}. Save it as UTF-8, or name its encoding, as in encoding = "cp1250".'
    row = file.data.count(b"\n", 0, position) + 1
    return InputError(Problem("wrong_encoding", message, file.name, row))
