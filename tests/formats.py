"""Writes rows of Python values in each file format that gridlife reads."""

import csv
import io
import zipfile
from datetime import date
from xml.sax.saxutils import escape

import polars as pl
import xlsxwriter
import xlwt

TEXT_STYLES = {
    "utf-8": (",", "%Y-%m-%d", "."),
    "utf-8-sig": (",", "%m/%d/%Y", "."),
    "cp1252": (";", "%d.%m.%Y", ","),
    "utf-16": ("\t", "%d.%m.%y 08:30", ","),
}
FORMATS = (*TEXT_STYLES, "xlsx", "xls", "ods", "parquet")


def saved(rows, form):
    """The file's ending and its bytes."""
    if form in TEXT_STYLES:
        return "csv", _text(rows, form)
    if form == "parquet":
        buffer = io.BytesIO()
        pl.DataFrame(rows[1:], rows[0], orient="row", infer_schema_length=None).write_parquet(
            buffer
        )
        return form, buffer.getvalue()
    return form, {"xlsx": xlsx, "xls": xls, "ods": ods}[form]({"Daten": rows})


def _text(rows, encoding):
    delimiter, date_format, decimal = TEXT_STYLES[encoding]

    def cell(value):
        if isinstance(value, date):
            return value.strftime(date_format)
        return str(value).replace(".", decimal) if isinstance(value, float) else value

    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(map(cell, row) for row in rows)
    return text.getvalue().encode(encoding)


def xlsx(sheets, finish=lambda book: None):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "dd.mm.yy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
        finish(book)
    return buffer.getvalue()


def xls(sheets, finish=lambda book: None):
    buffer, book = io.BytesIO(), xlwt.Workbook()
    day, plain = xlwt.easyxf(num_format_str="dd.mm.yy"), xlwt.easyxf()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name, cell_overwrite_ok=True)
        for index, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(index, column, value, day if isinstance(value, date) else plain)
    finish(book)
    book.save(buffer)
    return buffer.getvalue()


def ods(sheets, row_attributes=""):
    def cell(value):
        if value is None:
            return "<table:table-cell/>"
        kind = 'office:value-type="string"'
        if isinstance(value, date):
            kind = f'office:value-type="date" office:date-value="{value}"'
        elif isinstance(value, int | float):
            kind = f'office:value-type="float" office:value="{value}"'
        elif value.startswith("#"):
            kind += ' office:string-value=""'  # how LibreOffice writes an error
        return f"<table:table-cell {kind}><text:p>{escape(str(value))}</text:p></table:table-cell>"

    def row(values):
        cells = "".join(map(cell, values or [None]))
        return f"<table:table-row {row_attributes}>{cells}</table:table-row>"

    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    tables = "".join(
        f'<table:table table:name="{name}">{"".join(map(row, rows))}</table:table>'
        for name, rows in sheets.items()
    )
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>{tables}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return buffer.getvalue()
