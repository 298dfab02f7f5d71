"""Prefect's settings for a workspace. It reads them on import, so they are set before that."""

import os
from pathlib import Path

WORKSPACE_VARIABLE = "GRIDLIFE_WORKSPACE"
API_VARIABLE = "PREFECT_API_URL"

_ALWAYS = {
    # Grid data is sensitive: nothing is contacted that the user did not name.
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    # A tasks.py or flows/ in the current folder must not stand in for ours in a child process.
    "PYTHONSAFEPATH": "1",
}
_DEFAULTS = {
    # gridlife reports progress and faults itself. The full log goes to the server.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    # The first start creates a database, and without compiled bytecode passes Prefect's 20 s.
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
}


def home_of(workspace: Path) -> Path:
    return workspace / ".prefect"


def configure(workspace: Path) -> None:
    os.environ.update(_ALWAYS | {WORKSPACE_VARIABLE: str(workspace)})
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    if not os.environ.get(API_VARIABLE):
        home_of(workspace).mkdir(exist_ok=True)
        os.environ["PREFECT_HOME"] = str(home_of(workspace))
        # A proxy would get the requests to our own server, and fail them.
        bypassed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
        os.environ["no_proxy"] = ",".join(filter(None, (bypassed, "127.0.0.1")))
