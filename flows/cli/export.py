"""`gridlife export`: which tables go to which files."""

import shutil
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal, get_args

from flows.cli.options import needing_extra
from flows.engine.progress import tell
from schemas.problems import GridlifeError
from tasks.support.files import INPUT_FOLDERS
from warehouse.disk import replacing
from warehouse.manifest import Manifest
from warehouse.query import Session
from warehouse.store import Store
from warehouse.views import identifier

FileFormat = Literal["xlsx", "csv", "parquet", "arrow", "geojson", "gpkg"]
_FOR_GIS = ("geojson", "gpkg")
_NOT_WRITTEN = ("xls", "ods", "json", "tsv", "txt")

_NOT_FOR_OUTPUT = ("store", *INPUT_FOLDERS)


def export_tables(
    session: Session,
    tables: Sequence[str],
    query: str | None,
    output: Path,
    form: FileFormat | None,
    may_overwrite: bool,
    crs: str | None = None,
) -> list[Path]:
    """Write the tables and the query's result, and return the files.

    `output` is a file, or a folder for one workbook or GIS file, or a file for each table.
    """
    suffix = output.suffix.lower().removeprefix(".")
    is_file = suffix in get_args(FileFormat)
    if suffix in _NOT_WRITTEN:
        raise GridlifeError(
            f"gridlife writes xlsx, csv, parquet, arrow, geojson and gpkg, not {suffix}."
        )
    if is_file and form not in (None, suffix):
        raise GridlifeError(f"--format {form} does not fit {output.name}.")
    form_name = suffix if is_file else form or "xlsx"
    if crs and form_name not in _FOR_GIS:
        raise GridlifeError("--crs is for geojson and gpkg only.")
    if not (tables or query or form_name in _FOR_GIS):
        tables = session.table_names()
    queries = {name: f"FROM {'.'.join(map(identifier, name.split('.')))}" for name in tables}
    queries |= {"query": query} if query else {}
    if form_name in ("xlsx", *_FOR_GIS):
        files = {output if is_file else output / f"gridlife.{form_name}": queries}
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
    _require_free(files, may_overwrite)
    for path, its_queries in files.items():
        tell(f"Writing {path}")
        if form_name in _FOR_GIS:
            _write_for_gis(session, its_queries, path, form_name, crs)
        else:
            _write_file(session, its_queries, path, form_name)
    return list(files)


def export_for_the_field(
    store: Store, manifest: Manifest, utility: str | None, output: Path, may_overwrite: bool
) -> Path:
    """Write the crews' workbook, to a file or into a folder. Gives the file."""
    from flows.engine.report import opened
    from tasks.pages.field import field_sheets
    from warehouse.workbook import write_forms

    if output.suffix.lower().removeprefix(".") in (*get_args(FileFormat), *_NOT_WRITTEN):
        if output.suffix.lower() != ".xlsx":
            raise GridlifeError(
                f"--field writes a workbook. End its name in .xlsx, not {output.name}."
            )
    else:
        output /= "work.xlsx"
    _require_free([output], may_overwrite)
    with opened(store, manifest, utility) as version:
        write_forms(*field_sheets(version), output)
    return output


def _require_free(files: Iterable[Path], may_overwrite: bool) -> None:
    if not may_overwrite and (taken := next(filter(Path.exists, files), None)):
        raise GridlifeError(f"{taken} exists. Add --overwrite to replace it.")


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


def _write_for_gis(
    session: Session, queries: Mapping[str, str], path: Path, form: str, crs: str | None
) -> None:
    """Write each query's rows with their places or, without any query, the default layers."""
    with needing_extra("gis"):
        from tasks.pages.geodata import SHAPE, Places, write_layers
    import polars as pl

    from tasks.pages.map_layers import default_layers
    from warehouse.plain_types import in_plain_types

    def rows_of(sql: str) -> pl.DataFrame:
        return pl.DataFrame(session.relation(sql).pl())

    layers = {name: in_plain_types(session, sql) for name, sql in queries.items()}
    places = Places(rows_of, crs)
    layers = {x: places.placed(x, rows) for x, rows in (layers or default_layers(rows_of)).items()}
    if not any(rows[SHAPE].count() for rows in layers.values()):
        raise GridlifeError(
            "Nothing has a position. Map x and y in a register, or give them to a network's "
            "nodes. A pseudonymous export has none."
        )
    with TemporaryDirectory(dir=session.scratch) as scratch, replacing(path) as draft:
        # GDAL wants the file's ending.
        write_layers(layers, written := Path(scratch) / f"layers.{form}", form, places.crs)
        shutil.move(written, draft)
    for warning in places.warnings:
        tell(f"Warning: {warning}")


def refuse_as_output(workspace: Path, path: Path) -> None:
    for folder in _NOT_FOR_OUTPUT:
        if path.resolve().is_relative_to(workspace / folder):
            raise GridlifeError(f"gridlife writes no output into {folder}/. Name another place.")
