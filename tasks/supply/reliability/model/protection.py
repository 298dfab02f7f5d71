"""Protection and breakers that fail to act on a fault, or act when they should not.

A device is a closed breaker or fuse. A mishap is one device's misbehaviour during one fault.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from tasks.ingest.network.component_types import PROTECTION_FIGURES
from tasks.ingest.network.layout import SWITCHED
from tasks.supply.reliability.model import incidents
from tasks.supply.reliability.model.incidents import IncidentParts, ModeIncidents
from tasks.supply.reliability.model.outages import Outages
from tasks.support.arrays import Floats, Numbers


class Mishaps(NamedTuple):
    """Mishaps of one kind: for each its fault, its probability in that fault, and its incident."""

    fault: Numbers
    probability: Floats
    incidents: ModeIncidents


def with_protection_faults(outages: Outages, faults: ModeIncidents) -> list[ModeIncidents]:
    """Split each tripping fault into the case where all goes well, and one for each mishap.

    A mishap's rate is the fault's rate × its probability, and the rest is left to the good case.
    Where a fault's probabilities sum to more than 1, they are scaled down to 1.
    """
    if not outages.network.has(*PROTECTION_FIGURES):
        return [faults]
    devices, tripped = _devices(outages), _tripped_zones(outages, faults)
    feeding = _feeding(outages, tripped)
    called_on = feeding.join(devices.filter("is_alone"), on="link", maintain_order="left")
    mishaps = [
        _missed_by_protection(outages, faults, called_on),
        _missed_by_breaker(outages, faults, called_on),
        _tripped_wrongly(outages, faults, _bystanders(feeding, tripped, devices)),
    ]
    total = np.zeros(len(faults.asset))
    for fault, probability, _ in mishaps:
        np.add.at(total, fault, probability)
    modes = [replace(faults, rates=faults.rates * np.maximum(1 - total, 0))]
    for fault, probability, group in mishaps:
        modes.append(replace(group, rates=group.rates * probability / np.maximum(total[fault], 1)))
    return [*modes, _tripped_without_cause(outages, devices, len(faults.rates))]


def _devices(outages: Outages) -> pl.DataFrame:
    """The closed breakers and fuses, with the vertex and zone that each one protects."""
    network, topology, zones = outages.network, outages.network.topology, outages.layout.zones
    switch = np.flatnonzero(~outages.is_disconnector & ~topology.is_open[topology.switch_link])
    link, asset = topology.switch_link[switch], switch + network.vertex_count
    node, branch = topology.link_node[link], topology.link_branch[link]
    protects_node = zones.cut[zones.group[node]] == zones.group[branch]
    protected = np.where(protects_node, node, branch).astype(np.intp)
    return pl.DataFrame(
        {
            "device": asset,
            "link": link,
            "branch": branch.astype(np.intp),
            "node_zone": zones.group[node],
            "branch_zone": zones.group[branch],
            "protected": protected,
            "is_remote": network.switches["is_remote"].gather(switch),
            **{name: network.figure(name)[asset] for name in PROTECTION_FIGURES},
        }
    ).with_columns(is_alone=pl.col("link").is_unique())


def _tripped_zones(outages: Outages, faults: ModeIncidents) -> pl.DataFrame:
    """A row for each fault and each zone that it trips."""
    zone, numbers = outages.layout.zones.group, np.arange(len(faults.asset))
    sides = (
        pl.DataFrame({"fault": numbers, "zone": zone[part.vertex]}).filter(
            part.until_h[SWITCHED] > 0
        )
        for part in faults.parts
    )
    return pl.concat(sides).unique().sort(pl.all())


def _feeding(outages: Outages, tripped: pl.DataFrame) -> pl.DataFrame:
    """For each fault, the links that must open, with the vertex and the zone beyond them."""
    link, zone, beyond = outages.layout.feeding_protection
    far_zone = outages.layout.zones.group[beyond]
    links = pl.DataFrame(
        {"link": link, "zone": zone, "beyond": beyond.astype(np.intp), "far_zone": far_zone}
    )
    return tripped.join(links, on="zone", maintain_order="left_right").join(
        tripped,
        left_on=["fault", "far_zone"],
        right_on=["fault", "zone"],
        how="anti",
        maintain_order="left",
    )


def _bystanders(
    feeding: pl.DataFrame, tripped: pl.DataFrame, devices: pl.DataFrame
) -> pl.DataFrame:
    """The other breakers at the zones that feed a fault."""
    prone_to_trip = devices.filter(pl.col("unwanted_trip_probability") > 0)
    far = feeding.select("fault", "far_zone").unique()
    sides = ("node_zone", "branch_zone")
    found = pl.concat(
        far.join(prone_to_trip.with_columns(far_zone=side), on="far_zone").drop("far_zone")
        for side in sides
    )
    for side in sides:
        found = found.join(tripped, left_on=["fault", side], right_on=["fault", "zone"], how="anti")
    return found.unique(["fault", "device"]).sort("fault", "device")


def _mishaps(
    mode: int,
    faults: ModeIncidents,
    rows: pl.DataFrame,
    probability: str,
    parts: list[IncidentParts],
) -> Mishaps:
    """Each row's fault with further `parts`, at the probability in the column `probability`."""
    fault = rows["fault"].to_numpy()
    struck = faults.take(fault)
    return Mishaps(
        fault,
        rows[probability].to_numpy(),
        replace(struck, mode=mode, parts=[*struck.parts, *parts]),
    )


def _missed_by_protection(
    outages: Outages, faults: ModeIncidents, called_on: pl.DataFrame
) -> Mishaps:
    """The incidents in which a relay does not trip its breaker.

    The zone beyond is off until the breaker is opened, and its branch until the relay works.
    """
    rows = called_on.filter(pl.col("protection_failure_probability") > 0)
    recloses = outages.layout.recloses[rows["far_zone"].to_numpy()]
    device = rows["device"].to_numpy()
    beyond = outages.trip(
        rows["beyond"].to_numpy(), device, recloses & rows["is_remote"].to_numpy()
    )
    fault_h = faults.parts[0].until_h[SWITCHED, rows["fault"].to_numpy()]
    relay_h = outages.network.figure("protection_failure_outage_h")[device]
    parts = [
        beyond._replace(until_h=np.minimum(beyond.until_h, fault_h)),
        outages.part(rows["branch"].to_numpy(), device, relay_h),
    ]
    return _mishaps(
        incidents.PROTECTION_FAILURE, faults, rows, "protection_failure_probability", parts
    )


def _missed_by_breaker(outages: Outages, faults: ModeIncidents, called_on: pl.DataFrame) -> Mishaps:
    """The incidents in which a breaker does not open.

    The breaker is out as if it had failed itself, and for no less than its isolation takes.
    """
    rows = called_on.filter(pl.col("breaker_failure_probability") > 0)
    network, device = outages.network, rows["device"].to_numpy()
    hours = np.maximum(
        network.figure("breaker_failure_outage_h")[device], network.settings.isolation_h
    )
    parts = outages.parts(device, hours, trips=True)
    return _mishaps(incidents.BREAKER_FAILURE, faults, rows, "breaker_failure_probability", parts)


def _tripped_wrongly(outages: Outages, faults: ModeIncidents, rows: pl.DataFrame) -> Mishaps:
    """The incidents in which another breaker opens too, until it is closed again."""
    part = _opened(outages, rows)
    return _mishaps(incidents.UNWANTED_TRIPPING, faults, rows, "unwanted_trip_probability", [part])


def _tripped_without_cause(
    outages: Outages, devices: pl.DataFrame, year_count: int
) -> ModeIncidents:
    """The incidents in which a breaker opens though there is no fault."""
    rows = devices.filter(pl.col("unwanted_trips_per_year") > 0)
    rates = np.tile(rows["unwanted_trips_per_year"].to_numpy(), (year_count, 1))
    part = _opened(outages, rows)
    return ModeIncidents(incidents.UNWANTED_TRIPPING, rows["device"].to_numpy(), rates, [part])


def _opened(outages: Outages, breakers: pl.DataFrame) -> IncidentParts:
    return outages.trip(
        *(breakers[name].to_numpy() for name in ("protected", "device", "is_remote"))
    )
