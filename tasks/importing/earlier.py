"""A network's folder as an earlier import wrote it, and as the user has it now."""

import io
import tomllib
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import polars as pl

from schemas.problems import InputError, Problem
from schemas.settings.networks import NetworkSettings
from tasks.importing.description import COLUMNS, KEYS
from tasks.importing.folder import AS_IMPORTED, SETTINGS_FILE
from tasks.ingest.network.columns import TABLE_FILES
from tasks.ingest.reading.sheets import SUFFIXES
from tasks.ingest.reading.toml import read_toml
from tasks.ingest.reading.typed import Column, read_typed, stop_on_errors
from tasks.support.files import InputFile, InputFolder

_NOTE = Column("text", may_be_blank=True, may_be_missing=True)
_LINK = ["utility", "station_id"]


@dataclass(frozen=True)
class EarlierImport:
    """`tables` are the user's, and `imported` what the import wrote, both by their files' stems."""

    settings_file: InputFile
    settings: NetworkSettings
    files: dict[str, str]
    tables: dict[str, pl.DataFrame]
    imported: dict[str, pl.DataFrame]
    imported_settings: dict[str, Any]

    def links_by_hand(self) -> pl.DataFrame:
        """The station links that the import did not write, each with its `asset`."""
        links = []
        for stem in ("nodes", "branches"):
            now = self.tables[stem].select(pl.first().alias("asset"), *_LINK).drop_nulls()
            if "station_id" in (before := self.imported[stem]).columns:
                before = before.select(pl.first().alias("asset"), *_LINK)
                now = now.join(before, on=now.columns, how="anti")
            links.append(now)
        return pl.concat(links)


def read_earlier(inputs: InputFolder, folder: str) -> EarlierImport:
    """Read the folder however its tables were saved. Raises if a cell is faulty."""
    settings_file = inputs.read(f"{folder}/{SETTINGS_FILE}")
    settings = read_toml(settings_file, NetworkSettings)
    files = {
        path.stem: name
        for name in inputs.files(folder)
        for path in [PurePosixPath(name.lower())]
        if path.stem in TABLE_FILES and path.suffix in SUFFIXES
    }
    tables = {
        stem: _read(inputs.read(name), stem, settings)
        for stem, name in files.items()
        if stem in (*COLUMNS, "cable_faults", "common_modes")
    }
    for stem in COLUMNS.keys() - tables.keys():
        columns = TABLE_FILES[stem].columns
        tables[stem] = pl.DataFrame(schema={name: each.dtype for name, each in columns.items()})
    copies = {
        PurePosixPath(x).stem: inputs.read(x) for x in inputs.files(f"{folder}/{AS_IMPORTED}")
    }
    if lacking := [x for x in ("network", "nodes", "branches", "switches") if x not in copies]:
        message = (
            f"lacks its copy of {lacking[0]}, by which an import tells your changes from the "
            "source's. Choose another --name, or remove the network's folder first."
        )
        raise InputError(Problem("missing_file", message, f"{folder}/{AS_IMPORTED}"))
    imported = {x: pl.read_parquet(io.BytesIO(copies[x].data)) for x in COLUMNS if x in copies}
    written = tomllib.loads(copies["network"].data.decode())
    return EarlierImport(settings_file, settings, files, tables, imported, written)


def _read(file: InputFile, stem: str, settings: NetworkSettings) -> pl.DataFrame:
    """A table with its typed columns, and the user's own as text."""
    columns = TABLE_FILES[stem].columns
    table = read_typed(file, columns, settings)
    if own := {column.name: _NOTE for column in table.text.other_columns}:
        table = read_typed(file, columns | own, settings)
    if stem in KEYS:
        table.check_unique(KEYS[stem])
    stop_on_errors(table.problems)
    return table.rows
