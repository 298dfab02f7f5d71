"""What customers can expect of each network."""

from tasks.report.charts import BLUE, bar_chart
from tasks.report.section import Charts, Headline, Listing, Section, Version

_NETWORKS = 25
_LOADS = 12
_INDICES = """
    FROM reliability_indices
    LEFT JOIN (SELECT network, sum(customers) AS customers FROM network_loads GROUP BY 1)
        USING (network)
    WHERE variant = 'base' AND method = 'analytic' ORDER BY saidi_min DESC NULLS LAST, network
"""


def reliability_section(version: Version) -> Section | None:
    networks = version.rows(_INDICES)
    if not networks:
        return None
    columns: dict[str, str | tuple[str, str]] = {
        "network": "Network",
        "customers": ("Customers", ","),
        "saifi": ("SAIFI (a year)", ".3f"),
        "saidi_min": ("SAIDI (min)", ",.1f"),
        "caidi_min": ("CAIDI (min)", ",.1f"),
        "asidi_min": ("ASIDI (min)", ",.1f"),
        "ens_mwh": ("Not supplied (MWh)", ",.2f"),
    }
    shown = f", the {_NETWORKS} worst of {len(networks):,}" if len(networks) > _NETWORKS else ""
    blocks: list[str | Charts | Listing] = [
        "SAIFI is how often a customer loses supply in an average year, and SAIDI for how long in "
        "all. CAIDI is the length of one interruption. ASIDI is like SAIDI, but weighs by power.",
        Listing(f"Expected yearly indices{shown}.", columns, networks[:_NETWORKS]),
    ]
    if loads := version.rows(f"FROM weakest_load_points LIMIT {_LOADS}"):
        names = [
            f"{row['load_id']} ({row['network']})" if networks[1:] else row["load_id"]
            for row in loads
        ]
        minutes = [60 * row["unavailability_h"] for row in loads]
        bars = bar_chart(names, {"": (minutes, BLUE)}, "Time without supply (minutes a year)")
        blocks.append(Charts("The load points that are without supply the longest.", [bars]))
    if not (customers := sum(row["customers"] or 0 for row in networks)):
        return Section("Reliability of supply", blocks)
    saidi = sum((row["saidi_min"] or 0) * (row["customers"] or 0) for row in networks) / customers
    meaning = "without supply are expected per customer and year (SAIDI)"
    return Section("Reliability of supply", blocks, [Headline(f"{saidi:,.1f} min", meaning)])
