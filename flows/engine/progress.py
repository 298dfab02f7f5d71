"""Tells the user of progress on standard error, so that standard output holds only results."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


def tell(message: str) -> None:
    """Print a line that stays, above the line of progress."""
    print(message, file=sys.stderr, flush=True)


@contextmanager
def progress_line(
    step_count: int, log: Callable[[str], None] = lambda _: None
) -> Iterator[Callable[[str], None]]:
    """Gives a function to call with each thing that a run starts on, which `log` gets too.

    A terminal shows that on one line, which is gone in the end. A file or a pipe gets nothing.
    """
    if not sys.stderr.isatty():
        yield log
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    with Progress(
        BarColumn(20),
        TextColumn("{task.description}", markup=False),
        console=Console(stderr=True, soft_wrap=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
    ) as progress:
        task = progress.add_task("", total=step_count + 1)

        def note(doing: str) -> None:
            log(doing)
            progress.update(task, description=doing, advance=1, refresh=True)

        yield note
