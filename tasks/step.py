"""How a step is declared. docs/architecture.md explains how declarations are run."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from schemas.table import Table
from tasks.reading.files import InputFolder

Stage = Literal["ingest", "models", "reliability", "planning"]
STAGES: tuple[Stage, ...] = ("ingest", "models", "reliability", "planning")

# A table too large for memory comes as an iterator of pieces, each in a fixed order of its own.
Outputs = Mapping[type[Table], pl.DataFrame | Iterator[pl.DataFrame]]
Frames = Mapping[type[Table], pl.LazyFrame]


@dataclass(frozen=True)
class Source:
    """One partition of a reader step: the files it reads, and tags such as {"network": "town"}."""

    tags: dict[str, str]
    files: tuple[str, ...]


@dataclass(frozen=True)
class Step:
    """A plain function and what it reads and gives.

    The function is called with, in this order: the partition's tags, if the step has `sources` or
    `partition_by`; its files, if it has `sources`; a LazyFrame for each table in `reads`; and the
    value of each name in `settings`. It returns `Outputs` with every table in `gives`, and may
    add `DataIssues`.
    """

    function: Callable[..., Outputs]
    stage: Stage
    gives: tuple[type[Table], ...]
    reads: tuple[type[Table], ...] = ()
    # Those of `reads` that may be missing, and then come empty, without the step being skipped.
    optional: tuple[type[Table], ...] = ()
    settings: tuple[str, ...] = ()
    sources: Callable[[InputFolder], list[Source]] | None = None
    partition_by: tuple[str, ...] = ()
    # The table whose rows name the partitions, in the columns `partition_by`. Without it they
    # are the tags of the parts that the step reads.
    partitions_from: type[Table] | None = None
    # The values that such a row must have.
    partitions_where: Mapping[str, object] = field(default_factory=dict)
    # Whether the function takes its LazyFrames as one `Frames`, for steps that read many.
    takes_frames: bool = False

    @property
    def name(self) -> str:
        return self.function.__name__


def keyed(frame: pl.DataFrame, key: Mapping[str, str]) -> pl.DataFrame:
    """With a column for each of a partition's tags."""
    return frame.with_columns(pl.lit(value).alias(name) for name, value in key.items())
