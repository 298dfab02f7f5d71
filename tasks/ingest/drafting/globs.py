"""The `files` of a draft: globs that take next year's export too, and no file of another kind."""

import glob
import re
from collections.abc import Iterator, Sequence

from tasks.support.files import matching

# A year, with the month, day or last year that may follow it or stand before it.
_DATE = r"(?<!\d)(\d\d[-_.]){0,2}(?=(?:19|20)\d\d(?:\d\d){0,2}(?!\d))(\d\d)\d+(?:[-_.]Q?\d+)*"


def globs_for(names: Sequence[str], others: Sequence[str]) -> list[str]:
    """For each name the widest glob that matches none of the `others`. Repeats are left out."""
    widest = (
        next((x for x in _widened(name) if not matching(others, "", [x])), glob.escape(name))
        for name in names
    )
    return list(dict.fromkeys(widest))


def _widened(name: str) -> Iterator[str]:
    """Visits_2019-2022.csv as Visits_20*.csv, and then with [0-9] for each digit."""
    escaped = glob.escape(name)
    yield re.sub(_DATE, lambda date: "*" if date[1] else f"{date[2]}*", escaped)
    yield re.sub(_DATE, lambda date: re.sub(r"\d", "[0-9]", date[0]), escaped)
