"""Looks into xlsx and ods files before calamine does.

calamine sets aside memory for the rectangle around all of a sheet's cells, and aborts the process
if that fails. It gives error cells such as #N/A as blank, and a formula's placeholder as its
result. It knows nothing of merged cells, and forgets a workbook's date system where a newer Excel
has added a second element of properties.
"""

import io
import re
import zipfile
from collections import defaultdict
from pathlib import PurePosixPath
from typing import NamedTuple
from xml.parsers import expat

import polars as pl

from tasks.reading import limits
from tasks.reading.files import InputFile
from tasks.reading.grid import UNCALCULATED, Merge

_SCANNED_AT_ONCE = 8_000_000
_FILLED_CELL = r'<(?:\w+:)?c [^>]*?\br="[A-Z]+[0-9]+"[^>/]*>'
_FORMULA_CELL = re.compile(
    rb"<(?P<prefix>(?:\w+:)?)c\b(?P<attributes>[^>]*)(?<!/)>\s*"
    rb"<(?P=prefix)f\b[^>]*?(?:/>|>[^<]*</(?P=prefix)f>)\s*"
    rb"(?:<(?P=prefix)v\b[^>]*?(?:/>|>(?P<result>0?)</(?P=prefix)v>))?\s*</(?P=prefix)c>"
)
_ODS_FORMULA_WITHOUT_RESULT = re.compile(
    rb"<table:table-cell(?![^>]*office:value-type)([^>]*table:formula=[^>]*?)(?:/>|>\s*</table:table-cell>)"
)
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,6})([0-9]{1,12}):([A-Z]{1,6})([0-9]{1,12})""")
_EXTENSIONS = re.compile(rb"<((?:\w+:)?extLst)\b.*</\1>", re.DOTALL)
_WORKBOOK = "xl/workbook.xml"


class Archive(NamedTuple):
    """A workbook as calamine may read it, and what it would not tell. `merges` go by sheet."""

    data: bytes
    merges: dict[str, list[Merge]]
    counts_from_1904: bool


def checked_archive(file: InputFile) -> Archive:
    """The workbook with its error cells and uncalculated formulas as text."""
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        unpacked = sum(entry.file_size for entry in archive.infolist())
        limits.require(file.name, unpacked, limits.UNPACKED_BYTES, "bytes unpacked")
        names = archive.namelist()
        book = archive.read(_WORKBOOK) if _WORKBOOK in names else b""
        counts_from_1904 = _is_set(b"date1904", book)
        changed = {_WORKBOOK: _EXTENSIONS.sub(b"", book)} if counts_from_1904 else {}
        merges: dict[str, list[Merge]] = {}
        for name in names:
            if name == "content.xml":
                part = archive.read(name)
                extent, merges = _survey_ods(part)
                mended = _mended_ods(part)
            elif re.search(r"worksheets/[^/]*\.xml$", name):
                part = archive.read(name)
                extent = _xlsx_extent(part)
                mended = _mended_sheet(part, has_placeholders=_is_set(b"fullCalcOnLoad", book))
                if b"mergeCell" in part:
                    merges[_sheet_name(archive, name)] = _xlsx_merges(part)
            else:
                continue
            limits.require_shape(file.name, *extent, limits.SHEET_CELLS)
            if mended != part:
                changed[name] = mended
        if not changed:
            return Archive(file.data, merges, counts_from_1904)
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as target:
            for name in dict.fromkeys(names):
                target.writestr(name, changed.get(name) or archive.read(name))
        return Archive(copy.getvalue(), merges, counts_from_1904)


def _is_set(attribute: bytes, book: bytes) -> bool:
    """Whether the workbook's XML sets this attribute to true."""
    return bool(re.search(attribute + rb"""=["'](1|true)["']""", book))


def _mended_sheet(sheet: bytes, *, has_placeholders: bool) -> bytes:
    """An xlsx sheet in which error cells and uncalculated formulas are text.

    A library that cannot calculate leaves a formula no result, or else puts 0 or an empty text
    and asks for a calculation on opening. Without that request, those are real results.
    """

    def mended(cell: re.Match[bytes]) -> bytes:
        prefix, attributes = cell["prefix"], cell["attributes"]
        has_result = cell["result"] or re.search(rb"""\bt=["']str""", attributes)
        if has_result and not has_placeholders:
            return cell[0]
        untyped = re.sub(rb"""\st=["']\w+["']""", b"", attributes)
        value = b"<%sv>%s</%sv>" % (prefix, UNCALCULATED.encode(), prefix)
        return b'<%sc%s t="str">%s</%sc>' % (prefix, untyped, value, prefix)

    sheet = sheet.replace(b' t="e">', b' t="str">').replace(b' t="e" ', b' t="str" ')
    has_formulas = any(sign in sheet for sign in (b"<f", b":f>", b":f "))
    return _FORMULA_CELL.sub(mended, sheet) if has_formulas else sheet


def _mended_ods(content: bytes) -> bytes:
    """An ods file's content in which error cells and uncalculated formulas are text."""
    text = rb'<table:table-cell\1 office:value-type="string"><text:p>%s</text:p></table:table-cell>'
    content = content.replace(b' office:string-value=""', b"")
    if b"table:formula" not in content:
        return content
    return _ODS_FORMULA_WITHOUT_RESULT.sub(text % UNCALCULATED.encode(), content)


def _sheet_name(archive: zipfile.ZipFile, part: str) -> str:
    """The name that users see of the sheet in this part of an xlsx file."""
    links = _elements(archive.read("xl/_rels/workbook.xml.rels"), "Relationship")
    own = {x["Id"] for x in links if PurePosixPath(x["Target"]).name == PurePosixPath(part).name}
    sheets = _elements(archive.read(_WORKBOOK), "sheet")
    return next((sheet["name"] for sheet in sheets if sheet.get("id") in own), "")


def _elements(part: bytes, tag: str) -> list[dict[str, str]]:
    """The attributes of each element of a name, all without their prefixes."""
    found = []

    def start(name: str, attributes: dict[str, str]) -> None:
        if name.rpartition(":")[2] == tag:
            found.append({key.rpartition(":")[2]: value for key, value in attributes.items()})

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(part, True)
    return found


def _xlsx_merges(sheet: bytes) -> list[Merge]:
    return [
        Merge(
            int(top) - 1, int(bottom) - 1, _column(left.decode()) - 1, _column(right.decode()) - 1
        )
        for left, top, right, bottom in _MERGE.findall(sheet)
    ]


def _column(letters: str) -> int:
    """1 for A, 27 for AA."""
    return sum(
        int((ord(letter) - ord("A") + 1) * 26**place)
        for place, letter in enumerate(reversed(letters))
    )


def _xlsx_extent(sheet: bytes) -> tuple[int, int]:
    """The last row and the last column that a sheet fills."""
    rows = columns = 0
    for start in range(0, len(sheet), _SCANNED_AT_ONCE):
        text = sheet[start : start + _SCANNED_AT_ONCE + 1000].decode("latin-1")
        cells = pl.Series([text]).str.extract_all(_FILLED_CELL)[0]
        numbers = cells.str.extract(r'\br="[A-Z]+([0-9]{1,12})').cast(pl.Int64)
        rows = max(rows, numbers.max() or 0)
        for letters in cells.str.extract(r'\br="([A-Z]{1,6})').unique():
            columns = max(columns, _column(letters))
    return rows, columns


def _survey_ods(content: bytes) -> tuple[tuple[int, int], dict[str, list[Merge]]]:
    """The most rows and columns that any sheet fills, and the merged cells by sheet.

    One element may stand for many rows or cells.
    """
    row = column = rows = columns = 0
    sheet, merges = "", defaultdict(list)

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column, rows, columns, sheet
        if tag == "table:table":
            row, sheet = 0, attributes.get("table:name", "")
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if "office:value-type" in attributes or "table:formula" in attributes:
                rows, columns = max(rows, row), max(columns, column)
            if (
                "table:number-rows-spanned" in attributes
                or "table:number-columns-spanned" in attributes
            ):
                high, wide = (
                    int(attributes.get(f"table:number-{x}-spanned", 1)) for x in ("rows", "columns")
                )
                merges[sheet].append(Merge(row - 1, row + high - 2, column - 1, column + wide - 2))

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.Parse(content, True)
    return (rows, columns), merges
