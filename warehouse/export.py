"""Query results to Parquet and CSV files, streamed."""

import codecs
import re
import shutil
from pathlib import Path

from warehouse.disk import replacing
from warehouse.query import Session
from warehouse.views import identifier, literal

# A spreadsheet takes a cell that starts so for a formula, unless an apostrophe comes first.
_FORMULA = r"^(\s*[=+\-@]|[\t\r])"


def export_parquet(session: Session, query: str, path: Path) -> None:
    written = session.scratch / "export.parquet"
    rows = session.relation(query)
    session.interruptibly(lambda: rows.write_parquet(str(written), compression="zstd"))
    with replacing(path) as draft:
        shutil.move(written, draft)


def export_csv(session: Session, query: str, path: Path) -> None:
    # A subquery gives columns of the same name names of their own.
    rows = session.relation(query).select("*")
    columns = []
    for position, (name, kind) in enumerate(zip(rows.columns, rows.types, strict=True), 1):
        cell = f"#{position}"
        if kind.id in ("varchar", "enum", "blob", "union"):
            cell = f"regexp_replace({cell}::VARCHAR, {literal(_FORMULA)}, '''\\1')"
        header = re.sub(_FORMULA, r"'\1", name)
        columns.append(f"{cell} AS {identifier(header)}")
    written = session.scratch / "export.csv"
    cells = rows.select(", ".join(columns))
    session.interruptibly(lambda: cells.write_csv(str(written), header=True, quoting="all"))
    with replacing(path) as draft, draft.open("wb") as target, written.open("rb") as source:
        target.write(codecs.BOM_UTF8)  # Without it, Excel reads the file as Windows-1252.
        shutil.copyfileobj(source, target)
