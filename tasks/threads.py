"""Lets one large step use the run's threads, for work that releases the GIL."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_allowed = threading.local()


def allow_threads(count: int) -> None:
    """For the steps that the calling thread runs. By default they get none of their own."""
    _allowed.count = count


def side_by_side(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """The results are in the order of the items."""
    listed = list(items)
    if (count := min(getattr(_allowed, "count", 1), len(listed))) < 2:
        return list(map(function, listed))
    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(function, listed))
