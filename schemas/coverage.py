"""The time that each set of records covers."""

from datetime import date

from schemas import columns
from schemas.table import Table, column

OUTAGES, WORK_DONE, GROUP_FAILURES, BREAKER_FAILURES = RECORDS = (
    "outages",
    "work_done",
    "group_failures",
    "breaker_failures",
)
OBSERVED, STATED_GAP, FOUND_GAP = STATUSES = ("observed", "stated_gap", "found_gap")


class RecordCoverage(Table):
    """The periods that each outage log, list of failures and list of work covers, and their gaps.
    Rates and measured indices rest on the observed periods alone."""

    _key = ("records", "utility", "asset_group", "first_day")
    records: str = column(f"The kind of records: {', '.join(RECORDS)}.", isin=RECORDS)
    utility: str = columns.utility("The utility whose records they are, if known.", nullable=True)
    asset_group: str = column(
        "The group or breaker fleet, for a list of failures.", nullable=True, privacy=columns.NAME
    )
    first_day: date = column("The period's first day.")
    last_day: date = column("The period's last day.")
    status: str = column(
        "What the period is: observed; a stated_gap of the mapping's; or a found_gap, which has "
        "too few rows for chance.",
        isin=STATUSES,
    )


class WorkCoverage(RecordCoverage):
    """The rows on work done alone, so that a longer outage log pairs no inspections anew."""

    _internal = True
