"""Where each network's interruptions come from, and where they are heading."""

import json
from typing import TYPE_CHECKING

from tasks.report.charts import BLUE, bar_chart, chart
from tasks.report.network_map import network_map
from tasks.report.section import Charts, Listing, Row, Section, Version, literal, span

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_NETWORKS = 3
_MOST_DRAWN_NODES = 5000
_MARKED = 8
_ENDS = """
    SELECT 'node' AS asset_kind, node_id AS asset_id, node_id AS from_node, node_id AS to_node
    FROM network_nodes WHERE network = {0}
    UNION ALL SELECT 'branch', branch_id, from_node, to_node
    FROM network_branches WHERE network = {0}
    UNION ALL SELECT 'switch', switch_id, node_id, node_id FROM network_switches WHERE network = {0}
"""
Blocks = list[str | Charts | Listing]


def weak_points_section(version: Version) -> Section | None:
    networks = version.rows(
        "SELECT network, settings FROM networks JOIN network_loads USING (network) "
        "GROUP BY ALL ORDER BY sum(customers) DESC, network"
    )
    blocks: Blocks = []
    if len(networks) > _NETWORKS:
        blocks.append(
            f"These are the {_NETWORKS} networks with the most customers, of {len(networks):,}."
        )
    for row in networks[:_NETWORKS]:
        name, unit = row["network"], json.loads(row["settings"])["coordinates"]
        blocks += [*_places(version, name, unit), *_modes(version, name), *_outlook(version, name)]
    return Section("Weak points and outlook", blocks) if blocks else None


def _places(version: Version, network: str, unit: str) -> Blocks:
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
        blocks.append(f"{network} has over {_MOST_DRAWN_NODES:,} nodes, and is not drawn.")
    else:
        branches = version.rows(
            f"""SELECT from_node, to_node, branch_id IN (
                SELECT branch_id FROM network_switches WHERE network = {name} AND is_open
            ) AS is_open FROM network_branches WHERE network = {name} ORDER BY branch_id"""
        )
        svg, is_to_scale = network_map(nodes, branches, weakest, unit)
        caption = (
            f"{network}{'' if is_to_scale else ', as a diagram'}: the darker a load, the "
            "longer it is without supply. Squares are "
            "sources, dotted lines are open ties, and numbers mark the weak points below."
        )
        blocks.append(Charts(caption, [svg]))
    columns: dict[str, str | tuple[str, str]] = {
        "rank": ("No.", "d"),
        "asset_id": "Asset",
        "asset_kind": "Kind",
        "saidi_min": ("SAIDI (min)", ",.2f"),
        "saidi_share": ("Share of SAIDI", ".1%"),
        "saifi_share": ("Of SAIFI", ".1%"),
        "ens_share": ("Of energy", ".1%"),
    }
    if weakest:
        blocks.append(
            Listing(f"The assets of {network} whose faults cost customers most.", columns, weakest)
        )
    return blocks


def _modes(version: Version, network: str) -> Blocks:
    modes = version.rows(
        f"FROM failure_mode_shares WHERE network = {literal(network)} AND variant = 'base' "
        "AND saidi_min > 0 ORDER BY saidi_min DESC"
    )
    if len(modes) < 2:
        return []
    names = [row["failure_mode"].replace("_", " ") for row in modes]
    bars = bar_chart(
        names, {"": ([row["saidi_min"] for row in modes], BLUE)}, "SAIDI (minutes a year)"
    )
    return [Charts(f"What each failure mode adds to the SAIDI of {network}.", [bars])]


def _outlook(version: Version, network: str) -> Blocks:
    of_base, blocks = f"network = {literal(network)} AND variant = 'base'", Blocks()
    years = version.rows(f"FROM reliability_forecasts WHERE {of_base} ORDER BY year")
    units = {"saidi_min": "SAIDI (minutes a year)", "ens_mwh": "Not supplied (MWh a year)"}
    if len({(round(x["saidi_min"] or 0, 9), round(x["ens_mwh"], 9)) for x in years}) > 1:
        lines = [_by_year(years, column, unit) for column, unit in units.items()]
        blocks.append(
            Charts(f"How {network} develops if nothing is renewed.", lines, are_small=True)
        )
    simulated = f"{of_base} AND method = 'monte_carlo' AND measure = 'saidi_min'"
    for row in version.rows(f"FROM reliability_spreads WHERE {simulated}"):
        chances = version.rows(f"FROM limit_chances WHERE {simulated} ORDER BY limit_value")
        blocks.append(
            f"Single years of {network} spread around the simulated mean "
            f"SAIDI of {row['mean']:,.1f} min: "
            f"half stay below {row['p50']:,.1f}, one in twenty passes {row['p95']:,.1f}, "
            f"and one in a hundred {row['p99']:,.1f}."
            + "".join(
                f" The chance of more than {x['limit_value']:g} min is "
                f"{span(x['chance'], x['chance_low'], x['chance_high'], '.1%')}."
                for x in chances
            )
        )
    return blocks


def _by_year(years: list[Row], column: str, unit: str) -> str:
    def draw(axes: "Axes") -> None:
        values = [row[column] or 0 for row in years]
        axes.plot([row["year"] for row in years], values, "o-", color=BLUE, markersize=3)
        axes.set_ylim(0, 1.15 * max(values) or 1)
        axes.locator_params(axis="x", integer=True, nbins=5)
        axes.set_xlabel("Year")

    return chart(unit, 3.6, 2.5, draw)
