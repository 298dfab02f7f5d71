"""Drafts the mapping of inspections. What a label means is only ever proposed, in a comment."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

import polars as pl

from schemas.problems import counted, printable
from schemas.reference import vocabulary
from schemas.settings.mapping import IGNORE, YEAR, fold
from tasks.ingest.drafting import lines
from tasks.ingest.drafting.cells import counts, fitting_share, may_hold_grades, score_range
from tasks.ingest.drafting.lines import check, text
from tasks.ingest.drafting.matching import Match, Matcher, label_meaning, words
from tasks.ingest.drafting.roles import Roles, seems_to_hold_grades
from tasks.ingest.drafting.survey import Survey
from tasks.ingest.inspections.scales import ticks

_NEEDED = {
    "row_per_inspection": ("station_id", "inspected_on"),
    "row_per_point": ("station_id", "inspected_on", "point", "grade"),
    "defect_list": ("station_id", "inspected_on", "point"),
}
_MOST_LABELS = 40


def inspection_lines(found: Survey, roles: Roles, matcher: Matcher) -> Iterator[str]:
    """The keys after `files`, and the tables."""
    labels: Counter[str] = Counter()
    points = list(_points(found, roles, matcher, labels))
    doubt = check("remove the # if a point that a visit has no row for was found sound")
    layout = f"layout = {text(roles.layout)}"
    yield f"# {layout}{doubt}" if "layout" in roles.unsure else layout
    needed = _NEEDED[roles.layout]
    if (day := roles.columns.get("inspected_on")) is None:
        yield "# survey_date = 2024-07-01" + check("no column has dates. When was the survey?")
        needed = tuple(role for role in needed if role != "inspected_on")
    elif day in found.columns and day != YEAR:
        yield from lines.date_format(found.columns[day])
    yield '# strategy = "time_based"  # or "condition_based"'
    if roles.layout == "defect_list" and "grade" not in roles.columns:
        yield "# defect_grade = 3" + check("no column grades the defects. How urgent is one?")
    else:
        yield from _grades(labels)
    yield "\n[columns]"
    doubts = lines.identifier_doubt(found, roles, ("inspected_on", "point", "unit"))
    yield from lines.column_lines(found, roles, needed, doubts)
    yield "\n[points]"
    yield from points


def _points(found: Survey, roles: Roles, matcher: Matcher, labels: Counter[str]) -> Iterator[str]:
    """The lines under [points]. Also counts into `labels` the cells that the grades must cover."""
    if "point" in roles.columns:
        for name, count in sorted(counts(found.columns[roles.columns["point"]]).items()):
            yield _point_line(name, matcher.match(name), {}, counted(count, "row"))
        if "grade" in roles.columns:
            labels += counts(found.columns[roles.columns["grade"]])
        return
    # Years alone as headers give the dates, and their cells the grades.
    free = {x: cells for x, cells in found.columns.items() if x == YEAR or x not in roles.taken()}
    matches = {name: _match_column(name, found, matcher) for name in free}
    boxes = [name for name, cells in free.items() if matches[name].points and _is_box(cells)]
    graded = [name for name, cells in free.items() if may_hold_grades(cells) and name not in boxes]
    sure = [name for name in graded if matches[name].is_sure]
    for name in sure:
        labels += counts(free[name])
    scale, has_point = set(labels), bool(sure)
    has_year_columns = YEAR in roles.columns.get("inspected_on", "")
    unused = []
    for name, cells in free.items():
        match, sample = matches[name], lines.commonest(cells)
        # The points that are sure show the scale, and so tell a further point from an inspector.
        is_on_scale = name in graded and fitting_share(cells, scale.__contains__) > 0.5
        seems_graded = is_on_scale or seems_to_hold_grades(name, cells)
        if name in boxes:
            doubt = f"{sample}. Which grade is a tick or a yes, and which its absence?"
            keys = {"ticked": "?", "unticked": "?"}
            yield _point_line(name, match._replace(is_sure=False), keys, doubt)
        elif name in sure:
            yield _point_line(name, match, {}, "")
        elif match.points and name in graded and (seems_graded or not sure):
            yield _point_line(name, match, {}, "is this the point?")
            labels += counts(cells) if seems_graded else Counter()
        elif seems_graded and (YEAR in name) == has_year_columns:
            # Where no header names a point, the scale is proposed for the first such column.
            line = f"{text(name)} = {text(_overall_point(name, matcher))}"
            doubt = f"seems to hold grades: {sample}. Of which point? See docs/checklist.md"
            yield f"# {line}" + check(doubt)
            labels += Counter() if has_point else counts(cells)
            has_point = True
        else:
            unused.append(name)
    yield from lines.unused(unused, roles)


def _is_box(cells: pl.Series) -> bool:
    """Whether a column is a tick box. A 1 throughout is a grade, and among blanks a tick."""
    seen = set(counts(cells))
    if seen == {"1"}:
        return cells.null_count() > len(cells) / 2
    are_ticks = ticks(pl.Series(list(seen), dtype=pl.String))
    return bool(are_ticks.any()) and not are_ticks.has_nulls()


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


def _grades(labels: Counter[str]) -> Iterator[str]:
    """One line that proposes the whole scale, behind a # that the user must remove."""
    proposed: dict[str, list[str]] = defaultdict(list)
    entries, doubt = [], "only you know what the labels mean"
    if span := score_range(labels):
        entries.append(f"bands = [{', '.join(_even_bands(*span))}]")
        doubt = "these bands only split the scores evenly, and take high for good"
        labels = Counter({x: n for x, n in labels.items() if not re.fullmatch(r"[-+\d.,]+", x)})
    spelling = {fold(label): label for label, _ in reversed(labels.most_common())}
    totals: Counter[str] = Counter()
    for label, count in labels.items():
        totals[spelling[fold(label)]] += count
    # Digits or letters beyond the fourth show another scale, on which 2 need not mean grade 2.
    is_other_scale = any(len(x) == 1 and x.isalnum() and not label_meaning(x) for x in spelling)
    seen = totals.most_common(_MOST_LABELS)
    for label, _ in seen:
        meaning = None if is_other_scale and len(label) == 1 else label_meaning(label)
        proposed[meaning or '"?"'].append(label)
    entries += [
        f"{x} = {text(proposed[x])}" for x in (*vocabulary()["labels"], '"?"') if x in proposed
    ]
    yield "\n# Grades: 1 no defect; 2 repair at the next maintenance; 3 within a year; 4 at once."
    if seen:
        yield "# Labels seen: " + printable(", ".join(f"{text(x)}: {n:,}" for x, n in seen))
    yield f"# grades = {{ {', '.join(entries)} }}" + check(
        f"{doubt}. Correct this, and remove the #"
    )


def _even_bands(least: float, greatest: float) -> Iterator[str]:
    low, middle, high = (f"{least + quarter * (greatest - least) / 4:.4g}" for quarter in (1, 2, 3))
    yield f"{{ from = {high}, grade = 1 }}"
    yield f"{{ from = {middle}, below = {high}, grade = 2 }}"
    yield f"{{ from = {low}, below = {middle}, grade = 3 }}"
    yield f"{{ below = {low}, grade = 4 }}"
