import csv
from datetime import datetime

import openpyxl
import polars as pl
import pytest

from tests.workspaces import ODD_NAMES


@pytest.fixture
def odd(workspace):
    workspace.odd_stations().publish("inspections", "point_grades", "latest_condition")
    return workspace


def test_odd_names_stay_text_in_sql_xlsx_and_parquet(odd, tmp_path):
    assert {name for (name,) in odd.rows("SELECT station_id FROM inspections")} == set(ODD_NAMES)
    odd.cli("export", "inspections", "-o", str(tmp_path / "x.parquet"))
    assert set(pl.read_parquet(tmp_path / "x.parquet")["station_id"]) == set(ODD_NAMES)
    odd.cli("export")
    book = openpyxl.load_workbook(odd.path / "exports/version-1/gridlife.xlsx")
    cells = book["inspections"]["B"][1:]
    assert {(cell.value, cell.data_type) for cell in cells} == {(name, "s") for name in ODD_NAMES}
    assert book["inspections"]["C2"].value == datetime(2020, 5, 1)
    assert {"versions", "point_grades"} <= set(book.sheetnames)


def test_an_exported_csv_holds_no_formula(odd, tmp_path):
    query = 'SELECT station_id AS "=id", -1.5 AS x, NULL AS x FROM inspections'
    odd.cli("export", "--query", query, "-o", str(tmp_path / "x.csv"))
    with (tmp_path / "x.csv").open(encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    assert header[0] == "'=id"
    assert sorted(rows) == sorted(["'" * (x[0] in "=+-@") + x, "-1.5", ""] for x in ODD_NAMES)


def test_rows_past_excels_limit_go_on_in_another_sheet(odd, tmp_path, monkeypatch):
    monkeypatch.setattr("warehouse.workbook.SHEET_ROWS", 4)
    odd.cli("export", "--query", "SELECT range AS n FROM range(7)", "-o", str(tmp_path / "x.xlsx"))
    book = openpyxl.load_workbook(tmp_path / "x.xlsx")
    assert {sheet.title: [cell.value for cell in sheet["A"]] for sheet in book} == {
        "query": ["n", 0, 1, 2],
        "query (2)": ["n", 3, 4, 5],
        "query (3)": ["n", 6],
    }


def test_a_folder_gets_a_file_for_each_table_and_nothing_is_overwritten(odd, tmp_path):
    command = ["export", "worst_stations", "history.inspections", "--format", "csv", "-o"]
    odd.cli(*command, str(tmp_path / "out"))
    assert len(list((tmp_path / "out").iterdir())) == 2
    assert "--overwrite" in odd.error(*command, str(tmp_path / "out"))
    assert "no output into inspections/" in odd.error(*command, str(odd.path / "inspections/nord"))
    assert 'Did you mean "inspections"?' in odd.error("export", "inspection")
    assert "not xls" in odd.error("export", "-o", str(tmp_path / "a.xls"))
    assert not (odd.path / "exports").exists()


def test_more_columns_than_a_sheet_holds_are_refused(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr("warehouse.workbook._SHEET_COLUMNS", 2)
    workspace.publish("inspections")
    error = workspace.error("export", "--query", "SELECT 1, 2, 3", "-o", str(tmp_path / "x.xlsx"))
    assert "3 columns" in error and "CSV" in error and not (tmp_path / "x.xlsx").exists()
