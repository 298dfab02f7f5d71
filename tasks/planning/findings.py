"""The open findings of the stations in service, as the plan and the checks of rules need them."""

import polars as pl

from schemas.fleet import STATION_KEY
from schemas.inspections import WORST_GRADE

# Sums of whole seconds do not depend on their order.
REPAIR_SECONDS = (60 * pl.col("mending_min")).round().sum()


def stations_to_plan(stations: pl.LazyFrame, open_findings: pl.LazyFrame) -> pl.LazyFrame:
    """The stations in service, each with the work to repair its findings, and its last grade 4."""
    is_urgent = pl.col("grade") == WORST_GRADE
    urgent_on = pl.col("found_on").filter(is_urgent).max()
    found = open_findings.group_by(STATION_KEY).agg(
        found_min=REPAIR_SECONDS / 60,
        urgent_on=urgent_on,
        urgent_in=pl.col("component").filter(is_urgent, pl.col("found_on") == urgent_on).min(),
    )
    return stations.filter("in_service").join(found, on=STATION_KEY, how="left")
