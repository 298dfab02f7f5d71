"""Keeps the processes that a run starts from running the user's code."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.machinery import ModuleSpec


@contextmanager
def without_the_users_script() -> Iterator[None]:
    """For the time in which `multiprocessing` may spawn a process.

    A child runs its parent's script again, and so would start a second run, unless the script's
    spec is named `__main__`. A safe path keeps it from importing files of the current folder.
    """
    script, was_safe = sys.modules["__main__"], "PYTHONSAFEPATH" in os.environ
    spec, script.__spec__ = getattr(script, "__spec__", None), ModuleSpec("__main__", None)
    os.environ.setdefault("PYTHONSAFEPATH", "1")
    try:
        yield
    finally:
        script.__spec__ = spec
        if not was_safe:
            os.environ.pop("PYTHONSAFEPATH", None)
