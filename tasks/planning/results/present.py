"""A plan's present cost, term by term."""

from typing import Any

from tasks.planning.inventory import Priced
from tasks.planning.solver import usage
from tasks.planning.solver.usage import HORIZON, TAIL
from tasks.support.arrays import Numbers


def present_totals(priced: Priced, choices: Numbers) -> dict[str, Any]:
    """A plan's present cost, the terms that make it up, and how much work it has."""
    used = priced.portfolio.total(choices)
    price = usage.present_price(priced.prices.discount, priced.portfolio.years)
    discount_factors = price[usage.SPEND]
    present = used * discount_factors
    return {
        "present_cost_eur": (used * price).sum(),
        "investment_eur": present[usage.INVESTMENT].sum(),
        "maintenance_eur": present[usage.UPKEEP].sum(),
        "risk_eur": present[usage.RISK, HORIZON].sum(),
        "tail_risk_eur": present[usage.RISK, TAIL],
        "credit_eur": present[usage.RESIDUAL].sum(),
        "renewal_count": round(used[usage.RENEWALS].sum()),
        "maintenance_count": round(used[usage.MAINTENANCES].sum()),
    }
