"""CSV and its kin.

Polars parses quickly, but only well-formed quoting can be trusted to it. A file with stray
quotes, as in 12" pipe, is first read and written again by Python's csv module.
"""

import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice, repeat

import polars as pl

from schemas.problems import InputError, Problem
from schemas.settings.sections import FileFormat
from tasks.ingest.reading.formats.screening import refuse_what_is_no_table
from tasks.ingest.reading.grid import DELIMITERS, PADDING, Grid
from tasks.ingest.reading.text import decode
from tasks.support import size_limits as limits
from tasks.support.files import InputFile

_SAMPLE_ROWS = 60
_SAMPLE_CHARACTERS = 500_000
# A cell that is too long is refused with its row, further on.
csv.field_size_limit(limits.FILE_BYTES)


def read_delimited(
    file: InputFile, style: FileFormat, fit: Callable[[list[list[str]]], int]
) -> Grid:
    """Read a text file into a grid, finding its delimiter and quote unless `style` sets them.

    `fit` rates the first rows under one guess of the delimiter; the best guess is taken.
    """
    refuse_what_is_no_table(file)
    text, notes = decode(file, style.encoding)
    delimiter = style.delimiter
    # Excel takes this line as an instruction and does not show it as a row.
    if hint := re.match(r'(?i)"?sep=([\t !#-&(-/:-@^|~])"?[;,\t]*\n', text):
        text, delimiter = text[hint.end() :], delimiter or hint[1]
    text = text.rstrip("\n")
    sample = text[:_SAMPLE_CHARACTERS]
    delimiter = delimiter or _delimiter(sample, style.quote, fit)
    quote = _quote(sample, delimiter) if style.quote is None else style.quote
    if quote and quote in text and not _is_well_formed(text, delimiter, quote):
        text = _well_formed(text, delimiter, quote)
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


def _delimiter(sample: str, quote: str | None, fit: Callable[[list[list[str]]], int]) -> str:
    """The one under which the header fits best, and then the one that parts the most rows.

    csv.Sniffer goes by even rows, and so fails under a title and on a few rows of decimal commas.
    """

    def rating(delimiter: str) -> tuple[int, int]:
        rows = list(
            islice(_rows(sample, delimiter, quote or _quote(sample, delimiter)), _SAMPLE_ROWS)
        )
        return fit([row[: limits.COLUMNS] for row in rows]), sum(len(row) > 1 for row in rows)

    present = [each for each in DELIMITERS if each in sample and each != quote] or DELIMITERS[:1]
    return max(present, key=rating) if len(present) > 1 else present[0]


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
    is_at_an_end = any(each in (text[:1], text[-1:]) for each in present)
    pattern = "|".join(map(pl.escape_regex, pairs))
    return is_at_an_end or bool(present and pl.Series([text]).str.contains(pattern)[0])


def _is_well_formed(text: str, delimiter: str, quote: str) -> bool:
    """Whether quotes stand only around whole cells, and doubled within them."""
    edge, mark = _escaped(delimiter), _escaped(quote)
    cell = rf"(?:{mark}(?:[^{mark}]|{mark}{mark})*{mark}|[^{mark}{edge}\n]*)"
    return bool(pl.Series([text]).str.contains(rf"\A{cell}(?:[{edge}\n]{cell})*\z")[0])


def _rows(text: str, delimiter: str, quote: str) -> Iterator[list[str]]:
    """Split text into rows of cells. A quote counts only at the start of a cell."""
    return csv.reader(
        io.StringIO(text),
        delimiter=delimiter,
        quotechar=quote or None,
        quoting=csv.QUOTE_MINIMAL if quote else csv.QUOTE_NONE,
        skipinitialspace=delimiter != " ",
    )


def _well_formed(text: str, delimiter: str, quote: str) -> str:
    written = io.StringIO()
    writer = csv.writer(written, delimiter=delimiter, quotechar=quote, lineterminator="\n")
    writer.writerows(_rows(text, delimiter, quote))
    return written.getvalue().rstrip("\n")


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
    """Raise if two stray quotes have made one cell of all the rows between them."""
    holds_a_row = pl.all().str.contains("\n", literal=True) & (
        pl.all().str.count_matches(delimiter, literal=True) >= max(cells.width - 1, 1)
    )
    rows = cells.select(pl.any_horizontal(holds_a_row)).to_series().arg_true()
    if len(rows):
        message = (
            f"a quote ({quote}) opens here and does not close in this row, so whole rows would "
            'end up in one cell. Remove the stray quote, or set quote = "" if the file has none.'
        )
        raise InputError(Problem("stray_quote", message, file.name, rows[0] + 1))
