import contextlib
import io
import random
import zipfile
from datetime import date

import openpyxl
import pytest

from schemas.problems import InputError
from schemas.sections import FileFormat
from tasks.reading import limits
from tasks.reading.body import OVERFLOWS, ROW, SHEET
from tasks.reading.files import InputFile
from tasks.reading.tables import Wanted, read_table
from tests.formats import FORMATS, ods, saved, xls, xlsx

WANTED = Wanted(["id", "value"], keys=["id", "value"])
HEADER = ["id", "value"]


def read(data, name="f.xlsx", **style):
    return read_table(InputFile(name, data), WANTED, FileFormat(**style))


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_cells_keep_their_value_and_their_row(write):
    values = [date(2020, 1, 31), 1.23456789e-7, 123456789012, "n/a", "NULL", "0.50"]
    rows = [[], [None, "Title"], [], [None, *HEADER], *([None, 4711.0, x] for x in values)]
    table = read(write({"A": rows}))
    assert table.rows[ROW].to_list() == list(range(5, 11))
    assert set(table.rows["id"]) == {"4711"}
    day, small, *others = table.rows["value"]
    assert (day[:10], float(small), others) == (
        "2020-01-31",
        1.23456789e-7,
        list(map(str, values[2:])),
    )


def test_an_error_cell_is_not_a_blank():
    rows = {"A": [HEADER, ["a", "#N/A"]]}
    books = [
        xlsx(rows, lambda book: book.worksheets()[0].write_formula("B2", "=NA()", None, "#N/A")),
        xls(rows, lambda book: book.get_sheet(0).row(1).set_cell_error(1, "#N/A!")),
        ods(rows),
    ]
    assert [read(book).rows["value"][0] for book in books] == ["#N/A"] * 3


def test_a_formula_that_was_never_calculated_is_not_a_blank():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in (HEADER, ["a", "=1+1"]):
        book.active.append(row)
    book.save(buffer)
    assert read(buffer.getvalue()).rows["value"][0] == "#UNCALCULATED!"


def test_sheets_with_the_columns_are_read_and_the_others_named():
    sheets = {
        "Legende": [["1", "gut"]],
        "2019": [HEADER, ["a", 1]],
        "2020": [["title"], HEADER[::-1], [2, "b"]],
        "alt": [HEADER, ["c", 3]],
        "leer": [],
    }
    book = xlsx(sheets, lambda book: book.get_worksheet_by_name("alt").hide())
    table = read(book)
    assert table.rows.drop(OVERFLOWS).rows() == [(2, "2019", "a", "1"), (3, "2020", "b", "2")]
    assert [(x.sheet, x.severity) for x in table.notes] == [("Legende", "info"), ("alt", "warning")]
    assert read(book, sheet="ALT").rows[SHEET].to_list() == ["alt"]
    with pytest.raises(InputError, match='has no sheet "2021"'):
        read(book, sheet="2021")


def test_an_xls_file_that_is_text_is_read_and_one_that_is_html_is_named():
    assert read(b"id\tvalue\na\t1", "f.xls").rows["value"][0] == "1"
    with pytest.raises(InputError, match="is a web page"):
        read(b"<html><table>", "f.xls")


def swollen():
    buffer = io.BytesIO(xlsx({"A": [HEADER]}))
    with zipfile.ZipFile(buffer, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", b" " * 2_000_000)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: xlsx({"A": [HEADER]}, lambda b: b.worksheets()[0].write("XFD9", 1)),
            "16,384 columns",
        ),
        (
            lambda: xlsx({"A": [HEADER]}, lambda b: b.worksheets()[0].write("ZZ999999", 1)),
            "rows of 702",
        ),
        (
            lambda: ods({"A": [HEADER]}, 'table:number-rows-repeated="999999999"'),
            "999,999,999 rows",
        ),
        (swollen, "bytes unpacked"),
        (lambda: b"id,value" + b"," * 3000 + b"\na,1", "3,002 columns"),
        (lambda: b"id,value\na," + b"x" * 40_000, "row 2: has 40,000 characters in one cell"),
        (lambda: b"id,value\na," + b"x" * 5_000_000, "row 2: has a line of over"),
    ],
)
def test_past_a_limit_a_file_is_refused(monkeypatch, make, message):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1_000_000)
    with pytest.raises(InputError, match=message):
        read(make())


@pytest.mark.parametrize("line", [b"," * 3000, b"a," + b"x" * 40_000])
def test_a_large_file_is_refused_before_it_is_decoded(monkeypatch, line):
    monkeypatch.setattr("tasks.reading.screening._LARGE_BYTES", 1000)
    monkeypatch.delattr("tasks.reading.delimited.decode")
    with pytest.raises(InputError, match=r"row 3: has .* gridlife reads up to"):
        read(b"id,value\na,1\n" + line)


def test_a_huge_file_is_refused_unread(workspace):
    with (workspace.inspections().path / "inspections/nord/a.csv").open("ab") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "a.csv: has 500,000,001 bytes" in workspace.error()


@pytest.mark.parametrize("form", FORMATS)
def test_a_mangled_file_gives_a_table_or_a_message(form):
    chance = random.Random(form)
    suffix, whole = saved([HEADER, *([f"ä{n}", n / 4] for n in range(20))], form)
    tables = 0
    for _ in range(60):
        data = bytearray(whole)
        for _ in range(chance.randint(0, 3)):
            start = chance.randrange(len(data))
            data[start : start + chance.choice([0, 1, 1, 50])] = chance.choices(
                b"\0\n\"';,\xff1", k=1
            )
        with contextlib.suppress(InputError):
            tables += read(bytes(data), f"f.{suffix}").rows.height > 0
    assert tables > 5


@pytest.mark.whole_run
def test_network_tables_may_be_in_any_format(workspace):
    workspace.rbts()
    forms = {"nodes": "xlsx", "branches": "ods", "switches": "xls", "loads": "parquet"}
    for name, form in forms.items():
        path = workspace.path / f"networks/rbts/{name}.csv"
        rows = [line.split(",") for line in path.read_text().splitlines()]
        typed = [[float(x) if x[:1].isdigit() else x or None for x in row] for row in rows]
        path.rename(path.with_suffix(f".{form}")).write_bytes(saved(typed, form)[1])
    workspace.run()
    assert workspace.value("SELECT round(saidi_min, 5) FROM reliability_indices") == 45.93448
