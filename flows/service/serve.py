"""`gridlife serve`: a server, unless the user names one, and the deployments on it."""

import os
from contextlib import ExitStack
from pathlib import Path

from flows.engine.progress import tell
from flows.engine.settings import read_settings
from flows.service.prefect_home import API_VARIABLE, configure
from flows.service.server import (
    announce,
    claim_server,
    free_port,
    require_answer,
    running_server,
    without_secrets,
)
from schemas.problems import GridlifeError
from tasks.support.files import InputFolder


def serve_workspace(workspace: Path, host: str, port: int, name: str | None) -> None:
    """Serve a workspace's flows until the user stops it."""
    schedule = read_settings(workspace, InputFolder(workspace)).schedule
    configure(workspace)
    with ExitStack() as stack:
        if served_at := stack.enter_context(claim_server(workspace)):
            raise GridlifeError(
                f"This workspace is served already, at {without_secrets(served_at)}."
            )
        own_server = None
        is_shared = bool(os.environ.get(API_VARIABLE))
        if not is_shared:
            port = free_port(host, port)
            tell("Starting Prefect's server. This takes a while.")
            own_server = stack.enter_context(running_server(workspace, host, port, temporary=False))
        require_answer()
        from flows.service.deployments import serve_deployments

        def server_has_ended() -> bool:
            return own_server is not None and own_server.poll() is not None

        def say_ready() -> None:
            announce(workspace, os.environ[API_VARIABLE])
            print(
                f"Serving refresh, check and study at {without_secrets(os.environ[API_VARIABLE])}"
            )
            when = f"at {schedule.cron} ({schedule.timezone})"
            print(f"refresh runs {when}." if schedule.cron else "No [schedule] is set.")
            print("Ctrl-C stops.", flush=True)

        serve_deployments(workspace, schedule, name, is_shared, say_ready, server_has_ended)
    tell("Stopped.")
