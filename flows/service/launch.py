"""Runs a flow from the command line: on the server named, the one serving, or a temporary one."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from flows.engine.progress import tell
from flows.service.prefect_home import API_VARIABLE, configure
from flows.service.server import LOOPBACK, claim_server, free_port, require_answer, running_server

if TYPE_CHECKING:
    from flows.engine.drive import Outcome

_RECORDING_WAIT_S = 10
# What a run will need. The server's start leaves a core free to load it.
_SLOW_MODULES = ("flows.refresh", "numba", "scipy.optimize", "jinja2")


def launch(workspace: Path, flow_name: str, **parameters: Any) -> "Outcome":
    """Run one of the flows in flows.refresh to its end, and give its outcome or raise its error."""
    configure(workspace)
    with _server(workspace):
        require_answer()
        from flows import refresh
        from flows.service.cancel_button import result_of

        try:
            state = getattr(refresh, flow_name)(**parameters, return_state=True)
        finally:
            _wait_until_recorded()
        outcome: Outcome = result_of(state)
        return outcome


@contextmanager
def _server(workspace: Path) -> Iterator[None]:
    if os.environ.get(API_VARIABLE):
        yield
        return
    with claim_server(workspace) as served_at:
        if served_at:
            os.environ[API_VARIABLE] = served_at
            yield
            return
        tell("Starting Prefect's temporary server. This takes a while; --direct does without.")
        with running_server(
            workspace, LOOPBACK, free_port(LOOPBACK), temporary=True, meanwhile=_SLOW_MODULES
        ):
            yield


def _wait_until_recorded() -> None:
    """Wait for task runs and logs to reach the server's database, or they would die with it."""
    from prefect.client.orchestration import get_client
    from prefect.events.worker import EventsWorker
    from prefect.exceptions import ObjectNotFound
    from prefect.logging.handlers import APILogWorker

    from flows.service.stages import recent_task_runs

    APILogWorker.drain_all(timeout=_RECORDING_WAIT_S)
    EventsWorker.drain_all(timeout=_RECORDING_WAIT_S)
    deadline = time.monotonic() + _RECORDING_WAIT_S
    with get_client(sync_client=True) as client:
        while recent_task_runs and time.monotonic() < deadline:
            with suppress(ObjectNotFound):
                state = client.read_task_run(recent_task_runs[-1]).state
                if state and state.is_final():
                    recent_task_runs.pop()
                    continue
            time.sleep(0.1)
