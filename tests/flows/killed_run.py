"""For each line `workspace<TAB>n` of its input, runs a refresh that is killed at its n-th moment.

A moment is any write, flush, rename or removal in the workspace.
The answer is `killed`, or the number of moments of a run that got through.
Forking spares each run the imports.
"""

import os
import signal
import sys
from pathlib import Path

import pytest

from flows.engine.drive import publish_version
from flows.engine.run import Request
from tasks.pipeline import PUBLISHED_TABLES
from tests.needs import keep_to, publish_only

_KEPT = ("inspections", "point_grades", "data_issues", "step_runs", "versions")


def keep_it_small(patch):
    """Further steps, tables and content would only add moments of the same kinds."""
    patch("tasks.support.files._QUIET_S", 0)
    patch("flows.engine.report_drawer.Helper", lambda *_: None)
    keep_to(["ingest", "catalog", "pages"], patch)
    publish_only([x for x in PUBLISHED_TABLES if x.table_name() in _KEPT], patch)


def run_until(workspace, last_moment):
    moments = 0

    def count(event, arguments):
        nonlocal moments
        is_writing = event != "open" or arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if (
            event.startswith(("open", "os.", "shutil."))
            and is_writing
            and workspace in str(arguments)
        ):
            moments += 1
            if moments == last_moment:
                os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(count)
    publish_version(Path(workspace), lambda message: None, Request())
    print(moments, flush=True)


if __name__ == "__main__":
    keep_it_small(pytest.MonkeyPatch().setattr)
    for line in sys.stdin:
        workspace, moment = line.split("\t")
        if child := os.fork():
            _, status = os.waitpid(child, 0)
            if status:
                print("killed" if os.WIFSIGNALED(status) else "failed", flush=True)
        else:
            run_until(workspace, int(moment))
            os._exit(0)
