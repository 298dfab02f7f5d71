"""`gridlife export`: which tables go to which files."""

from collections.abc import Sequence
from pathlib import Path
from typing import Literal, get_args

from flows.engine.progress import tell
from schemas.problems import GridlifeError
from tasks.reading.files import INPUT_FOLDERS
from warehouse.export import export_csv, export_parquet
from warehouse.query import Session
from warehouse.views import identifier

FileFormat = Literal["xlsx", "csv", "parquet"]

_NOT_FOR_OUTPUT = ("store", *INPUT_FOLDERS)


def export_tables(
    session: Session,
    tables: Sequence[str],
    query: str | None,
    output: Path,
    form: FileFormat | None,
    may_overwrite: bool,
) -> list[Path]:
    """`output` is the file, or for CSV and Parquet a folder that gets a file for each table."""
    queries = {name: f"FROM {'.'.join(map(identifier, name.split('.')))}" for name in tables}
    queries |= {"query": query} if query else {}
    suffix = output.suffix.lower().removeprefix(".")
    is_file = suffix in get_args(FileFormat)
    if suffix in ("xls", "ods", "json", "tsv", "txt"):
        raise GridlifeError(f"gridlife writes xlsx, csv and parquet, not {suffix}.")
    if is_file and form not in (None, suffix):
        raise GridlifeError(f"--format {form} does not fit {output.name}.")
    form_name = suffix if is_file else form or "xlsx"
    if form_name == "xlsx":
        files = {output if is_file else output / "gridlife.xlsx": queries}
    elif not is_file:
        files = {output / f"{name}.{form_name}": {name: sql} for name, sql in queries.items()}
    elif len(queries) == 1:
        files = {output: queries}
    else:
        raise GridlifeError(f"{output.name} can hold one table. Name a folder, with --format.")
    for sql in queries.values():
        session.relation(sql)
    for name in tables:
        if not session.run(f"{queries[name]} LIMIT 1").fetchall():
            tell(f'Warning: {name} has no rows. `gridlife sql "FROM data_issues"` may say why.')
    if not may_overwrite and (taken := next(filter(Path.exists, files), None)):
        raise GridlifeError(f"{taken} exists. Add --overwrite to replace it.")
    for path, its_queries in files.items():
        tell(f"Writing {path}")
        if form_name == "xlsx":
            from warehouse.workbook import export_workbook

            export_workbook(session, its_queries, path)
        else:
            write = export_csv if form_name == "csv" else export_parquet
            write(session, next(iter(its_queries.values())), path)
    return list(files)


def refuse_as_output(workspace: Path, path: Path) -> None:
    for folder in _NOT_FOR_OUTPUT:
        if path.resolve().is_relative_to(workspace / folder):
            raise GridlifeError(f"gridlife writes no output into {folder}/. Name another place.")
