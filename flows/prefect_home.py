"""Prefect's settings for a workspace. It reads them on import, so they are set before that."""

import os
from pathlib import Path

WORKSPACE_VARIABLE = "GRIDLIFE_WORKSPACE"
API_VARIABLE = "PREFECT_API_URL"
AUTH_VARIABLE = "PREFECT_SERVER_API_AUTH_STRING"

_ALWAYS = {
    # Grid data is sensitive: nothing is contacted that the user did not name.
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    # A tasks.py or flows/ in the current folder must not stand in for ours in a child process.
    "PYTHONSAFEPATH": "1",
}
_DEFAULTS = {
    # gridlife reports progress and faults itself. The full log goes to the server.
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_SERVER_LOGGING_LEVEL": "CRITICAL",
    "PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL": "1",
    # Relative, so that the UI works under whatever name the server is reached.
    "PREFECT_UI_API_URL": "/api",
}


def home_of(workspace: Path) -> Path:
    return workspace / ".prefect"


def configure(workspace: Path) -> None:
    os.environ.update(_ALWAYS | {WORKSPACE_VARIABLE: str(workspace)})
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    if os.environ.get(API_VARIABLE):
        return
    os.environ["PREFECT_HOME"] = str(home_of(workspace))
    # Prefect would unpack its UI into its own package, which may be read-only.
    os.environ.setdefault("PREFECT_UI_STATIC_DIRECTORY", str(home_of(workspace) / "ui"))
    if password := os.environ.get(AUTH_VARIABLE):
        os.environ.setdefault("PREFECT_API_AUTH_STRING", password)
    # A proxy would get the requests to our own server, and fail them.
    bypassed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    os.environ["no_proxy"] = ",".join(filter(None, (bypassed, "127.0.0.1")))
