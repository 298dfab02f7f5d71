"""Checks the names of utilities that own assets, and of those that have limits."""

import json
from collections.abc import Iterator

import polars as pl

from schemas.problems import Problem, quoted, suggestion
from tasks.planning.inputs import RegisterTables


def named_owners(networks: pl.LazyFrame, registers: RegisterTables) -> dict[str, str]:
    """The utility that each file of settings names as the owner, if it does."""
    groups = registers.groups.select("asset_group", "utility").collect().rows()
    owners = {f"assets/{name}/mapping.toml": owner for name, owner in groups}
    for file, rows in (
        ("networks/{}/network.toml", networks.select("network", "settings")),
        ("breakers/{}/fleet.toml", registers.fleets.select("fleet", "settings")),
    ):
        owners |= {file.format(x): json.loads(y)["utility"] for x, y in rows.collect().rows()}
    return {file: owner for file, owner in owners.items() if owner}


def owner_problems(
    of_stations: list[str], owners: dict[str, str], with_limits: list[str]
) -> Iterator[Problem]:
    """An error for limits of a utility that owns nothing, and a warning of a doubtful owner."""
    known = sorted({*of_stations, *owners.values()})
    for name in (name for name in with_limits if name not in known):
        message = (
            f"[planning.utilities] names {quoted(name)}, which has no stations, and which no "
            f"network or group names as its `utility`.{suggestion(name, known)}"
        )
        yield Problem("unknown_utility", message, "gridlife.toml")
    for file, name in sorted(owners.items()):
        if of_stations and name not in (*of_stations, *with_limits):
            message = (
                f"the utility {quoted(name)} has no stations, and no limits of its own."
                f"{suggestion(name, of_stations)}"
            )
            yield Problem("unknown_utility", message, file, severity="warning")
