"""What a run's summary says of the breakers."""

from schemas.breakers import BreakerFleets
from schemas.problems import counted
from tasks.step import Rows


def count_breakers(fleets: Rows[BreakerFleets] | None) -> list[str]:
    """How many breakers were read, in how many fleets."""
    if fleets is None:
        return ["Breakers: skipped, as breakers/ has no fleets."]
    counts = fleets.collect()["breaker_count"]
    return [f"Breakers: {counts.sum():,} in {counted(len(counts), 'fleet')}."]
