"""Which component and which unit a row of equipment or of work done is about."""

import re
from collections.abc import Mapping

import polars as pl

from schemas.fleet import TRANSFORMER
from tasks.ingest.drafting.cells import fitting_share, share
from tasks.ingest.drafting.identifiers import StationColumn
from tasks.ingest.drafting.matching import POSSIBLE, SURE, Matcher, role_score, words
from tasks.ingest.drafting.roles import Roles, labelled, yearless
from tasks.ingest.drafting.survey import Survey
from tasks.ingest.reading.parts import literal

_NUMBER = r"[ _-]?0?([1-9])\b"


def find_component(
    roles: Roles, found: Survey, station: StationColumn | None, matcher: Matcher
) -> None:
    """Find the component: in a column of its own, or in a location's suffix such as -TR2."""
    columns = yearless(found)

    def score(name: str, role: str) -> float:
        is_named = fitting_share(columns[name], matcher.is_component) > 0.3
        return is_named + 0.7 * role_score(name, role)

    roles.assign("component", labelled(columns), POSSIBLE, score)
    is_open = "component" not in roles.columns or "component" in roles.unsure
    if station and station.cut.separator is not None and is_open:
        pattern, cells = station.cut.suffix_pattern(), columns[station.heading]
        if cells.str.contains(pattern).sum() < _suffixes(found, station).count():
            pattern = station.cut.whole_suffix_pattern()
        roles.columns["component"], roles.patterns["component"] = station.heading, pattern
        roles.unsure.discard("component")


def suffix_meanings(
    roles: Roles, found: Survey, station: StationColumn | None, matcher: Matcher
) -> dict[str, str]:
    """The component of each suffix whose rows all name the same one, such as -21 in equipment."""
    if station is None or (components := roles.cells(found, "component")) is None:
        return {}
    pairs = (
        pl.DataFrame({"suffix": _suffixes(found, station), "word": components})
        .drop_nulls()
        .unique()
    )
    named = {word: matcher.component_named(word) for word in pairs["word"].unique()}
    meant = pairs.with_columns(
        pl.col("word").replace_strict(named, return_dtype=pl.String)
    ).unique()
    return dict(meant.filter(pl.col("suffix").is_unique()).drop_nulls().sort("suffix").rows())


def component_meant(word: str, matcher: Matcher, suffixes: Mapping[str, str]) -> str | None:
    """The component of a word: by the vocabulary, or as the suffixes of equipment show."""
    alike = {its for x, its in suffixes.items() if x == word or words(x) == words(word) != ()}
    return matcher.component_named(word) or (alike.pop() if len(alike) == 1 else None)


def find_unit(
    roles: Roles,
    found: Survey,
    station: StationColumn | None,
    matcher: Matcher,
    suffixes: Mapping[str, str],
) -> None:
    """Find a transformer's number: in a column of its own, in a suffix, or as in "Trafo 2"."""
    columns = yearless(found)
    digits = [x for x in columns if share(columns[x].drop_nulls().str.contains("^[1-9]$")) == 1]
    roles.assign("unit", digits, SURE)
    patterns = {}
    if station and (stem := _transformer_stem(suffixes)) is not None:
        patterns[station.heading] = station.cut.suffix_pattern(literal(stem) + _NUMBER)
    for name, cells in columns.items():
        if name == roles.columns.get("component") or role_score(name, "short_text") >= SURE:
            before = cells.str.extract(rf"\b([A-Za-z]+){_NUMBER}").drop_nulls().unique().sort()
            if own := [x for x in before if matcher.component_named(x) == TRANSFORMER]:
                patterns.setdefault(name, rf"(?i)\b(?:{'|'.join(own)}){_NUMBER}")
    for name, pattern in patterns.items():
        if "unit" not in roles.columns and columns[name].str.contains(pattern).any():
            roles.columns["unit"], roles.patterns["unit"] = name, pattern


def _transformer_stem(suffixes: Mapping[str, str]) -> str | None:
    """What stands before the number in the suffixes of transformers, and in no others.

    In digits alone, as in -21 and -22, the last is taken for that number only if a 1 is among them.
    """
    parts = {x: re.fullmatch(f"(.*?){_NUMBER}", x) for x in suffixes}
    own = [part for x, part in parts.items() if part and suffixes[x] == TRANSFORMER]
    others = {part[1] for x, part in parts.items() if part and suffixes[x] != TRANSFORMER}
    stems = {part[1] for part in own if words(part[1]) or part[2] == "1"} - others
    return stems.pop() if len(stems) == 1 else None


def _suffixes(found: Survey, station: StationColumn) -> pl.Series:
    cells = found.columns[station.heading]
    if station.cut.separator is None:
        return cells.clear(len(cells))
    return cells.str.extract(station.cut.whole_suffix_pattern())
