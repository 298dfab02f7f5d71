"""What a run's summary says of the lifetimes."""

from schemas.lifetimes import Lifetimes
from schemas.problems import counted
from tasks.step import Rows


def count_lifetimes(lifetimes: Rows[Lifetimes] | None) -> list[str]:
    """How many lives were read, in how many groups."""
    if lifetimes is None:
        return ["Lifetimes: skipped, as lifetimes/ has none."]
    groups = lifetimes.select("asset_group").collect().to_series()
    return [f"Lifetimes: {len(groups):,} in {counted(groups.n_unique(), 'group')}."]
