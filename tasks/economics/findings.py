"""The step that turns findings into minutes of work (Dalamaras, Table 10-9)."""

import polars as pl

from schemas.economics import FindingMinutes
from schemas.inspections import INSPECTION_KEY
from schemas.observations import Findings
from tasks.ingest.inputs import UtilityPartition
from tasks.step import Gives, Rows, step


@step("planning", each=UtilityPartition)
def time_findings(findings: Rows[Findings]) -> Gives[FindingMinutes]:
    """Add up the work to mend what each inspection found at each component."""
    by_component = findings.group_by(*INSPECTION_KEY, "component").agg(
        worst_grade=pl.col("grade").max(), minutes=pl.col("seconds").sum() / 60
    )
    return {FindingMinutes: by_component.collect()}
