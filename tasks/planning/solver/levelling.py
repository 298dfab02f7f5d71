"""Spreads the maintenance evenly over the years after the first.

Whatever is overdue is caught up on in the first year, and would fall due together again. Moving a
visit by a year costs little, so small prices on each year's visits break such waves. They are the
duals of

    minimise  cost + Σ over years of stiffness / 2 × (visits − their mean)²
"""

import numpy as np
from scipy.optimize import minimize

from tasks.planning.solver.choices import has_renewal, is_maintained
from tasks.planning.solver.problem import CAPPED, PlanningProblem, Solution
from tasks.planning.solver.queueing import take_in_turn
from tasks.planning.solver.usage import MAINTENANCES, OUTWEIGHING, RENEWALS, SPEND, UPKEEP
from tasks.support.arrays import Floats, Numbers

# A year with twice the mean number of visits would pay this share of a maintenance more for each.
_STIFFNESS = 0.15
# Fewer visits a year are not worth spreading. Of more assets, a sample sets the prices.
_FEWEST, _SAMPLED, _MOST_ROUNDS = 5, 2000, 40
_LATER = slice(1, -1)


def levelled(problem: PlanningProblem, found: Solution) -> tuple[Numbers, Floats]:
    """The levelled plan, with the same first year and renewals, and each owner's price for it."""
    portfolio, plan = problem.portfolio, found.choices.copy()
    price = problem.price_at(found.duals[problem.cells])
    free = np.flatnonzero(portfolio.is_maintainable & ~has_renewal(plan))
    sample = free[:: 1 + len(free) // _SAMPLED]
    used = portfolio.part(sample).total(plan[sample]) if len(sample) else np.zeros(portfolio.shape)
    if portfolio.years < 3 or (mean := used[MAINTENANCES, _LATER].mean()) < _FEWEST:
        return plan, price
    usual_eur = used[UPKEEP, _LATER].mean() / mean
    unit = usual_eur * problem.cost_price[SPEND, _LATER]

    def price_with(shares: Floats) -> Floats:
        changed = price.copy()
        changed[:, MAINTENANCES, _LATER] += shares * unit
        return changed

    def best(assets: Numbers, at: Floats) -> Numbers:
        """Their best choices that keep the first year as it is."""
        choices, at = plan[assets], at.copy()
        at[:, RENEWALS], starts_with_work = 2 * OUTWEIGHING, is_maintained(choices, 0)
        for own, sign in ((starts_with_work, -1), (~starts_with_work, 1)):
            at[:, MAINTENANCES, 0] = sign * OUTWEIGHING
            if own.any():
                choices[own] = portfolio.part(assets[own]).best(at, problem.caps)
        return choices

    def negative_dual(shares: Floats) -> tuple[float, Floats]:
        at = price_with(shares)
        usage = portfolio.part(sample).by_scope(best(sample, at))[1:]
        excess = usage[:, MAINTENANCES, _LATER].sum(axis=0) - mean * (1 + shares / _STIFFNESS)
        value = (at * usage).sum() - mean * unit @ (shares + shares**2 / _STIFFNESS / 2)
        return float(-value / mean / usual_eur), -excess * unit / mean / usual_eur

    start, options = np.zeros(len(unit)), {"maxfun": _MOST_ROUNDS, "ftol": 0, "gtol": 0.05}
    bounds = [(-_STIFFNESS, _STIFFNESS)] * len(unit)
    price = price_with(minimize(negative_dual, start, jac=True, bounds=bounds, options=options).x)
    choices = best(free, price)
    moved, choices = free[choices != plan[free]], choices[choices != plan[free]]
    needs = (problem.amounts_of(moved, choices) - problem.amounts_of(moved, plan[moved]))[CAPPED]
    headroom = problem.headroom(plan)
    is_taken = np.full(len(moved), (needs.sum(axis=1) <= headroom).all())
    if not is_taken.all():
        is_taken = take_in_turn(needs, headroom)
    plan[moved[is_taken]] = choices[is_taken]
    return plan, price
