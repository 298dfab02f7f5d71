"""Lets one large step use the run's threads, for work that releases the GIL."""

import threading
from collections.abc import Callable, Iterable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_allowed = threading.local()


def allow_threads(count: int, given_up: threading.Event | None = None) -> None:
    """Let the steps that the calling thread runs use this many threads. By default they get one.

    Once `given_up` is set, nobody waits for their results, and they end as soon as they can.
    """
    _allowed.count, _allowed.given_up = count, given_up


def end_if_given_up() -> None:
    """Raise if nobody waits for this step any more, as after a cancellation."""
    if (given_up := getattr(_allowed, "given_up", None)) and given_up.is_set():
        raise CancelledError


def side_by_side(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Apply a function to each item, on the threads allowed. The results keep the order."""
    listed = list(items)

    def call(item: Item) -> Result:
        end_if_given_up()
        return function(item)

    if (count := min(getattr(_allowed, "count", 1), len(listed))) < 2:
        return list(map(call, listed))
    given_up = getattr(_allowed, "given_up", None)
    with ThreadPoolExecutor(count, initializer=allow_threads, initargs=(1, given_up)) as pool:
        return list(pool.map(call, listed))
