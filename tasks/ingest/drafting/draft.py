"""Writes the draft. What a label means is only ever proposed, in a comment."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import PurePosixPath

import polars as pl

from schemas.mapping import IGNORE, YEAR, fold
from schemas.problems import counted, printable
from schemas.reference import vocabulary
from schemas.sections import FileFormat
from tasks.ingest.drafting.matching import Match, Matcher
from tasks.ingest.drafting.roles import Roles, find_roles
from tasks.ingest.drafting.survey import Survey, survey
from tasks.ingest.scales import ticks
from tasks.reading.dates import AmbiguousDateError, parse_dates
from tasks.reading.files import InputFile
from tasks.reading.values import numbers

MARK = "CHECK"
_MOST_LABELS = 12
_NEEDED = {
    "row_per_inspection": ("station_id", "inspected_on", "year_built"),
    "row_per_point": ("station_id", "inspected_on", "year_built", "point", "grade"),
    "defect_list": ("station_id", "inspected_on", "year_built", "point"),
}


def draft_mapping(file: InputFile, checklist: pl.DataFrame, style: FileFormat) -> str:
    found, matcher = survey(file, style), Matcher(checklist)
    roles = find_roles(found.columns, found.groups, matcher)
    labels: Counter[str] = Counter()
    lines = [
        *_top(file, found, roles, style),
        *_columns(roles),
        "\n[points]",
        *_points(found, roles, matcher, labels),
        *_grades(labels, roles),
    ]
    return "\n".join(lines) + "\n"


def _text(value: object) -> str:
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _check(doubt: str) -> str:
    return f"  # {MARK}: {printable(doubt)}"


def _counts(cells: pl.Series) -> Counter[str]:
    return Counter(dict(cells.drop_nulls().rename("cell").value_counts().sort("cell").rows()))


def _top(file: InputFile, found: Survey, roles: Roles, style: FileFormat) -> Iterator[str]:
    path = PurePosixPath(file.name)
    yield f"# Drafted from {printable(path.name)}, whose header is in row {found.header_row}."
    yield f"# Settle each line marked {MARK}, then run `gridlife check`.\n"
    yield f"files = {_text('*' + path.suffix)}"
    for key, value in style.model_dump(exclude_defaults=True).items():
        yield f"{key} = {_text(value)}"
    if found.notes:
        yield 'encoding = "cp1252"' + _check("assumed. Do the accents below look right?")
    if found.other_sheets:
        yield f"# Sheets with other columns, not drafted: {_text(found.other_sheets)}"
    doubt = _check("every point under [points] that a visit has no row for will count as grade 1")
    yield f"layout = {_text(roles.layout)}" + doubt * ("layout" in roles.unsure)
    if roles.layout == "defect_list" and "grade" not in roles.columns:
        yield "# defect_grade = 3" + _check("no column grades the defects. How urgent is one?")
    if (day := roles.columns.get("inspected_on")) in found.columns and day != YEAR:
        yield from _date_format(found.columns[day].drop_nulls())
    yield '# strategy = "time_based"  # or "condition_based"'


def _date_format(cells: pl.Series) -> Iterator[str]:
    try:
        unread = cells.filter(parse_dates(cells, None).is_null())
    except AmbiguousDateError as error:
        for each in error.formats:
            yield f"# date_format = {_text(each)}" + _check(f"is {error.cell} to be read so?")
        return
    if len(unread) > len(cells) / 20:
        yield '# date_format = "%d%m%y"' + _check(
            f"dates such as {_text(unread[0])} need their format"
        )


def _columns(roles: Roles) -> Iterator[str]:
    yield "\n[columns]"
    for role in dict.fromkeys((*_NEEDED[roles.layout], *roles.columns)):
        if role in roles.columns:
            yield f"{role} = {_text(roles.columns[role])}" + _check("a guess") * (
                role in roles.unsure
            )
        elif role != "year_built":
            yield f'# {role} = ""' + _check("not found")
        elif not roles.component_years:
            yield '# year_built = ""' + _check("not found. Name it, or add [master_data]")
    for component, name in roles.component_years.items():
        yield f"component_years.{_text(component)} = {_text(name)}"


def _points(found: Survey, roles: Roles, matcher: Matcher, labels: Counter[str]) -> Iterator[str]:
    """Also counts into `labels` the cells that [grades] will have to cover."""
    if "point" in roles.columns:
        for name, count in sorted(_counts(found.columns[roles.columns["point"]]).items()):
            yield _point_line(name, matcher.match(name), {}, counted(count, "row"))
        if "grade" in roles.columns:
            labels += _counts(found.columns[roles.columns["grade"]])
        return
    unused = []
    for name, cells in found.columns.items():
        if name in roles.taken():
            continue
        match, seen = _match_column(name, found, matcher), _counts(cells)
        are_ticks = ticks(pl.Series(list(seen), dtype=pl.String))
        is_box = bool(are_ticks.any()) and not are_ticks.has_nulls() and set(seen) != {"1"}
        is_box |= set(seen) == {"1"} and cells.null_count() > len(cells) / 2
        sample = ", ".join(f"{_text(x[:30])} {count:,}" for x, count in seen.most_common(4))
        if match.points and is_box:
            doubt = f"{sample}. Which grade is a tick or a yes, and which its absence?"
            yield _point_line(
                name, match._replace(is_sure=False), {"ticked": "?", "unticked": "?"}, doubt
            )
        elif match.points and (len(seen) <= _MOST_LABELS or _number_range(seen)):
            yield _point_line(name, match, {}, "" if match.is_sure else sample)
            labels += seen if match.is_sure else Counter()
        else:
            unused.append(f'# {_text(name)} = "{IGNORE}"  # {printable(sample) or "blank"}')
    if unused:
        yield f"# {MARK}: these fit no point. Map those that hold grades; see docs/checklist.md."
        yield from unused


def _match_column(name: str, found: Survey, matcher: Matcher) -> Match:
    """The group above a header may say which component it is about."""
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
    line = f"{_text(name)} = " + (
        f"{{ point = {_text(point)}, {pairs} }}" if keys else _text(point)
    )
    if match.is_sure:
        return f"{line}  # {remark}" if remark else line
    others = f"or {', '.join(match.points[1:])}? " if match.points[1:] else ""
    return f"# {line}" + _check(f"{others if match.points else 'fits no point. '}{remark}")


def _number_range(labels: Counter[str]) -> tuple[float, float] | None:
    values = pl.select(numbers(pl.lit(pl.Series(list(labels), dtype=pl.String)), ".")).to_series()
    found = values.drop_nulls().to_list()
    return (min(found), max(found)) if len(found) > _MOST_LABELS else None


def _grades(labels: Counter[str], roles: Roles) -> Iterator[str]:
    if roles.layout == "defect_list" and "grade" not in roles.columns:
        return
    yield "\n[grades]"
    yield "# 1 no defect; 2 mend at the next maintenance; 3 within a year; 4 at once."
    if span := _number_range(labels):
        yield f"# {MARK}: numbers from {span[0]:g} to {span[1]:g}. Give the range of each grade:"
        yield "# bands = [{ from = ?, to = ?, grade = 1 }, { from = ?, below = ?, grade = 2 }]"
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
        yield f"#   {_text(label)}: {count:,}"
        proposed[known.get(fold(label), "?")].append(label)
    yield f"# {MARK}: only you know what they mean. Correct these proposals and remove each #."
    for key in (key for key in (*vocabulary()["labels"], "?") if key in proposed):
        yield f"# {key} = {_text(proposed[key])}"
