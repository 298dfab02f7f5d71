"""One plan year by year: in all, for each utility, and against each limit."""

import numpy as np
import polars as pl

from schemas.planning import PlanLimits, PlanUtilityYears, PlanYears
from schemas.table import Table
from tasks.planning.budgets import MONEY
from tasks.planning.limits import Limits
from tasks.planning.solver import usage
from tasks.planning.solver.portfolio import ALL
from tasks.planning.solver.usage import HORIZON
from tasks.support.arrays import Floats, Numbers


def year_tables(
    limits: Limits,
    policy: str,
    choices: Numbers,
    minutes: Floats,
) -> dict[type[Table], pl.DataFrame]:
    """A policy's rows, in each year's money. `minutes` are its customer minutes by network."""
    inventory, priced = limits.inventory, limits.priced
    portfolio, supply, years = priced.portfolio, inventory.supply, np.array(inventory.years)
    used = portfolio.by_scope(choices)
    in_all = _amounts(used[ALL], priced.escalation, supply.saidi(minutes)) | {
        "budget_eur": limits.most_spending(limits.caps, used),
        **limits.passed_by(used, minutes),
    }

    names, row = inventory.owners()
    by_utility = [
        _amounts(own, priced.escalation, supply.saidi(minutes, name) if name else years * np.nan)
        | {"utility": pl.Series([name] * len(years), dtype=pl.String)}
        for name, own in zip(
            names, portfolio.usage(portfolio.all_assets, choices, row, len(names)), strict=True
        )
    ]

    by_limit = []
    for limit in limits.stated:
        taken = limits.used_of(limit, used, minutes)
        scope = "all" if limit.scope == ALL else "utility" if limit.utility else "others"
        by_limit.append(
            {
                "applies_to": scope,
                "utility": pl.Series([limit.utility] * len(years), dtype=pl.String),
                "setting": limit.key,
                "allowed": limit.amounts,
                "used": _in_cents(taken) if limit.quantity in MONEY else taken,
                "is_assumed": limit.is_assumed,
            }
        )
    tables = {PlanYears: [in_all], PlanUtilityYears: by_utility, PlanLimits: by_limit}
    return {
        table: pl.concat(pl.DataFrame(each | {"policy": policy, "year": years}) for each in pieces)
        for table, pieces in tables.items()
    }


def _amounts(used: Floats, escalation: Floats, saidi: Floats) -> dict[str, object]:
    """The columns that all of a plan and each utility's share of it have."""
    used = used[:, HORIZON]
    return {
        "spend_eur": _in_cents(used[usage.SPEND] * escalation),
        "investment_eur": _in_cents(used[usage.INVESTMENT] * escalation),
        "risk_eur": _in_cents(used[usage.RISK] * escalation),
        "crew_hours": used[usage.HOURS],
        "renewal_count": used[usage.RENEWALS].round(),
        "maintenance_count": used[usage.MAINTENANCES].round(),
        "failure_count": used[usage.FAILURES],
        "saidi_min": pl.Series(saidi, nan_to_null=True),
    }


def _in_cents(euros: Floats) -> Floats:
    """To the cent, and downwards where only rounding would pass the budget."""
    return np.asarray(np.floor(100 * euros + 1e-3) / 100)
