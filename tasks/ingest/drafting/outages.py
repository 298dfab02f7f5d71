"""Drafts the mapping of an outage log."""

from collections.abc import Iterator

import polars as pl

from schemas.reference import vocabulary
from schemas.units import other_unit_in
from tasks.ingest.drafting import lines
from tasks.ingest.drafting.cells import fitting_share, holds_dates, holds_numbers, share
from tasks.ingest.drafting.identifiers import StationColumn
from tasks.ingest.drafting.lines import check, text
from tasks.ingest.drafting.matching import POSSIBLE, SURE, Matcher, meaning_of, role_score, words
from tasks.ingest.drafting.roles import Roles, find_by_words
from tasks.ingest.drafting.survey import Survey
from tasks.ingest.reading.values import truth

_A_TIME = r"\d:\d\d"
_MIDNIGHT = r"[ T]00:00(:00(\.0+)?)?$"
_DURATIONS = ("duration_min", "duration_h")


def is_outage_log(roles: Roles) -> bool:
    """Whether the columns are a log's: a start, an end or a duration, and customers."""
    found = roles.columns.keys()
    return {"started_at", "customers"} <= found and bool({"ended_at", *_DURATIONS} & found)


def outage_roles(
    found: Survey,
    station: StationColumn | None,
    matcher: Matcher,
    lines_of_gis: frozenset[str] = frozenset(),
) -> Roles:
    """Find the columns of an outage log: by their headers, their cells, and the GIS's lines."""
    is_named = station and (station.is_shared or station.is_called_so)
    roles, columns = Roles.with_station(station if is_named else None), found.columns
    moments = [x for x, cells in columns.items() if _has_times(cells) or holds_dates(cells)]
    timed = [x for x in moments if _has_times(columns[x])]
    days = [x for x in moments if x not in timed]
    numbers = [x for x, cells in columns.items() if holds_numbers(cells)]
    roles.assign("duration_min", [*numbers, *timed], POSSIBLE + 0.1)
    for moment, day in (("started_at", "started_on"), ("ended_at", "ended_on")):
        roles.assign(moment, timed, POSSIBLE)
        if moment in roles.columns:
            roles.assign(day, days, POSSIBLE + 0.1)
        else:
            roles.assign(moment, days, POSSIBLE + 0.1)
    starts = roles.cells(found, "started_at")
    if (
        starts is not None
        and "started_on" not in roles.columns
        and share(starts.drop_nulls().str.contains(f"^\\d?{_A_TIME}")) > 0.5
    ):
        roles.assign("started_on", days, 0)
    if "ended_at" in roles.columns:
        roles.columns.pop("duration_min", None)
    elif other_unit_in(roles.columns.get("duration_min", ""), "duration_min"):
        roles.columns["duration_h"] = roles.columns.pop("duration_min")
    roles.assign("customers", numbers, POSSIBLE, lambda x, _: role_score(x, "customers_out"))
    roles.assign("kva", numbers, SURE, lambda x, _: role_score(x, "kva_out"))
    others = [name for name in columns if name not in moments]
    flags = [
        x
        for x in others
        if share(pl.select(truth(pl.lit(columns[x].drop_nulls()))).to_series().is_not_null()) > 0.5
    ]
    roles.assign("is_planned", flags, SURE)
    for role in ("cause", "outage_id", "feeder", "switch_id"):
        roles.assign(role, others, SURE)
    find_by_words(roles, {x: columns[x] for x in others}, "voltage_level", "voltage_levels", SURE)

    def by_header_or_cells(name: str, role: str) -> float:
        if role == "component":
            fits = sum(map(matcher.is_component, lines.commonest_words(columns[name]))) > 1
        else:
            fits = (
                name not in numbers
                and fitting_share(columns[name], lines_of_gis.__contains__) > 0.8
            )
        return max(role_score(name, role), SURE * fits) + fits / 5

    for role in ("branch_id", "component"):
        roles.assign(role, others, SURE, by_header_or_cells)
    roles.assign("cause", [] if "cause" in roles.columns else others, POSSIBLE)
    return roles


def _has_times(cells: pl.Series) -> bool:
    """Whether the cells have times of day. A date with midnight is only a date."""
    filled = cells.drop_nulls().head(500)
    return share(filled.str.contains(_A_TIME) & ~filled.str.contains(_MIDNIGHT)) > 0.5


def log_keys(customers: tuple[int, bool] | None) -> Iterator[str]:
    """The keys of the log as a whole. `customers` are the register's, and whether sure."""
    if customers is None:
        yield "# customers_served = 76000" + check("needed: all your customers, or a table by year")
    elif customers[1]:
        yield f"customers_served = {customers[0]}  # The register's sum, in service."
    else:
        doubt = "the register's sum, but it leaves some customers or statuses open. Is it right?"
        yield f"# customers_served = {customers[0]}" + check(doubt)
    yield '# timezone = "Europe/Berlin"  # Without it, the clocks never change.'
    yield "# observed_from = 2020-01-01  # By default the day of the first outage."
    yield "# observed_until = 2024-12-31  # By default the day of the last."


def outage_lines(found: Survey, roles: Roles, matcher: Matcher) -> Iterator[str]:
    """The keys that say how the files are read, and the tables."""
    if day := roles.columns.get("started_on", roles.columns.get("started_at")):
        yield from lines.date_format(found.columns[day].str.replace(r"[ T,]+\d+:\d\d.*$", ""))
    yield "\n[columns]"
    end = next((role for role in _DURATIONS if role in roles.columns), "ended_at")
    doubts = _station_doubt(found, roles, matcher)
    has_unit = end != "duration_min" or "min" in roles.columns[end].lower()
    if not has_unit and not _has_times(found.columns[roles.columns[end]]):
        roles.unsure.add(end)
        doubts[end] = "remove the # if these are minutes. Hours are duration_h"
    yield from lines.column_lines(found, roles, ("started_at", end, "customers", "cause"), doubts)
    yield from lines.unused(found.columns, roles)
    if (causes := roles.cells(found, "cause")) is not None:
        yield from _cause_lines(causes)
    if (levels := roles.cells(found, "voltage_level")) is not None:
        meanings = {x: meaning_of(x, "voltage_levels") for x in lines.commonest_words(levels)}
        yield "\n[voltage_levels]"
        yield from lines.by_meaning(meanings)
        if unknown := lines.without_meaning(meanings):
            yield lines.question(f"list these under high, medium or low: {text(unknown)}")
    if (components := roles.cells(found, "component")) is not None:
        meanings = {x: matcher.component_named(x) for x in lines.commonest_words(components)}
        yield "\n[components]"
        yield from lines.by_meaning(meanings)


def _station_doubt(found: Survey, roles: Roles, matcher: Matcher) -> dict[str, str]:
    """Ask whether the station is the one that failed, unless the other columns show it.

    They do if its rows name a station's components, or if the rows with a line leave it blank.
    Where its rows name lines, it seems to be a station that lost supply, and is only proposed.
    """
    if (stations := roles.cells(found, "station_id")) is None:
        return {}
    components, branches = roles.cells(found, "component"), roles.cells(found, "branch_id")
    of_stations = []
    if components is not None and (named := components.filter(stations.is_not_null())).count():
        of_stations.append(fitting_share(named, matcher.component_named))
    if branches is not None and branches.count():
        of_stations.append(share(stations.filter(branches.is_not_null()).is_null()))
    if of_stations and min(of_stations) > 0.8:
        return {}
    roles.unsure |= {"station_id"} if of_stations else set()
    return {
        "station_id": "wanted only if it names the station that failed, not one that lost supply"
    }


def _cause_lines(cells: pl.Series) -> Iterator[str]:
    """The utility's words under the cause that each means.

    One word of a longer text is enough for a fault. It is not for a cause that takes the outage
    out of the faults, as "maintenance" in "error during maintenance" would.
    """
    meanings = {x: meaning_of(x, "causes") for x in lines.commonest_words(cells)}
    for cell, cause in meanings.items():
        if cause in ("planned", "upstream", "force_majeure"):
            meanings[cell] = (
                cause if words(cell) in map(words, vocabulary()["causes"][cause]) else None
            )
    yield "\n[causes]"
    yield from lines.by_meaning(meanings)
    if unknown := lines.without_meaning(meanings):
        yield lines.question(
            "these count as other until you list them under asset, planned, weather, "
            f"third_party, upstream or force_majeure: {text(unknown)}"
        )
