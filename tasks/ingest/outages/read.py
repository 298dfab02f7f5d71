"""Turns the rows of one export of an outage log into stages."""

from collections.abc import Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import NamedTuple

import polars as pl

from schemas.outages import CAUSES, OTHER, PLANNED, VOLTAGE_LEVELS
from schemas.problems import InputError, Problem, counted, quoted, suggestion
from schemas.runs import DataIssues
from schemas.settings.column_names import heading_of
from schemas.settings.mapping import fold
from schemas.settings.outages import Causes, OutageFiles, OutageMapping, served_in
from tasks.ingest.inspections.layouts import kept
from tasks.ingest.inspections.rejections import Rejections, fault
from tasks.ingest.outages.clock import start_and_minutes
from tasks.ingest.reading.body import OVERFLOWS
from tasks.ingest.reading.durations import minutes_in
from tasks.ingest.reading.issues import unread_cells
from tasks.ingest.reading.mapped import read_named, unused_column_notes
from tasks.ingest.reading.placeholders import is_placeholder
from tasks.ingest.reading.stored import blanked
from tasks.ingest.reading.tables import FINGERPRINT, TextTable, without_words
from tasks.ingest.reading.times import moments_in
from tasks.ingest.reading.values import identifier, truth
from tasks.support.files import InputFile

_IDENTIFIERS = ("outage_id", "feeder", "station_id", "network", "branch_id", "switch_id")
_LISTED_CAUSES = 50
# Outages of several weeks happen. One of over so many days has a slip in a date.
_LONGEST_DAYS = 100
# Why a row is rejected. {value} stands for its cell, and {rows} for the number of such rows.
_REASONS = {
    "no_start": "no start{rows}. Fill it in, or leave such rows out with `keep`.",
    "bad_time": "{value} is no date and time{rows}. Correct it, set `date_format`, or if it means "
    "a blank, list it in `unknown`.",
    "bad_duration": "{value} is no duration from 0 up{rows}. Correct it, or if it means a blank, "
    "list it in `unknown`.",
    "ends_before_start": "the end {value} is before the start{rows}. Correct one of them.",
    "too_long": f"with {{value}} the outage lasts over {_LONGEST_DAYS} days{{rows}}. Correct it.",
    "no_customers": "no number of customers{rows}. Fill it in, if only as 0.",
    "bad_customers": "{value} is no number of customers from 0 up{rows}. Correct it, or if "
    "it means that they are not known, list it in `unknown`.",
    "too_many_customers": "{value} customers are more than are served{rows}. Correct it, or "
    "`customers_served`.",
}


class Export(NamedTuple):
    """One file's accepted `stages`, its row of `FileCounts`, and what is to be said of it."""

    stages: pl.DataFrame
    counts: pl.DataFrame
    issues: pl.DataFrame


def read_export(
    file: InputFile,
    reader: OutageFiles,
    mapping_name: str,
    log: OutageMapping,
    component_words: dict[str, str],
    max_rejected_share: float,
    latest_year: int,
) -> Export:
    """Read a file. A row without a usable time or number of customers is rejected."""
    columns, where = reader.columns, f"in {mapping_name}"
    advice = f"Name the right one under [columns] {where}."
    needed = ["started_at", "customers"]
    whole = read_named(
        file, reader, columns, needed, advice, [], has_fingerprints=True, keeps_unknown=True
    )
    table, uncounted = _without_unknown(whole, reader)
    times, time_faults = _times(table, reader, log.timezone, where, latest_year)
    numbers, number_issues = _numbers(table, reader, where)
    causes, cause_issues = _causes(table, reader, mapping_name)
    is_planned = truth(pl.lit(table.cells(columns.is_planned)))
    components = table.meanings(columns.component, component_words.get)
    level_words = {fold(x): name for name, words in reader.voltage_levels for x in (name, *words)}
    levels = table.meanings(columns.voltage_level, level_words.get)
    rows = table.rows.select(
        *table.place(),
        *(_identifiers(table, getattr(columns, role)).alias(role) for role in _IDENTIFIERS),
        *times,
        *numbers,
        cause=pl.when(is_planned).then(pl.lit(PLANNED)).otherwise(causes),
        raw_cause=table.cells(columns.cause),
        component=components,
        raw_component=table.cells(columns.component),
        voltage_level=levels,
        fingerprint=FINGERPRINT,
    )
    faults = [
        (pl.lit(table.rows[OVERFLOWS]), "too_many_cells", ""),
        *time_faults,
        *_customer_faults(table, rows, columns.customers, log),
    ]
    rejections = Rejections(
        _with_first_fault(rows, table, faults), mapping_name, reasons=_REASONS, table=table
    )
    rejections.stop_if_too_many(rows.height, max_rejected_share)
    issues = [*uncounted, *number_issues, rejections.issues()]
    if table.cells(columns.is_planned).count():
        message = "is neither yes nor no, so the cause alone says whether it was planned."
        issues.append(
            unread_cells(table, table.rows, columns.is_planned, is_planned, "bad_value", message)
        )
    if table.cells(columns.voltage_level).count():
        _stop_at_unknown_level(table, columns.voltage_level, levels, where)
    if columns.component:
        # Without a station, the word may well be a cable's.
        is_of_station = table.cells(columns.station_id).is_not_null()
        message = (
            f"is no component, so the whole station counts. Add it under [components] {where}."
        )
        issues.append(
            unread_cells(
                table,
                table.rows.filter(is_of_station),
                columns.component,
                pl.lit(components.filter(is_of_station)),
                "unknown_component",
                message,
            )
        )
    notes = [*whole.notes, *unused_column_notes(whole, mapping_name), *cause_issues]
    counts = rejections.counts(whole, rows.height, "outages")
    return Export(rejections.accepted, counts, DataIssues.of(notes, *issues))


def _without_unknown(whole: TextTable, reader: OutageFiles) -> tuple[TextTable, list[pl.DataFrame]]:
    """The rows to keep, with blanks for the words of `unknown`.

    An outage whose customers are such a word has still happened. It has none, and gets a warning.
    """
    name = reader.columns.customers
    rows, cells = without_words(whole.rows, reader.unknown), whole.rows[heading_of(name)]
    is_word = rows[heading_of(name)].is_null()
    rows = rows.with_columns(cells.zip_with(is_word, whole.rows[name]).alias("\0given"))
    table = replace(whole, rows=kept(rows, reader.keep))
    if not reader.unknown:
        return table, []
    known, given = table.rows[name], table.rows["\0given"].alias(name)
    message = (
        "stands for unknown. The outage counts as a fault, but adds nothing to SAIFI and SAIDI."
    )
    warnings = unread_cells(
        table, table.rows.with_columns(given), name, pl.lit(known), "bad_customers", message
    )
    counts = known.set(known.is_null() & given.is_not_null(), "0")
    return replace(table, rows=table.rows.with_columns(counts)), [warnings]


def _stop_at_unknown_level(table: TextTable, name: str, levels: pl.Series, where: str) -> None:
    unknown = table.rows.filter(pl.col(name).is_not_null(), levels.is_null())
    message = f"is no voltage level. Add it under [voltage_levels] {where}, as "
    message += f"{', '.join(VOLTAGE_LEVELS[:-1])} or {VOLTAGE_LEVELS[-1]}."
    firsts = unknown.unique(name, keep="first", maintain_order=True).head(_LISTED_CAUSES)
    if firsts.height:
        raise InputError(
            *(
                table.problem("unknown_level", f"{quoted(row[name])} {message}", row, name)
                for row in firsts.iter_rows(named=True)
            )
        )


# When a row has a fault, its code, and the column that shows it.
_Fault = tuple[pl.Expr, str, str]


def _with_first_fault(rows: pl.DataFrame, table: TextTable, faults: list[_Fault]) -> pl.DataFrame:
    """Add `fault`, the first reason to reject each row. Most files have none."""
    occurs = rows.select(when.any().alias(str(n)) for n, (when, _, _) in enumerate(faults)).row(0)
    found = [each for each, does in zip(faults, occurs, strict=True) if does] or faults[:1]
    return rows.with_columns(
        fault=pl.coalesce(
            fault(when, code, name or None, pl.lit(table.cells(name))) for when, code, name in found
        )
    )


def _identifiers(table: TextTable, name: str) -> pl.Expr:
    cells = table.cells(name)
    is_plain = not cells.count() or not cells.str.contains("[.,]0$|[^ -~]").any()
    return pl.lit(cells) if is_plain else identifier(pl.lit(cells))


def _times(
    table: TextTable, reader: OutageFiles, zone: str | None, where: str, latest_year: int
) -> tuple[pl.DataFrame, list[_Fault]]:
    """Each row's `started_at` and `duration_min`, by its end or else its stated duration."""
    columns = reader.columns
    table = _without_open_ends(table, reader)
    is_in_hours = (
        table.cells(columns.duration_h).count() > table.cells(columns.duration_min).count()
    )
    key = "duration_h" if is_in_hours else "duration_min"
    duration = getattr(columns, key)
    ends, stated = table.cells(columns.ended_at), table.cells(duration)
    if {columns.ended_at, columns.duration_min, columns.duration_h} <= {"", *table.absent}:
        message = (
            "has no column of the end. Name ended_at, duration_min or duration_h under [columns] "
            f"{where}."
        )
        raise InputError(Problem("missing_column", message, table.file))
    start = moments_in(table, columns.started_at, columns.started_on, reader, where, latest_year)
    end = start.clear(start.height)
    if ends.count():
        end = moments_in(table, columns.ended_at, columns.ended_on, reader, where, latest_year)
    offsets = pl.concat(x.drop_nulls("at")["offset_min"] for x in (start, end))
    if not zone and 0 < offsets.null_count() < len(offsets):
        message = f"has times with an offset from UTC, and others without. Set `timezone` {where}."
        raise InputError(Problem("no_timezone", message, table.file))
    times = start_and_minutes(start, end, zone)
    by_end, minutes = times["minutes"], minutes_in(table, duration, reader.decimal, key)
    faults: list[_Fault] = [
        (pl.lit(table.cells(columns.started_at).is_null()), "no_start", columns.started_at),
        (pl.lit(start["lacks_date"]), "bad_date", columns.started_on),
        (pl.col("started_at").is_null(), "bad_time", columns.started_at),
        (pl.lit(ends.is_not_null() & end["lacks_date"]), "bad_date", columns.ended_on),
        (pl.lit(ends.is_not_null() & by_end.is_null()), "bad_time", columns.ended_at),
        (pl.lit(by_end < 0), "ends_before_start", columns.ended_at),
        (
            pl.lit(ends.is_null() & stated.is_not_null() & (minutes < 0).fill_null(True)),
            "bad_duration",
            duration,
        ),
        (
            pl.lit(by_end > _LONGEST_DAYS * 24 * 60),
            "too_long",
            columns.ended_on or columns.ended_at,
        ),
        (pl.lit(ends.is_null() & (minutes > _LONGEST_DAYS * 24 * 60)), "too_long", duration),
    ]
    return times.select("started_at", duration_min=by_end.fill_null(minutes)), faults


def _without_open_ends(table: TextTable, reader: OutageFiles) -> TextTable:
    """Blank the ends whose date is a placeholder, such as 31.12.9999: they have not come yet."""
    columns = reader.columns
    cells = table.cells(columns.ended_on or columns.ended_at)
    # A spreadsheet gives a time alone the date 1899 or 1900, and 00:00 is a time too.
    is_time = cells.str.contains(r"^([0:]+$|1899-|1900-01-01 (0[1-9]|[12]|00:(0[1-9]|[1-5])))")
    is_open = is_placeholder(cells) & ~is_time.fill_null(False)
    if not cells.count() or not is_open.any():
        return table
    return replace(table, rows=blanked(table.rows, columns.ended_at, is_open))


def _numbers(
    table: TextTable, reader: OutageFiles, where: str
) -> tuple[pl.DataFrame, list[pl.DataFrame]]:
    """Each row's `customers` and `kva`, and warnings of the powers that cannot be read."""
    columns = reader.columns
    kva = pl.lit(table.amounts(columns.kva, reader.decimal, "kva"))
    kva = pl.when(kva >= 0).then(kva)
    numbers = pl.select(
        customers=table.amounts(columns.customers, reader.decimal, "customers"), kva=kva
    )
    if not table.cells(columns.kva).count():
        return numbers, []
    message = f"is no power, so it counts as unknown. Correct it, or set `decimal` {where}."
    return numbers, [unread_cells(table, table.rows, columns.kva, kva, "bad_number", message)]


def _customer_faults(
    table: TextTable, rows: pl.DataFrame, name: str, log: OutageMapping
) -> Iterator[_Fault]:
    customers, year = pl.col("customers"), pl.col("started_at").dt.year()
    yield pl.lit(table.cells(name).is_null()), "no_customers", name
    yield (customers < 0).fill_null(True), "bad_customers", name
    served = pl.lit(log.customers_served) if isinstance(log.customers_served, float) else None
    if served is None:
        years = rows.select(year.drop_nulls().unique()).to_series()
        counts = pl.Series([served_in(x, log.customers_served) for x in years], dtype=pl.Float64)
        served = year.replace_strict(years, counts, default=None)
    yield customers > served, "too_many_customers", name


def _causes(
    table: TextTable, reader: OutageFiles, mapping_name: str
) -> tuple[pl.Series, list[Problem]]:
    """Each row's cause, null where it is blank, and a warning for each word that is not listed."""
    name, cells = reader.columns.cause, table.cells(reader.columns.cause)
    causes = table.meanings(name, lambda word: _cause_of(word, reader.causes))
    is_unlisted = causes.is_null() & cells.is_not_null()
    if not is_unlisted.any():
        return causes, []
    unlisted = table.rows.filter(is_unlisted).group_by(name, maintain_order=True)
    commonest = unlisted.agg(pl.all().first(), pl.len().alias("\0count"))
    commonest = commonest.sort("\0count", descending=True, maintain_order=True).head(_LISTED_CAUSES)
    listed = [word for _, words in reader.causes for word in words]
    warnings = [
        replace(
            table.problem(
                "unknown_cause",
                f"the cause {quoted(row[name])} counts as other ({counted(count, 'row')}), and so "
                f"as unplanned. Add it under [causes] in {mapping_name}."
                + suggestion(row[name], listed),
                row,
                name,
            ),
            severity="warning",
        )
        for row, count in zip(commonest.iter_rows(named=True), commonest["\0count"], strict=True)
    ]
    return causes.set(is_unlisted, OTHER), warnings


def _cause_of(word: str, causes: Causes) -> str | None:
    """The cause that a folded word is listed under, or that it names. * stands for any text.

    Of several patterns that fit, the longest decides.
    """
    listed = {fold(each): name for name, words in causes for each in words}
    if word in listed or word in CAUSES:
        return listed.get(word, word)
    fitting = [
        x
        for x in listed
        if "*" in x and fnmatchcase(word, x.replace("[", "[[]").replace("?", "[?]"))
    ]
    return listed[max(fitting, key=len)] if fitting else None
