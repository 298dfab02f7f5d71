"""Which column is the station, the date and so on, and from that the layout."""

from dataclasses import dataclass, field

import polars as pl

from schemas.mapping import DESCRIPTIONS, YEAR
from schemas.reference import vocabulary
from tasks.ingest.drafting.matching import POSSIBLE, SURE, Matcher, role_score, words
from tasks.reading.dates import AmbiguousDateError, parse_dates

_SAMPLE = 500
_A_YEAR = r"^(1[89]|20)\d\d(\.0)?$"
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


def find_roles(columns: dict[str, pl.Series], groups: dict[str, str], matcher: Matcher) -> Roles:
    """`groups` has each column's name with that of the group above it."""
    roles = Roles()
    samples = {name: cells.drop_nulls().head(_SAMPLE) for name, cells in columns.items()}

    def assign(role: str, among: list[str], least: float = POSSIBLE) -> None:
        scores = {name: score(name, role) for name in among if name not in roles.taken()}
        ranked = sorted(scores, key=scores.__getitem__, reverse=True)
        if ranked and scores[ranked[0]] >= least:
            roles.columns[role] = ranked[0]
            if scores[ranked[0]] < SURE or any(scores[name] >= SURE for name in ranked[1:2]):
                roles.unsure.add(role)

    def score(name: str, role: str) -> float:
        if role == "year_built":
            both = (matcher.without_components(x) for x in (name, groups.get(name, name)))
            return max(
                role_score(" ".join(x for x in each if x != "station"), role) for each in both
            )
        # Of a name and a number, the one that tells more stations apart.
        distinct = (
            samples[name].n_unique() / max(len(samples[name]), 1) if role == "station_id" else 0
        )
        return role_score(name, role) + distinct / 20

    dates = [name for name, cells in samples.items() if _holds_dates(cells)]
    years = [name for name, cells in samples.items() if _share(cells.str.contains(_A_YEAR)) > 0.8]
    for name in (name for name in years + dates if score(name, "year_built") >= SURE):
        if component := matcher.component_in(groups.get(name, name)):
            roles.component_years.setdefault(component, name)
    assign("year_built", years + [name for name in dates if score(name, "year_built") >= SURE])
    has_years = any(YEAR in name for name in columns)
    planned = set(vocabulary()["planned"])
    dated = [x for x in columns if (YEAR in x) == has_years and planned.isdisjoint(words(x))]
    assign("inspected_on", [name for name in dated if name in dates], least=0)
    if "inspected_on" in roles.unsure or "inspected_on" not in roles.columns:
        guess = roles.columns.pop("inspected_on", YEAR if has_years else None)
        assign("inspected_on", dated)
        roles.columns |= {"inspected_on": roles.columns.get("inspected_on", guess)} if guess else {}
        roles.unsure.add("inspected_on")
    assign(
        "station_id", [name for name in columns if YEAR not in name and name not in years], least=0
    )
    for role in DESCRIPTIONS:
        assign(role, list(columns), least=SURE)
    _find_point_column(roles, columns, matcher)
    if "point" in roles.columns:
        assign("unit", list(columns), least=SURE)
        few = [name for name in dated if 0 < columns[name].drop_nulls().n_unique() <= 101]
        assign("grade", few, least=0 if has_years or roles.layout == "row_per_point" else POSSIBLE)
    return roles


def _share(flags: pl.Series) -> float:
    return int(flags.sum()) / max(len(flags), 1)


def _holds_dates(cells: pl.Series) -> bool:
    try:
        return _share(parse_dates(cells, None).is_not_null()) > 0.8
    except AmbiguousDateError:
        return True


def _find_point_column(roles: Roles, columns: dict[str, pl.Series], matcher: Matcher) -> None:
    """A column whose values, not whose header, are checklist points."""
    scores = {}
    for name in (name for name in columns if name not in roles.taken()):
        values = columns[name].drop_nulls().unique(maintain_order=True)
        if 1 < len(values) <= _MOST_POINTS:
            by_values = _share(pl.Series([bool(matcher.match(x).points) for x in values.head(20)]))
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
