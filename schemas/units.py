"""The units in which lengths, times, powers and money are written, in headings and in cells."""

import re
from collections.abc import Iterable
from typing import Literal

LengthUnit = Literal["m", "km", "ft", "kft", "mi"]
_METRES_IN = {"m": 1, "km": 1000, "ft": 0.3048, "kft": 304.8, "mi": 1609.344}
KM_IN: dict[str, float] = {unit: round(metres / 1000, 9) for unit, metres in _METRES_IN.items()}

# By the ending of a key: its kind of quantity, its size within that kind, and its words.
_UNITS = {
    "m": ("length", _METRES_IN["m"], "m meter meters metre metres"),
    "km": ("length", _METRES_IN["km"], "km kilometer kilometers kilometre kilometres"),
    "ft": ("length", _METRES_IN["ft"], "ft feet foot"),
    "mi": ("length", _METRES_IN["mi"], "mi mile miles"),
    "s": ("time", 1, "s sec secs sek seconds sekunden"),
    "min": ("time", 60, "min mins minute minutes minuten"),
    "h": ("time", 3600, "h hr hrs hour hours std stunde stunden"),
    "d": ("time", 86400, "d day days tag tage"),
    "kva": ("apparent power", 1, "kva"),
    "mva": ("apparent power", 1000, "mva"),
    "kw": ("power", 1, "kw"),
    "mw": ("power", 1000, "mw"),
    "eur": ("money", 1, "eur euro euros €"),
    "keur": ("money", 1000, "keur teur k€ t€"),
}


def factors_to(key: str) -> dict[str, float]:
    """For each word of a unit, what one of it is in the unit that a key such as length_km ends in.

    It is empty for a key without a unit, and for a ratio such as rate_per_km.
    """
    own = key.rpartition("_")[2]
    if own not in _UNITS or "_per_" in key:
        return {}
    kind, size, _ = _UNITS[own]
    return {
        word: its_size / size
        for its_kind, its_size, words in _UNITS.values()
        if its_kind == kind
        for word in words.split()
    }


def other_unit_in(heading: str, key: str) -> str | None:
    """The word by which a heading names another unit than the key's, unless it names that too.

    A single letter counts only at the end, and h:mm is a format and no unit.
    """
    factors = factors_to(key)
    spaced = re.sub(r"(?i)\[?h+\]?:mm\S*", "", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading))
    words = re.findall(r"(?:[^\W\d_]|€)+", spaced.casefold())
    named = [x for x in words if x in factors and (len(x) > 1 or x == words[-1])]
    return named[-1] if named and all(factors[x] != 1 for x in named) else None


def key_that_fits(heading: str, key: str, keys: Iterable[str]) -> str | None:
    """The one of `keys` for the same quantity in the heading's unit, as duration_h for "Hours"."""
    stem = key.rpartition("_")[0]
    alike = (each for each in keys if each.rpartition("_")[0] == stem and factors_to(each))
    return next((each for each in alike if not other_unit_in(heading, each)), None)
