"""Bytes to text."""

import codecs
import math
import unicodedata

from charset_normalizer import from_bytes

from schemas.problems import InputError, Problem
from tasks.support.files import InputFile

_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
_NARROW, _WIDE = ["utf_8", "cp1252"], ["utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_8"]


def decode(file: InputFile, encoding: str | None = None) -> tuple[str, list[Problem]]:
    """The file's text with \\n for line ends and composed accents, and what had to be assumed.

    A byte order mark goes before `encoding`. Text that is valid UTF-8 is taken as that.
    """
    is_wide = b"\0" in file.data[:20]
    named = encoding and not file.data.startswith(_MARKS) and [codecs.lookup(encoding).name]
    allowed = named or (_WIDE if is_wide else _NARROW)
    # Tables are full of signs and codes, which any threshold would take for garbled text.
    found = from_bytes(
        file.data,
        cp_isolation=allowed,
        threshold=math.inf,
        preemptive_behaviour=False,
    )
    best = min(found, key=lambda x: ("utf_8" in x.could_be_from_charset) == is_wide, default=None)
    if best is None:
        what = f"is not {encoding} text" if named else "is neither Unicode nor Windows-1252"
        message = f'{what}. Save it as UTF-8, or name its encoding, as in encoding = "cp1250".'
        raise InputError(Problem("wrong_encoding", message, file.name))
    text = str(best)
    for old, new in (("\r\r\n", "\n"), ("\r\n", "\n"), ("\0", ""), ("\ufeff", "")):
        if old[0] in text:
            text = text.replace(old, new)
    if "\r" in text:
        # Unless it ends the rows, it is a break within a cell.
        text = text.replace("\r", "\n" if text.count("\r") > text.count("\n") else " ")
    message = (
        "is not UTF-8 and was read as Windows-1252. If its accents look wrong, set `encoding`."
    )
    note = Problem("assumed_encoding", message, file.name, severity="info")
    is_assumed = not named and best.could_be_from_charset == ["cp1252"]
    return unicodedata.normalize("NFC", text.removesuffix("\x1a")), [note] if is_assumed else []
