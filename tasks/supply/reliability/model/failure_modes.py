"""Lists the incidents of every failure mode (Thies 3.1.3 and 4.4.5)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tasks.ingest.network.graph_kernel import label_groups
from tasks.ingest.network.network import Network
from tasks.ingest.network.topology import positions
from tasks.rates.network.yearly import Ageing
from tasks.supply.reliability.model import incidents
from tasks.supply.reliability.model.incidents import EarthAreas, Incidents, ModeIncidents
from tasks.supply.reliability.model.outages import Outages
from tasks.supply.reliability.model.protection import with_protection_faults
from tasks.support.arrays import Floats, Indices

_MANUAL = ("manual_rate_per_year", "manual_rate_per_km_year")
_EARTH = ("earth_fault_rate_per_year", "earth_fault_rate_per_km_year")
_SECOND = ("second_earth_fault_probability", "second_earth_fault_probability_per_km")


def list_incidents(outages: Outages, ageing: Ageing) -> Incidents:
    """Every incident that the network's types give a rate, with its parts."""
    network = outages.network
    tripping_rates, manual_rates, earth_rates = fault_rates(network, ageing)
    tripping = _single_outages(
        outages, incidents.INDEPENDENT, tripping_rates, "outage_h", trips=True
    )
    modes = [
        *with_protection_faults(outages, tripping),
        *_common_modes(outages, len(tripping_rates)),
    ]
    if manual_rates.any():
        modes.append(
            _single_outages(outages, incidents.MANUAL, manual_rates, "manual_outage_h", trips=False)
        )
    if network.has("maintenance_per_year"):
        planned = np.tile(network.figure("maintenance_per_year"), (len(tripping_rates), 1))
        modes.append(
            _single_outages(outages, incidents.MAINTENANCE, planned, "maintenance_h", trips=False)
        )
    areas = EarthAreas.none()
    if network.has(*_EARTH):
        standing, spreading, areas = _earth_faults(outages, earth_rates)
        modes += [standing, spreading]
    return Incidents.from_modes(modes, areas)


def fault_rates(network: Network, ageing: Ageing) -> tuple[Floats, Floats, Floats]:
    """The rates of tripping faults, manual disconnections and earth faults, by year and asset.

    The last two are the delayed faults. An asset's own delayed rate is split between them as its
    type's is, and is all manual if the type has neither.
    """
    type_rates = network.figure("failure_rate_per_year", "failure_rate_per_km_year")
    tripping = ageing.by_year(type_rates, ageing.tripping)
    if not network.has(*_MANUAL, *_EARTH) and np.isnan(ageing.delayed).all():
        return tripping, np.zeros((1, 1)), np.zeros((1, 1))
    manual, earth = network.figure(*_MANUAL), network.figure(*_EARTH)
    earth_share = (earth / np.maximum(manual + earth, 1e-300))[ageing.assets]
    return (
        tripping,
        ageing.by_year(manual, ageing.delayed * (1 - earth_share)),
        ageing.by_year(earth, ageing.delayed * earth_share),
    )


def _single_outages(
    outages: Outages, mode: int, rates: Floats, outage: str, *, trips: bool
) -> ModeIncidents:
    """An incident for each asset with a rate, which is out for the hours in the column `outage`."""
    asset = np.flatnonzero(rates.any(axis=0))
    hours = outages.network.figure(outage)[asset]
    parts = outages.parts(asset, hours, trips=trips, is_planned=mode == incidents.MAINTENANCE)
    return ModeIncidents(mode, asset, rates.take(asset, axis=1), parts)


def _common_modes(outages: Outages, year_count: int) -> Iterator[ModeIncidents]:
    """An incident for each common mode, in which all of its branches trip together."""
    network, rows = outages.network, outages.network.common_modes
    if rows.is_empty():
        return
    vertex = positions(rows["branch_id"], network.branches["branch_id"]) + network.nodes.height
    [all_parts] = outages.parts(vertex.astype(np.intp), rows["outage_h"].to_numpy(), trips=True)
    causes = rows.with_row_index().group_by("common_mode_id", maintain_order=True)
    for number, (_, members) in enumerate(causes):
        rates = np.full((year_count, 1), members["failure_rate_per_year"][0])
        parts = [all_parts.take(np.array([row])) for row in members["index"]]
        yield ModeIncidents(
            incidents.COMMON_MODE, np.array([network.asset_count + number]), rates, parts
        )


def _earth_faults(
    outages: Outages, rates: Floats
) -> tuple[ModeIncidents, ModeIncidents, EarthAreas]:
    """The earth faults that stand, those that spread to a second asset, and their areas.

    A fault stands if every other asset of its galvanic area holds, so with the probability
    ∏ (1 - probability) over those (Thies, Eq. 4.4).
    """
    network = outages.network
    area = galvanic_areas(network)
    probability = np.minimum(network.figure(*_SECOND), 1 - 1e-12)
    log_holds = np.log1p(-probability)
    spreads = np.clip(-np.expm1(np.bincount(area, log_holds)[area] - log_holds), 0, 1)
    # Exactly 0 where no other asset can break down, whatever the rounding.
    spreads[np.bincount(area, probability > 0)[area] == (probability > 0)] = 0
    standing = _single_outages(
        outages, incidents.EARTH_FAULT, rates, "earth_fault_outage_h", trips=False
    )
    standing = replace(standing, rates=standing.rates * (1 - spreads[standing.asset]))

    asset = np.flatnonzero((rates.any(axis=0) & (spreads > 0)) | (probability > 0))
    hours = network.figure("multiple_earth_fault_outage_h")[asset]
    parts = outages.parts(asset, hours, trips=True)
    order = np.lexsort((outages.layout.zones.group[parts[0].vertex], area[asset]))
    spreading = ModeIncidents(
        incidents.MULTIPLE_EARTH_FAULT, asset, (rates * spreads)[:, asset], parts
    ).take(order)
    starts = np.flatnonzero(np.diff(area[spreading.asset], prepend=-1))
    return (
        standing,
        spreading,
        EarthAreas(np.append(starts, len(asset)), probability[spreading.asset]),
    )


def galvanic_areas(network: Network) -> Indices:
    """The number of each asset's galvanic area.

    A transformer is in the area of its higher voltage, or else of its from_node.
    """
    topology = network.topology
    start_kv, end_kv = network.nodes["voltage_kv"].to_numpy()[topology.link_node].reshape(2, -1)
    steps_up = start_kv < end_kv
    is_low_side = np.concatenate([steps_up, ~steps_up]) & np.tile(network.is_transformer, 2)
    area, _ = label_groups(
        len(topology.is_source),
        topology.link_node,
        topology.link_branch,
        ~topology.is_open & ~is_low_side,
    )
    return np.concatenate([area, area[topology.link_node[topology.switch_link]]])
