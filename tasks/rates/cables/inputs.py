"""The tables of a network's cables, as steps read them."""

from dataclasses import dataclass

from schemas.grid.cables import NetworkCableFaults, NetworkCableSegments
from tasks.step import Bundle, Rows


@dataclass(frozen=True)
class CableTables(Bundle):
    """The segments that lie there today, and their past faults."""

    segments: Rows[NetworkCableSegments]
    faults: Rows[NetworkCableFaults]
