"""Writes the draft. What a label means is only ever proposed, in a comment."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import NamedTuple

import polars as pl

from schemas.problems import counted, printable
from schemas.reference import vocabulary
from schemas.settings.mapping import IGNORE, YEAR, fold
from schemas.settings.sections import FileFormat
from tasks.ingest.drafting import lines
from tasks.ingest.drafting.cells import counts, may_hold_grades, score_range
from tasks.ingest.drafting.lines import MARK, check, text
from tasks.ingest.drafting.matching import Match, Matcher, words
from tasks.ingest.drafting.outages import is_outage_log, outage_lines, outage_roles
from tasks.ingest.drafting.roles import (
    Kind,
    Roles,
    find_kind,
    inspection_roles,
    register_roles,
    seems_to_hold_grades,
    work_roles,
)
from tasks.ingest.drafting.sections import register_lines, work_lines
from tasks.ingest.drafting.survey import Survey, survey
from tasks.ingest.inspections.scales import ticks
from tasks.support.files import InputFile

_NEEDED = {
    "row_per_inspection": ("station_id", "inspected_on", "year_built"),
    "row_per_point": ("station_id", "inspected_on", "year_built", "point", "grade"),
    "defect_list": ("station_id", "inspected_on", "year_built", "point"),
}


class Draft(NamedTuple):
    kind: Kind
    text: str


def draft_mapping(
    file: InputFile, checklist: pl.DataFrame, style: FileFormat, kind: Kind | None = None
) -> Draft:
    """The part of a mapping that reads this file. Its kind is found from the file unless given."""
    found, matcher, name = survey(file, style), Matcher(checklist), PurePosixPath(file.name).name
    of_log = outage_roles(found)
    kind = kind or ("outages" if is_outage_log(of_log) else find_kind(found, matcher))
    if kind == "outages":
        body = outage_lines(name, found, of_log, style)
    elif kind == "register":
        body = register_lines(name, found, register_roles(found, matcher), style)
    elif kind == "work_done":
        body = work_lines(name, found, work_roles(found, matcher), style, matcher)
    else:
        body = _inspection_lines(name, found, style, matcher)
    return Draft(kind, "\n".join([*lines.opening(name, found), *body]) + "\n")


def _inspection_lines(
    name: str, found: Survey, style: FileFormat, matcher: Matcher
) -> Iterator[str]:
    roles = inspection_roles(found, matcher)
    yield from lines.file_keys("*" + PurePosixPath(name).suffix, found, style)
    doubt = check("every point under [points] that a visit has no row for will count as grade 1")
    yield f"layout = {text(roles.layout)}" + (doubt if "layout" in roles.unsure else "")
    if roles.layout == "defect_list" and "grade" not in roles.columns:
        yield "# defect_grade = 3" + check("no column grades the defects. How urgent is one?")
    if (day := roles.columns.get("inspected_on")) is None:
        yield "# survey_date = 2024-07-01" + check("no column has dates. When was the survey?")
    elif day in found.columns and day != YEAR:
        yield from lines.date_format(found.columns[day])
    yield '# strategy = "time_based"  # or "condition_based"'
    yield "\n[columns]"
    doubts = {}
    if "year_built" not in roles.columns:
        doubts["year_built"] = "not found. Name it, or add a register under [master_data]"
    doubts |= lines.identifier_doubt(found, roles, ("inspected_on", "point", "unit"))
    yield from lines.column_lines(roles, _NEEDED[roles.layout], doubts)
    yield "\n[points]"
    labels: Counter[str] = Counter()
    yield from _points(found, roles, matcher, labels)
    yield from _grades(labels, roles)


def _points(found: Survey, roles: Roles, matcher: Matcher, labels: Counter[str]) -> Iterator[str]:
    """The lines under [points]. Also counts into `labels` the cells that [grades] must cover."""
    if "point" in roles.columns:
        for name, count in sorted(counts(found.columns[roles.columns["point"]]).items()):
            yield _point_line(name, matcher.match(name), {}, counted(count, "row"))
        if "grade" in roles.columns:
            labels += counts(found.columns[roles.columns["grade"]])
        return
    # Years alone as headers give the dates, and their cells the grades.
    free = {x: cells for x, cells in found.columns.items() if x == YEAR or x not in roles.taken()}
    unmatched, unused, has_point = [], [], False
    has_year_columns = YEAR in roles.columns.get("inspected_on", "")
    for name, cells in free.items():
        match, seen = _match_column(name, found, matcher), counts(cells)
        are_ticks = ticks(pl.Series(list(seen), dtype=pl.String))
        is_box = bool(are_ticks.any()) and not are_ticks.has_nulls() and set(seen) != {"1"}
        is_box |= set(seen) == {"1"} and cells.null_count() > len(cells) / 2
        sample = lines.commonest(cells)
        if match.points and is_box:
            doubt = f"{sample}. Which grade is a tick or a yes, and which its absence?"
            yield _point_line(
                name, match._replace(is_sure=False), {"ticked": "?", "unticked": "?"}, doubt
            )
        elif match.points and may_hold_grades(cells):
            yield _point_line(name, match, {}, "" if match.is_sure else sample)
            labels += seen if match.is_sure else Counter()
            has_point |= match.is_sure
        elif seems_to_hold_grades(name, cells) and (YEAR in name) == has_year_columns:
            unmatched.append(name)
        else:
            unused.append(f'# {text(name)} = "{IGNORE}"  # {printable(sample) or "blank"}')
    for name in unmatched:
        # Where no header names a point, the first such column is taken for an overall grade.
        doubt = f"seems to hold grades: {lines.commonest(free[name])}. Of which point?"
        line = f"{text(name)} = {text(_overall_point(name, matcher))}" + check(doubt)
        yield f"# {line}" if has_point else line
        labels += Counter() if has_point else counts(free[name])
        has_point = True
    if unused:
        yield f"# {MARK}: these fit no point. Map those that hold grades; see docs/checklist.md."
        yield from unused


def _overall_point(name: str, matcher: Matcher) -> str:
    """A point that can stand for a whole component, by the one that the header speaks of."""
    overall = vocabulary()["overall_points"]
    is_oil = not set(vocabulary()["oil_tests"]).isdisjoint(words(name))
    component = matcher.component_in(name) or ("transformer" if is_oil else "switchgear")
    point = overall.get(component)
    return str(point) if point in matcher.points else matcher.points[0]


def _match_column(name: str, found: Survey, matcher: Matcher) -> Match:
    """Match a column to a point. The group above its header may name the component."""
    own = matcher.match(name.replace(YEAR, ""))
    group = found.groups.get(name, name).removesuffix(name)
    component = matcher.component_in(group)
    if not component or matcher.component_in(name):
        return own
    unit = matcher.match(group).unit
    return matcher.match(f"{component} {name}")._replace(unit=unit)


def _point_line(name: str, match: Match, keys: dict[str, str], remark: str) -> str:
    point = match.points[0] if match.points else IGNORE
    if match.unit > 1 and point.startswith("transformer."):
        keys = {"unit": str(match.unit)} | keys
    pairs = ", ".join(f"{key} = {value}" for key, value in keys.items())
    line = f"{text(name)} = " + (f"{{ point = {text(point)}, {pairs} }}" if keys else text(point))
    if match.is_sure:
        return f"{line}  # {remark}" if remark else line
    others = f"or {', '.join(match.points[1:])}? " if match.points[1:] else ""
    return f"# {line}" + check(f"{others if match.points else 'fits no point. '}{remark}")


def _grades(labels: Counter[str], roles: Roles) -> Iterator[str]:
    if roles.layout == "defect_list" and "grade" not in roles.columns:
        return
    yield "\n[grades]"
    yield "# 1 no defect; 2 repair at the next maintenance; 3 within a year; 4 at once."
    if span := score_range(labels):
        yield from _bands(*span)
        labels = Counter({x: n for x, n in labels.items() if not re.fullmatch(r"[-+\d.,]+", x)})
    if not labels:
        return
    spelling = {fold(label): label for label, _ in reversed(labels.most_common())}
    totals: Counter[str] = Counter()
    for label, count in labels.items():
        totals[spelling[fold(label)]] += count
    known = {word: key for key, words in vocabulary()["labels"].items() for word in words}
    # Digits or letters beyond the fourth show another scale, on which 2 need not mean grade 2.
    if any(len(word) == 1 and word.isalnum() and word not in known for word in spelling):
        known = {word: key for word, key in known.items() if len(word) > 1}
    proposed = defaultdict(list)
    yield "# Labels seen:"
    for label, count in totals.most_common(40):
        yield f"#   {text(label)}: {count:,}"
        proposed[known.get(fold(label), "?")].append(label)
    yield f"# {MARK}: only you know what they mean. Correct these proposals and remove each #."
    for key in (key for key in (*vocabulary()["labels"], "?") if key in proposed):
        yield f"# {key} = {text(proposed[key])}"


def _bands(least: float, greatest: float) -> Iterator[str]:
    """Four even bands, to show the form. Where they lie, and which end is good, is not known."""
    low, middle, high = (f"{least + quarter * (greatest - least) / 4:.4g}" for quarter in (1, 2, 3))
    yield f"# {MARK}: scores from {least:g} to {greatest:g}. These bands only split them evenly,"
    yield "# and take high for good. Put in your own limits, and remove each #."
    yield "# bands = ["
    yield f"#     {{ from = {high}, grade = 1 }},"
    yield f"#     {{ from = {middle}, below = {high}, grade = 2 }},"
    yield f"#     {{ from = {low}, below = {middle}, grade = 3 }},"
    yield f"#     {{ below = {low}, grade = 4 }},"
    yield "# ]"
