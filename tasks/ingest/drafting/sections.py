"""Drafts [master_data] from a register, and [work_done] from a list of work."""

import glob
from collections import defaultdict
from collections.abc import Iterator

import polars as pl

from schemas.settings.mapping import fold
from schemas.settings.sections import FileFormat
from tasks.ingest.drafting import lines
from tasks.ingest.drafting.cells import counts, holds_years
from tasks.ingest.drafting.lines import MARK, check, text
from tasks.ingest.drafting.matching import Matcher, meaning_of
from tasks.ingest.drafting.roles import Roles
from tasks.ingest.drafting.survey import Survey
from tasks.ingest.inspections.field_sheet import is_field_sheet

_LISTED_WORDS = 40


def register_lines(name: str, found: Survey, roles: Roles, style: FileFormat) -> Iterator[str]:
    yield "[master_data]"
    yield from _file_keys(name, found, style)
    if (day := roles.columns.get("retired_on")) and not holds_years(found.columns[day]):
        yield from lines.date_format(found.columns[day])
    if status := roles.columns.get("status"):
        seen = [word for word, _ in counts(found.columns[status]).most_common(_LISTED_WORDS)]
        retired = [word for word in seen if meaning_of(word, "statuses") == "retired"]
        doubt = f"which of these are out of service? {lines.commonest(found.columns[status], 12)}"
        yield f"retired = {text(retired)}" + check(doubt)
    yield "\n[master_data.columns]"
    doubts = lines.identifier_doubt(found, roles, ())
    yield from lines.column_lines(roles, ("station_id", "year_built"), doubts)
    yield from lines.unused(found, roles)


def work_lines(
    name: str, found: Survey, roles: Roles, style: FileFormat, matcher: Matcher
) -> Iterator[str]:
    yield "[work_done]"
    if is_field_sheet(found.columns):
        yield f"files = {text(glob.escape(name))}  # The crews' workbook needs no more than this."
        return
    yield from _file_keys(name, found, style)
    if {"station_id", "action"} <= found.columns.keys() and "avoided_eur" in found.columns:
        yield "# This is gridlife's work list. Fill in done_on where the work is done."
        return
    if day := roles.columns.get("done_on"):
        yield from lines.date_format(found.columns[day])
    if "action" not in roles.columns:
        yield '# default_action = "repair"' + check("no column names the work. What was done?")
    yield "\n[work_done.columns]"
    yield from lines.column_lines(roles, ("station_id", "done_on"), {})
    yield from lines.unused(found, roles)
    if action := roles.columns.get("action"):
        yield "\n[work_done.actions]"
        yield f"# {MARK}: repair closes findings, maintain leaves grade 1, renew resets the age."
        meanings = {x: meaning_of(x, "actions") for x in _words(found.columns[action])}
        yield from _by_meaning(meanings, "repair, maintain, renew or ignore?")
    if component := roles.columns.get("component"):
        yield "\n[work_done.components]"
        meanings = {x: matcher.component_in(x) for x in _words(found.columns[component])}
        yield from _by_meaning(meanings, "which component, or station for the whole?")


def _file_keys(name: str, found: Survey, style: FileFormat) -> Iterator[str]:
    yield from lines.file_keys(glob.escape(name), found, style)
    if found.other_sheets:
        yield f"sheet = {text(found.sheets)}"


def _words(cells: pl.Series) -> list[str]:
    """The commonest, each in one spelling."""
    return list({fold(x): x for x, _ in counts(cells).most_common(_LISTED_WORDS)}.values())


def _by_meaning(meanings: dict[str, str | None], question: str) -> Iterator[str]:
    words = defaultdict(list)
    for word, meaning in meanings.items():
        words[meaning].append(word)
    for meaning in sorted(filter(None, words)):
        key = meaning if meaning.isascii() and meaning.isidentifier() else text(meaning)
        yield f"{key} = {text(words[meaning])}"
    if words[None]:
        yield f"# ? = {text(words[None])}" + check(question)
