"""The commands as `gridlife.Workspace` calls them: JSON comes in, and JSON goes back.

python -m flows.cli.library REQUEST_FILE REPLY_FILE
"""

import json
import os
import signal
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from flows.cli import as_command
from flows.cli.options import open_store
from flows.cli.output import in_plain_words
from flows.cli.running import publish_directly


def run(workspace: str, force: bool) -> int | None:
    return publish_directly(Path(workspace), force=force).version


def study(workspace: str, label: str, settings: dict[str, Any]) -> int | None:
    from flows.engine.settings import as_overrides

    return publish_directly(Path(workspace), label=label, overrides=as_overrides(settings)).version


def sql(workspace: str, query: str, at: int | None, output: str) -> None:
    """Write a query's rows to an Arrow file."""
    from flows.engine.queries import saved_queries
    from warehouse.export import export_arrow
    from warehouse.query import open_version

    store = open_store(Path(workspace))
    with open_version(store, store.at(at), saved_queries(store.workspace)) as session:
        export_arrow(session, query, Path(output), for_polars=True)


_FUNCTIONS: dict[str, Callable[..., Any]] = {"run": run, "study": study, "sql": sql}


def answer(request: str) -> str:
    """Make the call `[function, arguments]`, and reply with its `result` or its `error`."""
    function, arguments = json.loads(request)
    try:
        return json.dumps({"result": _FUNCTIONS[function](**arguments)})
    except BaseException as error:
        if not (message := in_plain_words(error)):
            raise
        return json.dumps({"error": message})


def _stop_when_input_closes() -> None:
    """The caller closes the pipe when it is interrupted, and the system does when it is killed."""
    os.read(sys.stdin.fileno(), 1)
    signal.raise_signal(signal.SIGTERM)


def _answer_in_file() -> None:
    threading.Thread(target=_stop_when_input_closes, daemon=True).start()
    request, reply = map(Path, sys.argv[1:])
    reply.write_text(answer(request.read_text(encoding="utf-8")), encoding="utf-8")


if __name__ == "__main__":
    as_command(_answer_in_file)
