"""Drafts [equipment] from a list with a row for each piece."""

from collections.abc import Iterator

from schemas.inspections import STATION
from tasks.ingest.drafting import lines
from tasks.ingest.drafting.cells import holds_numbers
from tasks.ingest.drafting.identifiers import StationColumn
from tasks.ingest.drafting.lines import check, text
from tasks.ingest.drafting.matching import POSSIBLE, SURE, Matcher
from tasks.ingest.drafting.pieces import find_component, find_unit, suffix_meanings
from tasks.ingest.drafting.register import retired_among
from tasks.ingest.drafting.roles import (
    Roles,
    find_build_years,
    find_by_words,
    rating_score,
    yearless,
)
from tasks.ingest.drafting.survey import Survey


def equipment_roles(found: Survey, station: StationColumn | None, matcher: Matcher) -> Roles:
    """Find the columns. `status` is among them, to keep the pieces in service."""
    roles, columns = Roles.with_station(station), yearless(found)
    find_component(roles, found, station, matcher)
    find_unit(roles, found, station, matcher, suffix_meanings(roles, found, station, matcher))
    find_build_years(roles, found, matcher)
    roles.component_years.clear()
    numbers = [x for x, cells in columns.items() if holds_numbers(cells)]
    roles.assign("peak_kva", numbers, SURE)
    roles.assign("rating_kva", numbers, POSSIBLE, lambda x, _: rating_score(x, columns[x]))
    find_by_words(roles, columns, "switchgear_insulation", "switchgear_insulation", SURE)
    if insulation := roles.set_aside("switchgear_insulation"):
        roles.columns["insulation"] = insulation
    roles.assign("manufacturer", columns, SURE)
    find_by_words(roles, columns, "status", "statuses", SURE)
    return roles


def equipment_lines(found: Survey, roles: Roles, matcher: Matcher) -> Iterator[str]:
    """The keys after `files`, the columns and the words for components."""
    if (statuses := roles.cells(found, "status")) is not None:
        retired, doubt = retired_among(statuses)
        kept = [x for x in lines.commonest_words(statuses.fill_null("")) if x not in retired]
        line = f"keep.{text(roles.set_aside('status'))} = {text(kept)}"
        yield line + (doubt and check(f"take out those that are not in service: {doubt}"))
    yield "\n[equipment.columns]"
    yield from lines.column_lines(found, roles, ("station_id", "component"), {})
    yield from lines.unused(found.columns, roles)
    if (cells := roles.cells(found, "component")) is not None:
        meanings = {x: matcher.component_named(x) for x in lines.commonest_words(cells)}
        meanings = {word: None if x == STATION else x for word, x in meanings.items()}
        yield "\n[equipment.components]"
        yield from lines.by_meaning(meanings)
        if unknown := lines.without_meaning(meanings):
            doubt = "remove the # if none of these is a component of the checklist"
            yield f"# ignore = {text(unknown)}" + check(doubt)
