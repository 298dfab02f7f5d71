"""How sensitive the plan is: it is made again with other budgets, prices and ageing."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from schemas.inspections import STATION
from schemas.models import WHOLE_FLEET
from schemas.planning import PlanCases
from tasks.planning.budgets import MONEY
from tasks.planning.inventory import Priced
from tasks.planning.limits import Limits
from tasks.planning.results.present import present_totals
from tasks.planning.solver.choices import has_renewal
from tasks.planning.solver.optimiser import quick_plan
from tasks.planning.solver.problem import Solution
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
    rates: Floats


def case_rows(
    limits: Limits, plan: Solution, plans_gap: float, models: pl.LazyFrame
) -> pl.DataFrame:
    """The rows of `plan_cases`, each with one parameter changed. `models` are the ageing models."""
    inventory, base, gap = limits.inventory, limits.priced, _GAP_FACTOR * plans_gap
    budget = limits.most_spending(limits.caps, base.portfolio.by_scope(plan.choices))

    def case(row: dict[str, Any], priced: Priced, found: Solution) -> Case:
        rates = inventory.element_rates(priced.portfolio, found.choices)
        return Case(row | present_totals(priced, found.choices), rates)

    def with_budgets() -> list[Case]:
        return [case(*each) for each in _other_budgets(base, limits, plan, gap)]

    def with_change(parameter: str, value: float) -> list[Case]:
        if parameter == "ageing_slope":
            priced = limits.repriced(base.prices, slope_factor=value)
        else:
            priced = limits.repriced(base.prices.model_copy(update={parameter: value}))
        problem = limits.problem(priced)
        if (found := quick_plan(problem, gap, plan)).miss:
            return []
        # What is lost by keeping to the plan, if this case is the true one.
        regret = {"regret_eur": max(problem.cost(plan.choices) - found.cost, 0)}
        return [case(_row(parameter, value, found, budget, plan) | regret, priced, found)]

    jobs: list[Callable[[], list[Case]]] = [with_budgets]
    jobs += (partial(with_change, *each) for each in _changes(base, models))
    is_large = len(plan.choices) > _MOST_SIDE_BY_SIDE
    done = [job() for job in jobs] if is_large else side_by_side(lambda job: job(), jobs)
    cases, supply = [each for of_job in done for each in of_job], inventory.supply
    minutes = supply.customer_minutes([each.rates for each in cases])
    return PlanCases.from_rows(
        each.row | {"saidi_min": supply.mean_saidi(own)}
        for each, own in zip(cases, minutes, strict=True)
    )


def _other_budgets(
    base: Priced, limits: Limits, plan: Solution, gap: float
) -> Iterator[tuple[dict[str, Any], Priced, Solution]]:
    """Multiples of all budgets without a SAIDI target, down to only what must be done."""
    found, portfolio, bound = plan, base.portfolio, base.portfolio.mandatory
    for factor in _BUDGET_FACTORS:
        caps = limits.caps.copy()
        caps[:, MONEY], caps[:, CUSTOMER_MIN] = factor * caps[:, MONEY], np.inf
        is_same, before = np.array_equal(caps, limits.caps), bound
        priced = base if factor == 1 else limits.within(caps)
        problem = limits.problem(priced, caps)
        # A start is of no use for an asset whose renewal for capacity has moved.
        bound = problem.portfolio.mandatory
        start = found._replace(choices=np.where(bound == before, found.choices, bound))
        found = plan if is_same else quick_plan(problem, gap, start)
        budget = limits.most_spending(problem.caps, portfolio.by_scope(found.choices))
        yield _row("budget", factor, found, budget, plan), priced, found
    mandatory = plan._replace(choices=limits.must_be_done)
    needed = portfolio.total(limits.must_be_done)[SPEND, HORIZON] * base.escalation
    yield _row("budget", 0, mandatory, needed, plan) | {"optimality_gap": None}, base, mandatory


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
