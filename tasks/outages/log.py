"""Joins the stages of all of a utility's files into one log of outages."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import polars as pl

from schemas.outages import FAULT_CAUSES, OTHER, PLACES
from schemas.problems import InputError, Problem, counted
from schemas.settings.outages import OutageFiles, OutageMapping, served_in

# Identifiers are used again, often each year. Rows further apart than this are of two outages.
_LONGEST_GAP = pl.duration(days=14)
_LISTED_ROWS = 1000
# No interruption lasts this long, so the year or the month of its end is likely wrong.
_DOUBTFUL_MIN = 30 * 24 * 60


def without_repeats(stages: pl.DataFrame) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Part the stages into those that stand, and those that a later file has again.

    Exports often overlap. A later row stands for an earlier one of the same outage, start and
    length, or for one that had not ended. Without an identifier, customers and place must agree.
    """
    if stages["source"].n_unique() < 2:
        return stages, stages.clear()
    unnamed = pl.when(pl.col("outage_id").is_null()).then(pl.struct("customers", *PLACES).hash())
    outage, source = [pl.col("outage_id"), pl.col("started_at"), unnamed], pl.col("source")
    is_repeated = source < source.max().over(*outage, "duration_min")
    is_repeated |= pl.col("duration_min").is_null() & (source < source.max().over(outage))
    flags = stages.select(is_repeated).to_series()
    return stages.filter(~flags), stages.filter(flags)


def with_outages(stages: pl.DataFrame) -> pl.DataFrame:
    """Number the stages, and give those of one outage its number, day and any missing cause."""
    start = pl.col("started_at")
    stages = stages.with_columns(record=pl.int_range(1, pl.len() + 1, dtype=pl.Int32))
    stages = stages.with_columns(outage_number="record", day=start.dt.date())
    names = stages["outage_id"]
    if names.count() and names.drop_nulls().n_unique() < names.count():
        shared = stages.filter(names.is_not_null() & names.is_duplicated())
        shared = shared.select(
            "record", "started_at", "day", "cause", name=pl.col("outage_id").hash()
        )
        is_new = (
            (pl.col("name") != pl.col("name").shift()) | (start.diff() > _LONGEST_GAP)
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


def observed_time(stages: pl.DataFrame, log: OutageMapping, mapping_name: str) -> tuple[date, date]:
    """The first and last day that the log covers. Raises if a year of them lacks its customers."""
    first, last = stages.select(first=pl.col("day").min(), last=pl.col("day").max()).row(0)
    first, last = log.observed_from or first, log.observed_until or last
    if first is None or last is None or first > last:
        message = (
            "no outage of the log is in the observed time. Set observed_from and observed_until."
        )
        raise InputError(Problem("no_outages", message, mapping_name))
    years = range(first.year, last.year + 1)
    if lacking := [str(year) for year in years if not served_in(year, log.customers_served)]:
        message = (
            f"customers_served lacks {', '.join(lacking)}. Add them, or leave those years out with "
            "observed_from and observed_until."
        )
        raise InputError(Problem("no_customers_served", message, mapping_name))
    return first, last


def with_counted(stages: pl.DataFrame, log: OutageMapping, first: date, last: date) -> pl.DataFrame:
    """Add `is_counted`. A stage that has not ended is taken to be long enough."""
    # Rounded, or the last bit of a duration would decide one that is exactly on the limit.
    is_long = (pl.col("duration_min").round(6) > log.shortest_min).fill_null(True)
    return stages.with_columns(is_counted=is_long & pl.col("day").is_between(first, last))


def log_row(stages: pl.DataFrame, log: OutageMapping, first: date, last: date) -> dict[str, Any]:
    """The row of `outage_logs`."""
    is_fault, outage = pl.col("cause").is_in(FAULT_CAUSES), pl.col("outage_number")
    is_observed = pl.col("day").is_between(first, last)
    is_placed = pl.any_horizontal(pl.col(PLACES).is_not_null())
    counts = stages.select(
        outage_count=(is_observed & (outage == pl.col("record"))).sum(),
        fault_count=outage.filter(is_observed, is_fault).n_unique(),
        placed_count=outage.filter(is_observed, is_fault, is_placed).n_unique(),
        has_causes=pl.col("raw_cause").count() > 0,
    ).row(0, named=True)
    reading_keys = set(OutageFiles.model_fields) - {"files"}
    settings = log.model_dump_json(exclude=reading_keys, exclude_unset=True)
    return counts | {"observed_from": first, "observed_until": last, "settings": settings}


def row_issues(stages: pl.DataFrame, repeats: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Name the rows that a later file repeats, that have not ended, or that look wrong."""

    def issues(rows: pl.DataFrame, severity: str, code: str, message: str) -> pl.DataFrame:
        listed = rows.head(_LISTED_ROWS).select("file", "sheet", "row_number", value="outage_id")
        return listed.with_columns(
            severity=pl.lit(severity), code=pl.lit(code), message=pl.lit(message)
        )

    minutes = pl.col("duration_min")
    yield issues(repeats, "info", "correction", "is in a later file too, whose row stands.")
    message = "has not ended. It counts in SAIFI, but in no other index."
    yield issues(stages.filter(minutes.is_null()), "warning", "not_ended", message)
    message = "lasts over 30 days, and counts so. Check its dates."
    yield issues(stages.filter(minutes > _DOUBTFUL_MIN), "warning", "long_outage", message)
    later_stages = stages.filter(pl.col("outage_number") != pl.col("record"))["outage_number"]
    of_several = stages.filter(pl.col("outage_number").is_in(later_stages.implode()))
    alike = pl.struct("outage_number", "started_at", minutes, "customers", *PLACES).hash()
    message = (
        "is just like an earlier stage of its outage. Both count; remove one if they are the same."
    )
    yield issues(of_several.filter(~alike.is_first_distinct()), "warning", "duplicate", message)


def unobserved_note(
    stages: pl.DataFrame, first: date, last: date, mapping_name: str
) -> list[Problem]:
    """Say how many rows lie outside the observed time."""
    count = stages.select((~pl.col("day").is_between(first, last)).sum()).item()
    message = f"Left out, as they began outside {first} to {last}: {counted(count, 'row')}."
    return [Problem("not_observed", message, mapping_name, severity="info")] if count else []
