"""The partition in which the lab's files are read."""

from tasks.step import Partition, Source
from tasks.support.files import InputFolder

LAB_SETTINGS = "lab/lab.toml"


def lab_sources(inputs: InputFolder) -> list[Source[Partition]]:
    """All files in lab/ as one source, since a specimen's tests may stand in several of them."""
    names = inputs.data_files("lab", deep=True)
    has_measurements = any(name != LAB_SETTINGS for name in names)
    return [Source(Partition(), tuple(names))] if has_measurements else []
