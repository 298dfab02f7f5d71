"""Keeps the cause of a failure that gridlife has no message for, in the workspace's store/logs/.

A run writes its log as it goes, since a process that the system kills gets no last word. The log
is removed when the run ends well or with a message of its own.
"""

import errno
import faulthandler
import os
import platform
import sys
import threading
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

from flows.engine.workspace import release
from schemas.problems import GridlifeError, is_passing, printable
from warehouse.lock import Tell
from warehouse.store import Store

_FAILED = "gridlife failed unexpectedly"
_USER_CAN_MEND = (errno.ENOSPC, errno.EACCES, errno.EPERM, errno.EROFS, errno.EPIPE)
_SHOWN_CHARACTERS = 300
# Memory is noted whenever its peak has grown by this factor.
_NOTABLE_GROWTH = 1.1


@contextmanager
def logged_run(store: Store, tell: Tell) -> Iterator[Tell]:
    """Keep a log of the run in progress, and give a function that notes what it does next.

    The caller holds the workspace's lock, so a log that is there already is that of a dead run.
    """
    path = store.logs / "running.log"
    if path.exists():
        kept = path.replace(_kept_path(store, datetime.fromtimestamp(path.stat().st_mtime)))
        tell(f"Warning: the last run was killed or crashed. {kept} shows how far it got.")
    store.logs.mkdir(exist_ok=True)
    try:
        with (
            logged_failure(store, so_far=path),
            # Unbuffered, so that every line outlives a kill.
            path.open("wb", buffering=0) as file,
        ):

            def note(text: str) -> None:
                with suppress(OSError):
                    file.write(f"{datetime.now():%H:%M:%S} {text}\n".encode(errors="replace"))

            note(_about())
            with _stacks_on_crash(file.fileno()), _noting_memory(note):
                yield note
    finally:
        with suppress(OSError):
            path.unlink()
            store.logs.rmdir()


@contextmanager
def logged_failure(store: Store, so_far: Path | None = None) -> Iterator[None]:
    """Write an unexpected exception to a log. It is raised on, with an `explanation`."""
    try:
        yield
    except BaseException as error:
        if _is_unexpected(error) and not explanation(error):
            # Where no log can be written, the exception stays bare and shows its traceback.
            with suppress(OSError):
                head = so_far.read_text(encoding="utf-8") if so_far else f"{_about()}\n"
                log = _kept_path(store, datetime.now())
                log.parent.mkdir(parents=True, exist_ok=True)
                text = head + "".join(traceback.format_exception(error))
                log.write_text(text, encoding="utf-8", errors="replace")
                error.add_note(f"{_FAILED}: {_in_short(error)}\nThe details are in {log}")
        raise


def explanation(error: BaseException) -> str | None:
    """What to tell the user in place of a traceback, if a log has that."""
    return next((x for x in getattr(error, "__notes__", ()) if x.startswith(_FAILED)), None)


def _is_unexpected(error: BaseException) -> bool:
    if isinstance(error, OSError):
        return error.errno not in _USER_CAN_MEND and not is_passing(error)
    # A panic in Polars or another Rust library is no Exception, and each has a class of its own.
    is_fault = isinstance(error, Exception) or type(error).__name__ == "PanicException"
    return is_fault and not isinstance(error, GridlifeError)


def _in_short(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "it ran out of memory. Fewer [compute] threads in gridlife.toml need less."
    first_line = str(error).strip().partition("\n")[0][:_SHOWN_CHARACTERS]
    return f"{type(error).__name__}: {printable(first_line)}"


def _kept_path(store: Store, when: datetime) -> Path:
    return store.logs / f"failed-{when:%Y%m%d-%H%M%S-%f}.log"


def _about() -> str:
    return (
        f"gridlife {release()}, Python {platform.python_version()}, {sys.platform}, "
        f"{os.cpu_count()} cores, process {os.getpid()}, {datetime.now():%Y-%m-%d}"
    )


@contextmanager
def _stacks_on_crash(descriptor: int) -> Iterator[None]:
    """On a segmentation fault or an abort, every thread's stack is written to this file."""
    was_enabled = faulthandler.is_enabled()
    faulthandler.enable(descriptor)
    try:
        yield
    finally:
        faulthandler.disable()
        if was_enabled and sys.__stderr__:
            faulthandler.enable(sys.__stderr__)


@contextmanager
def _noting_memory(note: Tell) -> Iterator[None]:
    """Note the growth of memory: a kill for lack of it leaves no other trace in the process."""
    has_ended = threading.Event()

    def watch() -> None:
        noted = 0.0
        while not has_ended.wait(0.5):
            if (peak := _peak_memory_gb()) > noted * _NOTABLE_GROWTH:
                note(f"memory has reached {(noted := peak):.2f} GB")

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        has_ended.set()
        watcher.join()


def _peak_memory_gb() -> float:
    """The most memory that this process has had.

    It is 0 on Windows, which kills no process for memory but refuses to give it more.
    """
    if sys.platform == "win32":
        return 0
    import resource

    bytes_a_unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_a_unit / 1e9
