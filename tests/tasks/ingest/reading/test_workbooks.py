import contextlib
import io
import random
import zipfile
from datetime import date

import openpyxl
import pytest
import xlsxwriter
import xlwt

from schemas.problems import InputError
from schemas.settings.breakers import FleetSettings
from schemas.settings.sections import FileFormat
from tasks.ingest.reading.body import ROW, SHEET
from tasks.ingest.reading.stored import stored_numbers
from tasks.ingest.reading.tables import Wanted, read_table
from tasks.ingest.reading.typed import Column, read_typed
from tasks.support import size_limits as limits
from tasks.support.files import InputFile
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
    assert table.rows[ROW, SHEET, "id", "value"].rows() == [
        (2, "2019", "a", "1"),
        (3, "2020", "b", "2"),
    ]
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
    monkeypatch.setattr("tasks.ingest.reading.formats.screening._LARGE_BYTES", 1000)
    monkeypatch.delattr("tasks.ingest.reading.formats.delimited.decode")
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


def test_network_tables_may_be_in_any_format(workspace):
    workspace.rbts()
    forms = {"nodes": "xlsx", "branches": "ods", "switches": "xls", "loads": "parquet"}
    for name, form in forms.items():
        path = workspace.path / f"networks/rbts/{name}.csv"
        rows = [line.split(",") for line in path.read_text().splitlines()]
        typed = [[float(x) if x[:1].isdigit() else x or None for x in row] for row in rows]
        path.rename(path.with_suffix(f".{form}")).write_bytes(saved(typed, form)[1])
    workspace.compute()
    assert workspace.value("SELECT round(saidi_min, 5) FROM reliability_indices") == 45.93448


def amounts(data, suffix, **style):
    """The column `value` as numbers, or None if the file is refused or doubted."""
    columns = {"id": Column("text"), "value": Column("number")}
    table = read_typed(InputFile(f"f.{suffix}", data), columns, FileFormat(**style))
    return None if table.problems else table.rows["value"].to_list()


@pytest.mark.parametrize("form", ["xlsx", "xls", "ods", "parquet", ",", ";"])
def test_typed_and_text_cells_with_either_mark_give_the_same_values_or_a_refusal(form):
    pool = [1.125, 2.375, 1125, 12.5, 0.5, 0.125, -3.25, 250.125, 4e-10, -1.23456789e-7, 0, 1e6]
    chance, read_count = random.Random(form), 0
    for _ in range(40):
        values, mark = chance.choices(pool, k=chance.randint(1, 4)), chance.choice(".,")
        text_share = (
            1 if len(form) == 1 else chance.choice([0, 1] if form == "parquet" else [0, 0.5, 1])
        )
        cells = [
            str(x).replace(".", mark) if chance.random() < text_share else float(x) for x in values
        ]
        rows = [HEADER, *([f"row {n}", cell] for n, cell in enumerate(cells))]
        if len(form) == 1:
            suffix, data = "csv", "\n".join(f'{x}{form}"{y}"' for x, y in rows).encode()
        else:
            suffix, data = saved(rows, form)
        assert amounts(data, suffix, decimal=mark) == values
        found = amounts(data, suffix)
        assert found in (values, None)
        assert found or text_share
        read_count += bool(found)
    assert read_count > 25


def test_a_stored_score_is_not_read_by_the_mark_of_the_text_beside_it(workspace):
    rows = [["id", "score"], ["A", 1.125], ["B", "1.125"], ["C", "0,5"]]
    workspace.write("inspections/n/a.xlsx", xlsx({"A": rows}))
    workspace.write(
        "inspections/n/mapping.toml",
        'files = "a.xlsx"\nsurvey_date = 2024-01-01\ncolumns.station_id = "id"\n'
        'points.score = "building.roof"\n'
        "grades.bands = [{ below = 2, grade = 1 }, { from = 2, grade = 4 }]",
    )
    workspace.ingest()
    assert workspace.rows("SELECT grade FROM point_grades") == [(1,), (4,), (1,)]


@pytest.mark.parametrize("form", ["xlsx", "xls", "ods", "parquet"])
def test_a_stored_date_is_not_read_by_the_format_of_the_text_beside_it(form):
    rows = [HEADER, ["a", date(2020, 5, 4)], ["b", "2020-05-04"]]
    suffix, data = saved(rows[:2] if form == "parquet" else rows, form)
    style = FleetSettings(date_format="%Y-%d-%m", observed_until=date(2025, 1, 1), cycle_years=8)
    columns = {"id": Column("text"), "value": Column("date")}
    found = read_typed(InputFile(f"f.{suffix}", data), columns, style).rows["value"].to_list()
    assert found == [date(2020, 5, 4), date(2020, 4, 5)][: 1 if form == "parquet" else 2]


BANDS = "grades.bands = [{ below = 2, grade = 1 }, { from = 2, grade = 4 }]"


def test_stored_cells_are_filled_down_as_they_are_stored(workspace):
    rows = [["id", "day", "point", "score"], ["A", date(2020, 5, 4), "x", 1.125], [None, None, "y"]]
    workspace.write("inspections/n/a.xlsx", xlsx({"A": rows}))
    workspace.write(
        "inspections/n/mapping.toml",
        'files = "a.xlsx"\nlayout = "row_per_point"\ndecimal = ","\ndate_format = "%Y-%d-%m"\n'
        'fill_down = ["id", "day", "score"]\n'
        'columns = { station_id = "id", inspected_on = "day", point = "point", grade = "score" }\n'
        f'points = {{ x = "building.roof", y = "building.cleanliness" }}\n{BANDS}',
    )
    workspace.ingest()
    assert workspace.rows("SELECT inspected_on, grade FROM point_grades") == [("2020-05-04", 1)] * 2


def test_stored_scores_stay_so_in_a_column_for_each_year(workspace):
    rows = [["id", "2020", "2024"], ["A", 1.125, "1.125"]]
    workspace.write("inspections/n/a.xlsx", xlsx({"A": rows}))
    workspace.write(
        "inspections/n/mapping.toml",
        'files = "a.xlsx"\ndecimal = ","\n'
        'columns = { station_id = "id", inspected_on = "{year}" }\n'
        f'points."{{year}}" = "building.roof"\n{BANDS}',
    )
    workspace.ingest()
    assert workspace.rows("SELECT grade FROM point_grades ORDER BY inspected_on") == [(1,), (4,)]


def test_a_comma_that_may_be_no_thousands_mark_is_asked_about_in_scores_and_registers(workspace):
    workspace.write("inspections/n/a.csv", 'id,score\nA,"1,125"\n')
    workspace.write(
        "inspections/n/mapping.toml",
        'files = "a.csv"\nsurvey_date = 2024-01-01\ncolumns.station_id = "id"\n'
        f'points.score = "building.roof"\n{BANDS}',
    )
    workspace.register('A,1990,,,,,"1,250"', utility="n")
    error = workspace.error()
    assert all(
        f'"{cell}" is one number with a decimal point' in error for cell in ("1,125", "1,250")
    )


def rewritten(data, part, old, new):
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(copy, "w") as target:
        assert old.encode() in source.read(part)
        for name in source.namelist():
            content = source.read(name)
            target.writestr(
                name, content.replace(old.encode(), new.encode(), 1) if name == part else content
            )
    return copy.getvalue()


def test_a_formulas_placeholder_is_no_result_but_a_calculated_zero_is():
    placeholder = xlsx({"A": [HEADER, ["a", "=1+1"]]})
    cell = 'office:value-type="float" office:value="7"><text:p>7</text:p></table:table-cell>'
    books = [
        placeholder,
        xls({"A": [HEADER, ["a", xlwt.Formula("1+1")]]}),
        rewritten(
            ods({"A": [HEADER, ["a", 7]]}),
            "content.xml",
            cell,
            'table:formula="of:=1+1"/>',
        ),
        rewritten(placeholder, "xl/workbook.xml", ' fullCalcOnLoad="1"', ""),
        rewritten(placeholder, "xl/worksheets/sheet1.xml", "</f><v>0</v>", "</f><v>2</v>"),
    ]
    assert [read(book).rows["value"][0] for book in books] == [*["#UNCALCULATED!"] * 3, "0", "2"]


def test_a_merged_cell_counts_in_each_of_its_rows():
    rows = {
        "Other": [["x"]],
        "A": [[], [None, *HEADER], [None, "a", 1.125], [None, "b"], [None, "c"]],
    }
    spanned = 'office:value="1.125" table:number-rows-spanned="2"'
    books = [
        xlsx(rows, lambda book: book.worksheets()[1].merge_range("C3:C4", 1.125)),
        xls(rows, lambda book: book.get_sheet(1).merge(2, 3, 2, 2)),
        rewritten(ods(rows), "content.xml", 'office:value="1.125"', spanned),
    ]
    for table in map(read, books):
        assert table.rows["value"].to_list() == ["1.125", "1.125", None]
        assert stored_numbers(table.rows, "value").to_list() == [1.125, 1.125, None]
        assert ("merged_cells", 3, "warning") in [
            (x.code, x.row_number, x.severity) for x in table.notes
        ]


def test_dates_and_serial_numbers_follow_the_workbooks_date_system():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(
        buffer, {"date_1904": True, "default_date_format": "dd.mm.yy"}
    ) as book:
        serial = (date(2024, 5, 14) - date(1904, 1, 1)).days
        for index, row in enumerate([HEADER, ["a", date(2020, 5, 14)], ["b", serial]]):
            (book.worksheets() or [book.add_worksheet()])[0].write_row(index, 0, row)
    newer = '<extLst><ext xmlns:x15="x"><x15:workbookPr chartTrackingRefBase="1"/></ext></extLst>'
    data = rewritten(buffer.getvalue(), "xl/workbook.xml", "</workbook>", f"{newer}</workbook>")
    table = read_typed(
        InputFile("f.xlsx", data), {"id": Column("text"), "value": Column("date")}, FileFormat()
    )
    assert table.rows["value"].to_list() == [date(2020, 5, 14), date(2024, 5, 14)]
