"""Inspectors' remarks on the station's page, in the search, on the crews' sheet and in exports."""

import csv
import io
from datetime import date

import openpyxl
import pytest
from playwright.sync_api import expect

from tasks.pages.explorer import splitting
from tests.tasks.pages.pages import Explorer
from tests.workspaces import HEADER, ROOT

MARKUP = "=1+1 </script><img src=x onerror=alert(1)>"
REMARKS = {
    "nord": [
        ("A", 2012, "Wasps"),
        ("A", 2014, "Hund"),
        ("A", 2016, "Zaun"),
        ("A", 2018, "Schlüssel\nklemmt\x1b[2J"),
        ("A", 2020, "Hund"),
        ("B", 2020, MARKUP),
        ("C", 2020, "x" * 30_000 + " Efeu"),
        ("Hund", 2020, ""),
    ],
    "sued": [("A", 2020, "Biber")],
}


def remarked(workspace, language="en"):
    settings = f'reference_year = 2026\nplanning.years = 2\nreport.language = "{language}"'
    workspace.write("gridlife.toml", settings)
    for utility, remarks in REMARKS.items():
        rows = ([x, f"{year}-05-01", 1990, 4, *[""] * 5, remark] for x, year, remark in remarks)
        csv.writer(text := io.StringIO()).writerows([[*HEADER.split(","), "note"], *rows])
        folder = f"inspections/{utility}"
        workspace.inspections(utility=utility).write(f"{folder}/a.csv", text.getvalue())
        workspace.edit(f"{folder}/mapping.toml", "[columns]", '[columns]\nremark = "note"')
    return workspace


def found(explorer, words, count):
    explorer.page.locator("#query").fill(words)
    expect(explorer.page.locator(".count")).to_contain_text(f"Found: {count} of")
    return [(row[0], row[-1]) for row in explorer.cells()]


def test_remarks_are_shown_as_text_and_find_their_stations(workspace, browser):
    remarked(workspace).publish(pages=True)
    told = workspace.cli("explain", "A", "--utility", "nord")
    assert "2020-05-01  Hund\n2018-05-01  Schlüssel klemmt [2J\n2016-05-01  Zaun\n" in told
    query = (ROOT / "sql/cookbook/search_remarks.sql").read_text(encoding="utf-8")
    assert [row[:4] for row in workspace.rows(query) if row[1]] == [
        ("schlüssel", "nord", "A", "2018-05-01")
    ]
    with Explorer(browser, workspace.path / "explorer.html") as explorer:
        explorer.shows("Assets")
        assert found(explorer, "KLEMMT schlussel", 1) == [("A", "2018-05-01: Schlüssel klemmt [2J")]
        assert found(explorer, "hund", 2) == [("Hund", "–"), ("A", "2020-05-01: Hund")]
        assert found(explorer, "onerror", 1) == [("B", f"2020-05-01: {MARKUP}")]
        found(explorer, "biber nord", 0)
        found(explorer, "efeu", 1)
        explorer.page.keyboard.press("Enter")
        explorer.shows("Station C")
        assert explorer.cells("#remarks") == [["2020-05-01", "x" * 30_000 + " Efeu"]]
        assert not explorer.overflows()
    own = workspace.path / "sued.html"
    workspace.cli("report", "--utility", "sued", "--explorer", "-o", str(own))
    with Explorer(browser, own) as explorer:
        assert found(explorer, "biber", 1) == [("A", "2020-05-01: Biber")]
        found(explorer, "wasps", 0)


@pytest.mark.parametrize(("most_bytes", "count"), [(1500, 1), (100, 0)])
def test_a_split_explorer_searches_all_remarks_or_says_that_its_parts_do(
    workspace, browser, monkeypatch, most_bytes, count
):
    monkeypatch.setattr(splitting, "MOST_BYTES", most_bytes)
    remarked(workspace).publish(pages=True)
    with Explorer(browser, workspace.path / "explorer.html") as explorer:
        found(explorer, "biber", count)
        assert explorer.page.get_by_text("Search them in each part").count() == 1 - count
    with Explorer(browser, workspace.path / "explorer-parts" / "2.html") as explorer:
        found(explorer, "wasps", 0)
        assert found(explorer, "biber", 1) == [("A", "2020-05-01: Biber")]


def test_the_crews_sheet_has_the_latest_remarks_and_is_still_read_as_work_done(workspace, tmp_path):
    remarked(workspace, "de").work_done().publish()
    workspace.cli("export", "--field", "--utility", "nord", "-o", str(tmp_path / "work.xlsx"))
    book = openpyxl.load_workbook(tmp_path / "work.xlsx")
    header, *rows = book["2026"].values
    assert {row[0]: row[header.index("Bemerkungen der Prüfer")] for row in rows} == {
        "A": "01.05.2020: Hund\n01.05.2018: Schlüssel klemmt [2J\n01.05.2016: Zaun",
        "B": f"01.05.2020: {MARKUP}",
        "C": f"01.05.2020: {'x' * 300}…",
        "Hund": None,
    }
    for *_, last in book["2026"].iter_rows(min_row=2):
        last.value = date(2026, 3, 2)
    book.save(workspace.path / "inspections/nord/work.xlsx")
    assert workspace.ingest().value("SELECT count(*) FROM work_done") == len(rows)


def test_an_export_has_remarks_as_text_and_a_pseudonymous_one_has_none(workspace, tmp_path):
    remarked(workspace).publish("inspections")
    for name, options in (("a.xlsx", []), ("a.csv", []), ("b.csv", ["--pseudonymise"])):
        workspace.cli("export", "inspections", "-o", str(tmp_path / name), *options)
    cells = (cell for row in openpyxl.load_workbook(tmp_path / "a.xlsx").active for cell in row)
    assert [cell.data_type for cell in cells if cell.value == MARKUP] == ["s"]
    assert f"'{MARKUP}" in (tmp_path / "a.csv").read_text(encoding="utf-8")
    with (tmp_path / "b.csv").open(encoding="utf-8") as hidden:
        assert {row["remark"] for row in csv.DictReader(hidden)} == {""}
