"""One writer at a time. The system releases the lock when its process dies."""

import os
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime

from filelock import FileLock, Timeout

from warehouse.store import Store

Tell = Callable[[str], None]


@contextmanager
def writer_lock(
    store: Store, purpose: str, tell: Tell, while_waiting: Callable[[], None] = lambda: None
) -> Iterator[None]:
    """Wait for the lock, telling the user who has it. `while_waiting` may raise to give up."""
    store.root.mkdir(exist_ok=True)
    path = store.root / "writer.lock"
    lock, note = FileLock(path, thread_local=False), path.with_suffix(".holder")
    try:
        lock.acquire(timeout=0.2)
    except Timeout:
        holder = "another process"
        with suppress(OSError):
            holder = note.read_text(encoding="utf-8") or holder
        tell(f"Waiting: the workspace is held by {holder}.")
    while not lock.is_locked:
        while_waiting()
        with suppress(Timeout):
            lock.acquire(timeout=1)
    try:
        since = f"{datetime.now():%Y-%m-%d %H:%M:%S}"
        who = f"{purpose} (process {os.getpid()} on {socket.gethostname()}, since {since})"
        note.write_text(who, encoding="utf-8")
        yield
    finally:
        note.unlink(missing_ok=True)
        lock.release()
