"""How sensitive the plan is: it is made again with other budgets, prices and ageing."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from schemas.inspections import STATION
from schemas.models import WHOLE_FLEET
from tasks.planning.kinds.inventory import Inventory, Priced
from tasks.planning.kinds.supply import PlanRates
from tasks.planning.results.present import present_totals
from tasks.planning.solver.choices import has_renewal
from tasks.planning.solver.limits import Limits
from tasks.planning.solver.optimiser import optimise
from tasks.planning.solver.problem import Solution
from tasks.planning.solver.stated import MONEY
from tasks.planning.solver.usage import CUSTOMER_MIN, HORIZON, SPEND
from tasks.support.arrays import Floats
from tasks.support.threads import side_by_side

_BUDGET_FACTORS = (2.0, 1.0, 0.5, 0.25)
# These plans are only compared, so their search may stop at so many times the plan's gap.
_GAP_FACTOR = 2.5
_INTEREST_STEP = 0.02
_ENERGY_PRICE_FACTORS = (0.5, 2)
# Each case under way holds all assets at its own prices. With more of them, the cases take turns
# to spare memory, and the threads share the work within each.
_MOST_SIDE_BY_SIDE = 200_000


class Case(NamedTuple):
    """A row of `plan_cases` that still lacks its SAIDI, and the rates from which that follows."""

    row: dict[str, Any]
    rates: PlanRates


def other_cases(
    inventory: Inventory, base: Priced, limits: Limits, plan: Solution, models: pl.LazyFrame
) -> list[Case]:
    """Plan again with one parameter changed at a time. `models` are the ageing models."""
    gap = _GAP_FACTOR * inventory.planning.gap
    budget = limits.most_spending(limits.table, base.portfolio.by_scope(plan.choices))

    def case(row: dict[str, Any], priced: Priced, found: Solution) -> Case:
        rates = inventory.supply.rates_of(found.choices, priced.station_rates)
        return Case(row | present_totals(priced, found.choices), rates)

    def with_budgets() -> list[Case]:
        return [case(row, base, found) for row, found in _other_budgets(base, limits, plan, gap)]

    def with_change(parameter: str, value: float) -> list[Case]:
        if parameter == "ageing_slope":
            priced = inventory.priced(base.prices, slope_factor=value)
        else:
            priced = inventory.priced(base.prices.model_copy(update={parameter: value}))
        problem = limits.problem(priced)
        if (found := optimise(problem, gap, plan)).miss:
            return []
        # What is lost by keeping to the plan, if this case is the true one.
        regret = {"regret_eur": max(problem.cost(plan.choices) - found.cost, 0)}
        return [case(_row(parameter, value, found, budget, plan) | regret, priced, found)]

    jobs: list[Callable[[], list[Case]]] = [with_budgets]
    jobs += (partial(with_change, *each) for each in _changes(base, models))
    is_large = len(plan.choices) > _MOST_SIDE_BY_SIDE
    done = [job() for job in jobs] if is_large else side_by_side(lambda job: job(), jobs)
    return [each for cases in done for each in cases]


def _other_budgets(
    base: Priced, limits: Limits, plan: Solution, gap: float
) -> Iterator[tuple[dict[str, Any], Solution]]:
    """Multiples of all budgets without a SAIDI target, down to only what must be done."""
    found, portfolio = plan, base.portfolio
    for factor in _BUDGET_FACTORS:
        table = limits.table.copy()
        table[:, MONEY], table[:, CUSTOMER_MIN] = factor * table[:, MONEY], np.inf
        problem, is_same = limits.problem(base, table), np.array_equal(table, limits.table)
        found = plan if is_same else optimise(problem, gap, found)
        budget = limits.most_spending(problem.limits, portfolio.by_scope(found.choices))
        yield _row("budget", factor, found, budget, plan), found
    mandatory = plan._replace(choices=portfolio.mandatory)
    needed = portfolio.total(portfolio.mandatory)[SPEND, HORIZON] * base.escalation
    yield _row("budget", 0, mandatory, needed, plan) | {"optimality_gap": None}, mandatory


def _row(
    parameter: str, value: float, found: Solution, budget: Floats, plan: Solution
) -> dict[str, Any]:
    """Name a case. `kept_share` is the share of the plan's renewals that it has too."""
    is_kept = has_renewal(found.choices)[has_renewal(plan.choices)]
    return {
        "parameter": parameter,
        "parameter_value": value,
        "budget_eur": np.mean(budget),
        "optimality_gap": found.gap,
        "kept_share": is_kept.mean() if len(is_kept) else None,
    }


def _changes(base: Priced, models: pl.LazyFrame) -> list[tuple[str, float]]:
    """The parameters to vary, each with a value.

    The ageing slope's values are factors: the ends of its bootstrap interval over its estimate.
    """
    prices = base.prices
    changes = [
        ("interest", round(max(prices.interest + sign * _INTEREST_STEP, 0), 9)) for sign in (-1, 1)
    ]
    changes += [("eur_per_kwh", factor * prices.eur_per_kwh) for factor in _ENERGY_PRICE_FACTORS]
    slope = pl.col("slope_per_year")
    ends = (
        models.filter(slope > 0, component=STATION, group_by=WHOLE_FLEET, form="linear")
        .select((pl.col("slope_bootstrap_low", "slope_bootstrap_high") / slope).clip(0))
        .drop_nulls()
        .collect()
    )
    changes += [("ageing_slope", factor) for row in ends.rows() for factor in row]
    return list(dict.fromkeys(changes))
