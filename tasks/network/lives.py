"""Checks what [lives], [renewal] and [double_outages] name and need."""

from collections.abc import Iterator

import polars as pl

from schemas.breakers import BreakerFleets
from schemas.lifetimes import Lifetimes
from schemas.problems import InputError, Problem, quoted, suggestion
from schemas.renewal import LifeSources
from schemas.settings.breakers import FleetSettings
from schemas.settings.networks import NetworkSettings
from tasks.network.checks import Tables
from tasks.reading.files import InputFile
from tasks.reading.toml import line_of
from tasks.step import OrEmpty, Rows, step


def check_named_types(
    tables: Tables, settings: NetworkSettings, file: InputFile
) -> Iterator[Problem]:
    named = {
        ("lives",): settings.lives,
        ("renewal", "component_types"): settings.renewal.component_types,
        ("double_outages", "sensitivity"): settings.double_outages.sensitivity,
    }
    for keys, names in named.items():
        for name in names:
            used = pl.concat(
                tables[x].rows["component_type"] for x in ("nodes", "branches", "switches")
            )
            if name not in used:
                hint = suggestion(name, used.drop_nulls().unique().sort())
                message = (
                    f"{'.'.join(keys)} names the type {quoted(name)}, which no asset has.{hint}"
                )
                yield Problem("unknown_reference", message, file.name, line_of(file, *keys, name))


def check_short_circuit_data(tables: Tables, types: pl.DataFrame) -> None:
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


@step("ingest")
def check_life_sources(
    sources: Rows[LifeSources],
    lifetimes: OrEmpty[Rows[Lifetimes]],
    fleets: OrEmpty[Rows[BreakerFleets]],
) -> None:
    groups = lifetimes.select("asset_group").unique().collect().to_series().sort()
    cycles = {
        name: sorted({each.cycle_years, *each.cycles})
        for name, text in fleets.select("fleet", "settings").collect().rows()
        for each in [FleetSettings.model_validate_json(text)]
    }
    problems = []
    for row in sources.collect().iter_rows(named=True):
        group, fleet, cycle = row["asset_group"], row["fleet"], row["cycle_years"]
        if group and group not in groups:
            message = f"lifetimes/ has no group {quoted(group)}.{suggestion(group, groups)}"
        elif fleet and fleet not in cycles:
            message = f"breakers/ has no fleet {quoted(fleet)}.{suggestion(fleet, cycles)}"
        elif fleet and cycle and cycle not in cycles[fleet]:
            message = f"the fleet has no cycle of {cycle:g} years. Add it to cycles in fleet.toml."
        else:
            continue
        problems.append(Problem("unknown_reference", message, row["file"], row["row_number"]))
    if problems:
        raise InputError(*problems)
