"""Reads a network's folder."""

from functools import cache
from pathlib import PurePosixPath

import polars as pl

from schemas import networks
from schemas.network_settings import NetworkSettings
from schemas.problems import InputError, Problem, suggestion
from schemas.runs import DataIssues
from schemas.settings import FileFormat, ReliabilitySettings
from schemas.table import Table
from tasks.network import checks
from tasks.network.aged_assets import find_aged_assets
from tasks.network.columns import TABLE_FILES
from tasks.network.component_types import check_types, complete_types
from tasks.network.electrics import check_electrics
from tasks.network.feeders import with_feeders
from tasks.network.network import Network
from tasks.network.topology import build_topology
from tasks.network.variant_tables import variant_tables
from tasks.network.variants import read_variants
from tasks.reading.files import InputFile, InputFolder
from tasks.reading.sheets import SUFFIXES
from tasks.reading.toml import parse_toml, validate
from tasks.reading.typed import TypedTable, read_typed, stop_on_errors
from tasks.step import Outputs, Source

_SETTINGS = "network.toml"
_NEEDED = [stem for stem, file in TABLE_FILES.items() if not file.may_be_missing]
# These reach steps in their tags, so that changing one variant leaves the others' results standing.
_PASSED_APART = {*FileFormat.model_fields, "crews", "variants", "combine", "costs"}


def network_sources(inputs: InputFolder) -> list[Source]:
    """One source for each folder: network.toml, then its tables."""
    problems = inputs.misplaced("networks", "network")
    sources = []
    for folder in inputs.folders("networks"):
        if not (names := inputs.files(folder)):
            continue
        files = []
        for stem, ends in ((_SETTINGS, [""]), *((stem, SUFFIXES) for stem in TABLE_FILES)):
            choices = [stem + end for end in ends]
            found = [name for name in names if PurePosixPath(name).name.lower() in choices]
            files += found
            if not found and stem in (_SETTINGS, *_NEEDED):
                message = f"is missing. A network needs {_SETTINGS} and {', '.join(_NEEDED)}."
                problems.append(Problem("missing_file", message, f"{folder}/{choices[0]}"))
            elif len(found) > 1:
                message = f"holds the same table as {found[0]}. Remove one of them."
                problems.append(Problem("repeated_file", message, found[1]))
        # A table under a wrong name is passed on, to be named in a warning.
        files += [x for x in names if x not in files and x.lower().endswith(tuple(SUFFIXES))]
        sources.append(Source({"network": folder.removeprefix("networks/")}, tuple(files)))
    if problems:
        raise InputError(*problems)
    return sources


def read_networks(
    tags: dict[str, str], files: list[InputFile], overrides: ReliabilitySettings
) -> Outputs:
    settings_file, *table_files = files
    values = parse_toml(settings_file) | overrides.model_dump(exclude_none=True)
    settings = validate(values, NetworkSettings, settings_file)
    tables, problems = _read_tables(table_files, settings)
    check_types(tables["component_types"])
    types = complete_types(tables["component_types"].rows)
    checks.check_rows(tables, types)
    check_electrics(tables["nodes"], tables["branches"], settings.load_flow)
    aged = find_aged_assets(tables, types)
    rows = {stem: _blank_as_false(table.rows) for stem, table in tables.items()}
    if checks.can_be_traced(tables):
        topology = build_topology(rows["nodes"], rows["branches"], rows["switches"])
        checks.check_supply(tables, topology)
    stop_on_errors([problem for table in tables.values() for problem in table.problems])
    checks.check_remote_control(tables["switches"], topology)
    problems += [problem for table in tables.values() for problem in table.problems]

    # A variant's cable may be of a type that the base does not use.
    typed = [
        rows[stem]["component_type"].unique()
        for stem in ("component_types", "nodes", "branches", "switches")
    ]
    cables = [
        each.cable_type for each in settings.variants.values() if each.cable or each.cable_share
    ]
    used = pl.concat([*typed, pl.Series(cables, dtype=pl.String)])
    rows["component_types"] = types.filter(pl.col("component_type").is_in(used.implode()))
    rows["loads"] = with_feeders(rows["loads"], rows["nodes"], rows["branches"], types, topology)
    stems = ("component_types", "nodes", "branches", "switches", "loads", "common_modes")
    base = Network(tags["network"], networks.BASE, settings, *(rows[stem] for stem in stems))
    frames: dict[type[Table], pl.DataFrame] = {
        **{file.schema: rows[stem] for stem, file in TABLE_FILES.items()},
        **variant_tables(read_variants(base, settings, settings_file), settings),
        networks.Networks: pl.DataFrame(
            settings.model_dump(include={"isolation_h", "switching_h"})
            | {"settings": settings.model_dump_json(exclude=_PASSED_APART)}
        ),
        networks.AgedAssets: aged,
    }
    named = pl.lit(tags["network"]).alias("network")
    return {schema: frame.with_columns(named) for schema, frame in frames.items()} | {
        DataIssues: DataIssues.of(problems)
    }


def _read_tables(
    files: list[InputFile], style: FileFormat
) -> tuple[dict[str, TypedTable], list[Problem]]:
    """An optional table that is missing comes empty."""
    tables: dict[str, TypedTable] = {}
    problems, unreadable = [], []
    for file in files:
        if (stem := PurePosixPath(file.name).stem.lower()) not in TABLE_FILES:
            message = f"is not read: a network has no such table.{suggestion(stem, TABLE_FILES)}"
            problems.append(Problem("unread_file", message, file.name, severity="warning"))
            continue
        try:
            tables[stem] = read_typed(file, TABLE_FILES[stem].columns, style)
        except InputError as error:
            unreadable += error.problems
    if unreadable:
        stop_on_errors([*unreadable, *(x for table in tables.values() for x in table.problems)])
    for stem in TABLE_FILES.keys() - tables.keys():
        tables[stem] = TypedTable(_empty(stem).rows, _empty(stem).text, [])
    return {stem: tables[stem] for stem in TABLE_FILES}, problems


@cache
def _empty(stem: str) -> TypedTable:
    columns = TABLE_FILES[stem].columns
    return read_typed(InputFile(f"{stem}.csv", ",".join(columns).encode()), columns, FileFormat())


def _blank_as_false(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.with_columns(pl.col(pl.Boolean).fill_null(False))
