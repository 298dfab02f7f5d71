"""The chapters on an asset's place in its network."""

from collections.abc import Iterator

from tasks.pages.section import Columns
from tasks.pages.stories.chapter import CABLE, LINE, LOAD, STATION, Chapter
from tasks.pages.stories.stations import STATION_LOADS
from tasks.pages.words import say, term

_KEY = "network AS owner, branch_id AS id"
LOAD_SUPPLY = """
    SELECT network, load_id, feeder, customers, mean_kw, interruptions_per_year,
        60 * unavailability_h AS minutes
    FROM network_loads LEFT JOIN (
        FROM load_reliability WHERE variant = 'base' AND method = 'analytic'
    ) USING (network, load_id)
"""
BRANCH_FAULTS = """
    SELECT network, asset_id AS branch_id, sum(faults_per_year) AS faults_per_year,
        sum(saidi_min) AS saidi_min, sum(saidi_share) AS saidi_share, 1000 * sum(ens_mwh) AS ens_kwh
    FROM weak_points WHERE variant = 'base' AND asset_kind = 'branch' GROUP BY ALL
"""


def grid_chapters() -> Iterator[Chapter]:
    yield from (_branch(), _segments(), _cable_faults(), _rates(), *_supply())


def _branch() -> Chapter:
    return Chapter(
        "branch",
        say("In the network"),
        (CABLE, LINE),
        f"SELECT {_KEY}, * FROM network_branches LEFT JOIN ({BRANCH_FAULTS}) "
        "USING (network, branch_id)",
        {
            "component_type": say("Type"),
            "from_node": say("From"),
            "to_node": say("To"),
            "length_km": (say("Length (km)"), ",.3f"),
            "year_built": (say("Built"), "d"),
            "faults_per_year": (say("Faults a year"), ".4f"),
            "saidi_min": (say("SAIDI (min)"), ",.3f"),
            "saidi_share": (say("Share of SAIDI"), ".2%"),
            "ens_kwh": (say("Not supplied (kWh a year)"), ",.1f"),
        },
        is_facts=True,
    )


def _segments() -> Chapter:
    columns: Columns = {
        "position": (say("Segment"), "d"),
        "cable_type": say("Type"),
        "year_built": (say("Laid"), "d"),
        "length_km": (say("Length (km)"), ",.3f"),
    }
    return Chapter(
        "segments",
        say("Segments"),
        (CABLE,),
        f"SELECT {_KEY}, * FROM network_cable_segments",
        columns,
        ("position",),
        {"cable_type": term},
        note=say("Renewals among the work done are included."),
    )


def _cable_faults() -> Chapter:
    return Chapter(
        "faults",
        say("Past faults"),
        (CABLE,),
        f"SELECT {_KEY}, *, if(is_external, 'third_party', 'asset') AS cause "
        "FROM network_cable_faults",
        {"year": (say("Year"), "d"), "position": (say("Segment"), "d"), "cause": say("Cause")},
        ("year", "record"),
        {"cause": term},
        if_empty=say("None is recorded."),
    )


def _rates() -> Chapter:
    return Chapter(
        "rates",
        say("Forecast"),
        (CABLE, LINE),
        "SELECT network AS owner, asset_id AS id, * FROM asset_failure_rates "
        "WHERE asset_kind = 'branch'",
        {
            "year": (say("Year"), "d"),
            "tripping_rate_per_year": (say("Faults a year that trip"), ".4f"),
            "delayed_rate_per_year": (say("Other faults a year"), ".4f"),
            "age_factor": (say("Factor for age"), ".2f"),
            "records_factor": (say("Factor from the outage log"), ".2f"),
        },
        ("year",),
        note=say("Without the plan's work."),
    )


def _supply() -> Iterator[Chapter]:
    """A station has a row for each load behind it, and any other load a page of its own."""
    figures: Columns = {
        "feeder": say("Feeder"),
        "customers": (say("Customers"), ","),
        "mean_kw": (say("Mean load (kW)"), ",.0f"),
        "interruptions_per_year": (say("Interruptions a year"), ".3f"),
        "minutes": (say("Time without supply (minutes a year)"), ",.1f"),
    }
    title = say("Its customers' supply, as computed")
    of_stations = (
        f"SELECT utility AS owner, station_id AS id, * FROM ({STATION_LOADS}) "
        f"JOIN ({LOAD_SUPPLY}) USING (network, load_id)"
    )
    columns = {"network": say("Network"), "load_id": say("Load"), **figures}
    yield Chapter("supply", title, (STATION,), of_stations, columns, ("network", "load_id"))
    of_loads = f"SELECT network AS owner, load_id AS id, * FROM ({LOAD_SUPPLY})"
    yield Chapter("load", title, (LOAD,), of_loads, figures, is_facts=True)
