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
from typing import Any, NamedTuple
from xml.parsers import expat

import polars as pl
from lxml import etree

from tasks.ingest.reading.grid import UNCALCULATED, Merge
from tasks.support import size_limits as limits
from tasks.support.files import InputFile

_SCANNED_AT_ONCE = 8_000_000
_FILLED_CELL = r'<(?:\w+:)?c [^>]*?\br="[A-Z]+[0-9]+"[^>/]*>'
# A sheet without a cell past column Z or row 899,999 is within the limit, and need not be measured.
_FAR_CELL = re.compile(rb'r="[A-Z](?:[A-Z]|9[0-9]{5}|[0-9]{7})')
_MERGE = re.compile(rb"""mergeCell\s+ref=["']([A-Z]{1,6})([0-9]{1,12}):([A-Z]{1,6})([0-9]{1,12})""")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
# How a formula ends that has no result.
_WITHOUT_RESULT = (b"f></c>", b"f></x:c>", b"/></c>", b"v></v>")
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
        book = _parsed(file, archive.read(_WORKBOOK) if _WORKBOOK in names else b"<none/>")
        counts_from_1904 = _is_set(book, "date1904")
        etree.strip_elements(book, "{*}extLst")
        changed = {_WORKBOOK: etree.tostring(book)} if counts_from_1904 else {}
        merges: dict[str, list[Merge]] = {}
        for name in names:
            if name == "content.xml":
                part = archive.read(name)
                extent, merges = _survey_ods(part)
                rewritten = _rewritten_ods(file, part)
            elif re.search(r"worksheets/[^/]*\.xml$", name):
                part = archive.read(name)
                extent = _xlsx_extent(part) if _FAR_CELL.search(part) else (0, 0)
                rewritten = _rewritten_sheet(
                    file, part, has_placeholders=_is_set(book, "fullCalcOnLoad")
                )
                if b"mergeCell" in part:
                    links = _parsed(file, archive.read("xl/_rels/workbook.xml.rels"))
                    merges[_sheet_name(book, links, name)] = _xlsx_merges(part)
            else:
                continue
            limits.require_shape(file.name, *extent, limits.SHEET_CELLS)
            if rewritten != part:
                changed[name] = rewritten
        if not changed:
            return Archive(file.data, merges, counts_from_1904)
        copy = io.BytesIO()
        with zipfile.ZipFile(copy, "w") as target:
            for name in dict.fromkeys(names):
                target.writestr(name, changed.get(name) or archive.read(name))
        return Archive(copy.getvalue(), merges, counts_from_1904)


def _parsed(file: InputFile, part: bytes) -> Any:
    """A part's XML as a tree, which takes ten times its size in memory."""
    fix = "Open it in a spreadsheet, and save it as CSV."
    limits.require(file.name, len(part), limits.TREE_BYTES, "bytes of a sheet to be rewritten", fix)
    return etree.fromstring(part, etree.XMLParser(resolve_entities=False))


def _is_set(book: Any, attribute: str) -> bool:
    return any(each.get(attribute) in ("1", "true") for each in book.iterfind("*"))


def _rewritten_sheet(file: InputFile, part: bytes, *, has_placeholders: bool) -> bytes:
    """An xlsx sheet in which error cells and uncalculated formulas are text.

    A library that cannot calculate leaves a formula no result, or else puts 0 or an empty text
    and asks for a calculation on opening. Without that request, those are real results.
    """
    part = part.replace(b' t="e">', b' t="str">').replace(b' t="e" ', b' t="str" ')
    has_formulas = any(sign in part for sign in (b"<f>", b"<f ", b":f>"))
    if not has_formulas or not (has_placeholders or any(x in part for x in _WITHOUT_RESULT)):
        return part
    sheet = _parsed(file, part)
    for formula in sheet.findall(".//{*}c/{*}f"):
        cell = formula.getparent()
        result = cell.findtext("{*}v") or ""
        has_result = result or cell.get("t") == "str"
        if result in ("", "0") and (has_placeholders or not has_result):
            cell[:] = [formula]
            cell.set("t", "str")
            formula.tag, formula.text = formula.tag[:-1] + "v", UNCALCULATED
    return bytes(etree.tostring(sheet))


def _rewritten_ods(file: InputFile, part: bytes) -> bytes:
    """An ods file's content in which error cells and uncalculated formulas are text."""
    part = part.replace(b' office:string-value=""', b"")
    if b"table:formula" not in part:
        return part
    content = _parsed(file, part)
    for cell in content.iterfind(f".//*[@{_TABLE}formula]"):
        if f"{_VALUE}value-type" not in cell.attrib and not len(cell):
            cell.attrib.update(
                {f"{_VALUE}value-type": "string", f"{_VALUE}string-value": UNCALCULATED}
            )
    return bytes(etree.tostring(content))


def _sheet_name(book: Any, links: Any, part: str) -> str:
    """The name that users see of the sheet in this part of an xlsx file."""
    own = {
        x.get("Id")
        for x in links
        if PurePosixPath(x.get("Target")).name == PurePosixPath(part).name
    }
    return next((x.get("name") for x in book.iter("{*}sheet") if own & set(x.values())), "")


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
