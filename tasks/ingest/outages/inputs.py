"""Finds the outage logs, and names the partition in which each is worked on."""

from pydantic import Json

from schemas.settings.mapping import fold
from schemas.settings.outages import OutageFiles, OutageMapping
from tasks.ingest.reading.mapped import is_main_mapping, mapped_folders
from tasks.ingest.reading.toml import read_toml
from tasks.step import Partition, Source
from tasks.support.files import InputFile, InputFolder


class LogFolder(Partition):
    """One folder in outages/, with the names of its files that no mapping reads."""

    utility: str
    unread: list[str]


class LogPartition(Partition):
    """One utility's log, with its mapping."""

    utility: str
    settings: Json[OutageMapping]


def read_log_mapping(file: InputFile) -> OutageFiles:
    """Read a mapping. Only mapping.toml has the keys of the log as a whole."""
    return read_toml(file, OutageMapping if is_main_mapping(file.name) else OutageFiles)


def log_sources(inputs: InputFolder) -> list[Source[LogFolder]]:
    """Each folder in outages/ as one source, since an outage's stages may be in several files."""
    folders = mapped_folders(
        inputs, "outages", "utility", "mapping*.toml", lambda file: [read_log_mapping(file)]
    )
    # A log is its utility's also where the two folders differ in letter case.
    utilities = [folder.rpartition("/")[2] for folder in inputs.folders("inspections")]
    taken = {folder.name for folder in folders}
    spellings = {fold(name): name for name in utilities if name not in taken}
    return [
        Source(
            LogFolder(
                utility=name if name in utilities else spellings.pop(fold(name), name),
                unread=unread,
            ),
            files,
        )
        for name, files, unread in folders
    ]
