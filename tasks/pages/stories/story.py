"""The assets that have a story, and its chapters in their order: first the answer, then why."""

from collections.abc import Iterator

import polars as pl

from tasks.pages.section import Columns, Version
from tasks.pages.stories.chapter import ASSET, CABLE, LINE, LOAD, STATION, Chapter, source_cell
from tasks.pages.stories.grid import BRANCH_FAULTS, LOAD_SUPPLY, grid_chapters
from tasks.pages.stories.stations import STATION_LOADS, station_chapters
from tasks.pages.words import say, term
from tasks.pages.work import PAGE_NAME, plan_years, work_columns, work_query

# The explorer's work list is made of this chapter too.
PLAN_CHAPTER = "plan"
_PLANNED = (STATION, CABLE, ASSET)

# Beside the assets, a station that is out of service has a story, and so has a load of no station.
_ASSETS = f"""
    WITH behind AS ({STATION_LOADS}), supply AS ({LOAD_SUPPLY}), with_story AS (
        SELECT * EXCLUDE (asset_key) FROM (FROM assets WHERE parent_key IS NULL)
        LEFT JOIN (
            SELECT asset_key, cluster, risk_eur_per_year, age_years FROM asset_risks
        ) USING (asset_key)
        UNION ALL BY NAME
        SELECT 'station' AS asset_kind, utility, station_id, name FROM fleet_stations
        WHERE NOT in_service
    )
    SELECT {PAGE_NAME}, name, utility, coalesce(network, linked) AS network, minutes, cluster,
        risk_eur_per_year, age_years, x, y, saidi_min
    FROM with_story
    LEFT JOIN (SELECT utility, station_id, x, y FROM fleet_stations) USING (utility, station_id)
    LEFT JOIN (
        SELECT utility, station_id, min(network) AS linked, max(minutes) AS minutes
        FROM behind JOIN supply USING (network, load_id) GROUP BY ALL
    ) USING (utility, station_id)
    LEFT JOIN ({BRANCH_FAULTS}) USING (network, branch_id)
    UNION ALL BY NAME
    SELECT 'load' AS kind, network AS owner, load_id AS id, utility, network, minutes
    FROM supply ANTI JOIN behind USING (network, load_id)
    JOIN (SELECT folder_name AS network, utility FROM asset_owners WHERE folder = 'networks')
    USING (network)
"""


def assets_of(version: Version) -> pl.DataFrame:
    """A row for each asset, named by `kind`, `owner` and `id`, with what lists and maps show.

    Its number `asset` counts by utility and network, so that those stay together in a split.
    """
    assets = version.frame(_ASSETS).sort("utility", "network", "kind", "owner", "id")
    return assets.with_row_index("asset")


def chapters_of(version: Version) -> list[Chapter]:
    names = version.component_names()
    *of_today, visits, defects, done, forecast = station_chapters(version)
    branch, segments, faults, rates, supply, load = grid_chapters()
    return [
        _planned(version),
        _risks(),
        *(*of_today, branch, segments, load, visits, defects, done, faults),
        *_outages(version, names),
        *(forecast, rates, _group_forecast(), supply),
    ]


def kind_names() -> dict[str, str]:
    return {
        STATION: say("Station"),
        CABLE: say("Cable"),
        LINE: say("Line"),
        LOAD: say("Load"),
        ASSET: say("Asset"),
    }


def _planned(version: Version) -> Chapter:
    years = [row["year"] for row in plan_years(version)]
    nothing = (
        say("Nothing from {first} to {last}.", first=years[0], last=years[-1])
        if years
        else say("There is no plan.")
    )
    columns = {x: each for x, each in work_columns().items() if x not in ("id", "name", "owner")}
    query, words = work_query(version)
    return Chapter(
        PLAN_CHAPTER,
        say("Planned work, and why"),
        _PLANNED,
        query,
        columns,
        ("year", "work", "what"),
        words,
        if_empty=nothing,
        note=say("A cost is in the money of its year, and what is avoided in today's."),
        spans_kinds=True,
    )


def _risks() -> Chapter:
    columns: Columns = {
        "cluster": say("Condition"),
        "age_years": (say("Age (years)"), "d"),
        "rate_per_year": (say("Failures a year"), ".4f"),
        "rate_from": say("That rate is"),
        "consequence_eur": (say("Cost of one (€)"), ",.0f"),
        "consequence_from": say("Its size is from"),
        "risk_eur_per_year": (say("Risk (€ a year)"), ",.0f"),
        "rank": (say("Rank by risk in its utility or network"), ","),
    }
    bases = {
        "assumed": say("assumed: a published mean, shaped by its condition"),
        "records": say("learnt from the outage log"),
        "network": say("the network"),
        "register": say("the register's customers and rating"),
        "paper": say("a flat published figure"),
        "prices": say("your price of a failure"),
        "interruption": say("the interruption alone, as the repair has no price"),
    }

    def basis(name: str) -> str:
        return bases.get(name, name)

    query = f"""
        SELECT {PAGE_NAME}, *,
            rank() OVER (PARTITION BY kind, owner ORDER BY risk_eur_per_year DESC) AS rank
        FROM asset_risks LEFT JOIN (
            SELECT utility, station_id, max(rate_from) AS rate_from FROM station_failure_rates
            GROUP BY ALL
        ) USING (utility, station_id) WHERE rate_per_year IS NOT NULL
    """
    words = {"cluster": term, "rate_from": basis, "consequence_from": basis}
    title, kinds = say("Rate and consequence"), (*_PLANNED, LINE)
    return Chapter("risk", title, kinds, query, columns, (), words, is_facts=True, spans_kinds=True)


def _outages(version: Version, names: dict[str, str]) -> Iterator[Chapter]:
    if not version.count("outage_logs"):
        return
    for kinds, key in (
        ((STATION,), "utility AS owner, station_id AS id"),
        ((CABLE, LINE), "network AS owner, branch_id AS id"),
    ):
        yield Chapter(
            f"outages of {kinds[0]}",
            say("Outages"),
            kinds,
            f"SELECT {key}, *, {source_cell()} FROM outages",
            outage_columns() | {"component": say("Component"), "source": say("Source")},
            ("day", "record"),
            {"cause": term, "component": lambda name: names.get(name, name)},
            if_empty=say("No outage log names it."),
        )


def outage_columns() -> Columns:
    return {
        "day": say("Day"),
        "duration_min": (say("Minutes"), ",.0f"),
        "customers": (say("Customers"), ",.0f"),
        "cause": say("Cause"),
        "raw_cause": say("The log says"),
    }


def _group_forecast() -> Chapter:
    return Chapter(
        "group",
        say("Forecast"),
        (ASSET,),
        "SELECT asset_group AS owner, asset_id AS id, * FROM group_failure_forecasts",
        {
            "year": (say("Year"), "d"),
            "rate_per_year": (say("Failures a year"), ".4f"),
            "risk_eur_per_year": (say("Risk (€ a year)"), ",.0f"),
        },
        ("year",),
        note=say("Without the plan's work."),
    )
