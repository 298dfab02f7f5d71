"""The step that places the faults of the outage logs at their assets."""

from schemas.failures import (
    FaultPlacement,
    LoggedNetworks,
    NetworkFaults,
    StationFaults,
    UnplacedFaults,
)
from schemas.grid.networks import NetworkBranchAliases
from schemas.outages import OutageLogs, Outages
from schemas.records import StationNames
from schemas.runs import DataIssues
from tasks.ingest.network.inputs import NetworkTables
from tasks.rates.faults import locate
from tasks.rates.faults.placement import Placement
from tasks.rates.learning import notes
from tasks.step import Gives, OrEmpty, Rows, step


@step("ingest")
def locate_faults(
    outages: Rows[Outages],
    logs: Rows[OutageLogs],
    names: OrEmpty[Rows[StationNames]],
    networks: OrEmpty[NetworkTables],
    aliases: OrEmpty[Rows[NetworkBranchAliases]],
) -> Gives[
    StationFaults, NetworkFaults, UnplacedFaults, LoggedNetworks, FaultPlacement, DataIssues
]:
    """Find the station, or the place in a network, that each fault of the outage logs names.

    A fault of no known asset counts towards the level alone. The run stops to ask what those are
    that name nothing, if that would move a level by over a fifth.
    """
    about = locate.with_settings(logs.collect())
    has_assets = any(x.head(1).collect().height for x in (networks.about, names))
    stages = locate.fault_stages(outages if has_assets else outages.clear())
    located, covered = locate.NetworkPlaces(networks, aliases, names).locate(stages, about)
    placement = Placement.of(located, about, names)
    placement.stop_if_in_doubt()
    counts = placement.counts(about)
    idle = counts.filter(placed_count=0)["utility"].sort()
    return {
        StationFaults: placement.station_faults,
        NetworkFaults: placement.network_faults(),
        UnplacedFaults: placement.unplaced_in_networks,
        LoggedNetworks: locate.logged_networks(placement.stages),
        FaultPlacement: counts if has_assets else counts.clear(),
        DataIssues: DataIssues.of(
            map(notes.idle_log, idle), *locate.unknown_places(located, covered)
        ),
    }
