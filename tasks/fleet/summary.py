"""What a run's summary says of the register, the work done and the fleet."""

import polars as pl

from schemas.fleet import (
    LEFT_OUT,
    MAINTAIN,
    NOT_BUILT,
    RENEW,
    REPAIR,
    RETIRED,
    CableRenewals,
    FleetStations,
    WorkDone,
)
from schemas.problems import counted
from schemas.records import Register
from tasks.step import OrEmpty, Rows


def count_register(register: Rows[Register] | None) -> list[str]:
    """How many stations the registers have, in service or not."""
    if register is None:
        return ["Register: skipped, as no mapping has [master_data]."]
    return [f"Register: {counted(register.select(pl.len()).collect().item(), 'station')}."]


def count_work_done(
    work: Rows[WorkDone] | None, cable_renewals: OrEmpty[Rows[CableRenewals]]
) -> list[str]:
    """How many pieces of work there are of each kind."""
    if work is None:
        return ["Work done: skipped, as no mapping has [work_done] with files."]
    actions = work.select("action").collect().to_series()
    nouns = {REPAIR: "repair", MAINTAIN: "maintenance", RENEW: "renewal"}
    counts = [counted(int((actions == action).sum()), noun) for action, noun in nouns.items()]
    if cable_count := cable_renewals.collect().height:
        counts.append(counted(cable_count, "cable renewal"))
    return [f"Work done: {', '.join(counts)}."]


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
