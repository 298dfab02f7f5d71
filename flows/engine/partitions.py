"""Splits a step into partitions, each with exactly the files and table parts that it reads."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from schemas.table import Table
from tasks.reading.files import InputFolder
from tasks.step import Source, Step
from warehouse.manifest import digest, to_json

Tags = dict[str, str]


@dataclass(frozen=True)
class Part:
    """What one partition gave to one table: the names of Parquet objects, in order."""

    tags: Tags
    objects: list[str]


@dataclass(frozen=True)
class Partition:
    tags: Tags
    files: tuple[str, ...]
    reads: list[list[str]]
    # The hash of everything that its result depends on.
    key: str


def partitions_of(
    step: Step,
    inputs: InputFolder,
    tables: Mapping[str, list[Part]],
    constants: Any,
    frame_of: Callable[[type[Table]], pl.LazyFrame],
) -> list[Partition]:
    """None, if the step has no input. `constants` is what all of its partitions depend on."""
    if any(table.table_name() not in tables for table in set(step.reads) - set(step.optional)):
        return []
    read = [tables.get(table.table_name(), []) for table in step.reads]
    if step.sources:
        sources = step.sources(inputs)
    elif step.partitions_from:
        rows = frame_of(step.partitions_from).filter(True, **step.partitions_where)
        rows = rows.select(step.partition_by).unique().sort(pl.all())
        sources = [Source(tags, ()) for tags in rows.cast(pl.String).collect().to_dicts()]
    else:
        sources = _groups(step.partition_by, read)
    if not sources:
        return []
    indexes = [_Index(parts, tuple(sources[0].tags)) for parts in read]
    partitions = []
    for source in sources:
        reads = [index.objects(source.tags) for index in indexes]
        files = [(name, inputs.digest(name)) for name in source.files]
        key = digest(to_json([step.name, constants, source.tags, files, reads]))[:32]
        partitions.append(Partition(source.tags, source.files, reads, key))
    return partitions


def _groups(names: tuple[str, ...], read: list[list[Part]]) -> list[Source]:
    values = {
        tuple(part.tags[name] for name in names)
        for parts in read
        for part in parts
        if part.objects and all(name in part.tags for name in names)
    }
    if not names:
        values = {()}
    return [Source(dict(zip(names, each, strict=True)), ()) for each in sorted(values)]


class _Index:
    """A partition reads the parts that agree with it on every tag that both have."""

    def __init__(self, parts: list[Part], names: tuple[str, ...]) -> None:
        self._shared = [name for name in names if all(name in part.tags for part in parts)]
        self._objects: dict[tuple[str, ...], list[str]] = {}
        for part in parts:
            self._objects.setdefault(self._key(part.tags), []).extend(part.objects)

    def objects(self, tags: Tags) -> list[str]:
        return self._objects.get(self._key(tags), [])

    def _key(self, tags: Tags) -> tuple[str, ...]:
        return tuple(tags[name] for name in self._shared)
