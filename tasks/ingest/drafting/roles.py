"""Which column is the date, the build year and so on: in inspections and in a register."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import polars as pl

from schemas.reference import vocabulary
from schemas.settings.mapping import DESCRIPTIONS, YEAR
from tasks.ingest.drafting.cells import (
    MOST_LABELS,
    holds_dates,
    holds_numbers,
    holds_years,
    known_share,
    may_hold_grades,
    share,
)
from tasks.ingest.drafting.identifiers import StationColumn
from tasks.ingest.drafting.matching import POSSIBLE, SURE, Matcher, role_score, words
from tasks.ingest.drafting.survey import Survey

_MOST_POINTS = 300


@dataclass
class Roles:
    """The columns by role. `patterns` are for the roles that take a part of their cells.

    `unsure` holds the roles, and "layout", that the user must confirm.
    """

    layout: str = "row_per_inspection"
    columns: dict[str, str] = field(default_factory=dict)
    component_years: dict[str, str] = field(default_factory=dict)
    patterns: dict[str, str] = field(default_factory=dict)
    unsure: set[str] = field(default_factory=set)
    _set_aside: set[str] = field(default_factory=set)

    @classmethod
    def with_station(cls, station: StationColumn | None) -> "Roles":
        if station is None:
            return cls()
        return cls(
            columns={"station_id": station.heading},
            patterns={"station_id": station.cut.pattern()},
            unsure=set() if station.is_sure else {"station_id"},
        )

    def cells(self, found: Survey, role: str) -> pl.Series | None:
        """What the role reads, or None if it has no column."""
        return found.cells(self.columns.get(role, ""), self.patterns.get(role, ""))

    def has_no_suffix(self, found: Survey) -> pl.Series:
        """Whether each row is a station's own, and not that of a location below it."""
        whole = pl.lit(found.cells(self.columns.get("station_id", "")), pl.String)
        is_own = whole.str.ends_with(pl.lit(self.cells(found, "station_id"), pl.String))
        return pl.select(is_own.fill_null(True)).to_series()

    def taken(self) -> set[str]:
        return {*self.columns.values(), *self.component_years.values(), *self._set_aside}

    def set_aside(self, role: str) -> str | None:
        """Take out a column that helps to draft, but has no key under [columns]."""
        heading = self.columns.pop(role, None)
        self._set_aside |= {heading} if heading else set()
        return heading

    def assign(
        self,
        role: str,
        among: Iterable[str],
        least: float,
        score: Callable[[str, str], float] = role_score,
    ) -> None:
        """Give a role to the free column that scores best, if that is at least `least`.

        With a `least` of 0, the cells have shown what the columns hold, so a single one is sure.
        """
        scores = {name: score(name, role) for name in among if name not in self.taken()}
        ranked = sorted(scores, key=scores.__getitem__, reverse=True)
        if ranked and scores[ranked[0]] >= least:
            self.columns[role] = ranked[0]
            best, second = [*sorted(scores.values(), reverse=True), 0][:2]
            is_only_one = least == 0 and len(ranked) == 1
            if not is_only_one and (best < SURE or best - second < 0.02):
                self.unsure.add(role)


def seems_to_hold_grades(name: str, cells: pl.Series) -> bool:
    """Whether a column that fits no point holds grades, by its cells or a header like "result"."""
    if cells.drop_nulls().n_unique() < 2 or not may_hold_grades(cells):
        return False
    if known_share(cells, "statuses") > 0.5:
        return False
    return (
        name == YEAR or role_score(name, "grade") >= POSSIBLE or known_share(cells, "labels") > 0.8
    )


def inspection_roles(found: Survey, station: StationColumn | None, matcher: Matcher) -> Roles:
    """Find the columns of an export of inspections, and its layout."""
    roles, columns = Roles.with_station(station), found.columns
    find_build_years(roles, found, matcher)
    has_years = any(YEAR in name for name in columns)
    dated = [x for x in columns if (YEAR in x) == has_years and may_date_an_event(x)]
    roles.assign("inspected_on", [name for name in dated if holds_dates(columns[name])], 0)
    if "inspected_on" not in roles.columns:
        roles.assign("inspected_on", dated, POSSIBLE)
    if has_years:
        roles.columns.setdefault("inspected_on", YEAR)
    for role in DESCRIPTIONS:
        roles.assign(role, columns, SURE)
    _find_point_column(roles, columns, matcher)
    if "point" in roles.columns:
        roles.assign("unit", columns, SURE)
        few = [name for name in dated if 0 < columns[name].drop_nulls().n_unique() <= 101]
        roles.assign("grade", few, 0 if has_years or roles.layout == "row_per_point" else POSSIBLE)
    roles.assign("remark", [x for x in columns if not holds_numbers(columns[x])], SURE)
    _find_peak_percent(roles, columns)
    return roles


def register_roles(found: Survey, station: StationColumn | None, matcher: Matcher) -> Roles:
    """Find the columns of a register."""
    roles, columns = Roles.with_station(station), yearless(found)
    is_day = [
        x
        for x, cells in columns.items()
        if holds_dates(cells) or holds_years(cells) or not cells.count()
    ]
    roles.assign("retired_on", is_day, SURE)
    find_build_years(roles, found, matcher)
    roles.assign("former_id", columns, SURE)
    find_by_words(roles, columns, "status", "statuses", POSSIBLE)
    numbers = [x for x, cells in columns.items() if holds_numbers(cells)]
    roles.assign("installed_kva", numbers, POSSIBLE, lambda x, _: rating_score(x, columns[x]))
    for role in ("customers", "x", "y"):
        roles.assign(role, numbers, SURE if role in ("x", "y") else POSSIBLE)
    for role in ("station_type", "switchgear_insulation"):
        find_by_words(roles, columns, role, role, SURE)
    for role in ("transformer_type", "name", "manufacturer"):
        roles.assign(role, columns, SURE)
    return roles


def may_date_an_event(header: str) -> bool:
    """Whether a date may be an inspection's or a job's: not a planned one, nor a station's."""
    is_of_station = any(role_score(header, x) >= SURE for x in ("year_built", "retired_on"))
    return not is_of_station and set(vocabulary()["planned"]).isdisjoint(words(header))


def yearless(found: Survey) -> dict[str, pl.Series]:
    """The columns, but for those that repeat for each year."""
    return {name: cells for name, cells in found.columns.items() if YEAR not in name}


def labelled(columns: dict[str, pl.Series]) -> list[str]:
    """The columns whose values are few enough to be listed."""
    return [x for x, cells in columns.items() if 0 < cells.drop_nulls().n_unique() <= _MOST_POINTS]


def find_by_words(
    roles: Roles, columns: dict[str, pl.Series], role: str, table: str, least: float
) -> None:
    """Find a column by its header, or by cells that are mostly words of the vocabulary's table."""

    def score(name: str, role: str) -> float:
        known = known_share(columns[name], table) if columns[name].n_unique() <= MOST_LABELS else 0
        return max(role_score(name, role), SURE * (known > 0.3)) + known / 5

    roles.assign(role, labelled(columns), least, score)


def _find_peak_percent(roles: Roles, columns: dict[str, pl.Series]) -> None:
    """Find the readings of the load. They are sure only if they are called peaks, in percent."""

    def score(name: str, _: str) -> float:
        signs, plain = vocabulary()["loading"], " ".join(words(name))
        says = {x: bool(re.search(signs[x], plain)) for x in signs}
        is_percent = says["percent"] or "%" in name + columns[name].drop_nulls()[0]
        return says["load"] * (1 if says["peak"] and is_percent else POSSIBLE)

    numbers = [x for x, cells in columns.items() if holds_numbers(cells.str.strip_chars("% "))]
    roles.assign("peak_percent", numbers, POSSIBLE, score)


def rating_score(name: str, cells: pl.Series) -> float:
    """How well a column fits a rating: by its header, or by "kVA" and transformers' usual sizes."""
    is_sized = share(cells.drop_nulls().is_in(vocabulary()["usual_kva"])) > 0.7
    return 1 if is_sized and "kva" in words(name) else role_score(name, "installed_kva")


def find_build_years(roles: Roles, found: Survey, matcher: Matcher) -> None:
    """Find the build year of the station, and those of its components."""

    def score(name: str, role: str = "year_built") -> float:
        both = (matcher.without_components(x) for x in (name, found.groups.get(name, name)))
        return max(role_score(" ".join(x for x in each if x != "station"), role) for each in both)

    years = [name for name, cells in found.columns.items() if holds_years(cells)]
    dates = [x for x, cells in found.columns.items() if score(x) >= SURE and holds_dates(cells)]
    for name in (name for name in years + dates if score(name) >= SURE):
        if component := matcher.component_in(found.groups.get(name, name)):
            roles.component_years.setdefault(component, name)
    # A build year goes before a day of commissioning.
    roles.assign(
        "year_built", years + dates, POSSIBLE, lambda x, role: score(x, role) - 0.05 * (x in dates)
    )


def _find_point_column(roles: Roles, columns: dict[str, pl.Series], matcher: Matcher) -> None:
    """Find a column whose values are checklist points, and from it the layout."""
    stations = columns.get(roles.columns.get("station_id", ""), pl.Series([1, 1]))
    # With a row for each station and no date, "Pole" is a type of station and not a point.
    is_visit = role_score(roles.columns.get("inspected_on", ""), "inspected_on") >= POSSIBLE
    may_list_points = is_visit or stations.is_duplicated().any()
    scores = {}
    for name in (name for name in columns if name not in roles.taken()):
        values = columns[name].drop_nulls().unique(maintain_order=True)
        if 1 < len(values) <= _MOST_POINTS:
            points = [
                bool(matcher.match(x).points)
                for x in values.head(20)
                if not matcher.component_named(x)
            ]
            by_values = sum(points) / min(len(values), 20)
            by_name = max(role_score(name, "point"), role_score(name, "defect")) >= SURE
            if by_name or (may_list_points and known_share(values, "statuses") < 0.5):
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
