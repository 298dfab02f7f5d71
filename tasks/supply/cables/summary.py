"""What a run's summary says of the cables."""

from schemas.grid.cables import CableRisks
from schemas.problems import counted
from tasks.step import Rows


def describe_cables(cable_risks: Rows[CableRisks]) -> list[str]:
    """The yearly risk of all cable systems together."""
    risks = cable_risks.select("risk_eur_per_year").collect().to_series()
    line = f"Risk of {counted(len(risks), 'cable system')}: {risks.sum():,.0f} EUR a year."
    return [line] if len(risks) else []
