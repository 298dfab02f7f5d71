import csv
import io
import random

import pytest

from schemas.problems import InputError
from schemas.settings.sections import FileFormat
from schemas.settings.workspace import Settings
from tasks.ingest.reading.body import OVERFLOWS, ROW, SHEET
from tasks.ingest.reading.tables import Wanted, read_table
from tasks.ingest.reading.text import decode
from tasks.ingest.reading.toml import read_toml
from tasks.support.files import InputFile

WANTED = Wanted(["id", "größe"], keys=["id", "größe"], optional=["note"])
PLAIN = "id,größe,note\n007,1,Müller\nB,2,\n"


def read(content, **style):
    data = content if isinstance(content, bytes) else content.encode()
    return read_table(InputFile("f.csv", data), WANTED, FileFormat(**style))


def cells(content, **style):
    return read(content, **style).rows.drop(ROW, SHEET, OVERFLOWS).rows()


@pytest.mark.parametrize(
    "content",
    [
        *(PLAIN.encode(x) for x in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")),
        PLAIN.replace("ü", "u\u0308"),
        *(PLAIN.replace("\n", end) for end in ("\r\n", "\r", ",\n", "\n\n", "\n,,\n", "\n  \n")),
        *(PLAIN.replace(",", mark) for mark in (";", "\t", "|", ", ", "\xa0,")),
        "sep=:\n" + PLAIN.replace(",", ":"),
        "Export; 2024; all\n\n" + PLAIN,
        "Station,,Other\n" + PLAIN,
        PLAIN + "Summe,,\n",
        PLAIN + ",Total: 3,\n",
        PLAIN.replace("\nB", "\nid,größe,note\nB"),
        PLAIN.replace("\n007", "\n,[m],\n007"),
        PLAIN.replace("Müller", ' "Müller" '),
        PLAIN.replace("Müller", "'Müller'"),
        PLAIN.upper().replace("MÜLLER", "Müller"),
    ],
)
def test_every_way_of_saving_gives_the_same_cells(content):
    assert cells(content) == [("007", "1", "Müller"), ("B", "2", None)]


def test_rows_are_numbered_as_a_spreadsheet_shows_them():
    table = read('sep=,\ntitle\n\nid,größe,note\nA,1,"two\nlines"\n\nB,2,x')
    assert table.rows[ROW].to_list() == [4, 6]


def test_a_quote_within_a_cell_is_text():
    assert cells('id,größe,note\nA,1,12" pipe\nB,2,"y, z"') == [
        ("A", "1", '12" pipe'),
        ("B", "2", "y, z"),
    ]


@pytest.mark.parametrize("end", ['12"', '"y, z"', "y"])
def test_a_stray_quote_that_would_swallow_rows_is_refused(end):
    with pytest.raises(InputError, match="row 2: a quote"):
        read(f'id,größe,note\nA,1,"x\nB,2,y\nC,3,{end}\n')


def test_a_station_called_total_is_no_total():
    assert cells(PLAIN + "Total,3,petrol station")[-1] == ("Total", "3", "petrol station")


@pytest.mark.parametrize("seed", range(60))
def test_what_the_csv_module_writes_is_read_back(seed):
    chance = random.Random(seed)

    def cell():
        return "x" + "".join(chance.choices("ab ä\"'" + chance.choice([",;\t", "\n"]), k=4)) + "y"

    rows = [(cell(), cell(), cell()) for _ in range(8)]
    text = io.StringIO()
    quoting = chance.choice([csv.QUOTE_ALL, csv.QUOTE_MINIMAL])
    writer = csv.writer(text, delimiter=chance.choice(",;\t"), quoting=quoting)
    writer.writerows([("id", "größe", "note"), *rows])
    assert cells(text.getvalue()) == rows


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("id,größe,a,b\n1,2,3,4\nid,größe,b,a\n1,2,4,3", "row 3: is a header whose columns differ"),
        ("id,größe,a,b\n1,2,3,4\ngröße,ID,a,b\n2,1,3,4", "row 3: is a header whose columns differ"),
        ("id,größe,ID\n1,2,3", "2 have this name"),
        ("a,b\n1,2", "none of the columns is here"),
        (b"id,grosse\n\x81\x8d,1", "is neither Unicode nor Windows-1252"),
    ],
)
def test_an_unusable_file_is_refused_with_its_cause(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_named_encoding_is_used():
    assert cells("id,größe\nŁódź,1".encode("cp1250"), encoding="cp1250") == [("Łódź", "1", None)]


def test_under_a_row_of_groups_the_full_name_is_suggested():
    table = InputFile("f.csv", b"id,Baujahr,,Bau\n,Trafo,Station,Dach\n1,1990,1980,2")
    with pytest.raises(InputError, match=r'row 2, column "Baujahr".*mean "Baujahr Trafo"'):
        read_table(table, Wanted(["id", "Baujahr", "Dach"], keys=["id"]), FileFormat())


def test_a_lone_return_is_a_break_in_a_cell_unless_it_ends_the_rows():
    assert cells("id,größe,note\nA,1,x\nB,2\r3,y\nC,4,z\nD,5,z\n") == cells(
        "id,größe,note\nA,1,x\nB,2 3,y\nC,4,z\nD,5,z\n"
    )


def test_an_empty_column_does_not_rival_a_filled_one_of_its_name():
    assert cells("id,größe,größe\nA,,1\nB,,2") == cells("id,größe\nA,1\nB,2")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[forecast]\n[planning]\n[forecast]", "row 3: .* Move its keys up"),
        ("\n" + "a." * 40_000 + "b = 1", "row 2: has a key of over 20 parts"),
        ("x = {" + '"a b" . ' * 99 + "b = 1}", "has a key of over 20 parts"),
        ("#" * 1_000_001, "gridlife reads up to 1,000,000"),
        (f"forecast.years = {[2030] * 100_000}", "give at most 1,000 entries"),
    ],
    ids=range(5),
)
def test_settings_past_a_limit_are_refused(text, message):
    with pytest.raises(InputError, match=message) as refusal:
        read_toml(InputFile("f", text.encode()), Settings)
    assert len(str(refusal.value)) < 300


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_signs_and_accents_are_read_back_from_small_files(encoding):
    chance, words = (
        random.Random(0),
        ["Größe", "é", "12,5 €", "°C", "mm²", "±3", "„x“", "½", "§", "A", "ä1"],
    )
    for _ in range(100):
        rows = (";".join(chance.choices(words, k=2)) for _ in range(chance.choice([1, 2, 20])))
        text = "\n".join(["id;wert", *rows])
        assert decode(InputFile("f", text.encode(encoding)))[0] == text


def test_a_folder_or_a_format_that_is_not_read_is_named(workspace):
    for name in ("network/town/nodes.csv", "_archive/a.csv", "exports/a.csv"):
        workspace.write(name, "a")
    workspace.ingest()
    [(name, message)] = workspace.rows("SELECT file, message FROM data_issues")
    assert name == "network/" and 'Did you mean "networks"?' in message
    path = workspace.rbts().path / "networks/rbts/branches.csv"
    path.rename(path.with_suffix(".xlsb"))
    assert "branches.xlsb: has an ending that gridlife does not read" in workspace.error()
