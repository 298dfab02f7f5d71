"""Tells the user of progress on standard error, so that standard output holds only results."""

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_BAR_CHARACTERS = 20


def tell(message: str) -> None:
    """Print a line that stays, in the place of the line of progress."""
    _overwrite("")
    print(message, file=sys.stderr, flush=True)


@contextmanager
def progress_line(
    step_count: int, log: Callable[[str], None] = lambda _: None
) -> Iterator[Callable[[str], None]]:
    """Gives a function to call with each thing that a run starts on, which `log` gets too.

    A terminal shows that on one line, which is gone in the end. A file or a pipe gets nothing.
    """
    started = 0

    def note(doing: str) -> None:
        nonlocal started
        log(doing)
        done = _BAR_CHARACTERS * min(started, step_count) // max(step_count, 1)
        _overwrite(f"[{'#' * done:<{_BAR_CHARACTERS}}] {doing}")
        started += 1

    try:
        yield note
    finally:
        _overwrite("")


def _overwrite(text: str) -> None:
    """Spaces clear the line, as an old Windows console knows no escape codes."""
    if sys.stderr.isatty():
        width = shutil.get_terminal_size().columns - 1
        print(f"\r{text[:width]:<{width}}\r", end="", file=sys.stderr, flush=True)
