"""What each plan costs and gives: in all, and year by year."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl

from schemas.planning import OPTIMISED, PlanCases, PlanSummary, PlanYears
from schemas.settings.economics import PlanningSettings
from tasks.arrays import Floats, Numbers
from tasks.planning.assets.inventory import Inventory, Priced
from tasks.planning.results.cases import Case
from tasks.planning.solver import usage
from tasks.planning.solver.limits import Limits
from tasks.planning.solver.optimiser import Solution
from tasks.planning.solver.usage import HORIZON, TAIL
from tasks.step import Outputs


def policy_rows(
    priced: Priced,
    plans: dict[str, Numbers],
    best: Solution,
    planning: PlanningSettings,
    *,
    is_proven: bool,
) -> list[dict[str, Any]]:
    """Each policy's row of `plan_summary`, still without its SAIDI."""
    proof = {"lower_bound_eur": best.bound, "optimality_gap": best.gap}
    return [
        {"policy": name, "is_budget_assumed": not planning.budget_eur, "is_proven": is_proven}
        | _present_totals(priced, choices)
        | (proof if name == OPTIMISED else {})
        for name, choices in plans.items()
    ]


def total_tables(
    inventory: Inventory,
    priced: Priced,
    limits: Limits,
    plans: dict[str, Numbers],
    summary: list[dict[str, Any]],
    cases: Iterable[Case],
) -> Outputs:
    """The policies in all and by year, and the other cases, each with its SAIDI.

    `summary` has the `policy_rows`. One run of the reliability engine serves all of these plans.
    """
    supply, rows = inventory.supply, list(summary)
    rates = [supply.rates_of(choices, priced.station_rates) for choices in plans.values()]
    for case in cases:
        rows.append(case.row | _present_totals(case.priced, case.found.choices))
        rates.append(supply.rates_of(case.found.choices, case.priced.station_rates))
    saidi = supply.saidi(rates)
    rows = [
        row | {"saidi_min": None if np.isnan(minutes) else minutes}
        for row, minutes in zip(rows, saidi.mean(axis=1), strict=True)
    ]
    by_year = [
        _year_rows(priced, limits, choices, saidi[number]).with_columns(
            policy=pl.lit(name), year=np.array(inventory.years)
        )
        for number, (name, choices) in enumerate(plans.items())
    ]
    return {
        PlanSummary: PlanSummary.from_rows(rows[: len(plans)]),
        PlanYears: pl.concat(by_year),
        PlanCases: PlanCases.from_rows(rows[len(plans) :]),
    }


def _present_totals(priced: Priced, choices: Numbers) -> dict[str, Any]:
    """A plan's present cost, the terms that make it up, and how much work it has."""
    used = priced.portfolio.total(choices)
    price = usage.present_price(priced.prices.discount, priced.portfolio.years)
    discount_factors = price[usage.SPEND]
    present = used * discount_factors
    return {
        "present_cost_eur": (used * price).sum(),
        "investment_eur": present[usage.INVESTMENT].sum(),
        "maintenance_eur": (present[usage.SPEND] - present[usage.INVESTMENT]).clip(0).sum(),
        "risk_eur": present[usage.RISK, HORIZON].sum(),
        "tail_risk_eur": present[usage.RISK, TAIL],
        "credit_eur": present[usage.CREDIT].sum(),
        "renewal_count": round(used[usage.RENEWALS].sum()),
        "maintenance_count": round(used[usage.MAINTENANCES].sum()),
    }


def _year_rows(priced: Priced, limits: Limits, choices: Numbers, saidi: Floats) -> pl.DataFrame:
    """One plan's rows of `plan_years`, in each year's money."""
    used = priced.portfolio.total(choices)[:, HORIZON]
    # To the cent, and downwards where only rounding would pass the budget.
    spend, investment, risk = (
        np.floor(100 * used[quantity] * limits.escalation + 1e-3) / 100
        for quantity in (usage.SPEND, usage.INVESTMENT, usage.RISK)
    )
    return pl.DataFrame(
        {
            "budget_eur": limits.budget,
            "spend_eur": spend,
            "investment_eur": investment,
            "risk_eur": risk,
            "crew_hours": used[usage.HOURS],
            "renewal_count": used[usage.RENEWALS].round(),
            "maintenance_count": used[usage.MAINTENANCES].round(),
            "failure_count": used[usage.FAILURES],
            "saidi_min": pl.Series(saidi, nan_to_null=True),
            **limits.passed_by(used, saidi),
        }
    )
