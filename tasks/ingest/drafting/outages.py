"""Drafts the mapping of an outage log."""

from collections.abc import Iterator
from pathlib import PurePosixPath

import polars as pl

from schemas.problems import counted
from schemas.settings.sections import FileFormat
from schemas.units import other_unit_in
from tasks.ingest.drafting import lines
from tasks.ingest.drafting.cells import counts, holds_dates, holds_numbers, share
from tasks.ingest.drafting.lines import MARK, check, text
from tasks.ingest.drafting.matching import POSSIBLE, SURE, meaning_of, role_score
from tasks.ingest.drafting.roles import Roles, is_bare_number
from tasks.ingest.drafting.survey import Survey
from tasks.ingest.reading.values import truth

_MOST_CAUSES = 200
_A_TIME = r"\d:\d\d"
_MIDNIGHT = r"[ T]00:00(:00(\.0+)?)?$"
_DURATIONS = ("duration_min", "duration_h")
_DOUBTS = {
    "station_id": "keep it only if it names the station that failed, not those that lost supply",
    "outage_id": "rows that share it count as the stages of one outage",
}


def is_outage_log(roles: Roles) -> bool:
    """Whether the columns are a log's: a start, an end or a duration, and customers."""
    found = roles.columns.keys()
    return {"started_at", "customers"} <= found and bool({"ended_at", *_DURATIONS} & found)


def outage_roles(found: Survey) -> Roles:
    """Find the columns of an outage log, by their headers and their cells."""
    roles, columns = Roles(), found.columns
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
    if "ended_at" in roles.columns:
        roles.columns.pop("duration_min", None)
    elif other_unit_in(roles.columns.get("duration_min", ""), "duration_min"):
        roles.columns["duration_h"] = roles.columns.pop("duration_min")
    roles.assign("customers", numbers, POSSIBLE, lambda x, _: role_score(x, "customers_out"))
    roles.assign("kva", numbers, SURE, lambda x, _: role_score(x, "installed_kva"))
    others = [name for name in columns if name not in moments]
    flags = [
        x
        for x in others
        if share(pl.select(truth(pl.lit(columns[x].drop_nulls()))).to_series().is_not_null()) > 0.5
    ]
    roles.assign("is_planned", flags, SURE)
    for role in (
        "cause",
        "outage_id",
        "feeder",
        "branch_id",
        "switch_id",
        "component",
        "voltage_level",
    ):
        roles.assign(role, others, SURE)
    roles.assign("station_id", [x for x in others if not is_bare_number(x)], SURE)
    roles.assign("cause", [] if "cause" in roles.columns else others, POSSIBLE)
    return roles


def _has_times(cells: pl.Series) -> bool:
    """Whether the cells have times of day. A date with midnight is only a date."""
    filled = cells.drop_nulls().head(500)
    return share(filled.str.contains(_A_TIME) & ~filled.str.contains(_MIDNIGHT)) > 0.5


def outage_lines(name: str, found: Survey, roles: Roles, style: FileFormat) -> Iterator[str]:
    """The whole mapping. What the file cannot say is left to the user, in comments."""
    yield from lines.file_keys("*" + PurePosixPath(name).suffix, found, style)
    yield "# customers_served = 76000" + check("needed: all your customers, or a table by year")
    yield '# timezone = "Europe/Berlin"' + check("without it, the clocks never change")
    yield "# observed_from = 2020-01-01" + check("by default the day of the first outage")
    yield "# observed_until = 2024-12-31" + check("by default the day of the last")
    if day := roles.columns.get("started_on", roles.columns.get("started_at")):
        yield from lines.date_format(found.columns[day].str.replace(r"[ T,]+\d+:\d\d.*$", ""))
    yield "\n[columns]"
    end = next((role for role in _DURATIONS if role in roles.columns), "ended_at")
    doubts = {role: doubt for role, doubt in _DOUBTS.items() if role in roles.columns}
    if end == "duration_min" and "min" not in roles.columns[end].lower():
        doubts[end] = "are these minutes, or h:mm?"
    yield from lines.column_lines(roles, ("started_at", end, "customers", "cause"), doubts)
    yield from lines.unused(found, roles)
    if "cause" in roles.columns:
        yield from _cause_lines(found.columns[roles.columns["cause"]])
    if "voltage_level" in roles.columns:
        yield from _level_lines(found.columns[roles.columns["voltage_level"]])


def _level_lines(cells: pl.Series) -> Iterator[str]:
    """The utility's words under the voltage level that each means."""
    by_level: dict[str | None, list[str]] = {}
    for word, _ in counts(cells).most_common(_MOST_CAUSES):
        by_level.setdefault(meaning_of(word, "voltage_levels"), []).append(word)
    yield "\n[voltage_levels]"
    yield from (f"{level} = {text(listed)}" for level, listed in by_level.items() if level)
    if None in by_level:
        yield f"# {MARK}: list these under high, medium or low: {text(by_level[None])}"


def _cause_lines(cells: pl.Series) -> Iterator[str]:
    """The utility's words under the cause that each seems to mean, the commonest first."""
    seen = counts(cells)
    by_cause: dict[str | None, list[str]] = {}
    for word, _ in seen.most_common(_MOST_CAUSES):
        is_negated = meaning_of(word, "negations")
        cause = meaning_of(word, "causes")
        by_cause.setdefault(None if is_negated and cause == "planned" else cause, []).append(word)
    yield "\n[causes]"
    for cause, listed in by_cause.items():
        if cause:
            yield f"{cause} = {text(listed)}" + check("a guess from the words")
    if None in by_cause:
        yield (
            f"# {MARK}: these count as other until you list them under asset, planned, weather, "
            "third_party, upstream or force_majeure."
        )
        yield from (f"#   {text(x)}: {counted(seen[x], 'row')}" for x in by_cause[None])
