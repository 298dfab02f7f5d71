"""A network's tables as steps read them, and the partitions in which networks are worked on."""

from dataclasses import dataclass
from typing import Any

from pydantic import Json

from schemas.grid.networks import (
    NetworkBranches,
    NetworkCommonModes,
    NetworkComponentTypes,
    NetworkLoads,
    NetworkNodes,
    Networks,
    NetworkSwitches,
)
from schemas.settings.variants import GridChanges
from tasks.ingest.network.columns import TABLE_FILES
from tasks.ingest.reading.folders import FolderKind
from tasks.step import Bundle, Partition, Rows, Source
from tasks.support.files import InputFolder

NETWORK_FOLDERS = FolderKind(
    "networks",
    "network",
    {stem: file.columns for stem, file in TABLE_FILES.items()},
    needed=tuple(stem for stem, file in TABLE_FILES.items() if not file.may_be_missing),
)


@dataclass(frozen=True)
class NetworkTables(Bundle):
    """All that describes a network as the user gave it."""

    about: Rows[Networks]
    types: Rows[NetworkComponentTypes]
    nodes: Rows[NetworkNodes]
    branches: Rows[NetworkBranches]
    switches: Rows[NetworkSwitches]
    loads: Rows[NetworkLoads]
    common_modes: Rows[NetworkCommonModes]


class NetworkPartition(Partition):
    """One network: a folder in networks/."""

    is_heavy = True
    network: str


def network_sources(inputs: InputFolder) -> list[Source[NetworkPartition]]:
    """Each folder in networks/, with its files."""
    return [
        Source(NetworkPartition(network=name), files)
        for name, files in NETWORK_FOLDERS.find(inputs).items()
    ]


class GridPartition(NetworkPartition):
    """One grid: the network with a variant's `changes`, and named after that variant.

    Variants that differ only in their crews share a grid, and so its analytic results.
    """

    grid: str
    changes: Json[GridChanges]

    def columns(self) -> dict[str, Any]:
        return super().columns() | {"variant": self.grid}


class VariantPartition(NetworkPartition):
    """One variant of a network, and the grid that it runs on."""

    grid: str
    changes: Json[GridChanges]
    variant: str


class SimulationPartition(NetworkPartition):
    """All years that one method simulates for one variant."""

    variant: str
    method: str


class BatchPartition(VariantPartition):
    """A run of simulated years of one variant, by one method."""

    method: str
    first_year: int
    year_count: int

    @property
    def years(self) -> range:
        """The numbers of its simulated years. A simulation's first is 0."""
        return range(self.first_year, self.first_year + self.year_count)
