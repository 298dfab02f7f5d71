"""Checks what [lives], [renewal] and [double_outages] name and need."""

from collections.abc import Iterator

import polars as pl

from schemas.grid.renewal import LifeSources
from schemas.problems import Problem, quoted, suggestion
from schemas.settings.networks import NetworkSettings
from tasks.ingest.network.columns import Tables
from tasks.ingest.reading.toml import line_of
from tasks.support.files import InputFile


def check_named_types(
    tables: Tables, settings: NetworkSettings, file: InputFile
) -> Iterator[Problem]:
    """The component types that network.toml names, but that no asset has."""
    named = {
        ("lives",): settings.lives,
        ("renewal", "component_types"): settings.renewal.component_types,
        ("double_outages", "sensitivity"): settings.double_outages.sensitivity,
    }
    for keys, names in named.items():
        for name in names:
            used = pl.concat(
                tables[stem].rows["component_type"] for stem in ("nodes", "branches", "switches")
            )
            if name not in used:
                hint = suggestion(name, used.drop_nulls().unique().sort())
                message = (
                    f"{'.'.join(keys)} names the type {quoted(name)}, which no asset has.{hint}"
                )
                yield Problem("unknown_reference", message, file.name, line_of(file, *keys, name))


def check_short_circuit_data(tables: Tables, types: pl.DataFrame) -> None:
    """Double outages need an impedance and a rating for every line."""
    branches = tables["branches"]
    transformers = types.filter("is_transformer")["component_type"].implode()
    is_line = (pl.col("length_km") > 0) & ~pl.col("component_type").fill_null("").is_in(
        transformers
    )
    for one, other in (("r_ohm", "x_ohm"), ("rating_a", "rating_kva")):
        branches.report(
            is_line & branches.is_blank(one) & branches.is_blank(other),
            "blank_cell",
            one,
            f"is blank, and so is {other}, but [double_outages] needs it for the short circuits.",
        )


def life_sources(settings: NetworkSettings, file: InputFile) -> pl.DataFrame:
    """The types whose life comes from lifetimes/ or breakers/, and where network.toml says so."""
    return LifeSources.from_rows(
        {
            "component_type": name,
            "asset_group": life.group,
            "fleet": life.fleet,
            "cycle_years": life.maintenance_cycle_years,
            "file": file.name,
            "row_number": line_of(file, "lives", name, "group" if life.group else "fleet"),
        }
        for name, life in settings.lives.items()
        if life.group or life.fleet
    )
