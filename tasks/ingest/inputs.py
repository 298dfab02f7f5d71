"""The partitions in which utilities' records are read and merged."""

from schemas.problems import Problem
from tasks.step import Partition


class UtilityPartition(Partition):
    """One utility: a folder in inspections/."""

    utility: str


class ExportPartition(UtilityPartition):
    """One file, as one mapping reads it. A `source` that sorts later corrects an earlier one."""

    source: str


class UnreadFiles(Partition):
    """Carries the warnings themselves, so that files of any size and kind are never opened."""

    warnings: list[Problem]
