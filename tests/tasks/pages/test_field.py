from datetime import date

import openpyxl
import pytest

from tasks.ingest.inspections.field_sheet import field_headings
from tests.workspaces import ODD_NAMES, good_rows


def exported(workspace, path, *options):
    workspace.cli("export", "--field", "-o", str(path), *options)
    return openpyxl.load_workbook(path)


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_each_year_has_a_sheet_with_its_work_names_and_findings(demo, tmp_path):
    book = exported(demo, tmp_path / "work.xlsx", "--utility", "synthetic_nord")
    years = demo.rows(
        "SELECT year::TEXT, count(*), round(sum(cost_eur)) FROM work_list "
        "WHERE utility = 'synthetic_nord' GROUP BY ALL ORDER BY ALL"
    )
    found = [
        (x.title, x.max_row - 1, round(sum(y["Planned cost (€)"] for y in records(x))))
        for x in book
    ]
    assert found == years
    sheet = book.worksheets[0]
    urgent = next(row for row in records(sheet) if row["Reason"].startswith("Grade 4"))
    assert urgent["Open findings"].startswith("Grade 4: ") and urgent["Name"].startswith("Synth")
    assert sheet.auto_filter.ref.startswith("A1:") and sheet.freeze_panes == "A2"
    widths = {sheet[f"{x}1"].value: y for x, y in sheet.column_dimensions.items()}
    assert not widths["Network"].hidden and widths["Open findings"].width > 40
    # A utility without a network has nothing in that column.
    other = exported(demo, tmp_path / "other.xlsx", "--utility", "synthetic_tal").worksheets[0]
    assert {other[f"{x}1"].value: y for x, y in other.column_dimensions.items()}["Network"].hidden
    assert list(urgent)[-1] == "Done on" and widths["Done on"].number_format == "yyyy-mm-dd"
    assert "exists" in demo.error("export", "--field", "-o", str(tmp_path / "work.xlsx"))


@pytest.mark.parametrize("language", ["en", "de"])
def test_a_sheet_with_its_dates_filled_in_is_read_as_work_done(workspace, tmp_path, language):
    settings = f'reference_year = 2026\nplanning.years = 2\nreport.language = "{language}"'
    workspace.odd_stations().work_done().write("gridlife.toml", settings)
    workspace.publish()
    planned = workspace.rows("SELECT station_id, action FROM work_list WHERE year = 2026")
    book = exported(workspace, tmp_path / "work.xlsx")
    for first, *_, last in book["2026"].iter_rows(min_row=2):
        assert first.data_type == "s" and first.value in ODD_NAMES
        last.value = date(2026, 3, 2)
    book.save(workspace.path / "inspections/nord/work.xlsx")
    workspace.ingest()
    assert sorted(workspace.rows("SELECT station_id, action FROM work_done")) == sorted(planned)
    assert workspace.value("SELECT count(*) FROM open_findings") == 0 < len(planned)


def test_a_mapping_that_half_fits_the_workbook_does_not_lose_its_components(workspace):
    headings = field_headings("de")
    row = {"station_id": "S0", "action": "erneuern", "component": "Transformator"}
    row["done_on"] = "02.03.2026"
    sheet = [headings.values(), [row.get(role, "") for role in headings]]
    workspace.inspections(*good_rows(1)).work_done()
    workspace.write("inspections/nord/work.txt", "\n".join(map(";".join, sheet)))
    own = 'columns = { station_id = "Station", done_on = "Erledigt am", action = "Maßnahme" }'
    workspace.edit("inspections/nord/mapping.toml", '"work*"', f'"work*"\n{own}')
    workspace.ingest()
    assert workspace.rows("SELECT action, component FROM work_done") == [("renew", "transformer")]


def test_a_column_that_was_deleted_from_the_workbook_is_named(workspace):
    headings = [name for name in field_headings("de").values() if name != "Abschnitte"]
    workspace.inspections(*good_rows(1)).work_done()
    workspace.write("inspections/nord/work.txt", ";".join(headings))
    assert 'column "Abschnitte": no such column. The crews\' workbook' in workspace.error()
