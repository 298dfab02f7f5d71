"""What a run's summary says of the plan."""

from schemas.planning import OPTIMISED, PlanSummary
from schemas.problems import counted
from tasks.step import Rows


def describe_plan(plans: Rows[PlanSummary]) -> list[str]:
    """The optimised plan: its work, its cost, and how near it is to the best possible."""
    return [
        f"Plan: {counted(row['renewal_count'], 'renewal')} and "
        f"{counted(row['maintenance_count'], 'maintenance')}, at a present cost of "
        f"{row['present_cost_eur']:,.0f} EUR, within {row['optimality_gap']:.2%} of the best "
        "possible"
        + (" for an assumed budget." if row["is_budget_assumed"] else ".")
        + ("" if row["is_proven"] else " Its forecasts are unproven, so it claims no saving.")
        for row in plans.filter(policy=OPTIMISED).collect().iter_rows(named=True)
    ]
