"""Drafts [work_done] from a list of orders."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping

import polars as pl

from schemas.fleet import RENEW, REPAIR
from schemas.inspections import STATION
from schemas.reference import vocabulary
from schemas.settings.mapping import fold
from tasks.ingest.drafting import lines
from tasks.ingest.drafting.cells import (
    counts,
    fitting_share,
    holds_dates,
    holds_numbers,
    holds_prose,
)
from tasks.ingest.drafting.identifiers import StationColumn
from tasks.ingest.drafting.lines import check, text
from tasks.ingest.drafting.matching import (
    POSSIBLE,
    SURE,
    UMLAUTS,
    Matcher,
    action_in,
    role_score,
    words,
)
from tasks.ingest.drafting.pieces import component_meant, find_component, find_unit, suffix_meanings
from tasks.ingest.drafting.roles import Roles, labelled, may_date_an_event, rating_score, yearless
from tasks.ingest.drafting.survey import Survey
from tasks.ingest.inspections.field_sheet import is_field_sheet
from tasks.ingest.reading.parts import literal

_MOST_TEXTS = 40
# The German words for work that are joined to a component, as in "Trafotausch".
_JOINED = "tausch|austausch|wechsel|wartung|reparatur|erneuerung"
# An order type has a meaning if this share of its short texts names it, and hardly any another.
_MOST, _HARDLY_ANY = 0.6, 0.02


def is_own_list(found: Survey) -> bool:
    """Whether this is the crews' workbook or the work list, which need no more than `files`."""
    headings = found.columns.keys()
    return is_field_sheet(headings) or {"station_id", "action", "avoided_eur"} <= headings


def work_roles(
    found: Survey, station: StationColumn | None, matcher: Matcher, suffixes: Mapping[str, str]
) -> Roles:
    """Find the columns. `short_text` and `status` only help to draft the others.

    `suffixes` has the component of each suffix of a location, as equipment shows it.
    """
    roles, columns = Roles.with_station(station), yearless(found)
    few = labelled(columns)
    dates = [x for x, cells in columns.items() if holds_dates(cells)]
    roles.assign("done_on", [x for x in dates if may_date_an_event(x)], 0)

    def names_work(name: str, role: str) -> float:
        return max(action_share(columns[name]), 0.7 * role_score(name, role))

    roles.assign("action", few, SURE)
    if "action" not in roles.columns:
        roles.assign("action", few, 0.5, names_work)
    roles.unsure.discard("action")  # Each of its words is settled on its own.
    find_component(roles, found, station, matcher)
    roles.assign("short_text", [x for x in columns if holds_prose(columns[x])], 0.5, names_work)
    own = suffix_meanings(roles, found, station, matcher)
    find_unit(roles, found, station, matcher, {**own, **suffixes})
    # Only words that name a point exactly can be read, so free text is not proposed.
    points = [x for x in few if fitting_share(columns[x], lambda x: matcher.match(x).is_sure) > 0.8]
    roles.assign("point", points, 0)
    roles.assign("status", few, SURE)
    numbers = [x for x, cells in columns.items() if holds_numbers(cells)]
    roles.assign("cost_eur", numbers, POSSIBLE)
    roles.assign("rating_kva", numbers, SURE, lambda x, _: rating_score(x, columns[x]))
    return roles


def action_share(cells: pl.Series) -> float:
    """The share of the rows that name a kind of work. An inspection is none."""
    return fitting_share(cells, lambda cell: action_in(cell)[0] not in (None, "ignore"))


def work_lines(
    found: Survey,
    roles: Roles,
    matcher: Matcher,
    points: Mapping[str, str],
    suffixes: Mapping[str, str],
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
    cells = roles.cells(found, "component")
    named = set() if cells is None else set(cells.drop_nulls())
    meanings = {x: component_meant(x, matcher, suffixes) for x in named}
    # Each row's component: the station where it names none, and null where that is not known.
    is_settled = "component" not in roles.unsure
    components = (
        pl.lit(cells, pl.String)
        .fill_null("")
        .replace_strict(
            {**meanings, "": STATION} if is_settled else {"": STATION},
            default=None,
            return_dtype=pl.String,
        )
    )
    actions = _actions(found, roles.columns.get("action"), text_column, components, matcher)
    if None in actions.values() and text_column:
        # One type of order may have several kinds of work, which a few texts tell apart.
        by_text = _actions(found, text_column, None, components, matcher)
        if None not in by_text.values() and len(by_text) <= _MOST_TEXTS:
            roles.columns["action"], actions = text_column, by_text
    if text_column and points and "point" not in roles.columns:
        _take_point_from_texts(roles, found.columns[text_column], components, points)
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
    if cells is not None:
        meanings = {x: meanings[x] for x in lines.commonest_words(cells)}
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
    roles: Roles, texts: pl.Series, components: pl.Expr, points: Mapping[str, str]
) -> None:
    """Read the point from texts such as "Roof repaired", so that a repair closes only its finding.

    It is done only if each point that a text names is of its row's component.
    """
    choices = "|".join(literal(x) for x in sorted(points, key=lambda x: (-len(x), x)))
    pattern = f"(?:^| )({choices})(?: |$)"
    named = texts.str.extract(pattern).to_frame("point").with_columns(of_row=components)
    pairs = named.drop_nulls("point").unique().rows()
    if pairs and all(of_row in (points[point], STATION) for point, of_row in pairs):
        roles.columns["point"], roles.patterns["point"] = texts.name, pattern


def _actions(
    found: Survey,
    heading: str | None,
    text_column: str | None,
    components: pl.Expr,
    matcher: Matcher,
) -> dict[str, str | None]:
    """What each word of the action's column means: by itself, or else by its rows' short texts.

    The texts go first where the word is a renewal, as they say whether a whole component was new.
    """
    if heading is None:
        return {}
    codes = found.columns[heading]
    rows = pl.DataFrame({"code": codes}).with_columns(
        text=found.columns[text_column].fill_null(codes) if text_column else codes,
        component=components,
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
    named = {matcher.component_named(x) for x in subject.split()}
    is_whole = matcher.component_named(subject) == component or named - {STATION} == {component}
    if component and (is_whole or not subject):
        return RENEW
    is_point = matcher.component_named(subject) is None and matcher.match(subject).is_sure
    return REPAIR if is_point else None


def _agreed(votes: Counter[str | None]) -> str | None:
    """The action that most rows have. As a renewal resets an age, nearly all must say so."""
    named = Counter({action: count for action, count in votes.items() if action})
    for action, count in named.most_common(1):
        needed = 1 - _HARDLY_ANY if action == RENEW else _MOST
        if count >= needed * votes.total() and named.total() - count <= _HARDLY_ANY * count:
            return action
    return None
