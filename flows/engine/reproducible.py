"""Sets up the numeric libraries so that a step gives the same bytes on any number of threads."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

import polars as pl
from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_settings = ExitStack()
_users = 0


@contextmanager
def reproducibly() -> Iterator[None]:
    """Hold BLAS to one thread, and Polars to its in-memory engine, while steps run.

    These settings belong to the whole process, where a Dask worker runs several batches at once.
    So the first to come makes them, and the last to leave takes them back.
    """
    global _users
    with _lock:
        if not _users:
            # BLAS on several threads would add in an order that depends on how many there are.
            _settings.enter_context(_blas().limit(limits=1))
            # Streaming has a cost for each query, and pandera makes dozens. Large scans ask for it.
            _settings.enter_context(pl.Config(engine_affinity="in-memory"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _settings.close()


@cache
def _blas() -> Any:
    """The loaded BLAS libraries. NumPy and SciPy each bring one, so SciPy is loaded first."""
    import scipy.linalg  # noqa: F401

    return ThreadpoolController().select(user_api="blas")
