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
from flows.engine.progress import tell
from flows.engine.run import Request
from schemas.inspections import Inspections, PointGrades


def refresh(path):
    """Further steps and tables would only add moments of the same kinds."""
    return publish_version(path, tell, Request(tables=(Inspections, PointGrades))).headline()


def draw_bare_pages(patch):
    """The pages are written as ever. Their content would need all tables."""

    def page(version, _link=None):
        return f"<!-- {version.mark} --> Version {version.number}"

    patch("tasks.pages.page.render_report", page)
    patch("tasks.pages.explorer.pages.explorer_pages", lambda x, name: [(name, page(x))])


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
    refresh(Path(workspace))
    print(moments, flush=True)


if __name__ == "__main__":
    draw_bare_pages(patch := pytest.MonkeyPatch().setattr)
    patch("tasks.support.files._QUIET_S", 0)
    patch("flows.engine.report_drawer.Helper", lambda *_: None)
    import scipy.linalg  # noqa: F401  Each run would load it.

    for line in sys.stdin:
        workspace, moment = line.split("\t")
        if child := os.fork():
            _, status = os.waitpid(child, 0)
            if status:
                print("killed" if os.WIFSIGNALED(status) else "failed", flush=True)
        else:
            run_until(workspace, int(moment))
            os._exit(0)
