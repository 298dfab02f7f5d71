"""What a run's summary says of the fleet."""

import polars as pl

from schemas.fleet import LEFT_OUT, NOT_BUILT, RETIRED, FleetStations
from schemas.problems import counted
from tasks.step import Rows


def describe_fleet(stations: Rows[FleetStations]) -> list[str]:
    """Whom the plan covers. `check` has no plan yet, and says the same beforehand."""
    in_service = pl.col("in_service")
    planned, never_inspected, assumed_age, long_unseen, retired, not_built = (
        stations.select(
            in_service.sum(),
            (in_service & pl.col("last_inspected_on").is_null()).sum().alias("never_inspected"),
            (in_service & pl.col("year_built").is_null()).sum().alias("assumed_age"),
            pl.col("is_long_unseen").sum(),
            pl.col("status").is_in([RETIRED, LEFT_OUT]).sum().alias("retired"),
            (pl.col("status") == NOT_BUILT).sum(),
        )
        .collect()
        .row(0)
    )
    line = (
        f"Fleet: {counted(planned, 'station')} planned, of which {never_inspected:,} never "
        f"inspected, {assumed_age:,} of assumed age and {long_unseen:,} long unseen. Not planned: "
        f"{retired:,} retired or left out"
        + (f", {not_built:,} not built yet." if not_built else ".")
    )
    return [line] if planned or retired or not_built else []
