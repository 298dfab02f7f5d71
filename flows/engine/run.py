"""One run over a workspace. Prefect's flows and --direct both drive this."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cache
from typing import Any

import polars as pl
from pydantic_core import to_jsonable_python

from flows.engine.batches import Given, Worker, scan
from flows.engine.cancellation import Cancellation
from flows.engine.cluster import Cluster
from flows.engine.graph import GRAPH, StepGraph
from flows.engine.helpers import Helpers
from flows.engine.kept_results import KeptResults
from flows.engine.partitions import Call, TablePart, calls_of
from flows.engine.settings import Override, read_settings
from flows.engine.workspace import code_hash, release
from schemas.problems import GridlifeError, InputError, Problem
from schemas.runs import DataIssues, StepRuns, Versions
from schemas.table import Table
from tasks.pipeline import PUBLISHED_TABLES
from tasks.step import Memo, Stage, Step
from tasks.support.files import InputFolder
from warehouse.draft import Draft, as_parquet
from warehouse.lock import Tell
from warehouse.manifest import Manifest
from warehouse.store import DamagedStoreError


@dataclass(frozen=True)
class Request:
    """What the user asked for: a refresh or, with a label, a study with its `overrides`.

    With `tables`, only the steps that these depend on run, and the version has no other results.
    `kept` are results to reuse beside those of the latest version, and the run adds its own.
    """

    force: bool = False
    label: str | None = None
    overrides: tuple[Override, ...] = ()
    cancellation: Cancellation = field(default_factory=Cancellation)
    tables: tuple[type[Table], ...] | None = None
    with_catalog: bool = True
    with_pages: bool = True
    kept: KeptResults | None = None


@dataclass(frozen=True)
class StepRun:
    """How one step went: a row of `step_runs`. `status` is ran, reused or skipped."""

    step: str
    status: str
    seconds: float
    partition_count: int
    ran_count: int

    def __str__(self) -> str:
        if not self.ran_count:
            return f"{self.step}: {self.status}"
        share = (
            f" {self.ran_count:,} of {self.partition_count:,}" if self.partition_count > 1 else ""
        )
        return f"{self.step}: ran{share} in {self.seconds:.1f} s"


class Run:
    """Runs steps into a draft of the next version, reusing what the latest version has."""

    def __init__(
        self,
        draft: Draft,
        tell: Tell,
        request: Request,
        note: Tell = lambda _: None,
        before_work: Callable[[int | None], None] = lambda _: None,
    ) -> None:
        """`tell` gets what the user should read, and `note` each step as it starts.

        `before_work` is called with the setting for threads whenever a step cannot be reused.
        """
        if request.label is not None and not request.label.strip():
            raise GridlifeError("A study needs a label to find it by.")
        self._draft, self._store, self._tell, self._request = draft, draft.store, tell, request
        self._note, self._before_work = note, before_work
        self._inputs = InputFolder(self._store.workspace)
        self._tables: dict[str, list[TablePart]] = {}
        self._results: dict[str, dict[str, Given]] = {}
        self._skipped: set[Step] = set()
        self._memo = Memo()
        self.graph = GRAPH if request.tables is None else StepGraph(GRAPH.upstream(request.tables))
        self.settings = read_settings(self._store.workspace, self._inputs, request.overrides)
        self.previous = self._store.latest()
        self.step_runs: list[StepRun] = []
        self.cluster = Cluster(self.settings.compute, tell, request.cancellation)
        self._helpers = Helpers(draft)

    def run_stage(self, stage: Stage, run_step: Callable[[Step], object] | None = None) -> None:
        """Run every step whose input is sound, then raise all that was wrong with the rest.

        Prefect passes a `run_step` that wraps this run's own in a task.
        """
        problems: list[Problem] = []
        held_back: set[Step] = set()
        for step in self.graph.in_stage(stage):
            try:
                if step not in held_back:
                    (run_step or self.run_step)(step)
            except InputError as error:
                problems += error.problems
                held_back |= self.graph.downstream(step)
        if problems:
            raise InputError(*problems)

    def run_step(self, step: Step) -> StepRun:
        """Run those of a step's calls whose results the latest version does not have."""
        self._request.cancellation.check_if_due()
        self._note(f"step {step.name}")
        start = time.perf_counter()
        calls = self._calls_of(step)
        results = self._reusable(step, {call.key for call in calls})
        if kept := self._request.kept:
            results |= kept.reuse((call.key for call in calls), self._draft)
        to_run = [call for call in calls if call.key not in results]
        if to_run:
            self._before_work(self.settings.compute.threads)
        if to_run and self.settings.compute.engine == "dask" and step.is_distributable:
            results |= self.cluster.run(step, self.settings, to_run, self._draft)
        else:
            results |= Worker(step, self.settings, self._inputs, self._draft, self._memo).run(
                to_run, self.settings.compute.threads, self._request.cancellation, self._helpers
            )
        if kept:
            kept.keep({call.key: results[call.key] for call in to_run}, self._draft)
        for call in calls:
            for table, objects in results[call.key].items():
                self._tables.setdefault(table, []).append(TablePart(call.tags, objects))
        self._results[step.name] = results
        if not calls:
            self._skipped.add(step)
        status = "ran" if to_run else "reused" if calls else "skipped"
        run = StepRun(step.name, status, time.perf_counter() - start, len(calls), len(to_run))
        self.step_runs.append(run)
        return run

    def close(self) -> None:
        """End the processes that the steps have used, and free what they have shared."""
        self._memo.clear()
        self._helpers.close()
        self.cluster.close()

    def has(self, table: type[Table]) -> bool:
        """Whether a step has given it, be it without rows."""
        return table.table_name() in self._tables

    def confirm_input_unchanged(self) -> None:
        self._inputs.confirm_unchanged()

    def frame(self, table: type[Table]) -> pl.LazyFrame:
        """All rows that steps have given to a table so far."""
        return scan(self._draft, table, self._objects(table))

    def publish(self) -> Manifest | None:
        """Publish a new version, or give None if input, settings, code and results are the same."""
        draft, previous, label = self._draft, self.previous, self._request.label
        ran = StepRuns.from_rows(vars(run) for run in self.step_runs if run.status != "skipped")
        self._tables[StepRuns.table_name()] = [
            TablePart({}, [draft.put_frame(StepRuns.checked(ran))])
        ]
        manifest = Manifest(
            version=self._store.next_number(),
            created_at=f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S}",
            kind="refresh" if label is None else "study",
            label=label,
            release=release(),
            code=code_hash(),
            settings=self.settings.model_dump(mode="json"),
            inputs=draft.put_record(self._inputs.hashes),
            tables={table.table_name(): self._record(table) for table in self._published()},
            steps={name: draft.put_record(results) for name, results in self._results.items()},
        )
        self._request.cancellation.check()
        is_wanted_anyway = self._request.force or label is not None
        if (
            previous
            and not is_wanted_anyway
            and _basis(previous) == _basis(manifest)
            and draft.restore(previous)
        ):
            return None
        draft.publish(manifest)
        return manifest

    def _published(self) -> Sequence[type[Table]]:
        if self._request.tables is None:
            return PUBLISHED_TABLES
        return (*self._request.tables, DataIssues, StepRuns, Versions)

    def _calls_of(self, step: Step) -> list[Call]:
        if self.graph.lacks_input(step, self._skipped):
            return []
        settings = to_jsonable_python(step.settings_read(self.settings))
        return calls_of(step, self._inputs, self._tables, [code_hash(), settings], self.frame)

    def _objects(self, table: type[Table]) -> list[str]:
        return [name for part in self._tables.get(table.table_name(), []) for name in part.objects]

    def _record(self, table: type[Table]) -> str:
        # An empty table is one empty file, so that its view has columns.
        parts = self._objects(table) or [self._draft.put_parquet(_without_rows(table))]
        return self._draft.put_record(table.describe() | {"parts": parts})

    def _reusable(self, step: Step, keys: set[str]) -> dict[str, Given]:
        """The latest version's results for these keys, where it has them intact."""
        if self._request.force or not self.previous or step.name not in self.previous.steps:
            return {}
        reusable = {}
        for key in keys:
            try:
                given = self._store.record(self.previous.steps[step.name]).get(key)
                if given is not None:
                    for name in (name for objects in given.values() for name in objects):
                        self._store.verify(name)
                    reusable[key] = given
            except DamagedStoreError as error:
                self._tell(f"Warning: {error.name} is damaged or missing, and is computed again.")
        return reusable


@cache
def _without_rows(table: type[Table]) -> bytes:
    return as_parquet(table.from_rows())


def _basis(manifest: Manifest) -> Any:
    """What tells versions apart. The day of the run does so only through the results."""
    results = {name: x for name, x in manifest.tables.items() if name != StepRuns.table_name()}
    return manifest.inputs, manifest.settings, manifest.code, results
