"""Query results to Parquet, CSV and Arrow files, streamed as Arrow record batches.

PyArrow is slow to import, so only an export imports this module.
"""

import codecs
import re
import shutil
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import duckdb
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
from duckdb.sqltypes import VARCHAR, DuckDBPyType

from schemas.problems import GridlifeError
from warehouse.disk import replacing
from warehouse.query import Session
from warehouse.views import identifier, literal

# A batch becomes a row group in Parquet, and this is the size that DuckDB reads best.
_BATCH_ROWS = 122_880
# A spreadsheet takes a cell that starts so for a formula, unless an apostrophe comes first.
_FORMULA = r"^(\s*[=+\-@]|[\t\r])"
_MAY_HOLD_A_FORMULA = {"varchar", "enum", "blob", "union"}
# The types that keep their meaning on the way through Arrow to Parquet. Others do not: a UUID
# or JSON would become plain text, and PyArrow cannot write an interval.
_SAME_THROUGH_ARROW = re.compile(
    r"BOOLEAN|U?(TINYINT|SMALLINT|INTEGER|BIGINT)|FLOAT|DOUBLE|VARCHAR|BLOB|DATE|TIMESTAMP"
)
# The types that DuckDB hands to Arrow as its own bytes, or with a loss, and what stands for them.
# Cast to a decimal, an integer of over 38 digits is an error and not a wrong number.
_STAND_INS_FOR_ARROW = {
    "hugeint": duckdb.decimal_type(38, 0),
    "uhugeint": duckdb.decimal_type(38, 0),
    "bignum": VARCHAR,
    "bit": VARCHAR,
    "time with time zone": VARCHAR,
}
# Arrow has these types, but Polars has not.
_STAND_INS_FOR_POLARS = _STAND_INS_FOR_ARROW | dict.fromkeys(
    ("interval", "union", "variant"), VARCHAR
)


def export_parquet(session: Session, query: str, path: Path) -> None:
    """DuckDB writes the file itself if a column's type would change on the way through Arrow."""
    rows = _with_distinct_names(session, query)
    if all(_SAME_THROUGH_ARROW.fullmatch(str(kind)) for kind in rows.types):
        _stream(session, rows, path, _parquet_writer)
    else:
        # DuckDB may write nowhere but in the scratch folder.
        written = session.scratch / "export.parquet"
        session.interruptibly(lambda: rows.write_parquet(str(written), compression="zstd"))
        with replacing(path) as draft:
            shutil.move(written, draft)


def export_csv(session: Session, query: str, path: Path) -> None:
    """Each value is DuckDB's text for it, in quotes, and none can pass for a formula."""
    rows = _with_distinct_names(session, query)
    columns = []
    for position, (name, kind) in enumerate(zip(rows.columns, rows.types, strict=True), 1):
        cell = f"#{position}::VARCHAR"
        if kind.id in _MAY_HOLD_A_FORMULA:
            cell = f"regexp_replace({cell}, {literal(_FORMULA)}, '''\\1')"
        header = re.sub(_FORMULA, r"'\1", name)
        columns.append(f"{cell} AS {identifier(header)}")
    _stream(session, rows.select(", ".join(columns)), path, _csv_writer)


def export_arrow(session: Session, query: str, path: Path, *, for_polars: bool = False) -> None:
    """Arrow's IPC file format, uncompressed so that a reader can map it into memory."""
    rows = _with_distinct_names(session, query)
    stand_ins = _STAND_INS_FOR_POLARS if for_polars else _STAND_INS_FOR_ARROW
    columns = []
    for position, (name, kind) in enumerate(zip(rows.columns, rows.types, strict=True), 1):
        wanted = _type_for_arrow(kind, stand_ins)
        cell = f"#{position}" if wanted == kind else f"#{position}::{wanted}"
        columns.append(f"{cell} AS {identifier(name)}")
    _stream(session, rows.select(", ".join(columns)), path, pa.ipc.new_file)


def _with_distinct_names(session: Session, query: str) -> duckdb.DuckDBPyRelation:
    """The query's rows. As a subquery, it gives columns of the same name names of their own."""
    return session.relation(query).select("*")


def _type_for_arrow(kind: DuckDBPyType, stand_ins: dict[str, DuckDBPyType]) -> DuckDBPyType:
    """`kind`, with a stand-in for each type within it that Arrow would not get whole."""
    if kind.id not in ("list", "array", "map", "struct"):
        return stand_ins.get(kind.id, kind)
    inner = partial(_type_for_arrow, stand_ins=stand_ins)
    children: dict[str, Any] = dict(kind.children)
    if kind.id == "list":
        return duckdb.list_type(inner(children["child"]))
    if kind.id == "array":
        return duckdb.array_type(inner(children["child"]), children["size"])
    if kind.id == "map":
        return duckdb.map_type(inner(children["key"]), inner(children["value"]))
    fields = {name: inner(child) for name, child in children.items()}
    return kind if fields == children else duckdb.struct_type(fields)


def _parquet_writer(file: BinaryIO, schema: pa.Schema) -> pyarrow.parquet.ParquetWriter:
    # Text repeats, but a dictionary of numbers makes the file larger and slower to write.
    texts = [field.name for field in schema if pa.types.is_string(field.type)]
    return pyarrow.parquet.ParquetWriter(file, schema, compression="zstd", use_dictionary=texts)


def _csv_writer(file: BinaryIO, schema: pa.Schema) -> pyarrow.csv.CSVWriter:
    file.write(codecs.BOM_UTF8)  # Without it, Excel reads the file as Windows-1252.
    options = pyarrow.csv.WriteOptions(quoting_style="all_valid")
    return pyarrow.csv.CSVWriter(file, schema, write_options=options)


def _stream(
    session: Session,
    rows: duckdb.DuckDBPyRelation,
    path: Path,
    open_writer: Callable[[BinaryIO, pa.Schema], Any],
) -> None:
    """Write `rows` to `path` one batch at a time. The file appears whole or not at all."""

    def write(file: BinaryIO) -> None:
        with (
            rows.to_arrow_reader(_BATCH_ROWS) as reader,
            open_writer(file, reader.schema) as writer,
        ):
            for batch in _batches(reader):
                writer.write_batch(batch)

    with replacing(path) as draft, draft.open("wb") as file:
        session.interruptibly(partial(write, file))


def _batches(reader: pa.RecordBatchReader) -> Iterator[pa.RecordBatch]:
    try:
        yield from reader
    except (OSError, pa.ArrowException) as error:
        # A query that fails midway comes through Arrow as an OSError, as if the disk had failed.
        raise GridlifeError(str(error)) from None
