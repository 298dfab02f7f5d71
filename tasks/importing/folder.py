"""The files of the network folder that a completed description becomes."""

import json
import shutil
from collections.abc import Iterable
from pathlib import Path, PurePosixPath
from typing import Any

import polars as pl

from schemas.problems import counted, printable
from schemas.settings.sections import FileFormat
from tasks.importing.account import ASSUMED, WARNINGS
from tasks.importing.description import (
    ASSUMED_FIGURES,
    COLUMNS,
    WGS84,
    WORKING_COLUMNS,
    Description,
    table,
)

ACCOUNT_FILE, SETTINGS_FILE = "assumptions.md", "network.toml"
# A copy of what the import wrote, by which the next one tells the user's changes from the source's.
AS_IMPORTED = "_imported"
_PLACES_FILE = "findings.geojson"
# How many of a table's first columns its file must have, even if they are blank.
_NEEDED = {"nodes": 3, "branches": 5, "switches": 5, "loads": 4, "component_types": 4}
_DIGITS = 10


def written_tables(network: Description) -> dict[str, pl.DataFrame]:
    """The tables by their files' stems, without the working columns."""
    types = table("component_types", list(network.component_types.values()))
    types = types.with_columns(pl.col(pl.Int64).cast(pl.Float64))
    tables = {stem: getattr(network, stem) for stem in COLUMNS} | {"component_types": types}
    return _without_blanks(
        {
            stem: rows.drop(WORKING_COLUMNS.get(stem, ())).with_columns(
                pl.col(pl.Float64).round_sig_figs(_DIGITS)
            )
            for stem, rows in tables.items()
        }
    )


def _without_blanks(tables: dict[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """Without the optional tables that have no row, and the optional columns that have no value."""
    return {
        stem: rows.select(
            x for x in rows if x.count() or x.name in list(COLUMNS[stem])[: _NEEDED.get(stem, 0)]
        )
        for stem, rows in tables.items()
        if rows.height or stem in _NEEDED
    }


def write_tables(
    folder: Path,
    imported: dict[str, pl.DataFrame],
    merged: dict[str, pl.DataFrame] | None = None,
    style: FileFormat | None = None,
) -> None:
    """Write the tables, `merged` with the user's if there are any, and the copy of the import.

    They are written as network.toml says that they are read. A byte order mark overrides the
    encoding that it may name.
    """
    style = style or FileFormat()
    has_comma = style.decimal == ","
    shutil.rmtree(folder / AS_IMPORTED, ignore_errors=True)
    (folder / AS_IMPORTED).mkdir()
    for stem, rows in imported.items():
        rows.write_parquet(folder / AS_IMPORTED / f"{stem}.parquet", compression="lz4")
    for stem, rows in (_without_blanks(merged) if merged else imported).items():
        rows.write_csv(
            folder / f"{stem}.csv",
            include_bom=style.encoding is not None,
            separator=style.delimiter or (";" if has_comma else ","),
            decimal_comma=has_comma,
            quote_char=style.quote or '"',
        )


def write_settings(folder: Path, network: Description) -> dict[str, Any]:
    settings = written_settings(network)
    for place in (folder, folder / AS_IMPORTED):
        (place / SETTINGS_FILE).write_bytes(settings_text(settings).encode())
    return settings


def write_account(folder: Path, network: Description, source: str) -> None:
    """Write the account and, for a GIS to show, the findings that have a place on the earth."""
    (folder / ACCOUNT_FILE).write_bytes(account_text(network, source).encode(errors="replace"))
    (folder / _PLACES_FILE).unlink(missing_ok=True)
    if network.crs == WGS84 and (places := network.account.places()).height:
        point = pl.struct(type=pl.lit("Point"), coordinates=pl.concat_list("x", "y"))
        features = places.select(
            type=pl.lit("Feature"), geometry=point, properties=pl.struct("finding", "name")
        )
        text = f'{{"type": "FeatureCollection", "features": {features.write_json()}}}'
        (folder / _PLACES_FILE).write_bytes(text.encode())


def set_aside(folder: Path, subfolder: str, names: Iterable[str]) -> None:
    """Move files into a subfolder, in place of what it held."""
    shutil.rmtree(folder / subfolder, ignore_errors=True)
    (folder / subfolder).mkdir()
    for name in (PurePosixPath(each).name for each in names):
        if (folder / name).exists():
            (folder / name).rename(folder / subfolder / name)


def written_settings(network: Description) -> dict[str, Any]:
    """The keys of network.toml, with the assumed restoration times and load duration curve."""
    unit = network.coordinate_unit()
    if unit and network.crs != WGS84:
        network.account.note(ASSUMED, f"coordinates are in {unit}")
        _check_scale(network, unit)
    load_flow = {key: ASSUMED_FIGURES[key] for key in ("load_levels", "load_hours")}
    if network.frequency_hz != 50:
        load_flow["frequency_hz"] = network.frequency_hz
    settings = {key: ASSUMED_FIGURES[key] for key in ("isolation_h", "switching_h")}
    settings |= {"utility": network.utility, "coordinates": unit, "crs": network.crs}
    settings["length_unit"] = "km" if network.lengths.stated else None
    settings["load_flow"] = load_flow
    if network.cable_segments.height:
        # So that one plan prices a cable's fault as it does a station's.
        settings["cables"] = {"interruption": "network"}
    return {key: x for key, x in settings.items() if x is not None}


def settings_text(settings: dict[str, Any]) -> str:
    """Settings as TOML. The tables must come last."""
    return "".join(
        f"\n[{key}]\n{settings_text(value)}"
        if isinstance(value, dict)
        else f"{key} = {json.dumps(value, ensure_ascii=False)}\n"
        for key, value in settings.items()
    )


def sizes(network: Description) -> str:
    km, loads = network.branches["length_km"].sum(), network.loads
    customers = int(loads["customers"].sum())
    return (
        f"{counted(network.nodes.height, 'node')}, {network.branches.height:,} branches with "
        f"{km:,.3f} km of line, {network.switches.height:,} switches, and "
        f"{counted(loads.height, 'load')} with {counted(customers, 'customer')}."
    )


def account_text(network: Description, source: str) -> str:
    notes = network.account.text(in_full=True)
    return f"# Imported from {printable(source)}\n\n{sizes(network)}\n\n{notes}\n"


def _check_scale(network: Description, unit: str) -> None:
    """Warn of coordinates that are a diagram's, or in feet: crews travel by them."""
    lines = network.branches.filter(pl.col("length_km") > 0)
    start, end = (
        lines.select(node_id=side)
        .join(network.nodes, on="node_id", how="left", maintain_order="left")
        .select("x", "y")
        for side in ("from_node", "to_node")
    )
    apart = (end - start).select((pl.col("x") ** 2 + pl.col("y") ** 2).sqrt()).to_series()
    km = apart.sum() / (1000 if unit == "m" else 1)
    stated_km = lines["length_km"].filter(apart.is_not_null()).sum()
    if unit != "degrees" and km > 2 * float(stated_km):
        network.account.note(
            WARNINGS,
            f"the coordinates do not fit the lines' lengths, so they are a diagram's or not in "
            f"{unit}. Only crews travel by them; give those a travel.csv",
        )
