"""Sets up a command's own process for speed. A program that imports gridlife keeps its settings."""

import atexit
import ctypes
import gc
import os
import platform
import sys
from importlib.abc import MetaPathFinder

# Objects that may be made between two searches for cycles. Python's 700 costs a fifth of the start.
_NEW_OBJECTS = 100_000
# A thread that comes back from Polars, DuckDB or a kernel waits so long for one that runs Python.
_SWITCH_S = 0.0003
# The parameters of glibc's mallopt, and the largest block that it keeps for reuse.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _KEPT_BYTES = -1, -3, 32 << 20


class _WithoutPandas(MetaPathFinder):
    """gridlife never uses pandas, but pandera, DuckDB and PyArrow load it wherever it is there."""

    def find_spec(self, name: str, *_: object) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("No module named 'pandas'", name=name)


def set_up_process() -> None:
    """Load less, change threads sooner, and spend less time on memory."""
    sys.meta_path.insert(0, _WithoutPandas())
    sys.setswitchinterval(_SWITCH_S)
    start_no_blas_threads()
    tune_memory()


def start_no_blas_threads() -> None:
    """Steps hold BLAS to one thread, so its others would only spin. Call it before NumPy loads."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def tune_memory() -> None:
    """Search less often for garbage, and reuse memory."""
    gc.set_threshold(_NEW_OBJECTS)
    atexit.register(gc.freeze)
    if sys.platform == "linux" and platform.libc_ver()[0] == "glibc":
        # Otherwise each array of some size is fresh memory, which the system must first clear.
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_MMAP_THRESHOLD, _KEPT_BYTES)
        libc.mallopt(_M_TRIM_THRESHOLD, 4 * _KEPT_BYTES)
