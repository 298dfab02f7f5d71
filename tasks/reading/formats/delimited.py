"""CSV and its kin.

Polars parses quickly, but only well-formed quoting can be trusted to it. A file with stray
quotes, as in 'O'Donnell St' or 12" pipe, is first written again in well-formed quoting.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice, repeat

import polars as pl

from schemas.problems import InputError, Problem
from schemas.settings.sections import FileFormat
from tasks.reading import limits
from tasks.reading.files import InputFile
from tasks.reading.formats.screening import refuse_what_is_no_table
from tasks.reading.grid import DELIMITERS, PADDING, Grid
from tasks.reading.text import decode

_SAMPLE_ROWS = 60
_SAMPLE_CHARACTERS = 500_000


def read_delimited(
    file: InputFile, style: FileFormat, fit: Callable[[list[list[str]]], int]
) -> Grid:
    """Read a text file into a grid, finding its delimiter and quote unless `style` sets them.

    `fit` rates the first rows under one guess of the delimiter; the best guess is taken.
    """
    refuse_what_is_no_table(file)
    text, notes = decode(file, style.encoding, DELIMITERS)
    delimiter = style.delimiter
    # Excel takes this line as an instruction and does not show it as a row.
    if hint := re.match(r'(?i)"?sep=([\t !#-&(-/:-@^|~])"?[;,\t]*\n', text):
        text, delimiter = text[hint.end() :], delimiter or hint[1]
    text = text.rstrip("\n")
    delimiter, quote = _dialect(text[:_SAMPLE_CHARACTERS], delimiter, style.quote, fit)
    if quote and quote in text and not _is_well_formed(text, delimiter, quote):
        rows = _lenient_rows(text, delimiter, quote)
        text = "\n".join(_well_formed_row(row, delimiter, quote) for row in rows)
    widths = _widths(text, delimiter, quote)
    width = int(widths.max())  # type: ignore[arg-type]
    limits.require_shape(file.name, len(widths), width, limits.TABLE_CELLS)
    header = delimiter.join(map(str, range(width)))
    cells = pl.read_csv(
        f"{header}\n{text}\n".encode(),
        separator=delimiter,
        quote_char=quote or None,
        infer_schema=False,
    )
    if len(widths) <= text.count("\n"):
        _refuse_swallowed_rows(file, cells, delimiter, quote)
    is_trimmed = not (quote and quote in text) and not _has_padding(text, delimiter)
    return Grid(cells, is_trimmed=is_trimmed, widths=widths, delimiter=delimiter, notes=notes)


def _dialect(
    sample: str, delimiter: str | None, quote: str | None, fit: Callable[[list[list[str]]], int]
) -> tuple[str, str]:
    """The delimiter and quote that fit the header best, and then give the most even rows."""

    def rating(dialect: tuple[str, str]) -> tuple[int, int]:
        rows = [
            row[: limits.COLUMNS] for row in islice(_lenient_rows(sample, *dialect), _SAMPLE_ROWS)
        ]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return fit(rows), max((width * count for width, count in widths.items()), default=0)

    delimiters = [delimiter] if delimiter else [each for each in DELIMITERS if each != quote]
    # Those that do not occur all read the file alike, as one column.
    absent = [each for each in delimiters if each not in sample]
    delimiters = [each for each in delimiters if each not in absent[1:]]
    dialects = [(each, _quote(sample, each) if quote is None else quote) for each in delimiters]
    return max(dialects, key=rating) if len(dialects) > 1 else dialects[0]


def _quote(sample: str, delimiter: str) -> str:
    """The double quote, unless more whole cells stand in single quotes."""

    def count(quote: str) -> int:
        edge = rf"[^{re.escape(delimiter)}\n]"
        return len(re.findall(rf"(?<!{edge}){quote}[^{quote}\n]*{quote}(?!{edge})", sample))

    return "'" if delimiter != "'" and "'" in sample and count("'") > count('"') else '"'


def _escaped(character: str) -> str:
    """A character as both Python's and Polars's regular expressions take it literally."""
    return rf"\x{ord(character):02x}"


def _has_padding(text: str, delimiter: str) -> bool:
    """Whether any cell may begin or end with white space."""
    edges = (delimiter, "\n")
    present = [each for each in PADDING if each not in edges and each in text]
    pairs = (pair for pad in present for edge in edges for pair in (pad + edge, edge + pad))
    return any(each in (text[:1], text[-1:]) for each in present) or any(x in text for x in pairs)


def _is_well_formed(text: str, delimiter: str, quote: str) -> bool:
    """Whether quotes stand only around whole cells, and doubled within them."""
    edge, mark = _escaped(delimiter), _escaped(quote)
    cell = rf"(?:{mark}(?:[^{mark}]|{mark}{mark})*{mark}|[^{mark}{edge}\n]*)"
    return bool(pl.Series([text]).str.contains(rf"\A{cell}(?:[{edge}\n]{cell})*\z")[0])


def _lenient_rows(text: str, delimiter: str, quote: str) -> Iterator[list[str]]:
    """Split text into rows of cells. A quote counts only around a whole cell."""
    if not quote:
        yield from (line.split(delimiter) for line in text.split("\n"))
        return
    edge, mark = _escaped(delimiter), _escaped(quote)
    space = "" if delimiter == " " else " *+"
    closing = rf"{mark}{space}(?=[{edge}\n]|\Z)"
    proper = rf"(?:[^{mark}]++|{mark}{mark})*+"
    with_strays = rf"(?:[^{mark}\n]++|(?<!{edge})(?!{closing}){mark})*+"
    pattern = re.compile(
        rf"(?:{space}{mark}({proper}|{with_strays}){closing}|([^{edge}\n]*+))([{edge}\n]|\Z)"
    )
    row = []
    for cell in pattern.finditer(text):
        inside, plain, end = cell.groups()
        row.append(plain if inside is None else inside.replace(quote * 2, quote))
        if end != delimiter:
            yield row
            row = []
        if not end:
            return


def _well_formed_row(row: list[str], delimiter: str, quote: str) -> str:
    return delimiter.join(quote + cell.replace(quote, quote * 2) + quote for cell in row)


def _widths(text: str, delimiter: str, quote: str) -> pl.Series:
    """The number of cells in each row."""
    if quote and quote in text:
        quoted = f"{_escaped(quote)}[^{_escaped(quote)}]*{_escaped(quote)}"
        text = pl.Series([text]).str.replace_all(quoted, "")[0]
    counts: list[int] = []
    start = 0
    # In pieces that fit the processor's cache, which is several times as fast as all at once.
    while (end := text.find("\n", start + _SAMPLE_CHARACTERS)) >= 0:
        counts += map(str.count, text[start:end].split("\n"), repeat(delimiter))
        start = end + 1
    counts += map(str.count, text[start:].split("\n"), repeat(delimiter))
    return pl.Series(counts, dtype=pl.UInt32) + 1


def _refuse_swallowed_rows(
    file: InputFile, cells: pl.DataFrame, delimiter: str, quote: str
) -> None:
    """Two stray quotes in different rows make one cell of all that lies between them."""
    holds_a_row = pl.all().str.contains("\n", literal=True) & (
        pl.all().str.count_matches(delimiter, literal=True) >= max(cells.width - 1, 1)
    )
    rows = cells.select(pl.any_horizontal(holds_a_row)).to_series().arg_true()
    if len(rows):
        message = (
            f"a quote ({quote}) opens here and closes in a later row, so whole rows would end up "
            'in one cell. Remove the stray quote, or set quote = "" if the file uses none.'
        )
        raise InputError(Problem("stray_quote", message, file.name, rows[0] + 1))
