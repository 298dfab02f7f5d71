"""A *helper*: a further Python process, for work that would otherwise wait for Python's lock.

    python -m flows.engine.helper_process MODULE...

It loads the modules, and then does the jobs on its input until that closes or one of them fails.
"""

import importlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar

from flows.process import set_up_process

Result = TypeVar("Result")


class HelperLostError(Exception):
    """The helper has ended. Whoever needs the job done does it itself, and sees any fault of it."""


class Helper:
    """The run's end of one helper."""

    def __init__(self, *modules: str) -> None:
        paths = [str(Path(__file__).parents[2]), *filter(None, [os.environ.get("PYTHONPATH")])]
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, *modules],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(paths), "POLARS_MAX_THREADS": "1"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
        )

    def do(self, job: Callable[[], Result]) -> Result:
        """Have it call `job`, once it has started. The job and its result travel as pickles."""
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump(job, self.process.stdin)
            self.process.stdin.flush()
            result: Result = pickle.load(self.process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError) as error:
            raise HelperLostError from error
        return result

    def close(self) -> None:
        """End it at once, which also frees its memory."""
        self.process.kill()
        with suppress(OSError), self.process:
            pass


def _serve(modules: list[str]) -> None:
    set_up_process()
    # Whatever a library prints must not get among the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    for name in modules:
        importlib.import_module(name)
    while True:
        pickle.dump(pickle.load(sys.stdin.buffer)(), answers)
        answers.flush()


if __name__ == "__main__":
    _serve(sys.argv[1:])
