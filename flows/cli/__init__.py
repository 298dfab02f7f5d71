"""The command line. A command imports what it needs when it runs, so light ones start quickly."""

import faulthandler
import io
import os
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.metadata import version

from cyclopts import App, Parameter

from flows.cli import results, running
from flows.cli.output import in_plain_words
from flows.process import set_up_process

app = App(
    name="gridlife",
    help="Ageing models and supply reliability for power distribution grids.",
    version=lambda: version("gridlife"),
    default_parameter=Parameter(negative=()),
    result_action="return_none",
    suppress_keyboard_interrupt=False,
)
_COMMANDS: tuple[Callable[..., None], ...] = (
    running.demo,
    running.init,
    running.map_,
    running.import_,
    running.check,
    running.run,
    running.study,
    running.serve,
    results.explain,
    results.sql,
    results.versions,
    results.diff,
    results.report,
    results.export,
    results.prune,
)
for _place, _command in enumerate(_COMMANDS):
    app.command(sort_key=_place)(_command)


@contextmanager
def _interruptible() -> Iterator[None]:
    """Ctrl-C and SIGTERM end in KeyboardInterrupt, even where a library such as DuckDB catches
    that and raises an error of its own."""
    received = []

    def interrupt(number: int, _frame: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    signal.signal(signal.SIGTERM, interrupt)
    # A shell starts background jobs with Ctrl-C ignored.
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    except Exception:
        if received:
            raise KeyboardInterrupt from None
        raise


def main() -> None:
    """The `gridlife` command."""
    as_command(app)


def as_command(work: Callable[[], object]) -> None:
    """Do this process's work, and end every failure in plain words and an exit status."""
    set_up_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file or a pipe gets UTF-8 on every system, so that no name is mangled.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    if sys.__stderr__:
        faulthandler.enable(sys.__stderr__)
    try:
        with _interruptible():
            work()
        sys.stdout.flush()
    except KeyboardInterrupt:
        print("Stopped.", file=sys.stderr)
        sys.exit(130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except SystemExit:
        raise
    except BaseException as error:
        if message := in_plain_words(error):
            sys.exit(message)
        raise
