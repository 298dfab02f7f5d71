"""Runs a step's calls in batches on threads, and validates what they give before it is stored."""

import math
import os
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import polars as pl

from flows.engine.cancellation import ASK_EVERY_S, Cancellation
from flows.engine.partitions import Call, with_partition_columns
from flows.engine.reproducible import reproducibly
from schemas.problems import InputError, Problem
from schemas.runs import DataIssues
from schemas.settings.workspace import Settings
from schemas.table import Table
from tasks.step import Memo, Outputs, Step
from tasks.support.binding import Supplies
from tasks.support.files import InputFile
from tasks.support.threads import allow_threads, end_if_given_up

# The objects that one call gave, by table.
Given = dict[str, list[str]]

_WRITERS = 2
_LARGEST_BATCH = 25
_BATCHES_PER_THREAD = 4
# What each call of a batch gave, by its key, and what was wrong with the input of the others.
BatchResult = tuple[dict[str, Given], list[Problem]]


class Objects(Protocol):
    """Where a batch finds the parts that it reads, and puts those that it gives."""

    def source(self, name: str) -> Path | bytes: ...

    def put_frame(self, frame: pl.DataFrame) -> str: ...


class Files(Protocol):
    """Where a reader's batch finds its files."""

    def read(self, name: str) -> InputFile: ...


class Help(Protocol):
    """Other processes that take batches off the threads."""

    def take_on(self, step: Step, call_count: int, threads: int) -> bool: ...

    def run_batch(self, worker: "Worker", batch: Sequence[Call]) -> BatchResult: ...

    def close(self) -> None: ...


def in_batches(calls: Sequence[Call], workers: int) -> list[Sequence[Call]]:
    """Cut calls into batches: large enough to be validated together, and several to a worker."""
    size = math.ceil(len(calls) / (workers * _BATCHES_PER_THREAD))
    size = min(max(size, 1), _LARGEST_BATCH)
    return [calls[start : start + size] for start in range(0, len(calls), size)]


def gathered(batch_results: Sequence[BatchResult]) -> dict[str, Given]:
    """Results by the key of their call. Bad input is raised last, so that all of it is named."""
    if problems := [problem for _, found in batch_results for problem in found]:
        raise InputError(*problems)
    return {key: given for results, _ in batch_results for key, given in results.items()}


@dataclass(frozen=True)
class Worker:
    """Makes a step's calls, in whichever process, and stores what they give."""

    step: Step
    settings: Settings
    inputs: Files
    draft: Objects
    memo: Memo = field(default_factory=Memo)

    def run(
        self, calls: Sequence[Call], threads: int | None, cancellation: Cancellation, helpers: Help
    ) -> dict[str, Given]:
        """Make all calls on threads. Those threads that no call needs are lent to the calls."""
        if not calls:
            return {}
        threads = threads or os.cpu_count() or 1
        spare, given_up = threads // len(calls), threading.Event()
        is_helped = helpers.take_on(self.step, len(calls), threads)
        run_batch = partial(helpers.run_batch, self) if is_helped else self.run_batch
        # The threads end before the settings change: that writes to the process's environment,
        # which can crash a library that is reading it.
        with reproducibly():
            pool = ThreadPoolExecutor(
                threads, initializer=allow_threads, initargs=(spare, given_up)
            )
            try:
                batches = [pool.submit(run_batch, x) for x in in_batches(calls, threads)]
                return gathered([_awaited(batch, cancellation) for batch in batches])
            except BaseException:
                given_up.set()
                helpers.close()
                raise
            finally:
                pool.shutdown(cancel_futures=True)

    def run_batch(self, batch: Sequence[Call]) -> BatchResult:
        """Make these calls one after the other, then validate and store their tables."""
        outputs, problems = {}, []
        for call in batch:
            end_if_given_up()
            try:
                outputs[call.key] = self._make(call)
            except InputError as error:
                problems += error.problems
            except Exception as error:
                error.add_note(f"In the step {self.step.name}, partition {call.tags}.")
                raise
        results: dict[str, Given] = {key: {} for key in outputs}
        tables: list[type[Table]] = [*self.step.gives, DataIssues]
        for table in tables:
            whole = {}
            for key, given in outputs.items():
                pieces = (
                    given.get(table, table.from_rows()) if table is DataIssues else given[table]
                )
                if isinstance(pieces, pl.DataFrame):
                    whole[key] = table.in_order(table.conform(pieces))
                else:
                    results[key][table.table_name()] = self._put_pieces(table, pieces)
            # pandera's cost is mostly per call, so small partitions are validated together.
            if any(frame.height for frame in whole.values()):
                table.checked(pl.concat(whole.values()))
            for key, frame in whole.items():
                results[key][table.table_name()] = self._put(frame)
        return results, problems

    def _make(self, call: Call) -> Outputs:
        """Call the step's function, and give its tables their partition's columns."""
        step, kind = self.step, self.step.partition_type
        partition = kind.model_validate(call.values) if kind else call.tags
        tables = {
            table: scan(self.draft, table, call.reads[table.table_name()])
            for table in step.reads
            if table.table_name() in call.reads
        }
        files = [self.inputs.read(name) for name in call.files]
        outputs = dict(step.call(Supplies(tables, self.settings, partition, files, self.memo)))
        for table in step.gives:
            complete = partial(with_partition_columns, table=table, partition=partition)
            rows = outputs[table]
            outputs[table] = (
                complete(rows) if isinstance(rows, pl.DataFrame) else map(complete, rows)
            )
        return outputs

    def _put_pieces(self, table: type[Table], pieces: Iterator[pl.DataFrame]) -> list[str]:
        """Pieces are validated and written while the next is made. Only those are in memory."""

        def put(piece: pl.DataFrame) -> list[str]:
            return self._put(table.checked(table.conform(piece)))

        puts: list[Future[list[str]]] = []
        with ThreadPoolExecutor(_WRITERS) as writer:
            for piece in pieces:
                end_if_given_up()
                if piece.is_empty():
                    continue
                if len(puts) >= _WRITERS:
                    puts[-_WRITERS].result()
                puts.append(writer.submit(put, piece))
        return [name for each in puts for name in each.result()]

    def _put(self, frame: pl.DataFrame) -> list[str]:
        return [self.draft.put_frame(frame)] if frame.height else []


def _awaited(batch: Future[BatchResult], cancellation: Cancellation) -> BatchResult:
    while True:
        cancellation.check_if_due()
        if wait([batch], ASK_EVERY_S).done:
            return batch.result()


def scan(draft: Objects, table: type[Table], objects: Sequence[str]) -> pl.LazyFrame:
    """The rows of some objects of a table, in the order of the objects."""
    if not objects:
        return table.from_rows().lazy()
    sources: list[Any] = [draft.source(name) for name in objects]
    return pl.scan_parquet(sources, glob=False, hive_partitioning=False)
