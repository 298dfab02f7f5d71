"""What a run's summary says of the register and the work done."""

import polars as pl

from schemas.fleet import MAINTAIN, RENEW, REPAIR, CableRenewals, WorkDone
from schemas.problems import counted
from schemas.records import Equipment, MasterRecords, Register
from tasks.step import OrEmpty, Rows


def count_register(
    register: OrEmpty[Rows[Register]],
    master: Rows[MasterRecords] | None,
    equipment: Rows[Equipment] | None,
) -> list[str]:
    """How many stations the registers have, in service or not, and how many pieces of equipment."""
    if master is None and equipment is None:
        return ["Register: skipped, as no mapping has [master_data]."]
    counts = [
        counted(rows.select(pl.len()).collect().item(), noun)
        for rows, noun in ((register, "station"), (equipment, "piece"))
        if rows is not None
    ]
    return [f"Register: {', with '.join(counts)}{' of equipment' if counts[1:] else ''}."]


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
