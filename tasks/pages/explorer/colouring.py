"""The ways to colour a map. Each sorts the assets into up to four classes, the last most urgent."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import polars as pl

from schemas.inspections import CLUSTERS
from tasks.pages.words import formatted, say, term

_QUANTILES = (0.5, 0.8, 0.95)
_SOON, _LATER = 2, 5


@dataclass(frozen=True)
class Colouring:
    """One way to colour the assets on the map.

    `classes` has each asset's class from 0 to 3, or null, and `labels` what these mean.
    """

    name: str
    title: str
    labels: dict[int, str]
    classes: pl.Series


def colourings(assets: pl.DataFrame) -> list[Colouring]:
    """The ways to colour the map, of those for which any asset has a figure."""
    return [each for each in _all(assets) if each.classes.count()]


def _all(assets: pl.DataFrame) -> Iterator[Colouring]:
    places = dict(zip(CLUSTERS, (0, 1, 3), strict=True))
    yield Colouring(
        "condition",
        say("Condition"),
        {place: term(cluster) for cluster, place in places.items()},
        assets["cluster"].replace_strict(places, default=None, return_dtype=pl.Int8),
    )
    yield _by_size("risk", say("Risk (€ a year)"), assets["risk_eur_per_year"])
    first = assets["planned_year"].drop_nulls().sort().first()
    if isinstance(first, int):
        yield _by_year("year", say("Year of the next work"), assets["planned_year"], first)
        yield _by_year("renewal", say("Year of renewal"), assets["renewal_year"], first)
    yield _by_size("supply", say("Time without supply (minutes a year)"), assets["minutes"])
    yield _by_size("saidi", say("A line's part of SAIDI (min)"), assets["saidi_min"])


def _by_size(name: str, title: str, values: pl.Series) -> Colouring:
    """The lower half, the next three tenths, and so on, with limits of two digits."""
    limits = sorted({float(f"{values.quantile(share) or 0:.2g}") for share in _QUANTILES})
    shown = [formatted(limit, ",.10g") for limit in limits]
    labels = [
        say("up to {limit}", limit=shown[0]),
        *(say("{low} to {high}", low=low, high=high) for low, high in pairwise(shown)),
        say("over {limit}", limit=shown[-1]),
    ]
    passed = pl.sum_horizontal(pl.lit(values) > limit for limit in limits)
    classes = pl.select(pl.when(pl.lit(values).is_not_null()).then(passed)).to_series()
    return Colouring(name, title, dict(enumerate(labels)), classes)


def _by_year(name: str, title: str, years: pl.Series, first: int) -> Colouring:
    labels = {
        3: str(first),
        2: say("{low} to {high}", low=first + 1, high=first + _SOON),
        1: say("{low} to {high}", low=first + _SOON + 1, high=first + _LATER),
        0: say("later"),
    }
    now, soon, later = ((years <= first + ahead).cast(pl.Int8) for ahead in (0, _SOON, _LATER))
    return Colouring(name, title, labels, now + soon + later)
