"""The command line."""

import faulthandler
import io
import os
import signal
import sys
from collections.abc import Callable
from importlib.metadata import version

from cyclopts import App, Parameter

from flows.commands import results, running
from schemas.problems import GridlifeError

app = App(
    name="gridlife",
    help="Ageing models and supply reliability for power distribution grids.",
    version=lambda: version("gridlife"),
    default_parameter=Parameter(negative=()),
    result_action="return_none",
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
    results.sql,
    results.versions,
    results.diff,
    results.report,
    results.export,
    results.prune,
)
for _place, _command in enumerate(_COMMANDS):
    app.command(sort_key=_place)(_command)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # A file or a pipe gets UTF-8 on every system, so that no name is mangled.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    if sys.__stderr__:
        faulthandler.enable(sys.__stderr__)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app()
        sys.stdout.flush()
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(141)
    except GridlifeError as error:
        sys.exit(str(error))
    except SystemExit:
        raise
    except BaseException as error:
        from flows.failure_log import explanation

        if message := explanation(error):
            sys.exit(message)
        if isinstance(error, OSError):
            sys.exit(str(GridlifeError.of(error)))
        raise
