"""Looks into xlsx and ods files before calamine does.

calamine sets aside memory for the rectangle around all of a sheet's cells, and aborts the process
if that fails. It also gives error cells such as #N/A as blank, which has a meaning of its own.
"""

import io
import re
import zipfile
from xml.parsers import expat

import polars as pl

from tasks.reading import limits
from tasks.reading.files import InputFile

_SCANNED_AT_ONCE = 8_000_000
_FILLED_CELL = r'<(?:\w+:)?c [^>]*?\br="[A-Z]+[0-9]+"[^>/]*>'
_NEVER_CALCULATED = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*?(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)


def checked_archive(file: InputFile) -> bytes:
    """The workbook with its error cells as text."""
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        limits.require(file.name, unpacked, limits.UNPACKED_BYTES, "bytes unpacked")
        changed = {}
        for name in archive.namelist():
            part = archive.read(name)
            if name == "content.xml":
                extent = _ods_extent(part)
                mended = part.replace(b' office:string-value=""', b"")
            elif re.search(r"worksheets/[^/]*\.xml$", name):
                extent = _xlsx_extent(part)
                mended = part.replace(b' t="e">', b' t="str">').replace(b' t="e" ', b' t="str" ')
                if b"<f" in part:
                    mended = _NEVER_CALCULATED.sub(
                        rb'<c r="\1" t="str"><v>#UNCALCULATED!</v></c>', mended
                    )
            else:
                continue
            limits.require_shape(file.name, *extent, limits.SHEET_CELLS)
            if mended != part:
                changed[name] = mended
        if not changed:
            return file.data
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as target:
            for name in dict.fromkeys(archive.namelist()):
                target.writestr(name, changed.get(name) or archive.read(name))
        return copy.getvalue()


def _xlsx_extent(sheet: bytes) -> tuple[int, int]:
    rows = columns = 0
    for start in range(0, len(sheet), _SCANNED_AT_ONCE):
        text = sheet[start : start + _SCANNED_AT_ONCE + 1000].decode("latin-1")
        cells = pl.Series([text]).str.extract_all(_FILLED_CELL)[0]
        numbers = cells.str.extract(r'\br="[A-Z]+([0-9]{1,12})').cast(pl.Int64)
        rows = max(rows, numbers.max() or 0)
        for letters in cells.str.extract(r'\br="([A-Z]{1,6})').unique():
            places = enumerate(reversed(letters))
            columns = max(columns, sum((ord(letter) - 64) * 26**place for place, letter in places))
    return rows, columns


def _ods_extent(content: bytes) -> tuple[int, int]:
    """The most rows and columns that any sheet fills. One element may stand for many."""
    row = column = rows = columns = 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, rows, columns
        if tag == "table:table":
            row = 0
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes:
                rows, columns = max(rows, row), max(columns, column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(content, True)
    return rows, columns
