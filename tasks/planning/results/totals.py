"""The tables that each policy has, and what the optimised plan's renewals for age cost and buy."""

from collections.abc import Mapping
from typing import Any

import polars as pl

from schemas.planning import PlanAgeRenewals, PlanSummary, PlanWork
from tasks.planning.limits import Limits
from tasks.planning.results.backlog import backlog_tables
from tasks.planning.results.present import present_totals
from tasks.planning.results.work import work_pieces
from tasks.planning.results.years import year_tables
from tasks.planning.solver import usage
from tasks.planning.solver.problem import Solution
from tasks.planning.solver.usage import HORIZON
from tasks.step import Outputs
from tasks.support.arrays import Floats, Numbers


def policy_tables(
    limits: Limits, plans: Mapping[str, Numbers], minutes: Floats, proof: Solution | None = None
) -> Outputs:
    """Some policies in all, by year and line by line.

    `minutes` are their customer minutes by plan, network and year. The optimised plan has a
    `proof`.
    """
    inventory, priced = limits.inventory, limits.priced
    shared = {
        "is_budget_assumed": any(each.is_assumed for each in limits.stated),
        "is_proven": all(kind.is_proven for kind in inventory.kinds),
        "lower_bound_eur": proof and proof.bound,
        "optimality_gap": proof and proof.gap,
    }
    summary, by_year = [], []
    for (policy, choices), own in zip(plans.items(), minutes, strict=True):
        summary.append({"policy": policy} | shared | _totals(limits, choices, own))
        by_year.append(year_tables(limits, policy, choices, own))
    return {
        PlanSummary: PlanSummary.from_rows(summary),
        **{table: pl.concat(each[table] for each in by_year) for table in by_year[0]},
        **backlog_tables(inventory, plans, priced.escalation),
        PlanWork: work_pieces(inventory, priced, plans, has_target=bool(limits.targets)),
    }


def age_renewal_rows(
    limits: Limits, with_them: Numbers, without_them: Numbers, minutes: Floats
) -> pl.DataFrame:
    """The rows of `plan_age_renewals`. Cash is summed over the years, each in its own money."""
    rows, escalation = [], limits.priced.escalation
    plans = {True: with_them, False: without_them}
    for (has_age_renewals, choices), own in zip(plans.items(), minutes, strict=True):
        used = limits.priced.portfolio.total(choices)[:, HORIZON]
        cash = {
            "has_age_renewals": has_age_renewals,
            "cash_spent_eur": used[usage.SPEND] @ escalation,
            "cash_risk_eur": used[usage.RISK] @ escalation,
            "failure_count": used[usage.FAILURES].sum(),
        }
        rows.append(cash | _totals(limits, choices, own))
    return PlanAgeRenewals.from_rows(rows)


def _totals(limits: Limits, choices: Numbers, minutes: Floats) -> dict[str, Any]:
    saidi = limits.inventory.supply.mean_saidi(minutes)
    return present_totals(limits.priced, choices) | {"saidi_min": saidi}
