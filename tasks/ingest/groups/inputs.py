"""Finds the groups of assets, and names the partition in which each is worked on."""

from schemas.settings.groups import GroupMapping
from schemas.settings.mapping import Files
from tasks.ingest.reading.mapped import MAPPING, mapped_folders
from tasks.ingest.reading.toml import read_toml
from tasks.step import Partition, Source
from tasks.support.files import InputFile, InputFolder

FROM_TEMPLATE = "Copy assets/_group/mapping.toml, which `gridlife init` writes, and fill it in."


class GroupPartition(Partition):
    """One group: a folder in assets/."""

    asset_group: str


class GroupFolder(GroupPartition):
    """A group's folder, with the names of its files that the mapping does not read."""

    unread: list[str]


def group_sources(inputs: InputFolder) -> list[Source[GroupFolder]]:
    """Each folder in assets/, with its mapping and then the files that it reads."""

    def readers_in(file: InputFile) -> list[Files]:
        mapping = read_toml(file, GroupMapping)
        return [mapping.assets, mapping.failures]

    folders = mapped_folders(inputs, "assets", "group", MAPPING, readers_in, FROM_TEMPLATE)
    return [
        Source(GroupFolder(asset_group=name, unread=unread), files)
        for name, files, unread in folders
    ]
