"""The partitions in which lifetimes are read and fitted."""

from tasks.step import Partition


class GroupPartition(Partition):
    """One group of assets: a file in lifetimes/."""

    asset_group: str
