"""What `check` and a run's summary say of the time and the faults that the records cover."""

import polars as pl

from schemas.coverage import (
    BREAKER_FAILURES,
    GROUP_FAILURES,
    OBSERVED,
    OUTAGES,
    WORK_DONE,
    RecordCoverage,
)
from schemas.failures import FaultPlacement
from schemas.problems import counted, printable
from tasks.step import OrEmpty, Rows

_LISTED_RECORDS, _LISTED_GAPS = 10, 3
_NOUNS = {
    OUTAGES: "outage log",
    WORK_DONE: "work done",
    GROUP_FAILURES: "failures",
    BREAKER_FAILURES: "failures",
}


def describe_coverage(
    coverage: Rows[RecordCoverage], placement: OrEmpty[Rows[FaultPlacement]]
) -> list[str]:
    """A line for each set of records: its time, its gaps, and the faults that it places."""
    placed = placement.collect().rows_by_key("utility", named=True, unique=True)
    rows = coverage.with_columns(name=pl.coalesce("asset_group", "utility")).collect()
    lines = []
    for (records, name), own in rows.sort("records", "name", "first_day").group_by(
        "records", "name", maintain_order=True
    ):
        span = f"{own['first_day'][0]} to {own['last_day'][-1]}"
        line = f"Covered by the {_NOUNS[records]} of {name}: {span}"
        gaps = own.filter(pl.col("status") != OBSERVED).select("first_day", "last_day").rows()
        if gaps:
            listed = ", ".join(f"{first} to {last}" for first, last in gaps)
            line += (
                f", without {listed if len(gaps) <= _LISTED_GAPS else counted(len(gaps), 'gap')}"
            )
        if records == OUTAGES and (counts := placed.get(name)):
            faults = counted(counts["fault_count"], "fault")
            line += f". It places {counts['placed_count']:,} of {faults}"
        lines.append(printable(f"{line}."))
    if len(lines) > _LISTED_RECORDS:
        lines[_LISTED_RECORDS:] = ['For the others: gridlife sql "FROM record_coverage"']
    return lines
