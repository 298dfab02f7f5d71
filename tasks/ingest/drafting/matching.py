"""How well a header fits a checklist point or a column's role."""

import re
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher
from functools import cache, lru_cache
from typing import NamedTuple

import polars as pl

from schemas.reference import vocabulary
from schemas.settings.mapping import fold

SURE, POSSIBLE = 0.88, 0.6
_CLEAR_LEAD = 0.08
UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_FILLERS = {"und", "der", "die", "des", "and", "of", "the", "zustand", "condition", "bewertung"}

Words = tuple[str, ...]


class Match(NamedTuple):
    """`points` are the candidates, the best first."""

    points: list[str]
    unit: int
    is_sure: bool


@lru_cache(10_000)
def words(text: str) -> Words:
    return tuple(re.findall(r"[^\W\d_]+", fold(text[:200]).translate(UMLAUTS)))


@cache
def _likeness(one: str, other: str) -> float:
    if one == other:
        return 1
    shorter, longer = sorted((one, other), key=len)
    ratio = SequenceMatcher(None, one, other).ratio() if len(shorter) > 3 else 0
    # German joins its words, and headers abbreviate them.
    is_part = len(shorter) > 3 and (longer.startswith(shorter) or longer.endswith(shorter))
    return max(ratio if ratio > 0.8 else 0, 0.75 * is_part)


@lru_cache(100_000)
def similarity(one: Words, other: Words) -> float:
    """How alike two headers are: 1 for the same words, in any order and however joined."""
    if not one or not other:
        return 0
    if "".join(one) == "".join(other):
        return 1
    both = (
        max(_likeness(word, x) for x in b) for a, b in ((one, other), (other, one)) for word in a
    )
    return sum(both) / (len(one) + len(other))


def role_score(header: str, role: str) -> float:
    return max(similarity(words(header), words(each)) for each in vocabulary()["columns"][role])


def meaning_of(cell: str, table: str) -> str | None:
    """The one key of a table of the vocabulary that has the cell, or else one of its words."""
    listed, own = vocabulary()[table], words(cell)
    for fits in (lambda known: known == own, lambda known: len(known) == 1 and known[0] in own):
        keys = [key for key, known in listed.items() if any(fits(words(x)) for x in known)]
        if len(keys) == 1:
            return str(keys[0])
    return None


class Matcher:
    def __init__(self, checklist: pl.DataFrame) -> None:
        known = vocabulary()["components"]
        self._component_words = {
            word: component
            for component in checklist["component"].unique(maintain_order=True)
            for name in (component, *known.get(component, []))
            for word in words(name)
        }
        rows = checklist.select("point", "component", "label_de", "label_en").rows()
        self.points: list[str] = checklist["point"].to_list()
        self._points = [
            (
                point,
                component,
                list(self._aliases(component, [point.partition(".")[2], german, english])),
            )
            for point, component, german, english in rows
        ]

    def component_in(self, header: str) -> str | None:
        named = {self._component_words[x] for x in words(header) if x in self._component_words}
        return named.pop() if len(named) == 1 else None

    def without_components(self, header: str, only: str | None = None) -> Words:
        """The header's words, less those that name a component, or `only` that one."""
        kept = (x for x in words(header) if x not in _FILLERS)
        named = self._component_words
        return tuple(x for x in kept if x not in named or only not in (None, named[x]))

    def match(self, header: str) -> Match:
        scores = {
            point: max(weight * similarity(own, alias) for alias, weight in aliases)
            for point, component, aliases in self._points
            for own in [self.without_components(header, component)]
        }
        ranked = sorted(scores, key=scores.__getitem__, reverse=True)
        best, second = ([scores[point] for point in ranked] + [0, 0])[:2]
        close = [x for x in ranked[:4] if scores[x] >= max(POSSIBLE, best - 0.2)]
        is_second = re.search(
            r"(?i)\b(trafo|transformator|transformer|tr?)[ _-]*(2|ii)(?![^\W_])", header
        )
        return Match(close, 2 if is_second else 1, best >= SURE and best - second >= _CLEAR_LEAD)

    def _aliases(
        self, component: str, labels: Sequence[str | None]
    ) -> Iterable[tuple[Words, float]]:
        """A label as a whole, and each thing that it lists."""
        for label in filter(None, labels):
            yield self.without_components(label, component), 1
            for part in re.split(r"[,/()]", label):
                yield self.without_components(part, component), 0.93
