"""Reads a network's folder."""

from pathlib import PurePosixPath

import polars as pl

from schemas import networks
from schemas.problems import InputError, Problem
from schemas.runs import DataIssues
from schemas.settings import NetworkSettings, ReliabilitySettings
from schemas.table import Table
from tasks.network.checks import check_network
from tasks.reading.files import InputFile, InputFolder
from tasks.reading.sheets import SUFFIXES
from tasks.reading.toml import line_of, parse_toml, validate
from tasks.reading.typed import Column, TypedTable, read_typed, stop_on_errors
from tasks.step import Outputs, Source

_ID, _AMOUNT = Column("identifier"), Column("amount")
_TYPE = Column("identifier", may_be_blank=True)
_AMOUNT_OR_BLANK = Column("amount", may_be_blank=True)

_SETTINGS = "network.toml"
_TABLES: dict[str, tuple[type[Table], dict[str, Column]]] = {
    "component_types": (
        networks.NetworkComponentTypes,
        {
            "component_type": _ID,
            "failure_rate_per_year": _AMOUNT_OR_BLANK,
            "failure_rate_per_km_year": _AMOUNT_OR_BLANK,
            "outage_h": _AMOUNT,
        },
    ),
    "nodes": (
        networks.NetworkNodes,
        {"node_id": _ID, "is_source": Column("truth"), "component_type": _TYPE},
    ),
    "branches": (
        networks.NetworkBranches,
        {
            "branch_id": _ID,
            "from_node": _ID,
            "to_node": _ID,
            "component_type": _TYPE,
            "length_km": _AMOUNT_OR_BLANK,
        },
    ),
    "switches": (
        networks.NetworkSwitches,
        {
            "switch_id": _ID,
            "branch_id": _ID,
            "node_id": _ID,
            "kind": Column(networks.SWITCH_KINDS),
            "is_open": Column("truth"),
        },
    ),
    "loads": (
        networks.NetworkLoads,
        {
            "load_id": _ID,
            "node_id": _ID,
            "customers": Column("count"),
            "mean_kw": _AMOUNT,
            "installed_kva": Column("amount", may_be_blank=True, may_be_missing=True),
        },
    ),
}


def network_sources(inputs: InputFolder) -> list[Source]:
    """One source for each folder: network.toml, then the tables in the order above."""
    problems = inputs.misplaced("networks", "network")
    sources = []
    for folder in inputs.folders("networks"):
        if not (names := inputs.files(folder)):
            continue
        files = []
        for choices in ([_SETTINGS], *([stem + end for end in SUFFIXES] for stem in _TABLES)):
            found = [name for name in names if PurePosixPath(name).name.lower() in choices]
            files += found
            if not found:
                message = f"is missing. A network needs {_SETTINGS} and {', '.join(_TABLES)}."
                problems.append(Problem("missing_file", message, f"{folder}/{choices[0]}"))
            elif len(found) > 1:
                message = f"holds the same table as {found[0]}. Remove one of them."
                problems.append(Problem("repeated_file", message, found[1]))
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
    tables: dict[str, TypedTable] = {}
    problems: list[Problem] = []
    for (name, (_, columns)), file in zip(_TABLES.items(), table_files, strict=True):
        try:
            tables[name] = read_typed(file, columns, settings)
        except InputError as error:
            problems += error.problems
    if not problems:
        check_network(**tables)
    problems += [problem for table in tables.values() for problem in table.problems]
    stop_on_errors(problems)
    if settings.monte_carlo.years:
        message = "This release has no Monte Carlo method. Only the analytic result is published."
        line = line_of(settings_file, "monte_carlo")
        problems.append(
            Problem("not_available", message, settings_file.name, line, severity="warning")
        )
    frames = {schema: tables[name].rows for name, (schema, _) in _TABLES.items()}
    frames[networks.NetworkComponentTypes] = tables["component_types"].rows.fill_null(0.0)
    frames[networks.Networks] = pl.DataFrame(
        {"isolation_h": settings.isolation_h, "switching_h": settings.switching_h}
    )
    named = pl.lit(tags["network"]).alias("network")
    return {schema: frame.with_columns(named) for schema, frame in frames.items()} | {
        DataIssues: DataIssues.of(problems)
    }
