"""Starts, finds and stops the Prefect server of a workspace."""

import errno
import importlib
import ipaddress
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

from filelock import FileLock, Timeout

from flows.engine.progress import tell
from flows.service.prefect_home import (
    API_VARIABLE,
    AUTH_VARIABLE,
    CLIENT_AUTH_VARIABLE,
    ONLY_ASCII,
    home_of,
)
from schemas.problems import GridlifeError

LOOPBACK = "127.0.0.1"
# The first start creates a database, and can take a minute without compiled bytecode.
_START_S = 300
_POLL_S = 0.1


@contextmanager
def claim_server(workspace: Path) -> Iterator[str | None]:
    """Claim the right to run the workspace's server, waiting for another command if need be.

    Gives None once that is ours, or the API's address if `gridlife serve` has it.
    """
    home = home_of(workspace)
    home.mkdir(exist_ok=True)
    lock, has_waited = FileLock(home / "server.lock"), False
    while True:
        with suppress(Timeout):
            lock.acquire(timeout=2 * _POLL_S)
            break
        if url := _announced(workspace):
            yield url
            return
        if not has_waited:
            tell("Waiting: another gridlife command has this workspace's Prefect server.")
            has_waited = True
    try:
        _announcement(workspace).unlink(missing_ok=True)
        yield None
    finally:
        _announcement(workspace).unlink(missing_ok=True)
        lock.release()


def announce(workspace: Path, url: str) -> None:
    """Leave the address where `gridlife run` looks, so that it goes through this server."""
    _announcement(workspace).touch(mode=0o600)
    _announcement(workspace).write_text(url, encoding="utf-8")


def _announcement(workspace: Path) -> Path:
    return home_of(workspace) / "server.url"


def _announced(workspace: Path) -> str | None:
    with suppress(FileNotFoundError):
        return _announcement(workspace).read_text(encoding="utf-8")
    return None


def without_secrets(url: str) -> str:
    """Only the scheme, host and port, as a user and password may stand before them."""
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"


def free_port(host: str, port: int = 0) -> int:
    """`port` if a server may listen there, or for 0 any port that is free."""
    try:
        family, _, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        if not ipaddress.ip_address(address[0]).is_loopback and not os.environ.get(AUTH_VARIABLE):
            raise GridlifeError(
                f"On {host}, anyone on the network could run code on this machine. Set "
                f'{AUTH_VARIABLE}="user:password" first, or leave out --host.'
            )
        with socket.create_server(address, family=family) as probe:
            return int(probe.getsockname()[1])
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            raise GridlifeError(f"Port {port} is in use. Choose another with --port.") from None
        raise GridlifeError(f"Cannot listen on {host}, port {port}: {error.strerror}.") from None


@contextmanager
def running_server(
    workspace: Path, host: str, port: int, *, temporary: bool, meanwhile: Sequence[str] = ()
) -> Iterator["subprocess.Popen[bytes]"]:
    """Run Prefect's server as a child process, and point Prefect at it.

    It must be entered before Prefect is imported, which reads the address only then. The modules
    in `meanwhile` are imported while the server starts.
    """
    reachable = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
    origin = f"http://[{reachable}]:{port}" if ":" in reachable else f"http://{reachable}:{port}"
    log = home_of(workspace) / "server.log"
    environment = os.environ | {
        "PREFECT_SERVER_UI_ENABLED": str(not temporary),
        # By default any web page that the user has open could read the API's answers.
        "PREFECT_SERVER_CORS_ALLOWED_ORIGINS": origin,
    }
    mode = "temporary" if temporary else "served"
    with log.open("wb") as output:
        process = subprocess.Popen(
            [sys.executable, "-m", "flows.service.server_process", host, str(port), mode],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            # Out of reach of Ctrl-C, so that a run can still tell it that it was stopped.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    os.environ[API_VARIABLE] = f"{origin}/api"
    os.environ["no_proxy"] += f",{reachable}"
    # Leaving the block closes the child's input, which stops it, and waits for it.
    with process:
        for slow in ("prefect.client.orchestration", *meanwhile):
            importlib.import_module(slow)
        deadline = time.monotonic() + _START_S
        while not _accepts(reachable, port):
            if process.poll() is not None or time.monotonic() > deadline:
                raise GridlifeError(f"Prefect's server did not start. See {log}, or use --direct.")
            time.sleep(_POLL_S)
        yield process


def _accepts(host: str, port: int) -> bool:
    with suppress(OSError), socket.create_connection((host, port), timeout=1):
        return True
    return False


def require_answer() -> None:
    """Ask the server something, and say in plain words why it does not answer, if so."""
    import httpx
    from prefect.client.orchestration import get_client

    server = f"The Prefect server at {without_secrets(os.environ[API_VARIABLE])}"
    try:
        with get_client(sync_client=True) as client:
            client.read_flows(limit=1)
    except (httpx.HTTPError, RuntimeError, ValueError) as error:
        if isinstance(error, httpx.HTTPStatusError):
            raise GridlifeError(f"{server} {_refusal(error.response.status_code)}") from None
        raise GridlifeError(
            f"{server} does not answer ({type(error).__name__}). "
            f'Start it, set {API_VARIABLE}="", or run with --direct.'
        ) from None


def _refusal(status: int) -> str:
    if not os.environ.get(CLIENT_AUTH_VARIABLE, "").isascii():
        return f"refuses the request. {CLIENT_AUTH_VARIABLE} {ONLY_ASCII}."
    if status in (401, 403):
        advice = f"Set {CLIENT_AUTH_VARIABLE} or PREFECT_API_KEY, or run with --direct."
        return f"refuses the request. {advice}"
    return (
        f"answers with the error {status}. Check that its address ends in /api, "
        "look at its log, or run with --direct."
    )
