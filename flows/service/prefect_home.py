"""Prefect's settings for a workspace. It reads them on import, so they are set before that."""

import os
import re
import tomllib
from pathlib import Path

from flows.engine.progress import tell
from schemas.problems import GridlifeError, quoted

WORKSPACE_VARIABLE = "GRIDLIFE_WORKSPACE"
API_VARIABLE = "PREFECT_API_URL"
AUTH_VARIABLE = "PREFECT_SERVER_API_AUTH_STRING"
CLIENT_AUTH_VARIABLE = "PREFECT_API_AUTH_STRING"
ONLY_ASCII = "has a character outside ASCII, such as an umlaut, which Prefect's server cannot check"

_DATABASE_VARIABLES = (
    "PREFECT_SERVER_DATABASE_CONNECTION_URL",
    "PREFECT_API_DATABASE_CONNECTION_URL",
)
# These are meant for another Prefect, and would take the workspace's history there.
_NOT_INHERITED = re.compile(
    r"PREFECT_(API_URL|PROFILE|PROFILES_PATH"
    r"|(SERVER|API)_DATABASE_(CONNECTION_URL|DRIVER|HOST|PORT|USER|NAME|PASSWORD))",
    re.IGNORECASE,
)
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
    """Set Prefect up for the server that the user has named, or else for the workspace's own."""
    os.environ.update(_ALWAYS | {WORKSPACE_VARIABLE: str(workspace)})
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)
    if API_VARIABLE not in os.environ:
        _follow_profile()
    if not os.environ.get(API_VARIABLE):
        _configure_own_server(workspace)


def _follow_profile() -> None:
    """Take the server's address from Prefect's active profile, if that has one."""
    home = Path(os.environ.get("PREFECT_HOME") or "~/.prefect")
    path = Path(os.environ.get("PREFECT_PROFILES_PATH") or home / "profiles.toml")
    try:
        profiles = tomllib.loads(path.expanduser().read_text(encoding="utf-8"))
        name = os.environ.get("PREFECT_PROFILE") or profiles.get("active")
        url = profiles.get("profiles", {}).get(name, {}).get(API_VARIABLE)
    except (OSError, RuntimeError):
        return  # No such file, or a service's user without a home folder.
    except (ValueError, AttributeError, TypeError) as error:
        message = f"{path} holds no Prefect profiles ({error}). Correct it, or run with --direct."
        raise GridlifeError(message) from None
    if url:
        os.environ[API_VARIABLE] = str(url)
        tell(
            f"Using the server of the Prefect profile {quoted(name)}. "
            f'{API_VARIABLE}="" keeps to the workspace\'s own.'
        )


def _configure_own_server(workspace: Path) -> None:
    if not os.environ.get(AUTH_VARIABLE, "").isascii():
        raise GridlifeError(f"{AUTH_VARIABLE} {ONLY_ASCII}. Choose another user or password.")
    for name in list(filter(_NOT_INHERITED.fullmatch, os.environ)):
        del os.environ[name]
    os.environ["PREFECT_HOME"] = str(home_of(workspace))
    # Set outright, since a .env or prefect.toml in the current folder could name another.
    database = f"sqlite+aiosqlite:///{home_of(workspace)}/prefect.db"
    os.environ.update(dict.fromkeys(_DATABASE_VARIABLES, database))
    # Prefect would unpack its UI into its own package, which may be read-only.
    os.environ.setdefault("PREFECT_UI_STATIC_DIRECTORY", str(home_of(workspace) / "ui"))
    if password := os.environ.get(AUTH_VARIABLE):
        os.environ.setdefault(CLIENT_AUTH_VARIABLE, password)
    # A proxy would get the requests to our own server, and fail them.
    bypassed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    os.environ["no_proxy"] = ",".join(filter(None, (bypassed, "127.0.0.1")))
