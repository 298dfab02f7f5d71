"""Drives runs: a whole one from the lock to the report, a check, and one for a few tables.

With the default `run_stage`, a whole run is --direct.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from flows.engine.cancellation import Cancellation
from flows.engine.failure_log import explanation, logged_failure, logged_run
from flows.engine.graph import GRAPH
from flows.engine.kept_results import KeptResults
from flows.engine.progress import progress_line
from flows.engine.queries import saved_queries
from flows.engine.report import keep_pages_current
from flows.engine.report_drawer import ReportDrawer
from flows.engine.run import Request, Run
from flows.engine.summary import Summary, summarise
from flows.migration import migrate
from schemas.problems import GridlifeError, InputError, PassingError, counted, quoted
from schemas.table import Table
from tasks.step import STAGES, Stage, Step
from warehouse.catalog import update_catalog
from warehouse.draft import publishable_draft, throwaway_draft
from warehouse.lock import Tell, writer_lock
from warehouse.manifest import Manifest
from warehouse.store import Store

RunStage = Callable[[Run, Stage], None]

_CATALOG_WAIT_S = 30
_RETRY_AFTER_S = (2, 10, 30)


@dataclass(frozen=True)
class Outcome:
    """How a run ended.

    `version` holds the results, new or not, and `previous` was the latest before the run. After a
    mere check, both are None. `pages` are the report and the explorer, by their usual names.
    """

    summary: Summary = field(repr=False)
    version: int | None = None
    previous: int | None = None
    label: str | None = None
    pages: dict[str, Path] = field(default_factory=dict)

    @property
    def is_new(self) -> bool:
        return self.version != self.previous

    def places(self) -> list[tuple[str, Path]]:
        """Where to read on: the report first."""
        return [(Path(x).stem.title(), self.pages[x]) for x in sorted(self.pages, reverse=True)]

    def headline(self) -> str:
        if self.version is None:
            return "The input can be run."
        ran, reused = (
            sum(run.status == status for run in self.summary.steps) for status in ("ran", "reused")
        )
        steps = f"{counted(ran, 'step')} ran, {reused} reused"
        if not self.is_new:
            return (
                f"Nothing has changed since version {self.version}; none was published ({steps})."
            )
        study = f", the study {quoted(self.label)}" if self.label else ""
        return f"Published version {self.version}{study} ({steps})."


def publish_version(
    workspace: Path, tell: Tell, request: Request, run_stage: RunStage = Run.run_stage
) -> Outcome:
    """Run all stages and, if anything has changed, publish the results with catalog and report."""

    def attempt() -> Outcome:
        store = Store(workspace)
        migrate(store, tell)
        with (
            writer_lock(store, "a run", tell, request.cancellation.check_if_due),
            logged_run(store, tell) as log,
            progress_line(len(GRAPH.steps), log) as note,
            publishable_draft(store) as draft,
            closing(ReportDrawer()) as drawer,
        ):
            store.next_number()  # A damaged counter is named now, and not after all the work.
            run = Run(draft, tell, request, note, drawer.prepare)
            _run_stages(run, STAGES, run_stage)
            note("summary and publishing")
            summary = summarise(run)
            manifest = run.publish() or store.at(None)
            note(f"catalog and report of version {manifest.version}")
            pages = _write_catalog_and_pages(store, manifest, tell, request, drawer)
        previous = run.previous.version if run.previous else None
        return Outcome(summary, manifest.version, previous, manifest.label, pages)

    return _retrying(attempt, tell, request.cancellation)


def _write_catalog_and_pages(
    store: Store, manifest: Manifest, tell: Tell, request: Request, drawer: ReportDrawer
) -> dict[str, Path]:
    """Write those that are asked for, side by side. Gives the pages' paths."""
    queries, told = saved_queries(store.workspace), list[str]()

    def catalog() -> None:
        if request.with_catalog:
            update_catalog(store, queries, told.append, _CATALOG_WAIT_S)

    with ThreadPoolExecutor(1) as beside:
        updated = beside.submit(catalog)
        pages = keep_pages_current(store, manifest, tell, drawer) if request.with_pages else {}
    updated.result()
    for warning in told:  # Prefect's log can be written to only from the flow's thread.
        tell(warning)
    return pages


def check_input(
    workspace: Path,
    tell: Tell,
    run_stage: RunStage = Run.run_stage,
    cancellation: Cancellation | None = None,
) -> Outcome:
    """Run the ingest stage into a scratch folder, which finds all that is wrong with the input."""
    request = Request(cancellation=cancellation or Cancellation())

    def attempt() -> Outcome:
        store = Store(workspace)
        with (
            logged_failure(store),
            progress_line(len(GRAPH.in_stage("ingest"))) as note,
            throwaway_draft(store) as draft,
        ):
            run = Run(draft, tell, request, note)
            _run_stages(run, ["ingest"], run_stage)
            return Outcome(summarise(run))

    return _retrying(attempt, tell, request.cancellation)


class PartialRun:
    """A run that goes only as far as the tables asked for, and further when more are asked for.

    It gives the rows that a whole run would, reuses the latest version, and publishes nothing.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._done: set[Step] = set()

    def table(self, table: type[Table]) -> pl.DataFrame:
        """All of a table's rows. Any step may give data issues: those are of the steps so far."""
        self._advance(self._run.graph.upstream([table]))
        return self._run.frame(table).collect()

    def run_through(self, stage: Stage) -> None:
        """Run every step of this stage and of those before it."""
        stages = STAGES[: STAGES.index(stage) + 1]
        self._advance([step for step in self._run.graph.steps if step.stage in stages])

    def summary(self) -> Summary:
        """The summary of the steps so far."""
        return summarise(self._run)

    def _advance(self, steps: Collection[Step]) -> None:
        def run_once(step: Step) -> None:
            if step in steps and step not in self._done:
                self._run.run_step(step)
                self._done.add(step)

        for stage in STAGES:
            self._run.run_stage(stage, run_once)


@contextmanager
def partial_run(
    workspace: Path, tell: Tell = lambda _: None, kept: KeptResults | None = None
) -> Iterator[PartialRun]:
    """Begin a run in a scratch folder. No step runs until something is asked of it."""
    with (
        throwaway_draft(Store(workspace)) as draft,
        closing(Run(draft, tell, Request(kept=kept))) as run,
    ):
        yield PartialRun(run)


def read_tables(workspace: Path, *tables: type[Table]) -> list[pl.DataFrame]:
    """A few tables as today's input gives them, from only the steps that they depend on."""
    with partial_run(workspace) as run:
        return [run.table(table) for table in tables]


def _run_stages(run: Run, stages: Sequence[Stage], run_stage: RunStage) -> None:
    try:
        for stage in stages:
            run_stage(run, stage)
    except InputError:
        # Half a file looks like bad input, but the rest may be on its way.
        run.confirm_input_unchanged()
        raise
    finally:
        run.close()
    run.confirm_input_unchanged()


def _retrying(attempt: Callable[[], Outcome], tell: Tell, cancellation: Cancellation) -> Outcome:
    """Try a run again after a passing fault, such as a file that is still being copied.

    It is tried as a whole, because its steps must all see one state of the input.
    """
    pauses = list(_RETRY_AFTER_S)
    while True:
        try:
            return attempt()
        except (OSError, PassingError) as error:
            if explanation(error):
                raise
            fault = GridlifeError.of(error) if isinstance(error, OSError) else error
            if not pauses or not isinstance(fault, PassingError):
                raise fault from None
            tell(f"Warning: {fault} Trying again in {pauses[0]} s.")
            cancellation.sleep(pauses.pop(0))
