"""Registers the deployments and runs what is started from them, one run at a time."""

import asyncio
import signal
import socket
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from uuid import UUID

import httpx
from prefect.client.orchestration import PrefectClient, get_client
from prefect.client.schemas import filters
from prefect.client.schemas.objects import StateType
from prefect.client.schemas.sorting import FlowRunSort
from prefect.deployments.runner import RunnerDeployment
from prefect.exceptions import ObjectNotFound
from prefect.runner import Runner
from prefect.schedules import Cron
from prefect.states import Cancelled
from prefect.types.entrypoint import EntrypointType

from flows.engine.workspace import release
from flows.refresh import check, refresh, study
from schemas.problems import GridlifeError
from schemas.settings.workspace import ScheduleSettings

_POLL_S = 2


def serve_deployments(
    workspace: Path,
    schedule: ScheduleSettings,
    name: str | None,
    is_shared: bool,
    say_ready: Callable[[], None],
    server_has_ended: Callable[[], bool],
) -> None:
    """Register refresh, check and study, and run what is started, until Ctrl-C or SIGTERM."""
    owner = f"Workspace: `{workspace}` on {socket.gethostname()}"
    cron = [Cron(schedule.cron, timezone=schedule.timezone)] if schedule.cron else []
    deployments = [
        RunnerDeployment.from_flow(
            flow,
            name=f"{flow.name}-{name}" if name else flow.name,
            description=f"{(flow.description or '').splitlines()[0]}\n\n{owner}",
            schedules=cron if flow is refresh else [],
            version=release(),
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for flow in (refresh, check, study)
    ]
    _lead_with(deployments[-1], "budget_eur")

    async def serve() -> None:
        runner = Runner("gridlife", query_seconds=_POLL_S, prefetch_seconds=_POLL_S, limit=1)
        async with get_client() as client:
            for deployment in deployments if is_shared else []:
                await _refuse_if_taken(client, deployment, owner)
            scheduled, *_ = [await runner.aadd_deployment(each) for each in deployments]
            await _drop_missed_runs(client, scheduled)
            signal.signal(signal.SIGINT, runner.handle_sigterm)
            running = asyncio.create_task(runner.start())
            while not (runner.started or running.done()):
                await asyncio.sleep(0.05)
            say_ready()
            while not (await asyncio.wait([running], timeout=_POLL_S))[0]:
                if server_has_ended():
                    runner.pause_on_shutdown = False
                    raise GridlifeError("Prefect's server has stopped. See .prefect/server.log.")
                with suppress(httpx.HTTPError, ObjectNotFound):
                    await _drop_missed_runs(client, scheduled)
            running.result()

    asyncio.run(serve())


def _lead_with(deployment: RunnerDeployment, parameter: str) -> None:
    """Put a field first in the UI's form, which goes by the schema's positions.

    The flow's parameters keep their order, as programs may pass them by position.
    """
    fields = deployment._parameter_openapi_schema.properties
    for position, name in enumerate(sorted(fields, key=lambda name: name != parameter)):
        fields[name]["position"] = position


async def _refuse_if_taken(client: PrefectClient, deployment: RunnerDeployment, owner: str) -> None:
    """Refuse a deployment that serves another workspace: each would get the other's runs."""
    with suppress(ObjectNotFound):
        found = await client.read_deployment_by_name(deployment.full_name)
        if not found.paused and not (found.description or "").endswith(owner):
            raise GridlifeError(
                f"The deployment {deployment.full_name} serves another workspace on this server. "
                "Give this one deployments of its own with --name."
            )


async def _drop_missed_runs(client: PrefectClient, deployment: UUID) -> None:
    """Cancel all scheduled refreshes that are due but the last, which does the work of all."""
    is_due = filters.FlowRunFilter(
        deployment_id=filters.FlowRunFilterDeploymentId(any_=[deployment]),
        tags=filters.FlowRunFilterTags(all_=["auto-scheduled"]),
        state=filters.FlowRunFilterState(
            type=filters.FlowRunFilterStateType(any_=[StateType.SCHEDULED])
        ),
        expected_start_time=filters.FlowRunFilterExpectedStartTime(before_=datetime.now(UTC)),
    )
    newest_first = FlowRunSort.EXPECTED_START_TIME_DESC
    for run in (await client.read_flow_runs(flow_run_filter=is_due, sort=newest_first))[1:]:
        await client.set_flow_run_state(run.id, Cancelled(message="Missed. A later run covers it."))
