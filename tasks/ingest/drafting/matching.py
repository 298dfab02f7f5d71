"""What a header or a cell means: a checklist point, a component, a column's role or a word."""

import re
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher
from functools import cache, lru_cache
from typing import NamedTuple

import polars as pl

from schemas.inspections import STATION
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


@lru_cache(10_000)
def role_score(header: str, role: str) -> float:
    """From 0 to 1: how well a header fits a role, with or without words such as "total"."""
    whole = words(header)
    forms = {whole, tuple(x for x in whole if x not in vocabulary()["qualifiers"])}
    return max(
        similarity(x, words(known)) for x in forms for known in vocabulary()["columns"][role]
    )


def is_bare_number(header: str) -> bool:
    """Whether a header says that this is a number, but not that it is a station's."""
    return "".join(words(header)) in vocabulary()["bare_numbers"]


def label_meaning(label: str) -> str | None:
    """The key under [grades] that a label usually has. "i.O.", "i. O." and "iO" are alike."""
    return _known_labels().get(re.sub("[ .]", "", fold(label)))


@cache
def _known_labels() -> dict[str, str]:
    listed = vocabulary()["labels"]
    return {re.sub("[ .]", "", word): key for key in listed for word in listed[key]}


def action_in(cell: str) -> tuple[str | None, str]:
    """The one kind of work that a text names, and the rest of the text."""
    plain, patterns = fold(cell[:200]).translate(UMLAUTS), vocabulary()["actions"]
    named = [action for action, pattern in patterns.items() if re.search(pattern, plain)]
    return (named[0], re.sub(patterns[named[0]], " ", plain)) if len(named) == 1 else (None, plain)


def meaning_of(cell: str, table: str) -> str | None:
    """The one key of a table of the vocabulary that has the cell, or else one of its words.

    A word does not count in a cell that is negated, as "not planned" is.
    """
    listed, own = vocabulary()[table], words(cell)
    single = () if set(own) & set(vocabulary()["negations"]) else own
    for fits in (lambda known: known == own, lambda known: len(known) == 1 and known[0] in single):
        keys = [key for key, known in listed.items() if any(fits(words(x)) for x in known)]
        if len(keys) == 1:
            return str(keys[0])
    return None


class Matcher:
    """Matches text to the points and components of one checklist."""

    def __init__(self, checklist: pl.DataFrame) -> None:
        known, more = vocabulary()["components"], vocabulary()["points"]
        self._matches: dict[str, Match] = {}
        self._whole_names = {
            name: re.compile(vocabulary()["whole_components"].get(name) or "".join(words(name)))
            for name in (*checklist["component"].unique(maintain_order=True), STATION)
        }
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
                list(self._aliases(component, [*labels, *more.get(point, [])])),
            )
            for point, component, german, english in rows
            for labels in [(point.partition(".")[2], german, english)]
        ]

    def component_named(self, cell: str) -> str | None:
        """The component, or "station", that a cell names and says no more of: "Trafo 2", "MSA"."""
        name = "".join(words(cell))
        return next(
            (x for x, its in self._whole_names.items() if name and its.fullmatch(name)), None
        )

    def is_component(self, cell: str) -> bool:
        return self.component_named(cell) not in (None, STATION)

    def component_in(self, header: str) -> str | None:
        named = {self._component_words[x] for x in words(header) if x in self._component_words}
        return named.pop() if len(named) == 1 else None

    def without_components(self, header: str, only: str | None = None) -> Words:
        """The header's words, less those that name a component, or `only` that one."""
        kept = (x for x in words(header) if x not in _FILLERS)
        named = self._component_words
        return tuple(x for x in kept if x not in named or only not in (None, named[x]))

    def match(self, header: str) -> Match:
        """The points that a header may mean. "Doors/locks" means the first of the two."""
        if header not in self._matches:
            whole = self._match(header)
            listed = re.split(r"(?i)[/,&+]|\b(?:and|und)\b", header)
            parts = [self._match(x) for x in listed] if listed[1:] else []
            components = {x.points[0].partition(".")[0] if x.is_sure else None for x in parts}
            is_list = not whole.is_sure and len(components) == 1 and None not in components
            self._matches[header] = parts[0] if is_list else whole
        return self._matches[header]

    def _match(self, header: str) -> Match:
        scores = {
            point: max(weight * similarity(own, alias) for alias, weight in aliases)
            for point, component, aliases in self._points
            for own in [self.without_components(header, component)]
        }
        ranked = sorted(scores, key=scores.__getitem__, reverse=True)
        best, second = ([scores[point] for point in ranked] + [0, 0])[:2]
        close = [x for x in ranked[:4] if scores[x] >= max(POSSIBLE, best - 0.2)]
        is_second = re.search(
            r"(?i)\b(trafo|transformator|transformer|t[rx]?)[ _-]*(2|ii)(?![^\W_])", header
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
