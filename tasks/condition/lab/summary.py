"""What a run's summary says of the lab's tests."""

from schemas.lab import LabSpecimens
from schemas.problems import counted
from tasks.step import Rows


def count_specimens(specimens: Rows[LabSpecimens] | None) -> list[str]:
    """Say how many specimens were tested."""
    if specimens is None:
        return ["Lab: skipped, as lab/ has no measurements."]
    return [f"Lab: {counted(specimens.collect().height, 'specimen')}."]
