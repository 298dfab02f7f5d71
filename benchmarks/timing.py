"""Times the sides of a comparison in turns, so that a busy moment hits them alike."""

import statistics
import time
from collections.abc import Callable


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def median_seconds(*sides: Callable[[], object], rounds: int = 5) -> list[float]:
    taken = [[seconds(side) for side in sides] for _ in range(rounds)]
    return [statistics.median(each) for each in zip(*taken, strict=True)]
