"""Checks that the stations, curves and lives which networks name are in the rest of the input."""

from collections.abc import Iterator

import polars as pl

from schemas.inspections import STATION
from schemas.problems import Problem, quoted, suggestion
from schemas.settings.breakers import FleetSettings
from tasks.ingest.inspections.names import with_todays_id
from tasks.ingest.network.aged_assets import BATHTUB

_MOST_LISTED, _MOST_WITH_HINT = 200, 10


def unknown_stations(assets: pl.DataFrame, spellings: pl.LazyFrame) -> Iterator[Problem]:
    """The station links whose utility or station is in no register and has no inspection."""
    stations = spellings.select("utility", "station_id").collect()
    utilities = stations["utility"].unique().to_list()
    is_known_utility = pl.col("utility").is_in(utilities)
    station_links = assets.drop_nulls("station_id")
    yield from _unknown(
        station_links.filter(~is_known_utility),
        "utility",
        "no inspections are of {}, nor any register.",
        utilities,
    )
    resolved = with_todays_id(station_links.filter(is_known_utility), spellings)
    yield from _unknown(
        resolved.filter(pl.col("todays_id").is_null()),
        "station_id",
        "this utility has no inspection of {}, and no register has it. Correct it, or leave it "
        "blank for the type's rate.",
        stations["station_id"].head(20_000).to_list(),
    )


def unknown_components(assets: pl.DataFrame, components: pl.Series) -> Iterator[Problem]:
    """The station links and ageing curves that name none of a station's `components`."""
    names = [STATION, *components]
    yield from _unknown(
        assets.drop_nulls("station_id").filter(~pl.col("station_component").is_in(names)),
        "station_component",
        f"{{}} is not one of {', '.join(names)}.",
        names,
    )
    curves = [BATHTUB, *names]
    yield from _unknown(
        assets.filter(~pl.col("ageing").is_in(curves)).unique(
            ["network", "component_type"], keep="first", maintain_order=True
        ),
        "component_type",
        f"the `ageing` of {{}} is not one of {', '.join(curves)}. "
        "Correct it in component_types.csv.",
        [],
    )


def unknown_life_sources(
    sources: pl.DataFrame, lifetimes: pl.LazyFrame, fleets: pl.LazyFrame
) -> Iterator[Problem]:
    """The entries of [lives] whose asset group, breaker fleet or maintenance cycle is missing."""
    groups = lifetimes.select("asset_group").unique().collect().to_series().sort()
    cycles = {}
    for name, text in fleets.select("fleet", "settings").collect().rows():
        settings = FleetSettings.model_validate_json(text)
        cycles[name] = {settings.cycle_years, *settings.cycles}
    for row in sources.iter_rows(named=True):
        group, fleet, cycle = row["asset_group"], row["fleet"], row["cycle_years"]
        if group and group not in groups:
            message = f"lifetimes/ has no group {quoted(group)}.{suggestion(group, groups)}"
        elif fleet and fleet not in cycles:
            message = f"breakers/ has no fleet {quoted(fleet)}.{suggestion(fleet, cycles)}"
        elif fleet and cycle and cycle not in cycles[fleet]:
            message = f"the fleet has no cycle of {cycle:g} years. Add it to cycles in fleet.toml."
        else:
            continue
        yield Problem("unknown_reference", message, row["file"], row["row_number"])


def _unknown(rows: pl.DataFrame, column: str, message: str, known: list[str]) -> Iterator[Problem]:
    """A problem for each row, with its value in place of the `{}` in `message`."""
    for number, row in enumerate(rows.head(_MOST_LISTED).iter_rows(named=True)):
        text = message.replace("{}", quoted(row[column]))
        if number < _MOST_WITH_HINT:
            text += suggestion(row[column], known)
        place = row["file"], row["row_number"], column, row[column]
        yield Problem("unknown_reference", text, *place, sheet=row["sheet"])
