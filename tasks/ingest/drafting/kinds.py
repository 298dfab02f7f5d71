"""Tells from its columns what kind of records a table holds."""

from typing import Literal

from schemas.settings.mapping import YEAR
from tasks.ingest.drafting.cells import fitting_share, holds_numbers, may_hold_grades
from tasks.ingest.drafting.equipment import equipment_roles
from tasks.ingest.drafting.identifiers import StationColumn
from tasks.ingest.drafting.matching import POSSIBLE, SURE, Matcher, role_score
from tasks.ingest.drafting.roles import (
    Roles,
    inspection_roles,
    register_roles,
    seems_to_hold_grades,
)
from tasks.ingest.drafting.survey import Survey
from tasks.ingest.drafting.work import action_share, work_roles

Kind = Literal["inspections", "register", "equipment", "work_done", "outages"]


def find_kind(found: Survey, station: StationColumn | None, matcher: Matcher) -> Kind | None:
    """Tell inspections, work done, equipment and a register apart. None if it is none of them.

    Inspections grade points, and work done says what was done. Equipment has a row for each
    component of a station, and a register one for the station.
    """
    columns, roles = found.columns, inspection_roles(found, station, matcher)
    free = {name: cells for name, cells in columns.items() if name not in roles.taken()}
    points = [x for x, cells in free.items() if matcher.match(x).is_sure and may_hold_grades(cells)]
    if len(points) > 1:
        return "inspections"
    work = work_roles(found, station, matcher, {})
    texts = (work.cells(found, role) for role in ("action", "short_text"))
    if any(x is not None and action_share(x) >= 0.5 for x in texts) and "done_on" in work.columns:
        return "work_done"
    has_years = any(YEAR in name and may_hold_grades(cells) for name, cells in columns.items())
    # Small numbers alone may as well count a station's transformers.
    has_grades = any(
        seems_to_hold_grades(name, cells)
        and (role_score(name, "grade") >= POSSIBLE or not holds_numbers(cells))
        for name, cells in free.items()
    )
    is_graded = bool(points) or has_years or has_grades or "grade" in roles.columns
    is_dated = "inspected_on" in roles.columns
    is_visited = role_score(roles.columns.get("inspected_on", ""), "inspected_on") >= SURE
    if not is_visited and _lists_equipment(
        found, equipment_roles(found, station, matcher), matcher
    ):
        return "equipment"
    register = register_roles(found, station, matcher)
    stations = register.cells(found, "station_id")
    is_listed_once = stations is not None and stations.n_unique() > len(stations) / 2
    # A register may have a priority or an overall condition too, but has no day for it.
    is_of_fleet = not register.columns.keys().isdisjoint(("customers", "installed_kva"))
    if is_graded and (points or is_visited or has_years or not is_of_fleet):
        return "inspections"
    is_done = role_score(work.columns.get("done_on", ""), "done_on") >= SURE
    if is_done or (
        "done_on" in work.columns
        and {"action", "cost_eur"} & work.columns.keys()
        and not is_of_fleet
    ):
        return "work_done"
    has_facts = len(register.taken()) > 1 and "point" not in roles.columns
    if stations is not None and has_facts and (is_listed_once or not is_dated):
        return "register"
    return "inspections" if "point" in roles.columns else None


def _lists_equipment(found: Survey, roles: Roles, matcher: Matcher) -> bool:
    """Whether the rows are components with facts of their own, such as a year or a make.

    A list of functional locations that has the stations' own rows too is a register.
    """
    components = roles.cells(found, "component")
    if components is None or {"year_built", "manufacturer", "rating_kva"}.isdisjoint(roles.columns):
        return False
    stations, is_own = roles.cells(found, "station_id"), roles.has_no_suffix(found)
    if stations is not None and not is_own.all():
        own = stations.filter(is_own)
        if not own.is_duplicated().any() and len(own) > 0.8 * stations.n_unique():
            return False
    named = fitting_share(components.fill_null(""), matcher.is_component)
    return named > 0.3
