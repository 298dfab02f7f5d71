"""Splits a step into calls, one for each partition, with just the files and rows that it reads."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from schemas.table import Table
from tasks.step import Partition, Step
from tasks.support.files import InputFolder
from warehouse.manifest import digest, to_json

# The values of the fields that name a partition, such as {"network": "town"}.
Tags = dict[str, str | int]


@dataclass(frozen=True)
class TablePart:
    """What one partition gave to one table: the names of Parquet objects, in order."""

    tags: Tags
    objects: list[str]


@dataclass(frozen=True)
class Call:
    """One call of a step's function, as plain data that can travel to a Dask worker."""

    # The fields of its partition, and those of them that name it.
    values: dict[str, Any]
    tags: Tags
    files: tuple[str, ...]
    # The objects that it reads, by the name of their table. A table that no step gave is left out.
    reads: dict[str, list[str]]
    # The hash of everything that its result depends on.
    key: str


def calls_of(
    step: Step,
    inputs: InputFolder,
    tables: Mapping[str, list[TablePart]],
    constants: Any,
    frame_of: Callable[[type[Table]], pl.LazyFrame],
) -> list[Call]:
    """Split a step into calls, each with its reuse key. There are none if it has no partition.

    `tables` has the parts given so far, and `constants` is what all of the calls depend on.
    """
    names = (table.table_name() for table in step.reads)
    read = {name: tables[name] for name in names if name in tables}
    indexes = {name: _PartIndex(parts, step.partition_by) for name, parts in read.items()}
    calls = []
    for values, files in _partitions(step, inputs, read, frame_of):
        tags = {name: values[name] for name in step.partition_by}
        reads = {name: index.objects(tags) for name, index in indexes.items()}
        hashes = [(name, inputs.digest(name)) for name in files]
        key = digest(to_json([step.name, constants, values, hashes, reads]))[:32]
        calls.append(Call(values, tags, files, reads, key))
    return calls


def with_partition_columns(
    frame: pl.DataFrame, table: type[Table], partition: Partition | Tags
) -> pl.DataFrame:
    """Fill in the columns that say which partition the rows are of, where a step left them out."""
    values = partition.columns() if isinstance(partition, Partition) else partition
    filled = [
        pl.col(name).fill_null(value) if name in frame else pl.lit(value).alias(name)
        for name, value in values.items()
        if name in table.types() and (name not in frame or frame[name].has_nulls())
    ]
    return frame.with_columns(filled) if filled else frame


def _partitions(
    step: Step,
    inputs: InputFolder,
    read: Mapping[str, list[TablePart]],
    frame_of: Callable[[type[Table]], pl.LazyFrame],
) -> list[tuple[dict[str, Any], tuple[str, ...]]]:
    """Each partition's fields and files, in an order that is the same in every run."""
    if step.sources:
        return [(x.partition.model_dump(mode="json"), x.files) for x in step.sources(inputs)]
    if step.partitions_from:
        fields = step.partition_type.model_fields if step.partition_type else step.partition_by
        rows = frame_of(step.partitions_from).filter(True, **step.partitions_where)
        return [(x, ()) for x in rows.select(*fields).unique().sort(pl.all()).collect().to_dicts()]
    if not step.partition_by:
        return [({}, ())]
    distinct = {
        tuple(part.tags[name] for name in step.partition_by)
        for parts in read.values()
        for part in parts
        if part.objects and all(name in part.tags for name in step.partition_by)
    }
    return [(dict(zip(step.partition_by, each, strict=True)), ()) for each in sorted(distinct)]


class _PartIndex:
    """Finds the parts of a table that agree with a partition on every tag that both have."""

    def __init__(self, parts: list[TablePart], names: tuple[str, ...]) -> None:
        self._shared = [name for name in names if all(name in part.tags for part in parts)]
        self._objects: dict[tuple[str | int, ...], list[str]] = {}
        for part in parts:
            self._objects.setdefault(self._key(part.tags), []).extend(part.objects)

    def objects(self, tags: Tags) -> list[str]:
        return self._objects.get(self._key(tags), [])

    def _key(self, tags: Tags) -> tuple[str | int, ...]:
        return tuple(tags[name] for name in self._shared)
