"""Where each network's interruptions come from, and where they are heading."""

import json

from matplotlib.axes import Axes

from tasks.pages.charts import BLUE, bar_chart, chart
from tasks.pages.section import (
    SHOWN_NETWORKS,
    Blocks,
    Charts,
    Columns,
    Listing,
    Row,
    Section,
    Version,
    literal,
    some_networks,
    span,
)
from tasks.pages.sections.grid.network_map import network_map
from tasks.pages.words import say, term

_MOST_DRAWN_NODES = 5000
_MARKED = 8
_ENDS = """
    SELECT 'node' AS asset_kind, node_id AS asset_id, node_id AS from_node, node_id AS to_node
    FROM network_nodes WHERE network = {0}
    UNION ALL SELECT 'branch', branch_id, from_node, to_node
    FROM network_branches WHERE network = {0}
    UNION ALL SELECT 'switch', switch_id, node_id, node_id FROM network_switches WHERE network = {0}
"""


def weak_points_section(version: Version) -> Section | None:
    """For each of the largest networks, its map, its failure modes and its outlook."""
    networks = version.rows(
        "SELECT network, settings FROM networks JOIN network_loads USING (network) "
        "GROUP BY ALL ORDER BY sum(customers) DESC, network"
    )
    blocks = some_networks(len(networks))
    for row in networks[:SHOWN_NETWORKS]:
        name, unit = row["network"], json.loads(row["settings"])["coordinates"]
        blocks += [*_places(version, name, unit), *_modes(version, name), *_outlook(version, name)]
    return Section(say("Weak points and outlook"), blocks) if blocks else None


def _places(version: Version, network: str, unit: str) -> Blocks:
    """The map, and the assets that add most to SAIDI. `unit` is that of the coordinates."""
    name, blocks = literal(network), Blocks()
    weakest = version.rows(
        f"FROM (FROM weakest_assets WHERE network = {name} AND saidi_min > 0 LIMIT {_MARKED}) "
        f"LEFT JOIN ({_ENDS.format(name)}) USING (asset_kind, asset_id) ORDER BY rank"
    )
    nodes = version.rows(
        f"""SELECT node_id, is_source, x, y, minutes FROM network_nodes LEFT JOIN (
            SELECT node_id, 60 * max(unavailability_h) AS minutes
            FROM load_reliability JOIN network_loads USING (network, load_id)
            WHERE network = {name} AND variant = 'base' AND method = 'analytic' GROUP BY 1
        ) USING (node_id) WHERE network = {name} ORDER BY node_id LIMIT {_MOST_DRAWN_NODES + 1}"""
    )
    if len(nodes) > _MOST_DRAWN_NODES:
        blocks.append(
            say(
                "{network} has over {count:,} nodes, and is not drawn.",
                network=network,
                count=_MOST_DRAWN_NODES,
            )
        )
    else:
        branches = version.rows(
            f"""SELECT from_node, to_node, branch_id IN (
                SELECT branch_id FROM network_switches WHERE network = {name} AND is_open
            ) AS is_open FROM network_branches WHERE network = {name} ORDER BY branch_id"""
        )
        svg, is_to_scale = network_map(nodes, branches, weakest, unit)
        caption = say(
            "{network}: the darker a load, the longer it is without supply. Squares are sources, "
            "dotted lines are open ties, and numbers mark the weak points below.",
            network=network if is_to_scale else say("{network}, as a diagram", network=network),
        )
        blocks.append(Charts(caption, [svg]))
    columns: Columns = {
        "rank": (say("No."), "d"),
        "asset_id": say("Asset"),
        "asset_kind": say("Kind"),
        "saidi_min": (say("SAIDI (min)"), ",.2f"),
        "saidi_share": (say("Share of SAIDI"), ".1%"),
        "saifi_share": (say("Of SAIFI"), ".1%"),
        "ens_share": (say("Of energy"), ".1%"),
    }
    if weakest:
        blocks.append(
            Listing(
                say("The assets of {network} whose faults cost customers most.", network=network),
                columns,
                [row | {"asset_kind": term(row["asset_kind"])} for row in weakest],
            )
        )
    return blocks


def _modes(version: Version, network: str) -> Blocks:
    """What each failure mode adds to SAIDI, if there is more than one."""
    modes = version.rows(
        f"FROM failure_mode_shares WHERE network = {literal(network)} AND variant = 'base' "
        "AND saidi_min > 0 ORDER BY saidi_min DESC"
    )
    if len(modes) < 2:
        return []
    names = [term(row["failure_mode"]) for row in modes]
    bars = bar_chart(
        names, {"": ([row["saidi_min"] for row in modes], BLUE)}, say("SAIDI (minutes a year)")
    )
    return [
        Charts(
            say("What each failure mode adds to the SAIDI of {network}.", network=network), [bars]
        )
    ]


def _outlook(version: Version, network: str) -> Blocks:
    """The indices in the coming years, and how far single years spread around their mean."""
    of_base, blocks = f"network = {literal(network)} AND variant = 'base'", Blocks()
    years = version.rows(f"FROM reliability_forecasts WHERE {of_base} ORDER BY year")
    units = {
        "saidi_min": say("SAIDI (minutes a year)"),
        "ens_mwh": say("Not supplied (MWh a year)"),
    }
    if len({(round(x["saidi_min"] or 0, 9), round(x["ens_mwh"], 9)) for x in years}) > 1:
        lines = [_by_year(years, column, unit) for column, unit in units.items()]
        blocks.append(
            Charts(
                say("How {network} develops if nothing is renewed.", network=network),
                lines,
                are_small=True,
            )
        )
    simulated = f"{of_base} AND method = 'monte_carlo' AND measure = 'saidi_min'"
    for row in version.rows(f"FROM reliability_spreads WHERE {simulated}"):
        exceedances = version.rows(f"FROM limit_chances WHERE {simulated} ORDER BY limit_value")
        sentences = [
            say(
                "Single years of {network} spread around the simulated mean SAIDI of {mean:,.1f} "
                "min: half stay below {p50:,.1f}, one in twenty passes {p95:,.1f}, and one in a "
                "hundred {p99:,.1f}.",
                **row,
            )
        ]
        for each in exceedances:
            probability = span(each["chance"], each["chance_low"], each["chance_high"], ".1%")
            sentences.append(
                say(
                    "The probability of more than {limit:g} min is {probability}.",
                    limit=each["limit_value"],
                    probability=probability,
                )
            )
        blocks.append(" ".join(sentences))
    return blocks


def _by_year(years: list[Row], column: str, unit: str) -> str:
    def draw(axes: Axes) -> None:
        values = [row[column] or 0 for row in years]
        axes.plot([row["year"] for row in years], values, "o-", color=BLUE, markersize=3)
        axes.set_ylim(0, 1.15 * max(values) or 1)
        axes.locator_params(axis="x", integer=True, nbins=5)
        axes.set(xlabel=say("Year"), ylabel=unit)

    return chart("", 3.6, 2.5, draw)
