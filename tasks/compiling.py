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

_ROOT = Path(__file__).parents[1]
_CONSTANTS = _ROOT / "schemas" / "reference" / "constants.toml"
_njit: Any = numba.njit


def kernel(function: Function) -> Function:
    """For calls from Python.

    Numba's cache watches only the function's own file, and would keep stale copies of what it
    calls. So the name that it is cached under has the hash of the kernels that it imports.
    """
    function.__qualname__ += "_" + _digest(function.__module__)[:12]
    return cast(Function, _njit(nogil=True, cache=True)(function))


def inner(function: Function, **options: bool) -> Function:
    """For calls from other kernels only. It cannot allocate, and so counts no references, which
    for a tuple of twenty arrays would cost more than most of these functions."""
    options |= {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compiled = _njit(error_model="numpy", **options)(function)
    # Numba would compile it anew for each constant that it is called with.
    resolve = compiled.get_call_template
    compiled.get_call_template = lambda kinds, named: resolve(tuple(map(unliteral, kinds)), named)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """An inner function so short that passing its arguments would be most of its time."""
    return inner(function, forceinline=True)


@cache
def _digest(module: str) -> str:
    source = _ROOT.joinpath(*module.split(".")).with_suffix(".py").read_text(encoding="utf-8")
    imported = re.findall(
        r"^from (tasks\S*(?:_kernel|usage|incidents)) import", source, re.MULTILINE
    )
    text = "".join([source, _CONSTANTS.read_text(encoding="utf-8"), *map(_digest, imported)])
    return hashlib.sha256(text.encode()).hexdigest()
