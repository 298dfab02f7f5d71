"""What a run's summary says of the inspections."""

import polars as pl

from schemas.inspections import Inspections
from schemas.problems import counted
from tasks.step import Rows


def count_inspections(inspections: Rows[Inspections] | None) -> list[str]:
    """Say how many inspections there are, of how many stations and utilities."""
    if inspections is None:
        return ["Inspections: skipped, as inspections/ has no exports."]
    totals = inspections.select(
        pl.len(),
        stations=pl.struct("utility", "station_id").n_unique(),
        utilities=pl.col("utility").n_unique(),
    )
    count, stations, utilities = totals.collect().row(0)
    owners = "1 utility" if utilities == 1 else f"{utilities:,} utilities"
    return [f"Inspections: {count:,} at {counted(stations, 'station')} of {owners}."]
