"""A whole run, from the lock to the catalog. With the default `run_stage` this is --direct."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from flows.run import Run, Tell
from flows.summary import Summary, summarise
from schemas.problems import InputError, Problem, counted
from schemas.table import Table
from tasks.pipeline import STEPS
from tasks.step import STAGES, Stage, Step
from warehouse.catalog import update_catalog
from warehouse.draft import publishable_draft, throwaway_draft
from warehouse.lock import held
from warehouse.store import Store

RunStage = Callable[[Run, Stage], None]

_CATALOG_WAIT_S = 30


@dataclass(frozen=True)
class Outcome:
    """`version` is the one that holds the results, new or not. A check has none."""

    version: int | None
    is_new: bool
    summary: Summary

    def headline(self) -> str:
        ran, reused = (
            sum(run.status == status for run in self.summary.steps) for status in ("ran", "reused")
        )
        steps = f"{counted(ran, 'step')} ran, {reused} reused"
        if self.is_new:
            return f"Published version {self.version} ({steps})."
        return f"Nothing has changed since version {self.version}, so none was published ({steps})."


def run_steps(stage: Stage, run_step: Callable[[Step], object]) -> None:
    """Run every step whose input is sound, then raise all that was wrong with the rest."""
    problems: list[Problem] = []
    missing: set[type[Table]] = set()
    for step in (step for step in STEPS if step.stage == stage):
        try:
            if missing.isdisjoint(step.reads):
                run_step(step)
                continue
        except InputError as error:
            problems += error.problems
        missing |= set(step.gives)
    if problems:
        raise InputError(*problems)


def _directly(run: Run, stage: Stage) -> None:
    run_steps(stage, run.run_step)


def publish_version(
    workspace: Path, tell: Tell, run_stage: RunStage = _directly, *, force: bool = False
) -> Outcome:
    store = Store(workspace)
    with held(store.root / "writer.lock", "a run", tell), publishable_draft(store) as draft:
        run = Run(draft, tell, force=force)
        for stage in STAGES:
            run_stage(run, stage)
        manifest = run.publish()
        update_catalog(store, tell, _CATALOG_WAIT_S)
        return Outcome((manifest or store.at(None)).version, bool(manifest), summarise(run))


def check_input(workspace: Path, tell: Tell, run_stage: RunStage = _directly) -> Outcome:
    with throwaway_draft(Store(workspace)) as draft:
        run = Run(draft, tell)
        run_stage(run, "ingest")
        return Outcome(None, False, summarise(run))
