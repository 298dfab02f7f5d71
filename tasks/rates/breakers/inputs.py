"""The partitions in which breakers are read and fitted."""

from tasks.step import Partition


class BreakerFleetPartition(Partition):
    """One fleet of breakers: a folder in breakers/."""

    fleet: str
