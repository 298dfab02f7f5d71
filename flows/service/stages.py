"""A Prefect subflow for each stage, and a task for each step."""

import logging
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any
from uuid import UUID

from prefect import flow, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.runtime import task_run

from flows.engine.cancellation import RunCancelledError
from flows.engine.cluster import CLIENT_OPTIONS
from flows.engine.graph import GRAPH
from flows.engine.progress import tell
from flows.engine.run import Run, StepRun
from flows.service.cancel_button import as_state, result_of
from schemas.problems import GridlifeError
from tasks.step import STAGES, Stage, Step

# Prefect stores a subflow's parameters, so the run in progress cannot be one of them.
_run: ContextVar[Run] = ContextVar("run")
# A temporary server stays up until it has recorded these.
recent_task_runs: deque[UUID] = deque(maxlen=len(GRAPH.steps))


def log_and_tell(message: str) -> None:
    """Report progress both to Prefect's log and on the console."""
    level = logging.WARNING if message.startswith("Warning") else logging.INFO
    get_run_logger().log(level, "%s", message.strip())
    tell(message)


def as_subflow(run: Run, stage: Stage) -> None:
    """Run a stage as a subflow of the current flow, with a task for each step."""
    token, run.cluster.connect = _run.set(run), _through_prefect_dask
    try:
        result_of(_SUBFLOWS[stage](stage, return_state=True))
    finally:
        _run.reset(token)


@contextmanager
def _through_prefect_dask(address: str) -> Iterator[Any]:
    """A Dask client from Prefect's task runner.

    Batches go to it as plain functions, so workers need no way to Prefect's server.
    """
    from prefect_dask.task_runners import DaskTaskRunner

    runner: Any = DaskTaskRunner(address=address, client_kwargs=CLIENT_OPTIONS)
    with runner:
        yield runner.client


def _run_stage(stage: Stage) -> State[Any] | None:
    results: dict[str, StepRun] = {}

    def run_task(step: Step) -> None:
        # Passing the earlier results on is what draws the arrows in Prefect's graph.
        after = [results[each.name] for each in GRAPH.suppliers(step) if each.name in results]
        results[step.name] = _TASKS[step.name](step.name, after)

    try:
        _run.get().run_stage(stage, run_task)
    except RunCancelledError as error:
        return as_state(error)
    return None


def _run_step(name: str, after: list[StepRun]) -> StepRun:
    recent_task_runs.append(UUID(task_run.get_id()))
    done = _run.get().run_step(GRAPH.named(name))
    get_run_logger().info("%s", done)
    return done


def _in_plain_words(record: logging.LogRecord) -> bool:
    """A log filter that words bad input as the command line would, without a traceback."""
    if record.exc_info and isinstance(error := record.exc_info[1], GridlifeError):
        record.msg, record.args, record.exc_info = str(error), (), None
    return True


_SUBFLOWS = {
    stage: flow(name=stage, flow_run_name=stage, persist_result=False)(_run_stage)
    for stage in STAGES
}
_TASKS = {
    step.name: task(
        name=step.name, task_run_name=step.name, cache_policy=NO_CACHE, persist_result=False
    )(_run_step)
    for step in GRAPH.steps
}
for _logger in ("prefect.flow_runs", "prefect.task_runs"):
    logging.getLogger(_logger).addFilter(_in_plain_words)
