"""Plans again with other budgets, prices and ageing."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from schemas.inspections import STATION
from schemas.models import WHOLE_FLEET
from tasks.planning.assets.inventory import Inventory, Priced
from tasks.planning.solver.limits import Limits
from tasks.planning.solver.optimiser import Solution, optimise
from tasks.planning.solver.usage import CUSTOMER_MIN, HOURS, SPEND, renewal_year

_BUDGET_FACTORS = (2.0, 1.0, 0.5, 0.25)
# These plans are only compared, so their search may stop sooner.
_LOOSER = 2.5
_INTEREST_STEP, _PRICE_FACTORS = 0.02, (0.5, 2)


class Case(NamedTuple):
    row: dict[str, Any]
    priced: Priced
    found: Solution


def other_cases(
    inventory: Inventory, base: Priced, limits: Limits, plan: Solution, models: pl.LazyFrame
) -> Iterator[Case]:
    """A case that cannot meet the SAIDI target is left out."""
    gap, is_renewed = _LOOSER * inventory.planning.gap, renewal_year(plan.choices) >= 0

    def row(parameter: str, value: float, found: Solution, budget: Any) -> dict[str, Any]:
        kept = renewal_year(found.choices)[is_renewed] >= 0
        return {
            "parameter": parameter,
            "parameter_value": value,
            "budget_eur": np.mean(budget),
            "optimality_gap": found.gap,
            "kept_share": kept.mean() if len(kept) else None,
        }

    found = plan
    for factor in _BUDGET_FACTORS:
        table, budget = limits.table.copy(), np.maximum(factor * limits.budget, limits.needed)
        table[SPEND, :-1], table[CUSTOMER_MIN] = budget / limits.escalation, np.inf
        is_same = np.array_equal(table, limits.table)
        found = plan if is_same else optimise(limits.task(base, table), gap, found)
        yield Case(row("budget", factor, found, budget), base, found)
    least = plan._replace(choices=base.portfolio.least)
    yield Case(row("budget", 0, least, limits.needed) | {"optimality_gap": None}, base, least)
    for parameter, value in _changes(base, models):
        if parameter == "ageing_slope":
            priced = inventory.priced(base.prices, value)
        else:
            priced = inventory.priced(base.prices.model_copy(update={parameter: value}))
        table, needs = limits.table.copy(), priced.portfolio.total(priced.portfolio.least)
        table[[SPEND, HOURS]] = np.maximum(table, needs)[[SPEND, HOURS]]
        found = optimise(task := limits.task(priced, table), gap, plan)
        if not found.excess.any():
            regret = {"regret_eur": max(task.amounts(plan.choices)[0] - found.cost, 0)}
            yield Case(row(parameter, value, found, limits.budget) | regret, priced, found)


def _changes(base: Priced, models: pl.LazyFrame) -> list[tuple[str, float]]:
    prices = base.prices
    changes = [
        ("interest", round(max(prices.interest + x * _INTEREST_STEP, 0), 9)) for x in (-1, 1)
    ]
    changes += [("eur_per_kwh", x * prices.eur_per_kwh) for x in _PRICE_FACTORS]
    slope = pl.col("slope_per_year")
    ends = (
        models.filter(slope > 0, component=STATION, group_by=WHOLE_FLEET, form="linear")
        .select((pl.col("slope_bootstrap_low", "slope_bootstrap_high") / slope).clip(0))
        .drop_nulls()
        .collect()
    )
    changes += [("ageing_slope", factor) for row in ends.rows() for factor in row]
    return list(dict.fromkeys(changes))
