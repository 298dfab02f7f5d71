"""`gridlife export`: which tables go to which files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Literal, get_args

from flows.engine.progress import tell
from schemas.problems import GridlifeError
from tasks.reading.files import INPUT_FOLDERS
from warehouse.query import Session
from warehouse.views import identifier

FileFormat = Literal["xlsx", "csv", "parquet", "arrow"]

_NOT_FOR_OUTPUT = ("store", *INPUT_FOLDERS)


def export_tables(
    session: Session,
    tables: Sequence[str],
    query: str | None,
    output: Path,
    form: FileFormat | None,
    may_overwrite: bool,
) -> list[Path]:
    """Write the tables and the query's result, and return the files.

    `output` is a file, or a folder that gets one workbook or else a file for each table.
    """
    queries = {name: f"FROM {'.'.join(map(identifier, name.split('.')))}" for name in tables}
    queries |= {"query": query} if query else {}
    suffix = output.suffix.lower().removeprefix(".")
    is_file = suffix in get_args(FileFormat)
    if suffix in ("xls", "ods", "json", "tsv", "txt"):
        raise GridlifeError(f"gridlife writes xlsx, csv, parquet and arrow, not {suffix}.")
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
        _write_file(session, its_queries, path, form_name)
    return list(files)


def _write_file(session: Session, queries: Mapping[str, str], path: Path, form: str) -> None:
    # Each writer's library is slow to import, so only the one in use is.
    if form == "xlsx":
        from warehouse.workbook import export_workbook

        export_workbook(session, queries, path)
    else:
        from warehouse.export import export_arrow, export_csv, export_parquet

        writers = {"csv": export_csv, "parquet": export_parquet, "arrow": export_arrow}
        [query] = queries.values()
        writers[form](session, query, path)


def refuse_as_output(workspace: Path, path: Path) -> None:
    for folder in _NOT_FOR_OUTPUT:
        if path.resolve().is_relative_to(workspace / folder):
            raise GridlifeError(f"gridlife writes no output into {folder}/. Name another place.")
