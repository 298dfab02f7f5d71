"""Answers Cancel in Prefect's UI.

The button only sets a run's state to Cancelling, and leaves the rest to whoever started the run.
For `gridlife run` that is the run itself.
"""

from contextlib import suppress
from typing import Any
from uuid import UUID

import httpx
from prefect.client.orchestration import get_client
from prefect.client.schemas.objects import State
from prefect.context import SyncClientContext
from prefect.exceptions import ObjectNotFound
from prefect.runtime import flow_run
from prefect.states import Cancelled

from flows.engine.cancellation import Cancellation, RunCancelledError


def cancellation_of_this_flow() -> Cancellation:
    """Watch this flow and whichever stage's subflow it is in: cancelling either stops the run."""
    whole_run = flow_run.id
    return Cancellation(lambda: any(map(_is_cancelled, {whole_run, flow_run.id})))


def as_state(error: RunCancelledError) -> State[Any]:
    return Cancelled(message=str(error), data=error)


def result_of(state: State[Any]) -> Any:
    """What a flow returned or raised. One that was cancelled as it ended is still at Cancelling."""
    if state.is_cancelling():
        with get_client(sync_client=True) as client:
            client.set_flow_run_state(str(state.state_details.flow_run_id), Cancelled())
    if _says_cancelled(state) and state.data is None:
        raise RunCancelledError("The run was cancelled.")
    return state.result()


def _is_cancelled(run_id: str) -> bool:
    # A server that is away for a moment must not stop the run.
    with suppress(httpx.HTTPError, ObjectNotFound), SyncClientContext.get_or_create() as context:
        state = context.client.read_flow_run(UUID(run_id)).state
        return state is not None and _says_cancelled(state)
    return False


def _says_cancelled(state: State[Any]) -> bool:
    return state.is_cancelling() or state.is_cancelled()
