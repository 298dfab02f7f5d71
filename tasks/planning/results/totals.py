"""What each plan costs and gives in all."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import polars as pl

from schemas.planning import OPTIMISED, PlanAgeRenewals, PlanCases, PlanSummary
from tasks.planning.kinds.inventory import Inventory, Priced
from tasks.planning.results.cases import Case
from tasks.planning.results.present import present_totals
from tasks.planning.results.years import year_tables
from tasks.planning.solver import usage
from tasks.planning.solver.limits import Limits
from tasks.planning.solver.problem import Solution
from tasks.planning.solver.usage import HORIZON
from tasks.step import Outputs
from tasks.support.arrays import Floats, Numbers
from tasks.support.threads import side_by_side


def policy_rows(
    priced: Priced,
    plans: dict[str, Numbers],
    best: Solution,
    limits: Limits,
    *,
    is_proven: bool,
) -> list[dict[str, Any]]:
    """Each policy's row of `plan_summary`, still without its SAIDI."""
    proof = {"lower_bound_eur": best.bound, "optimality_gap": best.gap}
    is_assumed = any(each.is_assumed for each in limits.stated)
    return [
        {"policy": name, "is_budget_assumed": is_assumed, "is_proven": is_proven}
        | present_totals(priced, choices)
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
    without_age: Numbers,
) -> tuple[Outputs, Floats]:
    """The policies in all and by year, and the other cases, each with its SAIDI.

    `summary` has the `policy_rows`, of which the optimised plan is the first. One run of the
    reliability engine serves all of these plans. The first one's customer minutes are returned too.
    """
    supply, rows = inventory.supply, list(summary)
    rows.append(present_totals(priced, without_age))
    rates = side_by_side(
        lambda choices: supply.rates_of(choices, priced.station_rates),
        [*plans.values(), without_age],
    )
    for case in cases:
        rows.append(case.row)
        rates.append(case.rates)
    minutes = supply.customer_minutes(rates)
    for number, each in enumerate(minutes):
        saidi = supply.saidi(each).mean()
        rows[number] = rows[number] | {"saidi_min": None if np.isnan(saidi) else saidi}
    by_year = [
        year_tables(inventory, priced, limits, name, choices, minutes[number])
        for number, (name, choices) in enumerate(plans.items())
    ]
    compared = [
        rows[number] | {"has_age_renewals": number == 0} | _cash_totals(priced, choices)
        for number, choices in ((0, plans[OPTIMISED]), (len(plans), without_age))
    ]
    tables: Outputs = {
        PlanAgeRenewals: PlanAgeRenewals.from_rows(compared),
        PlanSummary: PlanSummary.from_rows(rows[: len(plans)]),
        PlanCases: PlanCases.from_rows(rows[len(plans) + 1 :]),
        **{table: pl.concat(each[table] for each in by_year) for table in by_year[0]},
    }
    return tables, minutes[0]


def _cash_totals(priced: Priced, choices: Numbers) -> dict[str, float]:
    """What a plan spends and risks in its years, each in its own money, and its failures."""
    used = priced.portfolio.total(choices)[:, HORIZON]
    return {
        "cash_spent_eur": used[usage.SPEND] @ priced.escalation,
        "cash_risk_eur": used[usage.RISK] @ priced.escalation,
        "failure_count": used[usage.FAILURES].sum(),
    }
