"""Lists the incidents of every failure mode (Thies 3.1.3 and 4.4.5)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tasks.arrays import Floats, Indices
from tasks.network.graph_kernel import label_groups
from tasks.network.network import Network
from tasks.network.topology import positions
from tasks.rates.yearly import Ageing
from tasks.reliability.model import incidents
from tasks.reliability.model.incidents import Batch, EarthAreas, Incidents
from tasks.reliability.model.outages import Outages
from tasks.reliability.model.protection import with_protection_faults

_MANUAL = ("manual_rate_per_year", "manual_rate_per_km_year")
_EARTH = ("earth_fault_rate_per_year", "earth_fault_rate_per_km_year")
_SECOND = ("second_earth_fault_probability", "second_earth_fault_probability_per_km")


def list_incidents(outages: Outages, ageing: Ageing) -> Incidents:
    network = outages.network
    rates, manual, earth = own_rates(network, ageing)
    tripping = _batch(outages, incidents.INDEPENDENT, rates, "outage_h", trips=True)
    batches = [*with_protection_faults(outages, tripping), *_common_modes(outages, len(rates))]
    if manual.any():
        batches.append(_batch(outages, incidents.MANUAL, manual, "manual_outage_h", trips=False))
    if network.has("maintenance_per_year"):
        planned = np.tile(network.figure("maintenance_per_year"), (len(rates), 1))
        batches.append(
            _batch(outages, incidents.MAINTENANCE, planned, "maintenance_h", trips=False)
        )
    areas = EarthAreas.none()
    if network.has(*_EARTH):
        standing, spreading, areas = _earth_faults(outages, earth)
        batches += [standing, spreading]
    return Incidents.of(batches, areas)


def own_rates(network: Network, ageing: Ageing) -> tuple[Floats, Floats, Floats]:
    """Of tripping, manual disconnection and earth faults, by year and asset.

    An asset's own delayed rate is split as its type's is, and is manual if the type has neither.
    """
    of_types = network.figure("failure_rate_per_year", "failure_rate_per_km_year")
    tripping = ageing.by_year(of_types, ageing.tripping)
    if not network.has(*_MANUAL, *_EARTH) and np.isnan(ageing.delayed).all():
        return tripping, np.zeros((1, 1)), np.zeros((1, 1))
    manual, earth = network.figure(*_MANUAL), network.figure(*_EARTH)
    share = (earth / np.maximum(manual + earth, 1e-300))[ageing.assets]
    return (
        tripping,
        ageing.by_year(manual, ageing.delayed * (1 - share)),
        ageing.by_year(earth, ageing.delayed * share),
    )


def _batch(outages: Outages, mode: int, rates: Floats, outage: str, *, trips: bool) -> Batch:
    asset = np.flatnonzero(rates.any(axis=0))
    hours = outages.network.figure(outage)[asset]
    parts = outages.parts(asset, hours, trips=trips, is_planned=mode == incidents.MAINTENANCE)
    return Batch(mode, asset, rates.take(asset, axis=1), parts)


def _common_modes(outages: Outages, year_count: int) -> Iterator[Batch]:
    network, rows = outages.network, outages.network.common_modes
    if rows.is_empty():
        return
    vertex = positions(rows["branch_id"], network.branches["branch_id"]) + network.nodes.height
    [all_parts] = outages.parts(vertex.astype(np.intp), rows["outage_h"].to_numpy(), trips=True)
    causes = rows.with_row_index().group_by("common_mode_id", maintain_order=True)
    for number, (_, members) in enumerate(causes):
        rates = np.full((year_count, 1), members["failure_rate_per_year"][0])
        parts = [all_parts.take(np.array([row])) for row in members["index"]]
        yield Batch(incidents.COMMON_MODE, np.array([network.asset_count + number]), rates, parts)


def _earth_faults(outages: Outages, rates: Floats) -> tuple[Batch, Batch, EarthAreas]:
    """An earth fault stands unless another asset of its galvanic area breaks down (Eq. 4.4)."""
    network = outages.network
    area = galvanic_areas(network)
    chance = np.minimum(network.figure(*_SECOND), 1 - 1e-12)
    log_holds = np.log1p(-chance)
    spreads = np.clip(-np.expm1(np.bincount(area, log_holds)[area] - log_holds), 0, 1)
    spreads[np.bincount(area, chance > 0)[area] == (chance > 0)] = 0
    standing = _batch(outages, incidents.EARTH_FAULT, rates, "earth_fault_outage_h", trips=False)
    standing = replace(standing, rates=standing.rates * (1 - spreads[standing.asset]))

    asset = np.flatnonzero((rates.any(axis=0) & (spreads > 0)) | (chance > 0))
    hours = network.figure("multiple_earth_fault_outage_h")[asset]
    parts = outages.parts(asset, hours, trips=True)
    order = np.lexsort((outages.layout.zones.group[parts[0].vertex], area[asset]))
    spreading = Batch(
        incidents.MULTIPLE_EARTH_FAULT, asset, (rates * spreads)[:, asset], parts
    ).take(order)
    starts = np.flatnonzero(np.diff(area[spreading.asset], prepend=-1))
    return standing, spreading, EarthAreas(np.append(starts, len(asset)), chance[spreading.asset])


def galvanic_areas(network: Network) -> Indices:
    """Each asset's. A transformer is in that of its higher voltage, or else of its from_node."""
    t = network.topology
    start_kv, end_kv = network.nodes["voltage_kv"].to_numpy()[t.link_node].reshape(2, -1)
    steps_up = start_kv < end_kv
    is_low_side = np.concatenate([steps_up, ~steps_up]) & np.tile(network.is_transformer, 2)
    area, _ = label_groups(len(t.is_source), t.link_node, t.link_branch, ~t.is_open & ~is_low_side)
    return np.concatenate([area, area[t.link_node[t.switch_link]]])
