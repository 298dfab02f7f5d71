"""The optimised plan: the best within the limits, with SAIDI as the reliability engine finds it."""

from collections.abc import Mapping

import numpy as np

from schemas.planning import OPTIMISED
from schemas.settings.economics import SearchSettings
from tasks.planning.limits import Limits
from tasks.planning.solver.optimiser import paying_plan, searched_plan, steady_first
from tasks.planning.solver.problem import PlanningProblem, Solution
from tasks.planning.solver.usage import CUSTOMER_MIN, HORIZON
from tasks.support.arrays import Numbers

# How often the plan is made for a SAIDI target, and by what share each attempt aims lower.
_MOST_ATTEMPTS, _MARGIN = 4, 1e-4


def optimised_plan(
    limits: Limits, search: SearchSettings, rivals: Mapping[str, Numbers]
) -> tuple[Solution, Solution]:
    """The plan within the limits, or nearest to the targets, and that without renewals for age.

    The search stops within a gap, so a rival policy may be cheaper, and its plan is then taken.
    With a SAIDI target it is not, as the rivals ignore that.
    """
    if limits.targets:
        return _within_targets(limits, search)
    problem = limits.problem()
    best, paying = solved(problem, search)
    plans = {OPTIMISED: best.choices, **rivals}
    cost, name = min((problem.cost(choices), name) for name, choices in plans.items())
    return best._replace(choices=plans[name], cost=cost), paying


def solved(problem: PlanningProblem, search: SearchSettings) -> tuple[Solution, Solution]:
    """The plan by the strategy that the settings ask for, and that of only the work which pays."""
    gap, steady_gap = search.gaps
    paying = paying_plan(problem, gap)
    if steady_gap:
        return steady_first(problem, paying, gap, steady_gap), paying
    return searched_plan(problem, gap), paying


def _within_targets(limits: Limits, search: SearchSettings) -> tuple[Solution, Solution]:
    """Set the caps on customer minutes, and plan again until the reliability engine agrees.

    The solver adds up each asset's customer minutes. What the engine finds beyond that sum is
    taken off the target:

        cap on the sum = the last plan's sum + (target − its SAIDI) × customers
    """
    inventory, portfolio = limits.inventory, limits.priced.portfolio
    supply, choices = inventory.supply, portfolio.mandatory
    [minutes] = inventory.customer_minutes(portfolio, choices)
    for attempt in range(_MOST_ATTEMPTS):
        summed = portfolio.by_scope(choices)[:, CUSTOMER_MIN, HORIZON]
        for each in limits.targets:
            spare = each.amounts * (1 - attempt * _MARGIN) - supply.saidi(minutes, each.utility)
            cap = summed[each.scope] + spare * supply.customers(each.utility)
            # The first cap came from the mandatory plan. From the second on they only fall.
            own = limits.caps[each.scope, CUSTOMER_MIN, HORIZON]
            own[:] = np.minimum(own, cap) if attempt > 1 else cap
        found, paying = solved(limits.problem(), search)
        choices = found.choices
        [minutes] = inventory.customer_minutes(portfolio, choices)
        if not (missed := list(limits.missed(minutes))):
            return found._replace(miss=0), paying
        if attempt and found.miss:
            break
    limits.refuse(missed)
    return found, paying
