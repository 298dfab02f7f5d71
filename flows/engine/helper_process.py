"""A *helper*: a further Python process, for work that would otherwise wait for Python's lock."""

import importlib
import multiprocessing
import os
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing.connection import Connection, wait
from typing import TypeVar

from flows.engine.children import without_the_users_script
from flows.process import set_up_process

Result = TypeVar("Result")


class HelperLostError(Exception):
    """A helper has failed. Whoever needs the job done does it itself, and sees any fault of it."""


class Helper:
    """The run's end of one helper, which loads `modules` first. `started` is its process id."""

    def __init__(self, *modules: str) -> None:
        spawn = multiprocessing.get_context("spawn")
        try:
            its_end, self._lifeline = spawn.Pipe(duplex=False)
            with its_end, without_the_users_script():
                self._pool = ProcessPoolExecutor(1, spawn, _set_up, (its_end, modules))
                self.started = self._pool.submit(os.getpid)
        except Exception as error:  # Some systems allow no process, and nor does a daemon.
            raise HelperLostError from error

    def do(self, job: Callable[[], Result]) -> Result:
        try:
            return self._pool.submit(job).result()
        except Exception as error:
            raise HelperLostError from error

    def close(self) -> None:
        """End it at once, which also frees its memory."""
        self._lifeline.close()
        self._pool.shutdown()


def _set_up(lifeline: Connection, modules: tuple[str, ...]) -> None:
    """The lifeline closes when the run closes it, and also when the run is killed."""

    def end_with_the_run() -> None:
        wait([lifeline])
        os._exit(0)

    threading.Thread(target=end_with_the_run, daemon=True).start()
    for stream in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
    os.environ["POLARS_MAX_THREADS"] = "1"
    set_up_process()
    for name in modules:
        importlib.import_module(name)
