"""How kernels that call each other across modules are compiled."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.types import unliteral

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(
    r"^(?:from|import) ((?:tasks|schemas)[\w.]*)(?: import (\([^)]*\)|.*))?", re.MULTILINE
)
_njit: Any = numba.njit


def kernel(function: Function) -> Function:
    """Compile a function that is called from Python, and cache it on disk.

    Numba's cache watches only the function's own file, and would keep stale copies of what it
    calls and of the constants that it reads. So the name that it is cached under has their hash.
    """
    function.__qualname__ += "_" + _digest(function.__module__)[:12]
    return cast(Function, _njit(nogil=True, cache=True)(function))


def inner(function: Function, **options: Any) -> Function:
    """Compile a function that only other kernels call.

    It cannot allocate, and so counts no references, which for a tuple of twenty arrays would cost
    more than most of these functions.
    """
    options |= {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compiled = _njit(error_model="numpy", **options)(function)
    # Numba would compile it anew for each constant that it is called with.
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda kinds, named: resolve(tuple(map(unliteral, kinds)), named)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """An inner function so short that passing its arguments would be most of its time."""
    return inner(function, forceinline=True)


def in_lanes(function: Function) -> Function:
    """An inner function of loops over cases side by side. It may fuse a product with a sum."""
    return inner(function, fastmath={"contract"})


def inlined_in_lanes(function: Function) -> Function:
    """One such loop, so short that a call would be much of its time."""
    return inner(function, forceinline=True, fastmath={"contract"})


@cache
def _digest(module: str) -> str:
    """The hash of all that could be compiled into a module's kernels: the module, whatever of
    ours it imports directly or through others, and the reference data."""
    files, waiting = set((_ROOT / "schemas" / "reference").glob("*.toml")), [module]
    while waiting:
        path = _ROOT.joinpath(*waiting.pop().split("."))
        for file in (path.with_suffix(".py"), path / "__init__.py"):
            if file not in files and file.is_file():
                files.add(file)
                waiting += _imported_by(file)
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(files))).hexdigest()


@cache
def _imported_by(file: Path) -> list[str]:
    """The names that may be modules of ours. In `from a import b`, both a and a.b may be."""
    names = []
    for module, members in _IMPORT.findall(file.read_text(encoding="utf-8")):
        names += [module, *(f"{module}.{name}" for name in re.findall(r"\b[a-z]\w*", members))]
    return names
