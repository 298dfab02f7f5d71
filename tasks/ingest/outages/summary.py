"""What a run's summary says of the outage logs."""

import polars as pl

from schemas.outages import UNPLANNED, MeasuredIndices, OutageLogs
from schemas.problems import counted, printable
from tasks.step import Rows

_LISTED_UTILITIES = 10


def count_outages(logs: Rows[OutageLogs] | None) -> list[str]:
    """Say how many outages the logs have, and over what time."""
    if logs is None:
        return ["Outages: skipped, as outages/ has no log."]
    rows = logs.collect()
    if rows.is_empty():
        return ["Outages: none up to the day of planning."]
    span = f"{rows['observed_from'].min()!s} to {rows['observed_until'].max()!s}"
    return [
        f"Outages: {rows['outage_count'].sum():,} in {counted(rows.height, 'log')}, from {span}."
    ]


def describe_measured(indices: Rows[MeasuredIndices]) -> list[str]:
    """Give each utility's unplanned indices in its last whole year, or else its last."""
    latest = (
        indices.filter(scope=UNPLANNED)
        .sort("utility", ~pl.col("is_partial"), "year")
        .unique("utility", keep="last", maintain_order=True)
    )
    return [
        f"Measured at {printable(row['utility'])} in {row['year']}"
        + (f" ({counted(row['observed_days'], 'day')} only)" if row["is_partial"] else "")
        + f", unplanned: SAIFI {row['saifi']:.3f}, SAIDI {row['saidi_min']:.2f} min."
        for row in latest.head(_LISTED_UTILITIES).collect().iter_rows(named=True)
    ]
