"""What customers can expect of each network."""

from tasks.pages.charts import BLUE, bar_chart
from tasks.pages.section import Blocks, Charts, Columns, Listing, Section, Version
from tasks.pages.words import say

_NETWORKS = 25
_LOADS = 12
_INDICES = """
    FROM reliability_indices
    LEFT JOIN (SELECT network, sum(customers) AS customers FROM network_loads GROUP BY 1)
        USING (network)
    WHERE variant = 'base' AND method = 'analytic' ORDER BY saidi_min DESC NULLS LAST, network
"""


def reliability_section(version: Version) -> Section | None:
    """Each network's indices and the weakest loads."""
    networks = version.rows(_INDICES)
    if not networks:
        return None
    columns: Columns = {
        "network": say("Network"),
        "customers": (say("Customers"), ","),
        "saifi": (say("SAIFI (a year)"), ".3f"),
        "saidi_min": (say("SAIDI (min)"), ",.1f"),
        "caidi_min": (say("CAIDI (min)"), ",.1f"),
        "asidi_min": (say("ASIDI (min)"), ",.1f"),
        "ens_mwh": (say("Not supplied (MWh)"), ",.2f"),
    }
    blocks: Blocks = [
        say(
            "SAIFI is how often a customer loses supply in an average year, and SAIDI for how "
            "long in all. CAIDI is the length of one interruption. ASIDI is like SAIDI, but "
            "weighs by power."
        ),
        Listing(
            say(
                "Expected yearly indices, the worst first: {shown} of {count:,}.",
                shown=len(networks[:_NETWORKS]),
                count=len(networks),
            ),
            columns,
            networks[:_NETWORKS],
        ),
    ]
    if loads := version.rows(f"FROM weakest_load_points LIMIT {_LOADS}"):
        names = [
            f"{row['load_id']} ({row['network']})" if len(networks) > 1 else row["load_id"]
            for row in loads
        ]
        minutes = [60 * row["unavailability_h"] for row in loads]
        bars = bar_chart(names, {"": (minutes, BLUE)}, say("Time without supply (minutes a year)"))
        blocks.append(Charts(say("The load points that are without supply the longest."), [bars]))
    return Section(say("Reliability of supply"), blocks)
