"""Which column is the date, the build year and so on, in each kind of file."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import polars as pl

from schemas.reference import vocabulary
from schemas.settings.mapping import DESCRIPTIONS, YEAR
from tasks.ingest.drafting.cells import (
    MOST_LABELS,
    fitting_share,
    holds_dates,
    holds_numbers,
    holds_prose,
    holds_years,
    known_share,
    may_hold_grades,
    share,
)
from tasks.ingest.drafting.identifiers import StationColumn
from tasks.ingest.drafting.matching import POSSIBLE, SURE, Matcher, action_in, role_score, words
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
    _find_build_years(roles, found, matcher)
    has_years = any(YEAR in name for name in columns)
    planned = set(vocabulary()["planned"])
    dated = [x for x in columns if (YEAR in x) == has_years and planned.isdisjoint(words(x))]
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
    roles, columns = Roles.with_station(station), _yearless(found)
    is_day = [
        x
        for x, cells in columns.items()
        if holds_dates(cells) or holds_years(cells) or not cells.count()
    ]
    roles.assign("retired_on", is_day, SURE)
    _find_build_years(roles, found, matcher)
    roles.assign("former_id", columns, SURE)
    _find_by_words(roles, columns, "status", "statuses", POSSIBLE)
    numbers = [x for x, cells in columns.items() if holds_numbers(cells)]
    for role in ("customers", "installed_kva", "x", "y"):
        roles.assign(role, numbers, SURE if role in ("x", "y") else POSSIBLE)
    for role in ("station_type", "switchgear_insulation"):
        _find_by_words(roles, columns, role, role, SURE)
    for role in ("transformer_type", "name", "manufacturer"):
        roles.assign(role, columns, SURE)
    return roles


def equipment_roles(found: Survey, station: StationColumn | None, matcher: Matcher) -> Roles:
    """Find the columns of a list of equipment. `status` is among them, to keep those in service."""
    roles, columns = Roles.with_station(station), _yearless(found)
    _find_component(roles, found, station, matcher)
    _find_unit(roles, found, station, matcher)
    _find_build_years(roles, found, matcher)
    roles.component_years.clear()
    numbers = [x for x, cells in columns.items() if holds_numbers(cells)]
    roles.assign("peak_kva", numbers, SURE)
    roles.assign("rating_kva", numbers, POSSIBLE, lambda x, _: role_score(x, "installed_kva"))
    roles.assign("insulation", columns, SURE, lambda x, _: role_score(x, "switchgear_insulation"))
    roles.assign("manufacturer", columns, SURE)
    _find_by_words(roles, columns, "status", "statuses", SURE)
    return roles


def work_roles(found: Survey, station: StationColumn | None, matcher: Matcher) -> Roles:
    """Find the columns of a list of work. `short_text` and `status` only help to draft it."""
    roles, columns = Roles.with_station(station), _yearless(found)
    planned = set(vocabulary()["planned"])
    dates = [x for x, cells in columns.items() if holds_dates(cells)]
    roles.assign("done_on", [x for x in dates if planned.isdisjoint(words(x))], 0)
    labelled = _labelled(columns)

    def names_work(name: str, role: str) -> float:
        return max(action_share(columns[name]), 0.7 * role_score(name, role))

    roles.assign("action", labelled, SURE)
    if "action" not in roles.columns:
        roles.assign("action", labelled, 0.5, names_work)
    roles.unsure.discard("action")  # Each of its words is settled on its own.
    _find_component(roles, found, station, matcher)
    roles.assign("short_text", [x for x in columns if holds_prose(columns[x])], 0.5, names_work)
    _find_unit(roles, found, station, matcher)
    # Only words that name a point exactly can be read, so free text is not proposed.
    points = [
        x for x in labelled if fitting_share(columns[x], lambda x: matcher.match(x).is_sure) > 0.8
    ]
    roles.assign("point", points, 0)
    roles.assign("status", labelled, SURE)
    numbers = [x for x, cells in columns.items() if holds_numbers(cells)]
    roles.assign("cost_eur", numbers, POSSIBLE)
    roles.assign("rating_kva", numbers, SURE, lambda x, _: role_score(x, "installed_kva"))
    return roles


def action_share(cells: pl.Series) -> float:
    """The share of the rows that name a kind of work. An inspection is none."""
    return fitting_share(cells, lambda cell: action_in(cell)[0] not in (None, "ignore"))


def _yearless(found: Survey) -> dict[str, pl.Series]:
    return {name: cells for name, cells in found.columns.items() if YEAR not in name}


def _labelled(columns: dict[str, pl.Series]) -> list[str]:
    """The columns whose values are few enough to be listed."""
    return [x for x, cells in columns.items() if 0 < cells.drop_nulls().n_unique() <= _MOST_POINTS]


def _find_by_words(
    roles: Roles, columns: dict[str, pl.Series], role: str, table: str, least: float
) -> None:
    """Find a column by its header, or by cells that are mostly words of the vocabulary's table."""

    def score(name: str, role: str) -> float:
        known = known_share(columns[name], table) if columns[name].n_unique() <= MOST_LABELS else 0
        return max(role_score(name, role), SURE * (known > 0.4)) + known / 5

    roles.assign(role, _labelled(columns), least, score)


def _find_component(
    roles: Roles, found: Survey, station: StationColumn | None, matcher: Matcher
) -> None:
    """Find the component: in a column of its own, or in a location's suffix such as -TR2."""
    columns = _yearless(found)

    def score(name: str, role: str) -> float:
        is_named = fitting_share(columns[name], matcher.is_component) > 0.3
        return is_named + 0.7 * role_score(name, role)

    roles.assign("component", _labelled(columns), POSSIBLE, score)
    is_open = "component" not in roles.columns or "component" in roles.unsure
    if station and station.cut.separator is not None and is_open:
        pattern = station.cut.suffix_pattern()
        if not columns[station.heading].str.contains(pattern).any():
            pattern = station.cut.suffix_pattern("(.+)")
        roles.columns["component"], roles.patterns["component"] = station.heading, pattern
        roles.unsure.discard("component")


def _find_unit(
    roles: Roles, found: Survey, station: StationColumn | None, matcher: Matcher
) -> None:
    """Find a transformer's number: in a column of its own, or as in "-TR2" and "Trafo 2"."""
    columns = _yearless(found)
    digits = [x for x in columns if share(columns[x].drop_nulls().str.contains("^[1-9]$")) == 1]
    roles.assign("unit", digits, SURE)
    texts = [
        x
        for x in columns
        if x == roles.columns.get("component") or role_score(x, "short_text") >= SURE
    ]
    # Each column to look in, with the pattern for what stands before the word.
    places = [(name, r"(?i)\b") for name in texts]
    if station and station.cut.separator is not None:
        places.insert(0, (station.heading, station.cut.suffix_pattern("")))
    for name, before in places:
        numbered = (
            columns[name]
            .str.extract_all(rf"{before}[A-Za-z]+[ _-]?0?[1-9]\b")
            .explode(empty_as_null=False)
        )
        seen = numbered.str.extract(r"([A-Za-z]+)[ _-]?\d+$").drop_nulls().unique().sort()
        own = [x for x in seen if matcher.component_named(x) == "transformer"]
        if own and "unit" not in roles.columns:
            word = f"(?:{'|'.join(own)})" if own[1:] else own[0]
            roles.columns["unit"], roles.patterns["unit"] = (
                name,
                rf"{before}{word}[ _-]?0?([1-9])\b",
            )


def _find_peak_percent(roles: Roles, columns: dict[str, pl.Series]) -> None:
    """Find the readings of the load. They are sure only if they are called peaks, in percent."""
    numbers = [x for x, cells in columns.items() if holds_numbers(cells.str.strip_chars("% "))]

    def score(name: str, role: str) -> float:
        plain = " ".join(
            x
            for x in words(name)
            if x not in ("trafo", "transformer", "tx", "pct", "percent", "prozent")
        )
        is_percent = "%" in name + columns[name].drop_nulls()[0] or {
            "pct",
            "percent",
            "prozent",
        } & set(words(name))
        by_header = max(role_score(plain, role), 0.8 * role_score(plain, "loading"))
        return by_header if is_percent else 0.8 * by_header

    roles.assign("peak_percent", numbers, POSSIBLE, score)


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
