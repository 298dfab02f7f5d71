"""What the outage logs, the lists of failures and the work done cover."""

from schemas.coverage import BREAKER_FAILURES, GROUP_FAILURES, OBSERVED, OUTAGES, WORK_DONE
from tasks.pages.section import Columns, Listing, Row, Section, Version
from tasks.pages.words import say

_SHOWN, _LISTED, _NAMED_GAPS = 8, 60, 3
_COVERED = f"""
    SELECT records, coalesce(asset_group, utility) AS name, min(first_day) AS first_day,
        max(last_day) AS last_day,
        sum(last_day - first_day + 1) FILTER (status = '{OBSERVED}') / 365.25 AS years,
        list([first_day, last_day] ORDER BY first_day) FILTER (status != '{OBSERVED}') AS gaps,
        any_value(placed_count / nullif(fault_count, 0)) FILTER (records = '{OUTAGES}') AS placed
    FROM record_coverage LEFT JOIN fault_placement USING (utility)
    GROUP BY ALL ORDER BY gaps IS NULL, records, name LIMIT {_LISTED}
"""


def records_section(version: Version) -> Section | None:
    """A row for each set of records, those with gaps first."""
    kinds = {
        OUTAGES: say("Outage log"),
        WORK_DONE: say("Work done"),
        GROUP_FAILURES: say("Failures"),
        BREAKER_FAILURES: say("Failures"),
    }
    rows = [
        row | {"records": kinds[row["records"]], "gaps": _gaps(row)}
        for row in version.rows(_COVERED)
    ]
    columns: Columns = {
        "records": say("Records"),
        "name": say("Utility or group"),
        "first_day": say("From"),
        "last_day": say("Until"),
        "gaps": say("Gaps"),
        "years": (say("Years observed"), ".1f"),
        "placed": (say("Faults placed"), ".0%"),
    }
    caption = say(
        "Rates and measured indices rest on the observed time alone. Of a gap, nothing is known."
    )
    listing = Listing(caption, columns, rows, _SHOWN)
    return Section(say("What the records cover"), [listing]) if rows else None


def _gaps(row: Row) -> str | None:
    gaps = row["gaps"] or []
    if len(gaps) > _NAMED_GAPS:
        return str(len(gaps))
    return ", ".join(say("{low} to {high}", low=first, high=last) for first, last in gaps) or None
