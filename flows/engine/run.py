"""One run over a workspace. Prefect's flows and --direct both drive this."""

import time
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any

import polars as pl

from flows.engine.batches import Given, Worker, scan
from flows.engine.cancellation import Cancellation
from flows.engine.cluster import Cluster
from flows.engine.partitions import Part, partitions_of
from flows.engine.settings import read_settings
from flows.engine.workspace import code_hash, release
from schemas.problems import GridlifeError
from schemas.runs import StepRuns
from schemas.table import Table
from tasks.pipeline import PUBLISHED_TABLES
from tasks.reading.files import InputFolder
from tasks.step import Step
from warehouse.draft import Draft
from warehouse.lock import Tell
from warehouse.manifest import Manifest
from warehouse.store import DamagedStoreError


@dataclass(frozen=True)
class Request:
    """A refresh, or with a label a study."""

    force: bool = False
    label: str | None = None
    overrides: tuple[str, ...] = ()
    cancellation: Cancellation = field(default_factory=Cancellation)


@dataclass(frozen=True)
class StepRun:
    """`status` is ran, reused or skipped."""

    step: str
    status: str
    seconds: float
    partition_count: int
    ran_count: int


class Run:
    def __init__(
        self, draft: Draft, tell: Tell, request: Request, note: Tell = lambda _: None
    ) -> None:
        """`tell` reports progress to the user, and `note` to the log that a failure leaves."""
        if request.label is not None and not request.label.strip():
            raise GridlifeError("A study needs a label to find it by.")
        self._draft, self._store, self._tell, self._request = draft, draft.store, tell, request
        self._note = note
        self._inputs = InputFolder(self._store.workspace)
        self._tables: dict[str, list[Part]] = {}
        self._results: dict[str, dict[str, Given]] = {}
        self.settings = read_settings(self._store.workspace, self._inputs, request.overrides)
        self.previous = self._store.latest()
        self.step_runs: list[StepRun] = []
        self.cluster = Cluster(self.settings.compute, tell, request.cancellation)

    def run_step(self, step: Step) -> StepRun:
        self._request.cancellation.check_if_due()
        self._note(f"step {step.name}")
        start = time.perf_counter()
        plain = self.settings.model_dump(mode="json", include=set(step.settings))
        constants = [code_hash(), plain]
        partitions = partitions_of(step, self._inputs, self._tables, constants, self.frame)
        results = self._reusable(step, {partition.key for partition in partitions})
        to_run = [partition for partition in partitions if partition.key not in results]
        settings = [getattr(self.settings, name) for name in step.settings]
        if to_run and self.settings.compute.engine == "dask" and "network" in step.partition_by:
            results |= self.cluster.run(step, settings, to_run, self._draft)
        else:
            results |= Worker(step, settings, self._inputs, self._draft).run(
                to_run, self.settings.compute.threads, self._request.cancellation
            )
        for partition in partitions:
            for table, objects in results[partition.key].items():
                self._tables.setdefault(table, []).append(Part(partition.tags, objects))
        self._results[step.name] = results
        status = "ran" if to_run else "reused" if partitions else "skipped"
        run = StepRun(step.name, status, time.perf_counter() - start, len(partitions), len(to_run))
        self.step_runs.append(run)
        share = f" {len(to_run):,} of {len(partitions):,}" if to_run and partitions[1:] else ""
        self._tell(f"  {step.name}: {status}{share}" + (f" in {run.seconds:.1f} s" * bool(to_run)))
        return run

    def confirm_input_unchanged(self) -> None:
        self._inputs.confirm_unchanged()

    def frame(self, table: type[Table]) -> pl.LazyFrame:
        return scan(self._draft, table, self._objects(table))

    def publish(self) -> Manifest | None:
        """The new version, or None if input, settings and code are those of the latest."""
        draft, previous, label = self._draft, self.previous, self._request.label
        ran = StepRuns.from_rows(vars(run) for run in self.step_runs if run.status != "skipped")
        self._tables[StepRuns.table_name()] = [Part({}, [draft.put_frame(StepRuns.validate(ran))])]
        manifest = Manifest(
            version=self._store.next_number(),
            created_at=f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S}",
            kind="refresh" if label is None else "study",
            label=label,
            release=release(),
            code=code_hash(),
            settings=self.settings.model_dump(mode="json"),
            inputs=draft.put_record(self._inputs.hashes),
            tables={table.table_name(): self._record(table) for table in PUBLISHED_TABLES},
            steps={name: draft.put_record(results) for name, results in self._results.items()},
        )
        self._request.cancellation.check()
        is_wanted_anyway = self._request.force or label is not None
        if (
            previous
            and not is_wanted_anyway
            and _basis(previous) == _basis(manifest)
            and draft.mend(previous)
        ):
            return None
        draft.publish(manifest)
        return manifest

    def _objects(self, table: type[Table]) -> list[str]:
        return [name for part in self._tables.get(table.table_name(), []) for name in part.objects]

    def _record(self, table: type[Table]) -> str:
        # An empty table is one empty file, so that its view has columns.
        parts = self._objects(table) or [self._draft.put_frame(table.from_rows())]
        return self._draft.put_record(table.describe() | {"parts": parts})

    def _reusable(self, step: Step, keys: set[str]) -> dict[str, Given]:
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


def _basis(manifest: Manifest) -> Any:
    return manifest.inputs, manifest.settings, manifest.code
