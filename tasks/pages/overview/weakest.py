"""What the first page says where there is no plan: where supply is weakest."""

from tasks.pages.section import Columns, Listing, Section, Version
from tasks.pages.words import say, term
from tasks.pages.work import link_to

_LISTED = 5


def without_plan(version: Version) -> Section:
    text = say(
        "There is no plan. It needs stations from a register or from inspections, cables with "
        "their segments, or a group of assets with prices."
    )
    listings = (
        _measured(
            version, "feeder", say("Feeder"), say("The feeders with the most unplanned minutes.")
        ),
        _measured(
            version, "raw_cause", say("Cause"), say("The causes of the most unplanned minutes")
        ),
        _weakest_feeders(version),
        _weakest_assets(version),
    )
    return Section(say("Where to look first"), [text, *(x for x in listings if x.rows)])


def _weakest_assets(version: Version) -> Listing:
    """The largest parts of SAIDI, with the networks in turn."""
    rows = version.rows(
        "SELECT w.*, component_type, length_km FROM weakest_assets w LEFT JOIN network_branches b "
        "ON (b.network, branch_id, 'branch') = (w.network, asset_id, asset_kind) "
        f"WHERE w.saidi_min > 0 ORDER BY rank, w.network LIMIT {_LISTED}"
    )
    for row in rows:
        row["asset_kind"] = term(row["asset_kind"])
        line = {"kind": "line", "owner": row["network"], "id": row["asset_id"]}
        row["link"] = link_to(line) if row["length_km"] else None
    columns: Columns = {
        "asset_id": say("Asset"),
        "network": say("Network"),
        "asset_kind": say("Kind"),
        "component_type": say("Type"),
        "saidi_min": (say("SAIDI (min)"), ",.2f"),
        "saidi_share": (say("Share of the minutes"), ".1%"),
    }
    return Listing(say("The assets whose faults cost customers the most time"), columns, rows)


def _weakest_feeders(version: Version) -> Listing:
    rows = version.rows(
        "FROM feeder_reliability WHERE variant = 'base' AND method = 'analytic' AND saidi_min > 0 "
        f"ORDER BY saidi_min * customers DESC, network, feeder LIMIT {_LISTED}"
    )
    columns: Columns = {
        "feeder": say("Feeder"),
        "network": say("Network"),
        "customers": (say("Customers"), ","),
        "saifi": ("SAIFI", ".2f"),
        "saidi_min": (say("SAIDI (min)"), ",.1f"),
    }
    return Listing(say("The feeders with the most customer minutes, as computed"), columns, rows)


def _measured(version: Version, column: str, heading: str, caption: str) -> Listing:
    """The logs' unplanned minutes by a column, in the logs' own words."""
    query = f"""
        SELECT {column} AS part, utility, count(DISTINCT outage_number) AS outages,
            sum(customers * duration_min) AS minutes
        FROM outages WHERE is_counted AND cause != 'planned' AND part IS NOT NULL
        GROUP BY ALL HAVING minutes > 0 ORDER BY minutes DESC, 1, 2 LIMIT {_LISTED}
    """
    columns: Columns = {
        "part": heading,
        "utility": say("Utility"),
        "outages": (say("Outages"), ","),
        "minutes": (say("Customer minutes"), ",.0f"),
    }
    return Listing(caption, columns, version.rows(query))
