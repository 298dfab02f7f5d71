"""The Prefect flows. They work on $GRIDLIFE_WORKSPACE, or else on the current folder.

No parameter names a file or a folder: whoever may start a run cannot point it elsewhere.
"""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from prefect import flow
from prefect.client.schemas.objects import State
from prefect.states import Completed, Failed
from pydantic import Field

from flows.engine.cancellation import Cancellation, RunCancelledError
from flows.engine.drive import Outcome, check_input, publish_version
from flows.engine.failure_log import explanation
from flows.engine.run import Request
from flows.engine.workspace import require_workspace
from flows.service.artifacts import leave_artifacts, leave_problems
from flows.service.cancel_button import as_state, cancellation_of_this_flow
from flows.service.prefect_home import WORKSPACE_VARIABLE
from flows.service.stages import as_subflow, log_and_tell
from schemas.problems import GridlifeError

__all__ = ["check", "refresh", "study"]

Amount = Annotated[float | None, Field(ge=0)]


@flow(name="refresh", persist_result=False)
def refresh(force: bool = False) -> State[Any]:
    """Run the steps whose input has changed, and publish a version.

    Args:
        force: Run every step and publish a version, even if nothing has changed.
    """
    return _publish(Request(force=force))


@flow(name="check", persist_result=False)
def check() -> State[Any]:
    """Read and validate all input. Nothing is published."""
    return _conclude(
        lambda folder, cancellation: check_input(folder, log_and_tell, as_subflow, cancellation)
    )


@flow(name="study", flow_run_name="study: {label}", persist_result=False)
def study(
    label: str,
    switching_h: Amount = None,
    isolation_h: Amount = None,
    reference_year: int | None = None,
    settings: list[str] | None = None,
    budget_eur: Amount = None,
) -> State[Any]:
    """Run a what-if with other settings. It is published under its label, never as the latest.

    Args:
        label: A name to find the study by in the table `versions`.
        switching_h: Hours from a fault until the ties are closed, in every network.
            By default each network's own.
        isolation_h: Hours from a fault until it is isolated, in every network.
            By default each network's own.
        reference_year: The year that results refer to. By default that of gridlife.toml.
        settings: Any other keys of gridlife.toml, each as key=value, for example
            failure_rates.fleet.switchgear=0.003
        budget_eur: The yearly budget of the plan. By default that of gridlife.toml.
    """
    named = {
        "reliability.switching_h": switching_h,
        "reliability.isolation_h": isolation_h,
        "reference_year": reference_year,
        "planning.budget_eur": budget_eur,
    }
    overrides = [f"{key}={value}" for key, value in named.items() if value is not None]
    return _publish(Request(label=label, overrides=(*(settings or ()), *overrides)))


def _publish(request: Request) -> State[Any]:
    def work(workspace: Path, cancellation: Cancellation) -> Outcome:
        cancellable = replace(request, cancellation=cancellation)
        return publish_version(workspace, log_and_tell, cancellable, as_subflow)

    return _conclude(work)


def _conclude(work: Callable[[Path, Cancellation], Outcome]) -> State[Any]:
    """Do a flow's work, leave its artifacts, and end in a state that says what came of it."""
    cancellation = cancellation_of_this_flow()
    try:
        workspace = require_workspace(Path(os.environ.get(WORKSPACE_VARIABLE, ".")))
        outcome = work(workspace, cancellation)
    except RunCancelledError as error:
        return as_state(error)
    except GridlifeError as error:
        leave_problems(error)
        return Failed(message=str(error), data=error)
    except Exception as error:
        if message := explanation(error):
            return Failed(message=message, data=error)
        raise
    leave_artifacts(workspace, outcome)
    try:
        cancellation.check()
    except RunCancelledError:
        return as_state(RunCancelledError(f"Cancelled too late to stop it. {outcome.headline()}"))
    return Completed(message=outcome.headline(), data=outcome)
