"""Finds each table's column of stations, and the part of its cells that the other tables use.

One system writes 1029, another X-1029, and a third X-1029-TR1 for that station's transformer.
Each likely column is cut in every plausible way. The spelling that most tables can be cut to is
the utility's identifier.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from schemas.inspections import STATION
from schemas.settings.mapping import YEAR
from tasks.ingest.drafting.cells import (
    MOST_LABELS,
    counts_rows,
    holds_prose,
    holds_years,
    looks_like_identifiers,
    share,
)
from tasks.ingest.drafting.matching import (
    POSSIBLE,
    SURE,
    Matcher,
    is_bare_number,
    role_score,
    words,
)
from tasks.ingest.inspections.names import without_zeros
from tasks.ingest.reading.parts import literal

_SEPARATOR = r"[-/_.: ]"
_LETTERS = "[A-Za-z]+"
_OTHER_ROLES = (
    "row_number",
    "former_id",
    "customers",
    "customers_out",
    "installed_kva",
    "cost_eur",
    "x",
    "y",
)
_SAMPLE, _COLUMNS_TRIED, _SHAPES_TRIED, _MOST_PARTS = 200, 3, 4, 6
# A column shares the identifiers if this share of its values has one.
_SHARED = 0.5
# Of two spellings that join as many tables, the one that needs no prefix cut off is taken.
_COST_OF_A_CUT = 0.02


class Cut(NamedTuple):
    """Regular expressions for a cell's prefix, its identifier, and what stands before a suffix."""

    prefix: str = ""
    identifier: str = ".+"
    separator: str | None = None

    @property
    def is_literal(self) -> bool:
        """Whether the prefix is one text, and not any text of a form."""
        return "[" not in self.prefix.replace(r"\[", "")

    def pattern(self) -> str:
        """The pattern for the identifier, or "" if that is the whole cell."""
        return "" if self == Cut() else f"^{self.prefix}({self.identifier})"

    def suffix_pattern(self, suffix: str = f"({_LETTERS})") -> str:
        return f"^{self.prefix}{self.identifier}{self.separator}{suffix}"

    def whole_suffix_pattern(self) -> str:
        """Without a separator, a suffix begins where the identifier's digits end."""
        return self.suffix_pattern("(.+)" if self.separator else r"(\D.*)")

    def of(self, cells: pl.Series) -> pl.Series:
        return cells.str.extract(self.pattern()) if self.pattern() else cells


@dataclass(frozen=True)
class StationColumn:
    """`is_shared` says that other tables have its identifiers, and `is_sure` that no rival does."""

    heading: str
    cut: Cut
    is_sure: bool
    is_shared: bool

    @property
    def is_called_so(self) -> bool:
        """Whether the header itself says that these are stations."""
        return role_score(self.heading, "station_id") >= SURE and not is_bare_number(self.heading)


class _Candidate:
    """A column that may name the stations, with a sample of what each cut leaves of it."""

    def __init__(self, heading: str, cells: pl.Series, likelihood: float, matcher: Matcher) -> None:
        self.heading, self.likelihood = heading, likelihood
        self.values = cells.drop_nulls().unique().sort()
        # Neighbours in this order are often of one station, and a sample must keep some together.
        step = 10 * max(len(self.values) // _SAMPLE, 1)
        self.sample = [x for n, x in enumerate(self.values[: step * _SAMPLE]) if n % step < 10]
        cuts = [Cut()] if role_score(heading, "name") >= SURE else _cuts(self.sample)
        is_prose = holds_prose(cells)
        self.parts = {
            cut: _parts(self.sample, cut)
            for cut in dict.fromkeys(cuts)
            if cut.is_literal or not is_prose
        }
        # A cut that leaves few different values has taken a region or a unit, not the station.
        self.parts = {
            cut: parts for cut, parts in self.parts.items() if 10 * len(parts) >= len(self.sample)
        }
        self.own_cut = next((x for x in self.parts if self._drops_components(x, matcher)), Cut())

    def spellings(self) -> Iterator[Cut]:
        """Its own cut, and that less each prefix which nearly all its values have."""
        yield self.own_cut
        own = self.parts.get(self.own_cut, Counter())
        for cut, parts in self.parts.items():
            is_whole = parts.total() >= 0.9 * own.total() and len(parts) >= 0.9 * len(own)
            ends_alike = (cut.separator is None) == (self.own_cut.separator is None)
            if cut.prefix and cut.is_literal and is_whole and ends_alike:
                yield cut

    def best_cut(self, identifiers: set[str]) -> tuple[Cut, float]:
        """The cut that finds most of the identifiers, and the share of values that it finds."""
        best, most, found = self.own_cut, 0, 0
        for cut, parts in self.parts.items():
            hits = [count for part, count in parts.items() if part in identifiers]
            if sum(hits) * len(hits) > most and (cut.is_literal or not self._mixes(cut)):
                best, most, found = cut, sum(hits) * len(hits), sum(hits)
        fit = found / max(len(self.sample), 1)
        return (best, fit) if fit >= 0.1 else (self.own_cut, 0)

    def _mixes(self, cut: Cut) -> bool:
        """Whether a cut gives one identifier for two prefixes, as of a station and a cable."""
        parts = self.values.str.extract_groups(f"^({cut.prefix})({cut.identifier})")
        return bool(parts.struct.unnest().drop_nulls().unique()["2"].is_duplicated().any())

    def _drops_components(self, cut: Cut, matcher: Matcher) -> bool:
        """Whether a cut only takes suffixes such as -TR1 off, and so joins a station's rows."""
        if cut.prefix or cut.separator is None or len(self.parts[cut]) == len(self.sample):
            return False
        suffixes = [x[1] for cell in self.sample if (x := re.match(cut.suffix_pattern(), cell))]
        named = sum(matcher.is_component(x) for x in suffixes)
        return named >= max(len(suffixes) / 2, len(self.sample) / 10)


def find_stations(
    tables: Sequence[tuple[Mapping[str, pl.Series], bool]],
    matcher: Matcher,
    mapped: pl.Series | None,
) -> list[StationColumn | None]:
    """The column of stations among each table's columns, which come with whether it is a log.

    The identifiers that a mapping reads already, `mapped`, settle the spelling.
    """
    candidates = [_candidates(columns, is_log, matcher) for columns, is_log in tables]

    def support(identifiers: set[str], owner: list[_Candidate]) -> float:
        """How far the other tables have these identifiers."""
        return sum(
            max(x.likelihood * x.best_cut(identifiers)[1] for x in others)
            for others in candidates
            if others and others is not owner
        )

    identifiers, best = set() if mapped is None else _as_set(mapped), 0.0
    for its in candidates if mapped is None else ():
        for column, cut in ((x, spelling) for x in its for spelling in x.spellings()):
            spelt = _as_set(cut.of(column.values))
            shared = support(spelt, its)
            score = column.likelihood + shared - _COST_OF_A_CUT * bool(cut.prefix)
            if shared > 0.1 and score > best:
                identifiers, best = spelt, score
    return [_choose(its, identifiers) for its in candidates]


def _choose(candidates: list[_Candidate], identifiers: set[str]) -> StationColumn | None:
    fits = {x: x.best_cut(identifiers) for x in candidates}
    scores = {x: x.likelihood * (0.1 + fits[x][1]) for x in candidates}
    if not scores:
        return None
    first, *rivals = sorted(scores, key=scores.__getitem__, reverse=True)
    cut, fit = fits[first]
    is_likely = fit >= _SHARED or role_score(first.heading, "station_id") >= SURE or not rivals
    # A rival with the same identifiers, such as the location above, would give the same.
    leads = all(scores[x] < 0.9 * scores[first] or min(fit, fits[x][1]) > 0.9 for x in rivals)
    return StationColumn(first.heading, cut, is_likely and leads, fit > 0)


def _candidates(
    columns: Mapping[str, pl.Series], is_log: bool, matcher: Matcher
) -> list[_Candidate]:
    """The likeliest columns. Most rows of a log name no station, so there the header must."""
    scores = {
        name: _likelihood(name, cells.drop_nulls() if is_log else cells)
        for name, cells in columns.items()
        if YEAR not in name and cells.count()
        if not is_log or _speaks_of_stations(name, matcher)
    }
    ranked = sorted(filter(scores.get, scores), key=scores.__getitem__, reverse=True)
    return [_Candidate(x, columns[x], scores[x], matcher) for x in ranked[:_COLUMNS_TRIED]]


def _speaks_of_stations(heading: str, matcher: Matcher) -> bool:
    is_alike = role_score(heading, "station_id") >= POSSIBLE and not is_bare_number(heading)
    return is_alike or STATION in map(matcher.component_named, words(heading))


def _likelihood(heading: str, cells: pl.Series) -> float:
    """From 0 to about 1: how far one column, on its own, seems to identify stations.

    A header that clearly says so counts most, since merged cells leave such a column sparse.
    A name yields to a number, and a bare "Nr." to a number that is called the station's.
    """
    by_header, distinct = role_score(heading, "station_id"), cells.drop_nulls().n_unique()
    is_name = role_score(heading, "name") >= SURE or holds_prose(cells)
    if by_header >= SURE:
        score = 0.45 if is_name else 0.8 if is_bare_number(heading) or holds_years(cells) else 1
    elif any(role_score(heading, x) >= SURE for x in _OTHER_ROLES):
        return 0
    elif holds_years(cells):
        score = 0.3 * (role_score(heading, "year_built") < POSSIBLE)
    else:
        score = (0.2 if is_name else 0.4 + 0.4 * by_header) * looks_like_identifiers(cells)
    is_label = distinct == 1 or (distinct <= MOST_LABELS and by_header < SURE and len(cells) > 50)
    is_row_number = counts_rows(cells) and cells[0] == "1" and (by_header < SURE or score < 1)
    return (
        score
        * (0.3 if is_label else 0.5 if is_row_number else 1)
        * (1 + share(cells.is_first_distinct()) / 20)
    )


def _cuts(values: list[str]) -> Iterator[Cut]:
    """Each way to cut the commonest shapes of value at separators, or between letters and digits.

    The plainest come first: the whole cell, and a prefix as it is before any prefix of its form.
    """
    yield Cut()
    shapes = [re.sub(r"\d+", "9", re.sub(r"[^\W\d_]+", "a", value)) for value in values]
    for shape, _ in Counter(shapes).most_common(_SHAPES_TRIED):
        example = values[shapes.index(shape)]
        starts = [x.end() for x in re.finditer(rf"{_SEPARATOR}+|(?<=[^\W\d_])(?=\d)", example)]
        for start in (0, *starts[:_MOST_PARTS]):
            before, rest = example[:start], example[start:]
            has_letters = before[-1:].isalpha()
            any_prefix = _any_parts(re.findall(_SEPARATOR, before)) + _LETTERS * has_letters
            separators = re.findall(_SEPARATOR, rest)[:_MOST_PARTS]
            for prefix in (literal(before), any_prefix):
                yield Cut(prefix)
                for count, last in enumerate(separators):
                    yield Cut(prefix, f"{_any_parts(separators[:count])}[^{last}]+", literal(last))
                if glued := re.match(r"(\D*)\d+[A-Za-z]", rest):
                    yield Cut(prefix, r"\D+\d+" if glued[1] else r"\d+", "")


def _any_parts(separators: list[str]) -> str:
    return "".join(f"[^{x}]*{literal(x)}" for x in separators)


def _parts(values: list[str], cut: Cut) -> Counter[str]:
    """What the cut leaves of each value, without leading zeros, as the readers join identifiers."""
    found = map(re.compile(cut.pattern() or "(.+)").match, values)
    return Counter(x[1].lstrip("0") or "0" for x in found if x)


def _as_set(identifiers: pl.Series) -> set[str]:
    return set(identifiers.drop_nulls().to_frame().select(without_zeros(pl.first())).to_series())
