"""What a run's summary says of the plan."""

import polars as pl

from schemas.planning import OPTIMISED, PlanAgeRenewals, PlanBacklog, PlanSummary, PlanYears
from schemas.problems import counted
from tasks.step import Rows

_SHORTFALLS = {
    "shortfall_eur": "passes the budget by {:,.0f} EUR",
    "shortfall_hours": "passes the crews' hours by {:,.0f}",
    "shortfall_saidi_min": "misses the SAIDI target by {:.2f} min",
}


def describe_plan(
    plans: Rows[PlanSummary],
    years: Rows[PlanYears],
    backlog: Rows[PlanBacklog],
    by_age: Rows[PlanAgeRenewals],
) -> list[str]:
    """The optimised plan: its work, cash, risk and backlog, any limit that it passes, and last what
    to do next."""
    best, planned, overdue = (
        each.filter(policy=OPTIMISED).collect() for each in (plans, years, backlog)
    )
    if best.is_empty():
        return []
    row, last = best.row(0, named=True), overdue.sort("year").row(-1, named=True)
    first = planned.sort("year").row(0, named=True)
    spent, risk = planned["spend_eur"].sum(), planned["risk_eur"].sum()
    saidi = "" if row["saidi_min"] is None else f", at a mean SAIDI of {row['saidi_min']:.2f} min"
    return [
        f"Plan: {counted(row['renewal_count'], 'renewal')} and "
        f"{counted(row['maintenance_count'], 'maintenance')}, within {row['optimality_gap']:.2%} "
        "of the best possible"
        + (" for an assumed budget." if row["is_budget_assumed"] else ".")
        + ("" if row["is_proven"] else " Its forecasts are unproven, so it claims no saving."),
        f"Cash: in {counted(planned.height, 'year')} it spends {spent:,.0f} EUR and carries "
        f"{risk:,.0f} EUR of risk{saidi}.",
        f"Backlog in {last['year']}: {counted(last['overdue_count'], 'asset')}, "
        f"{last['overdue_eur']:,.0f} EUR.",
        *_age_renewals(by_age),
        *(
            f"Shortfall: in {year} the plan {text.format(amount)}."
            for name, text in _SHORTFALLS.items()
            for year, amount in planned.filter(pl.col(name) > 0).select("year", name).rows()
        ),
        f"To do in {first['year']}: {counted(first['renewal_count'], 'renewal')} and "
        f"{counted(first['maintenance_count'], 'maintenance')}, for {first['spend_eur']:,.0f} EUR.",
    ]


def _age_renewals(by_age: pl.LazyFrame) -> list[str]:
    """What the plan spends and avoids beyond the one without renewals for age, if it has any."""
    without, with_them = by_age.sort("has_age_renewals").collect().to_dicts()
    if with_them["renewal_count"] <= without["renewal_count"]:
        return []
    return [
        f"Without renewals for age: it would spend {without['cash_spent_eur']:,.0f} EUR and "
        f"carry {without['cash_risk_eur']:,.0f} EUR of risk."
    ]
