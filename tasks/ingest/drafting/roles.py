"""Which column is the station, the date and so on, and from that what kind of file it is."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import Literal

import polars as pl

from schemas.reference import vocabulary
from schemas.settings.mapping import DESCRIPTIONS, YEAR
from tasks.ingest.drafting.cells import (
    MOST_LABELS,
    counts,
    holds_dates,
    holds_numbers,
    holds_years,
    known_share,
    looks_like_identifiers,
    may_hold_grades,
    share,
)
from tasks.ingest.drafting.matching import POSSIBLE, SURE, Matcher, meaning_of, role_score, words
from tasks.ingest.drafting.survey import Survey
from tasks.ingest.inspections.field_sheet import is_field_sheet

Kind = Literal["inspections", "register", "work_done", "outages"]

_MOST_POINTS = 300


@dataclass
class Roles:
    """`unsure` holds the roles, and "layout", that the user should look at."""

    layout: str = "row_per_inspection"
    columns: dict[str, str] = field(default_factory=dict)
    component_years: dict[str, str] = field(default_factory=dict)
    unsure: set[str] = field(default_factory=set)

    def taken(self) -> set[str]:
        return {*self.columns.values(), *self.component_years.values()}

    def assign(
        self,
        role: str,
        among: Iterable[str],
        least: float,
        score: Callable[[str, str], float] = role_score,
    ) -> None:
        """Give a role to the free column that scores best, if that is at least `least`."""
        scores = {name: score(name, role) for name in among if name not in self.taken()}
        ranked = sorted(scores, key=scores.__getitem__, reverse=True)
        if ranked and scores[ranked[0]] >= least:
            self.columns[role] = ranked[0]
            if scores[ranked[0]] < SURE or any(scores[name] >= SURE for name in ranked[1:2]):
                self.unsure.add(role)


def find_kind(found: Survey, matcher: Matcher) -> Kind:
    """Tell inspections, a register and a list of work apart.

    A list of work names what was done. A register grades nothing, and has each station once.
    """
    if is_field_sheet(found.columns):
        return "work_done"
    columns, roles = found.columns, inspection_roles(found, matcher)
    free = {name: cells for name, cells in columns.items() if name not in roles.taken()}
    points = [x for x, cells in free.items() if matcher.match(x).is_sure and may_hold_grades(cells)]
    work = work_roles(found, matcher).columns
    if len(points) < 2 and "action" in work and _action_share(columns[work["action"]]) >= 0.5:
        return "work_done"
    has_grades = any(YEAR in x and may_hold_grades(cells) for x, cells in columns.items())
    # Small numbers alone may as well count a station's transformers.
    has_grades |= any(
        seems_to_hold_grades(name, cells)
        and (role_score(name, "grade") >= POSSIBLE or not holds_numbers(cells))
        for name, cells in free.items()
    )
    if points or has_grades or "grade" in roles.columns:
        return "inspections"
    if "done_on" in work and role_score(work["done_on"], "done_on") >= SURE > role_score(
        work["done_on"], "inspected_on"
    ):
        return "work_done"
    register = register_roles(found, matcher)
    station = register.columns.get("station_id")
    is_listed_once = station and columns[station].n_unique() > len(columns[station]) / 2
    has_facts = len(register.taken()) > 1 and "point" not in roles.columns
    return (
        "register"
        if has_facts and (is_listed_once or "inspected_on" not in roles.columns)
        else "inspections"
    )


def seems_to_hold_grades(name: str, cells: pl.Series) -> bool:
    """Whether a column that fits no point holds grades, by its cells or a header like "result"."""
    if cells.drop_nulls().n_unique() < 2 or not may_hold_grades(cells):
        return False
    if known_share(cells, "statuses") > 0.5:
        return False
    return (
        name == YEAR or role_score(name, "grade") >= POSSIBLE or known_share(cells, "labels") > 0.8
    )


def inspection_roles(found: Survey, matcher: Matcher) -> Roles:
    """Find the columns of an export of inspections, and its layout."""
    roles, columns = Roles(), found.columns
    _find_build_years(roles, found, matcher)
    has_years = any(YEAR in name for name in columns)
    planned = set(vocabulary()["planned"])
    dated = [x for x in columns if (YEAR in x) == has_years and planned.isdisjoint(words(x))]
    roles.assign("inspected_on", [name for name in dated if holds_dates(columns[name])], 0)
    if "inspected_on" in roles.unsure or "inspected_on" not in roles.columns:
        guess = roles.columns.pop("inspected_on", YEAR if has_years else None)
        roles.assign("inspected_on", dated, POSSIBLE)
        roles.columns |= {"inspected_on": roles.columns.get("inspected_on", guess)} if guess else {}
        roles.unsure.add("inspected_on")
    _find_station(roles, columns)
    for role in DESCRIPTIONS:
        roles.assign(role, columns, SURE)
    _find_point_column(roles, columns, matcher)
    if "point" in roles.columns:
        roles.assign("unit", columns, SURE)
        few = [name for name in dated if 0 < columns[name].drop_nulls().n_unique() <= 101]
        roles.assign("grade", few, 0 if has_years or roles.layout == "row_per_point" else POSSIBLE)
    return roles


def register_roles(found: Survey, matcher: Matcher) -> Roles:
    """Find the columns of a register."""
    roles, columns = Roles(), {x: cells for x, cells in found.columns.items() if YEAR not in x}
    is_day = [
        x
        for x, cells in columns.items()
        if holds_dates(cells) or holds_years(cells) or not cells.count()
    ]
    roles.assign("retired_on", is_day, SURE)
    _find_build_years(roles, found, matcher)
    roles.assign("former_id", columns, SURE)
    _find_station(roles, columns)
    few = [name for name, cells in columns.items() if cells.n_unique() <= MOST_LABELS]

    def by_header_or_cells(name: str, role: str) -> float:
        return max(role_score(name, role), known_share(columns[name], "statuses"))

    roles.assign("status", few, POSSIBLE, by_header_or_cells)
    for role in ("customers", "installed_kva", "x", "y"):
        least = SURE if role in ("x", "y") else POSSIBLE
        roles.assign(role, [x for x, cells in columns.items() if holds_numbers(cells)], least)
    for role in (*DESCRIPTIONS, "name", "manufacturer"):
        roles.assign(role, columns, SURE)
    return roles


def work_roles(found: Survey, matcher: Matcher) -> Roles:
    """Find the columns of a list of work."""
    roles, columns = Roles(), {x: cells for x, cells in found.columns.items() if YEAR not in x}
    planned = set(vocabulary()["planned"])
    dates = [
        x for x, cells in columns.items() if holds_dates(cells) and planned.isdisjoint(words(x))
    ]
    roles.assign("done_on", dates, 0)

    def by_cells_then_header(name: str, role: str) -> float:
        if role == "action":
            by_cells = _action_share(columns[name])
        else:
            by_cells = _weighted_share(
                columns[name],
                lambda x: bool(matcher.component_in(x)) and not matcher.without_components(x),
            )
        return max(by_cells, 0.7 * role_score(name, role)) + role_score(name, role) / 20

    labelled = [
        x for x, cells in columns.items() if 0 < cells.drop_nulls().n_unique() <= _MOST_POINTS
    ]
    roles.assign("action", labelled, 0.5, by_cells_then_header)
    _find_station(roles, columns)
    roles.assign("component", labelled, POSSIBLE, by_cells_then_header)
    # Only words that name a point exactly can be read, so free text is not proposed.
    points = [
        x for x in labelled if _weighted_share(columns[x], lambda x: matcher.match(x).is_sure) > 0.8
    ]
    roles.assign("point", points, 0)
    roles.assign("cost_eur", [x for x, cells in columns.items() if holds_numbers(cells)], POSSIBLE)
    return roles


def _weighted_share(cells: pl.Series, fits: Callable[[str], bool]) -> float:
    """The share of the rows with one of the commonest values whose value fits."""
    commonest = counts(cells).most_common(20)
    return sum(n for cell, n in commonest if fits(cell)) / max(sum(n for _, n in commonest), 1)


def _action_share(cells: pl.Series) -> float:
    """The share of the rows that name a kind of work. An inspection is none."""
    return _weighted_share(cells, lambda cell: meaning_of(cell, "actions") not in (None, "ignore"))


def _find_build_years(roles: Roles, found: Survey, matcher: Matcher) -> None:
    def score(name: str, role: str = "year_built") -> float:
        both = (matcher.without_components(x) for x in (name, found.groups.get(name, name)))
        return max(role_score(" ".join(x for x in each if x != "station"), role) for each in both)

    years = [name for name, cells in found.columns.items() if holds_years(cells)]
    dates = [x for x, cells in found.columns.items() if score(x) >= SURE and holds_dates(cells)]
    for name in (name for name in years + dates if score(name) >= SURE):
        if component := matcher.component_in(found.groups.get(name, name)):
            roles.component_years.setdefault(component, name)
    roles.assign("year_built", years + dates, POSSIBLE, score)


def _find_station(roles: Roles, columns: dict[str, pl.Series]) -> None:
    """Find the column of the stations' identifiers.

    A header that clearly says so wins, since merged cells leave a station's column sparse.
    Otherwise the cells weigh as much as the header. Of a name and a number, it is the one that
    tells more stations apart. A bare "Nr." yields to a column that is named as the station's.
    """

    def score(name: str, role: str) -> float:
        cells, by_header = columns[name], role_score(name, role)
        distinct = cells.drop_nulls().n_unique() / len(cells) / 20
        if by_header >= SURE and cells.count():
            return by_header + distinct
        return (0.4 + 0.4 * by_header) * looks_like_identifiers(cells) + distinct

    among = [
        x
        for x in columns
        if YEAR not in x and (not holds_years(columns[x]) or role_score(x, "station_id") >= SURE)
    ]
    numbers = [x for x in among if role_score(x, "station_id") >= SURE > role_score(x, "name")]
    if any(not is_bare_number(x) and columns[x].count() for x in numbers):
        among = [x for x in among if not is_bare_number(x)]
    roles.assign("station_id", among, 0, score)
    if len(numbers) > 1:
        roles.unsure.add("station_id")


def is_bare_number(header: str) -> bool:
    """Whether a header says only that this is a number, and not of what."""
    return "".join(words(header)) in vocabulary()["bare_numbers"]


def _find_point_column(roles: Roles, columns: dict[str, pl.Series], matcher: Matcher) -> None:
    """Find a column whose values are checklist points, and from it the layout."""
    scores = {}
    for name in (name for name in columns if name not in roles.taken()):
        values = columns[name].drop_nulls().unique(maintain_order=True)
        if 1 < len(values) <= _MOST_POINTS:
            by_values = share(pl.Series([bool(matcher.match(x).points) for x in values.head(20)]))
            by_name = max(role_score(name, "point"), role_score(name, "defect")) >= SURE
            scores[name] = by_values + by_name / 2
    graded_columns = sum(matcher.match(name).is_sure for name in columns)
    if (
        not scores
        or scores[best := max(scores, key=scores.__getitem__)] < 0.5
        or graded_columns > 2
    ):
        return
    roles.columns["point"] = best
    keys = [
        columns[roles.columns[x]]
        for x in ("station_id", "inspected_on")
        if x in roles.columns and YEAR not in roles.columns[x]
    ]
    visits = (
        pl.DataFrame({str(index): key for index, key in enumerate(keys)}).n_unique() if keys else 1
    )
    is_sparse = len(columns[best]) < 0.5 * visits * columns[best].drop_nulls().n_unique()
    is_named_so = role_score(best, "defect") >= SURE
    roles.layout = "defect_list" if is_sparse or is_named_so else "row_per_point"
    # A defect list says that all else was sound, which the user alone can know.
    if roles.layout == "defect_list":
        roles.unsure.add("layout")
