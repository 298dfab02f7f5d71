"""The assets that have a story, and its chapters in their order: first the answer, then why."""

from collections.abc import Iterator

import polars as pl

from schemas.problems import GridlifeError
from tasks.pages.section import Columns, Version
from tasks.pages.stories.chapter import ASSET, CABLE, LINE, LOAD, STATION, Chapter, source_cell
from tasks.pages.stories.grid import BRANCH_FAULTS, LOAD_SUPPLY, grid_chapters
from tasks.pages.stories.stations import STATION_LOADS, station_chapters
from tasks.pages.words import say, term
from tasks.pages.work import plan_years, work_columns, work_query

# By kind of asset. The explorer's work list is made of these chapters too.
PLAN_CHAPTERS = {kind: f"plan of {kind}" for kind in (STATION, CABLE, ASSET)}

# A load has a story unless it is a station's. Of a group's assets, those in the plan have one.
_ASSETS = f"""
    WITH owners AS (SELECT network, settings ->> 'utility' AS utility FROM networks),
    behind AS ({STATION_LOADS}), supply AS ({LOAD_SUPPLY})
    SELECT 'station' AS kind, utility AS owner, station_id AS id, name, utility,
        linked AS network, minutes, cluster, risk_eur_per_year, age_years, x, y
    FROM fleet_stations
    LEFT JOIN (FROM asset_risks WHERE asset_kind = 'station') USING (utility, station_id)
    LEFT JOIN (
        SELECT utility, station_id, min(network) AS linked, max(minutes) AS minutes
        FROM behind JOIN supply USING (network, load_id) GROUP BY ALL
    ) USING (utility, station_id)
    UNION ALL BY NAME
    SELECT if(is_cable, 'cable', 'line') AS kind, network AS owner, branch_id AS id,
        owners.utility, network, cluster, risk_eur_per_year, saidi_min
    FROM network_branches JOIN owners USING (network)
    LEFT JOIN (
        SELECT DISTINCT network, branch_id, true AS is_cable FROM network_cable_segments
    ) USING (network, branch_id)
    LEFT JOIN asset_risks USING (network, branch_id)
    LEFT JOIN ({BRANCH_FAULTS}) USING (network, branch_id)
    WHERE length_km > 0 OR is_cable
    UNION ALL BY NAME
    SELECT 'load' AS kind, network AS owner, load_id AS id, utility, network, minutes
    FROM supply ANTI JOIN behind USING (network, load_id) JOIN owners USING (network)
    UNION ALL BY NAME
    SELECT DISTINCT 'asset' AS kind, asset_group AS owner, asset_id AS id, utility
    FROM plan_group_work WHERE policy = 'optimised'
"""


def assets_of(version: Version) -> pl.DataFrame:
    """A row for each asset, named by `kind`, `owner` and `id`, with what lists and maps show.

    Its number `asset` counts by utility and network, so that those stay together in a split.
    """
    if "fleet_stations" not in version.tables:
        raise GridlifeError(
            f"Version {version.number} is of a release that kept no stories. `gridlife run` "
            "publishes one that has them."
        )
    assets = version.frame(_ASSETS).sort("utility", "network", "kind", "owner", "id")
    return assets.with_row_index("asset")


def chapters_of(version: Version) -> list[Chapter]:
    names = version.component_names()
    findings, register, visits, defects, done, forecast = station_chapters(version)
    branch, segments, faults, rates, supply, load = grid_chapters()
    return [
        *_planned(version),
        *_risks(),
        *(findings, register, branch, segments, load, visits, defects, done, faults),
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


def _planned(version: Version) -> Iterator[Chapter]:
    years = [row["year"] for row in plan_years(version)]
    nothing = (
        say("Nothing from {first} to {last}.", first=years[0], last=years[-1])
        if years
        else say("There is no plan.")
    )
    columns = {x: each for x, each in work_columns().items() if x not in ("id", "name", "owner")}
    query, words = work_query(version)
    for kind, name in PLAN_CHAPTERS.items():
        yield Chapter(
            name,
            say("Planned work, and why"),
            (kind,),
            f"{query} WHERE kind = '{kind}'",
            columns,
            ("year", "work", "what"),
            words,
            if_empty=nothing,
            note=say("A cost is in the money of its year, and what is avoided in today's."),
        )


def _risks() -> Iterator[Chapter]:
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
    }
    words = {"cluster": term, "rate_from": bases.__getitem__, "consequence_from": bases.__getitem__}
    for kind, owner, name in ((STATION, "utility", "station_id"), (CABLE, "network", "branch_id")):
        query = f"""
            SELECT {owner} AS owner, {name} AS id, *,
                rank() OVER (PARTITION BY {owner} ORDER BY risk_eur_per_year DESC) AS rank
            FROM asset_risks LEFT JOIN (
                SELECT utility, station_id, max(rate_from) AS rate_from FROM station_failure_rates
                GROUP BY ALL
            ) USING (utility, station_id) WHERE asset_kind = '{kind}'
        """
        title = say("Rate and consequence")
        yield Chapter(f"risk of {kind}", title, (kind,), query, columns, (), words, is_facts=True)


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
