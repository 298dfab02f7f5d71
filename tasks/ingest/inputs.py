"""The partitions in which utilities' records are read and merged."""

from schemas.problems import Problem
from tasks.step import Partition

# What names a visit within one utility. Leaving out the utility saves a third of a join's time.
VISIT_KEY = ("station_id", "inspected_on")


class UtilityPartition(Partition):
    """One utility: a folder in inspections/."""

    utility: str


class ExportPartition(UtilityPartition):
    """One file, as one mapping reads it. A `source` that sorts later corrects an earlier one."""

    source: str


class UnreadFiles(Partition):
    """The warnings of what no mapping reads. They are carried here, so no such file is opened."""

    warnings: list[Problem]
