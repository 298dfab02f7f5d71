"""Who owns each network, group of assets and breaker fleet. Nothing else works that out."""

from collections.abc import Iterator

import polars as pl

from schemas.problems import Problem, quoted, suggestion

_SETTINGS_FILES = {"networks": "network.toml", "assets": "mapping.toml", "breakers": "fleet.toml"}
_NAMED = pl.col("settings").str.json_path_match("$.utility")


def owner_rows(
    networks: pl.LazyFrame, linked: pl.LazyFrame, groups: pl.LazyFrame, fleets: pl.LazyFrame
) -> pl.DataFrame:
    """The rows of `asset_owners`. `linked` has the `utility` of networks' nodes and branches."""
    by_stations = (
        linked.drop_nulls()
        .unique()
        .filter(pl.len().over("network") == 1)
        .select("network", of_stations="utility")
    )
    folders = {
        "networks": networks.join(by_stations, on="network", how="left").select(
            "of_stations", folder_name="network", named=_NAMED
        ),
        "assets": groups.select(folder_name="asset_group", named="utility"),
        "breakers": fleets.select(folder_name="fleet", named=_NAMED),
    }
    rows = (each.with_columns(folder=pl.lit(folder)) for folder, each in folders.items())
    named, of_stations = pl.col("named").replace("", None), pl.col("of_stations")
    return (
        pl.concat(rows, how="diagonal")
        .with_columns(
            utility=named.fill_null(of_stations),
            owner_from=pl.when(named.is_not_null())
            .then(pl.lit("setting"))
            .when(of_stations.is_not_null())
            .then(pl.lit("stations")),
        )
        .collect()
    )


def with_owner(rows: pl.LazyFrame, owners: pl.LazyFrame, folder: str, name: str) -> pl.LazyFrame:
    """Add the `utility` that owns what the column `name` names in this folder."""
    own = owners.filter(folder=folder).select(pl.col("folder_name").alias(name), "utility")
    return rows.join(own, on=name, how="left")


def owner_problems(
    of_stations: list[str], owners: pl.DataFrame, with_limits: list[str]
) -> Iterator[Problem]:
    """An error for limits of a utility that owns nothing, and a warning of a doubtful owner."""
    named = owners.filter(owner_from="setting").sort("folder", "folder_name")
    known = sorted({*of_stations, *named["utility"]})
    for name in (name for name in with_limits if name not in known):
        message = (
            f"[planning.utilities] names {quoted(name)}, which has no stations, and which no "
            f"network or group names as its `utility`.{suggestion(name, known)}"
        )
        yield Problem("unknown_utility", message, "gridlife.toml")
    for folder, name, utility in named.select("folder", "folder_name", "utility").rows():
        if of_stations and utility not in (*of_stations, *with_limits):
            message = (
                f"the utility {quoted(utility)} has no stations, and no limits of its own."
                f"{suggestion(utility, of_stations)}"
            )
            file = f"{folder}/{name}/{_SETTINGS_FILES[folder]}"
            yield Problem("unknown_utility", message, file, severity="warning")
