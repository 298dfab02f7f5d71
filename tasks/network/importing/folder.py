"""The files of the network folder that a completed description becomes."""

import json
from typing import Any

import polars as pl

from schemas.problems import counted, printable
from tasks.network.importing.account import ASSUMED
from tasks.network.importing.description import (
    ASSUMED_FIGURES,
    COLUMNS,
    WORKING_COLUMNS,
    Description,
    table,
)

ACCOUNT_FILE, SETTINGS_FILE = "assumptions.md", "network.toml"
ACCOUNT_START = "# Imported from "
# How many of a table's first columns its file must have, even if they are blank.
_NEEDED = {"nodes": 3, "branches": 5, "switches": 5, "loads": 4, "component_types": 4}
_DIGITS = 10


def written_tables(network: Description) -> dict[str, pl.DataFrame]:
    """The tables by their files' stems, without working columns and those that are all blank."""
    types = table("component_types", list(network.component_types.values()))
    tables = {}
    for stem in COLUMNS:
        rows = types if stem == "component_types" else getattr(network, stem)
        rows = rows.drop(WORKING_COLUMNS.get(stem, ()))
        if rows.height or stem in _NEEDED:
            needed = rows.columns[: _NEEDED.get(stem, 0)]
            tables[stem] = rows.select(x for x in rows if x.count() or x.name in needed)
    return {
        stem: rows.with_columns(pl.col(pl.Float64).round_sig_figs(_DIGITS))
        for stem, rows in tables.items()
    }


def written_settings(network: Description) -> dict[str, Any]:
    """The keys of network.toml, with the assumed restoration times and load duration curve."""
    unit = "degrees" if network.crs else _coordinate_unit(network.nodes)
    if unit and not network.crs:
        network.account.note(ASSUMED, f"coordinates are in {unit}")
    load_flow = {key: ASSUMED_FIGURES[key] for key in ("load_levels", "load_hours")}
    if network.frequency_hz != 50:
        load_flow["frequency_hz"] = network.frequency_hz
    settings = {key: ASSUMED_FIGURES[key] for key in ("isolation_h", "switching_h")}
    settings |= {"utility": network.utility, "coordinates": unit, "crs": network.crs}
    return {key: x for key, x in settings.items() if x is not None} | {"load_flow": load_flow}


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
    return f"{ACCOUNT_START}{printable(source)}\n\n{sizes(network)}\n\n{notes}\n"


def _coordinate_unit(nodes: pl.DataFrame) -> str | None:
    """Guess the unit of the coordinates, if there are any.

    A network is small, so degrees lie close together and far from zero.
    """
    x, y = nodes.select("x", "y").drop_nulls().to_numpy().T
    if not len(x):
        return None
    extent = max(x.max() - x.min(), y.max() - y.min())
    if abs(x).max() <= 180 and 2 * extent < abs(y).min() <= 90:
        return "degrees"
    return "m" if extent > 500 else "km"
