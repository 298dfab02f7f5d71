"""The Prefect flows. They work on $GRIDLIFE_WORKSPACE, or else on the current folder.

No parameter names a file or a folder: whoever may start a run cannot point it elsewhere.
"""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from prefect import flow
from prefect.client.schemas.objects import State
from prefect.states import Completed, Failed
from pydantic import Field

from flows.artifacts import leave_artifacts, leave_problems
from flows.drive import Outcome, check_input, publish_version
from flows.prefect_home import WORKSPACE_VARIABLE
from flows.run import Request
from flows.stages import as_subflow, log_and_tell
from flows.workspace import require_workspace
from schemas.problems import GridlifeError

__all__ = ["check", "refresh", "study"]

Amount = Annotated[float | None, Field(ge=0)]


@flow(name="refresh", persist_result=False)
def refresh(force: bool = False) -> State[Any]:
    """Run the steps whose input has changed, and publish a version.

    Args:
        force: Run every step and publish a version, even if nothing has changed.
    """
    request = Request(force=force)
    return _conclude(lambda folder: publish_version(folder, log_and_tell, request, as_subflow))


@flow(name="check", persist_result=False)
def check() -> State[Any]:
    """Read and validate all input. Nothing is published."""
    return _conclude(lambda folder: check_input(folder, log_and_tell, as_subflow))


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
    request = Request(label=label, overrides=(*(settings or ()), *overrides))
    return _conclude(lambda folder: publish_version(folder, log_and_tell, request, as_subflow))


def _conclude(work: Callable[[Path], Outcome]) -> State[Any]:
    """The run's final state says what the command line would."""
    try:
        workspace = require_workspace(Path(os.environ.get(WORKSPACE_VARIABLE, ".")))
        outcome = work(workspace)
    except GridlifeError as error:
        leave_problems(error)
        return Failed(message=str(error), data=error)
    leave_artifacts(workspace, outcome)
    return Completed(message=outcome.headline(), data=outcome)
