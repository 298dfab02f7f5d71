"""Joins the stages of all of a utility's files into one log of outages."""

import math
from collections.abc import Iterator
from datetime import date
from typing import Any

import polars as pl

from schemas.outages import FAULT_CAUSES, OTHER, PLACES, WEATHER
from schemas.problems import InputError, Problem, Severity
from schemas.settings.outages import OutageFiles, OutageMapping, served_in
from tasks.ingest.coverage.periods import Coverage
from tasks.ingest.coverage.settle import left_out_notes
from tasks.ingest.outages.repeats import LONGEST_GAP, has_times_of_day
from tasks.ingest.reading.issues import LISTED_ROWS, row_issues

# Few interruptions last this long, so the month of the end may be wrong.
_DOUBTFUL_MIN = 30 * 24 * 60


def _outage_names(stages: pl.DataFrame) -> pl.Series:
    """A number that the stages of one outage share, or null for a row that stands alone.

    It is that of the identifier. Rows that share none are one outage too if they began together and
    name stations, or the same branch or switch: they list who lost supply. Where a log has only
    days, such rows must be alike, name no component, and be too many for chance.
    """
    named = pl.col("outage_id")
    names = pl.when(named.is_not_null()).then(named.hash())
    is_placed = pl.any_horizontal(pl.col("station_id", "branch_id", "switch_id").is_not_null())
    if not stages.select(is_placed.any()).item():
        return stages.select(names).to_series()
    is_timed = has_times_of_day(stages)
    may_join = is_placed & (
        named.is_null() | (named.is_unique() & (pl.col("cause") != WEATHER).fill_null(True))
    )
    may_join &= is_timed | pl.col("component").is_null()
    length = pl.when(named.is_not_null() | (not is_timed)).then("duration_min")
    together = pl.when(may_join).then(
        pl.struct("started_at", "cause", "branch_id", "switch_id", length).hash()
    )
    groups = stages.select(together).to_series().drop_nulls()
    if not is_timed and len(groups):
        days = (
            stages.select(pl.col("started_at").max() - pl.col("started_at").min()).item().days + 1
        )
        by_chance = -len(groups) * math.expm1(-len(groups) / days)
        if groups.is_duplicated().sum() <= 2 * by_chance + 4:
            return stages.select(names).to_series()
    return stages.select(together.fill_null(names)).to_series()


def with_outages(stages: pl.DataFrame) -> pl.DataFrame:
    """Number the stages, and give those of one outage its number, day and any missing cause."""
    start = pl.col("started_at")
    stages = stages.with_columns(record=pl.int_range(1, pl.len() + 1, dtype=pl.Int32))
    stages = stages.with_columns(outage_number="record", day=start.dt.date())
    names = _outage_names(stages)
    if names.count() and names.drop_nulls().n_unique() < names.count():
        shared = stages.select("record", "started_at", "day", "cause", name=names)
        shared = shared.filter(names.is_not_null() & names.is_duplicated())
        is_new = (
            (pl.col("name") != pl.col("name").shift()) | (start.diff() > LONGEST_GAP)
        ).fill_null(True)
        together = shared.sort("name", "started_at", "record").with_columns(outage=is_new.cum_sum())
        together = together.select(
            "record",
            outage_number=pl.col("record").min().over("outage"),
            day=pl.when(is_new).then("day").forward_fill(),
            cause=pl.col("cause").fill_null(pl.col("cause").drop_nulls().first().over("outage"))
            if together["cause"].has_nulls()
            else "cause",
        )
        places = together["record"] - 1
        stages = stages.with_columns(
            stages[name].scatter(places, together[name])
            for name in ("outage_number", "day", "cause")
        )
    return stages.with_columns(pl.col("cause").fill_null(OTHER))


def check_coverage(
    stages: pl.DataFrame, observed: Coverage, log: OutageMapping, as_of: date, mapping_name: str
) -> Iterator[Problem]:
    """Say which rows are outside the observed time. Raises if a year of it lacks its customers."""
    if not observed and not stages.filter(pl.col("day") > as_of).height:
        message = (
            "no outage of the log is in the observed time. Set observed_from and observed_until."
        )
        raise InputError(Problem("no_outages", message, mapping_name))
    if lacking := [str(x) for x in observed.years if not served_in(x, log.customers_served)]:
        message = (
            f"customers_served lacks {', '.join(lacking)}. Add them, or leave those years out with "
            "observed_from, observed_until or gaps."
        )
        raise InputError(Problem("no_customers_served", message, mapping_name))
    yield from left_out_notes(stages.filter(~pl.col("is_observed")), "day", log, as_of)


def with_counted(stages: pl.DataFrame, log: OutageMapping, observed: Coverage) -> pl.DataFrame:
    """Add `is_observed` and `is_counted`. A stage that has not ended is taken to be long enough."""
    # Rounded, or the last bit of a duration would decide one that is exactly on the limit.
    is_long = (pl.col("duration_min").round(6) > log.shortest_min).fill_null(True)
    stages = stages.with_columns(is_observed=observed.covers(pl.col("day")))
    return stages.with_columns(is_counted=is_long & pl.col("is_observed"))


def log_rows(
    stages: pl.DataFrame, log: OutageMapping, observed: Coverage
) -> Iterator[dict[str, Any]]:
    """The row of `outage_logs`, unless the log begins after `as_of`."""
    is_fault, outage = pl.col("cause").is_in(FAULT_CAUSES), pl.col("outage_number")
    is_observed = pl.col("is_observed")
    is_placed = pl.any_horizontal(pl.col(PLACES).is_not_null())
    counts = stages.select(
        outage_count=(is_observed & (outage == pl.col("record"))).sum(),
        fault_count=outage.filter(is_observed, is_fault).n_unique(),
        placed_count=outage.filter(is_observed, is_fault, is_placed).n_unique(),
        has_causes=pl.col("raw_cause").count() > 0,
    ).row(0, named=True)
    reading_keys = set(OutageFiles.model_fields) - {"files"}
    if observed:
        yield counts | {
            "observed_from": observed.first,
            "observed_until": observed.last,
            "observed_days": observed.days,
            "settings": log.model_dump_json(exclude=reading_keys, exclude_unset=True),
        }


def stage_issues(stages: pl.DataFrame, repeats: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Name the rows that are repeats, that have not ended, or that look wrong."""

    def issues(rows: pl.DataFrame, severity: Severity, code: str, message: str) -> pl.DataFrame:
        return row_issues(rows.head(LISTED_ROWS), code, "outage_id", message, severity)

    minutes = pl.col("duration_min")
    message = "is in a later file too, whose row stands."
    yield issues(repeats.filter(~pl.col("is_in_file")), "info", "correction", message)
    message = "is an earlier row again, cell for cell, and counts once."
    yield issues(repeats.filter("is_in_file"), "info", "repeated_row", message)
    message = "has not ended. It counts in SAIFI, but in no other index."
    yield issues(stages.filter(minutes.is_null()), "warning", "not_ended", message)
    message = "lasts over 30 days, and counts so. Check its dates."
    yield issues(stages.filter(minutes > _DOUBTFUL_MIN), "warning", "long_outage", message)
    later_stages = stages.filter(pl.col("outage_number") != pl.col("record"))["outage_number"]
    of_several = stages.filter(pl.col("outage_number").is_in(later_stages.implode()))
    alike = pl.struct("outage_number", "started_at", minutes, "customers", *PLACES).hash()
    message = (
        "differs from an earlier stage of its outage only in columns that are not read, so both "
        "count. Remove one if they are the same."
    )
    yield issues(of_several.filter(~alike.is_first_distinct()), "warning", "duplicate", message)
