"""A batch as it travels to another process: with all that it reads, and back with what it made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from flows.engine.batches import BatchResult, Worker
from flows.engine.graph import GRAPH
from flows.engine.partitions import Call
from flows.engine.reproducible import reproducibly
from flows.engine.workspace import code_hash
from schemas.problems import GridlifeError
from schemas.settings.workspace import Settings
from tasks.support.files import InputFile
from warehouse.draft import as_parquet
from warehouse.manifest import object_name


@dataclass
class Parcel:
    """`objects` are the Parquet objects that the batch reads, as bytes or on a shared disk."""

    code: str
    step_name: str
    settings: Settings
    batch: Sequence[Call]
    objects: Mapping[str, Path | bytes]
    files: Mapping[str, InputFile] = field(default_factory=dict)
    made: dict[str, bytes] = field(default_factory=dict)

    def work(self) -> tuple[BatchResult, dict[str, bytes]]:
        """Run the batch. Gives its result, and the Parquet objects that it made."""
        if self.code != code_hash():
            raise GridlifeError(
                "A Dask worker has another gridlife than this one. Install the same on all."
            )
        worker = Worker(GRAPH.named(self.step_name), self.settings, self, self)
        with reproducibly():
            return worker.run_batch(self.batch), self.made

    def read(self, name: str) -> InputFile:
        return self.files[name]

    def source(self, name: str) -> Path | bytes:
        return self.objects[name]

    def put_frame(self, frame: pl.DataFrame) -> str:
        data = as_parquet(frame)
        self.made[name := object_name(data, ".parquet")] = data
        return name


def objects_read(batch: Sequence[Call]) -> set[str]:
    return {name for call in batch for read in call.reads.values() for name in read}
