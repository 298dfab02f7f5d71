"""The layers that an export to a GIS has by default."""

from collections.abc import Callable

import polars as pl

_STATION, _BRANCH = ["utility", "station_id"], ["network", "branch_id"]
# Each asset's first line in the plan.
_NEXT_WORK = (
    "SELECT {key}, min(year) AS planned_year, arg_min(action, (year, action != 'renew')) AS "
    "planned_action "
    "FROM work_list GROUP BY ALL"
)
_RISK = "SELECT {key}, {more}risk_eur_per_year FROM asset_risks"
_FAULTS = (
    "SELECT network, asset_id AS branch_id, sum(faults_per_year) AS faults_per_year, "
    "sum(saifi) AS saifi, sum(saidi_min) AS saidi_min, sum(ens_mwh) AS ens_mwh "
    "FROM weak_points WHERE variant = 'base' AND asset_kind = 'branch' GROUP BY ALL"
)
# For each layer: the key on which its queries are joined. The first one gives the rows.
_LAYERS: dict[str, tuple[list[str], *tuple[str, ...]]] = {
    "stations": (
        _STATION,
        "SELECT utility, station_id, name, station_type, year_built, customers, last_inspected_on "
        "FROM fleet_stations WHERE in_service ORDER BY ALL",
        "SELECT utility, station_id, condition_index, worst_grade FROM latest_condition",
        _RISK.format(key="utility, station_id", more="rate_per_year, "),
        _NEXT_WORK.format(key="utility, station_id"),
    ),
    "lines": (
        _BRANCH,
        "SELECT network, branch_id, component_type, length_km, year_built FROM network_branches "
        "WHERE length_km > 0 ORDER BY ALL",
        _FAULTS,
        _RISK.format(key="network, branch_id", more=""),
        _NEXT_WORK.format(key="network, branch_id"),
    ),
    "loads": (
        ["network", "load_id"],
        "SELECT network, load_id, node_id, feeder, customers, mean_kw FROM network_loads ORDER "
        "BY ALL",
        "SELECT network, load_id, interruptions_per_year, unavailability_h, ens_mwh "
        "FROM load_reliability WHERE variant = 'base' AND method = 'analytic'",
    ),
    "switches": ([], "SELECT * EXCLUDE (branch_id), branch_id AS on_branch FROM network_switches"),
    "asset_risks": ([], "FROM asset_risks"),
    "work_list": ([], "FROM work_list"),
}


def default_layers(query: Callable[[str], pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """Each layer that has rows."""
    layers = {}
    for name, (key, *queries) in _LAYERS.items():
        if (rows := query(queries[0])).height:
            for more in map(query, queries[1:]):
                rows = rows.join(more, on=key, how="left", maintain_order="left")
            layers[name] = rows
    return layers
