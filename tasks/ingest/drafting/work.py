"""Drafts [work_done] from a list of orders."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

import polars as pl

from schemas.fleet import RENEW, REPAIR
from schemas.inspections import STATION
from schemas.reference import vocabulary
from schemas.settings.mapping import fold
from tasks.ingest.drafting import lines
from tasks.ingest.drafting.cells import counts
from tasks.ingest.drafting.identifiers import literal
from tasks.ingest.drafting.lines import check, text
from tasks.ingest.drafting.matching import UMLAUTS, Matcher, action_in, words
from tasks.ingest.drafting.roles import Roles
from tasks.ingest.drafting.survey import Survey
from tasks.ingest.inspections.field_sheet import is_field_sheet

_MOST_TEXTS = 40
# The German words for work that are joined to a component, as in "Trafotausch".
_JOINED = "tausch|austausch|wechsel|wartung|reparatur|erneuerung"
# An order type has a meaning if this share of its short texts names it, and hardly any another.
_MOST, _HARDLY_ANY = 0.6, 0.02


def is_own_list(found: Survey) -> bool:
    """Whether this is the crews' workbook or the work list, which need no more than `files`."""
    headings = found.columns.keys()
    return is_field_sheet(headings) or {"station_id", "action", "avoided_eur"} <= headings


def work_lines(
    found: Survey, roles: Roles, matcher: Matcher, points: Mapping[str, str]
) -> Iterator[str]:
    """The keys after `files`, the columns, and the words for actions and components.

    `points` are the mapping's words for points, with the component of each.
    """
    if day := roles.columns.get("done_on"):
        yield from lines.date_format(found.columns[day])
    if (statuses := roles.cells(found, "status")) is not None:
        heading, seen = roles.set_aside("status"), lines.commonest_words(statuses.fill_null(""))
        kept = [x for x in seen if set(words(x)).isdisjoint(vocabulary()["cancelled"])]
        yield from [f"keep.{text(heading)} = {text(kept)}"] if kept != seen else []
    if "action" not in roles.columns:
        yield '# default_action = "repair"' + check("no column names the work. What was done?")
    text_column = roles.set_aside("short_text")
    if "component" not in roles.columns and (name := text_column or roles.columns.get("action")):
        _take_component_from_texts(roles, found.columns[name], matcher)
    actions = _actions(found, roles, text_column, matcher)
    if (
        None in actions.values()
        and text_column
        and found.columns[text_column].n_unique() <= _MOST_TEXTS
    ):
        # One type of order has several kinds of work, so the few texts say it better.
        roles.columns["action"] = text_column
        actions = _actions(found, roles, None, matcher)
    if text_column and points and "point" not in roles.columns:
        _take_point_from_texts(found, roles, text_column, points, matcher)
    yield "\n[work_done.columns]"
    yield from lines.column_lines(found, roles, ("station_id", "done_on"), {})
    yield from lines.unused(found.columns, roles)
    if actions:
        yield "\n[work_done.actions]"
        yield "# A repair closes findings, maintain leaves grade 1, and renew sets the age to 0."
        yield from lines.by_meaning(actions)
    for word in lines.without_meaning(actions)[:_MOST_TEXTS]:
        is_meant = found.columns[roles.columns["action"]] == word
        sample = lines.commonest(
            found.columns[text_column or roles.columns["action"]].filter(is_meant), 3
        )
        yield lines.question(f"list {text(word)} under repair, maintain, renew or ignore: {sample}")
    if (cells := roles.cells(found, "component")) is not None:
        meanings = {x: matcher.component_named(x) for x in lines.commonest_words(cells)}
        yield "\n[work_done.components]"
        yield from lines.by_meaning(meanings)
        if unknown := lines.without_meaning(meanings):
            yield lines.question(f"list these under their component, or station: {text(unknown)}")


def _take_component_from_texts(roles: Roles, texts: pl.Series, matcher: Matcher) -> None:
    """Read the component from texts such as "Replace transformer", by the words that they use."""
    named = set()
    for cell, _ in counts(texts).most_common(500):
        parts = [*words(rest := action_in(cell)[1]), " ".join(words(rest))]
        named |= {x for x in parts if len(x) > 2 and matcher.is_component(x)}
    if named:
        roles.columns["component"] = texts.name
        # Longer words go first, so that "lv switchgear" is not taken for "switchgear".
        choices = "|".join(sorted(named, key=lambda x: (-len(x), x)))
        for letter, spelt in UMLAUTS.items():
            choices = choices.replace(spelt, f"(?:{chr(letter)}|{spelt})")
        choices = choices.replace(" ", "[ -]?")
        roles.patterns["component"] = rf"(?i)\b({choices})(?:\b|\d|{_JOINED})"


def _take_point_from_texts(
    found: Survey, roles: Roles, heading: str, points: Mapping[str, str], matcher: Matcher
) -> None:
    """Read the point from texts such as "Roof repaired", so that a repair closes only its finding.

    It is done only if each point that a text names is of its row's component.
    """
    texts, components = found.columns[heading], roles.cells(found, "component")
    choices = "|".join(literal(x) for x in sorted(points, key=lambda x: (-len(x), x)))
    named = texts.str.extract(rf"(?:^| )({choices})(?: |$)")
    pairs = pl.DataFrame({"point": named}).with_columns(component=pl.lit(components, pl.String))
    fits = (
        points[x] == matcher.component_named(of) for x, of in pairs.drop_nulls().unique().rows()
    )
    if named.count() and all(fits):
        roles.columns["point"], roles.patterns["point"] = heading, rf"(?:^| )({choices})(?: |$)"


def _actions(
    found: Survey, roles: Roles, text_column: str | None, matcher: Matcher
) -> dict[str, str | None]:
    """What each word of the action's column means: by itself, or else by its rows' short texts.

    The texts go first where the word is a renewal, as they say whether a whole component was new.
    """
    if (codes := roles.cells(found, "action")) is None:
        return {}
    components = roles.cells(found, "component")
    rows = pl.DataFrame({"code": codes}).with_columns(
        text=found.columns[text_column].fill_null(codes) if text_column else codes,
        component=pl.lit(None, pl.String) if components is None else components,
    )
    votes: dict[str, Counter[str | None]] = defaultdict(Counter)
    for code, said, component, count in rows.drop_nulls("code").group_by(pl.all()).len().rows():
        own = action_in(code)[0]
        meant = _action(said, component, matcher) if own in (None, RENEW) else own
        # "PM" is preventive maintenance to some, and any order of plant maintenance to others.
        is_overruled = len(code) <= 2 and action_in(said)[0] not in (None, own)
        votes[fold(code)][_action(said, component, matcher) if is_overruled else meant] += count
    return {code: _agreed(votes[fold(code)]) for code in lines.commonest_words(codes)}


def _action(said: str, component: str | None, matcher: Matcher) -> str | None:
    """The kind of work in one text. A renewal must be of just what the row's component is.

    To replace a point of the checklist, such as a door, is a repair.
    """
    action, rest = action_in(said)
    if action != RENEW:
        return action
    subject = " ".join(x for x in words(rest) if x not in vocabulary()["of_renewal"])
    of_row = matcher.component_named(component) if component else STATION
    named = {matcher.component_named(x) for x in subject.split()}
    if (
        not subject
        or (of_row and of_row == matcher.component_named(subject))
        or named == {of_row or ""}
    ):
        return RENEW
    return (
        REPAIR
        if matcher.component_named(subject) is None and matcher.match(subject).is_sure
        else None
    )


def _agreed(votes: Counter[str | None]) -> str | None:
    """The action that most rows have. As a renewal resets an age, nearly all must say so."""
    named = Counter({action: count for action, count in votes.items() if action})
    for action, count in named.most_common(1):
        needed = 1 - _HARDLY_ANY if action == RENEW else _MOST
        if count >= needed * votes.total() and named.total() - count <= _HARDLY_ANY * count:
            return action
    return None
