"""Runs a flow from the command line, on the user's Prefect server or on a temporary one."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from flows.output import tell
from flows.prefect_home import API_VARIABLE, configure, home_of
from schemas.problems import GridlifeError
from warehouse.lock import held

if TYPE_CHECKING:
    from flows.drive import Outcome

_RECORDING_WAIT_S = 10


def launch(workspace: Path, flow_name: str, **parameters: Any) -> "Outcome":
    configure(workspace)
    with _server(workspace):
        from flows import refresh

        outcome: Outcome = getattr(refresh, flow_name)(**parameters)
        return outcome


@contextmanager
def _server(workspace: Path) -> Iterator[None]:
    if url := os.environ.get(API_VARIABLE):
        _require_answer(url)
        yield
        return
    with held(home_of(workspace) / "server.lock", "a run", tell):
        tell("Starting Prefect's temporary server. This takes a while; --direct does without.")
        from prefect.server.api.server import SubprocessASGIServer
        from prefect.settings import PREFECT_API_URL, temporary_settings

        with (
            SubprocessASGIServer() as server,
            temporary_settings({PREFECT_API_URL: server.api_url}),
        ):
            try:
                yield
            except GridlifeError:
                _wait_until_recorded()
                raise
            _wait_until_recorded()


def _require_answer(url: str) -> None:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        error = client.api_healthcheck()
    if error is not None:
        host = urlsplit(url).netloc.rpartition("@")[2]
        raise GridlifeError(
            f"The Prefect server at {host} does not answer ({type(error).__name__}). "
            f"Start it, unset {API_VARIABLE}, or run with --direct."
        )


def _wait_until_recorded() -> None:
    """Task runs and logs reach the database in the background, and would die with the server."""
    from prefect.client.orchestration import get_client
    from prefect.events.worker import EventsWorker
    from prefect.exceptions import ObjectNotFound
    from prefect.logging.handlers import APILogWorker

    from flows.refresh import recent_task_runs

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
