"""The *steady* plan: one that is built by rank, and so changes little when the input does.

Thousands of plans lie within a hair of the best, as moving work by a year costs next to nothing.
A search ends at any one of them. This plan is built in a fixed way instead:

1. Plan the work that pays without a credit.
2. Spread its maintenance evenly over the years after the first.
3. Year by year, give what is left of the limits to the renewals that are worth the most:

    worth = (risk avoided in the next `tail_years` + credit) / cost
"""

from dataclasses import replace

import numpy as np

from tasks.arrays import Floats, Numbers
from tasks.planning.solver.choices import has_renewal, renewal_year
from tasks.planning.solver.levelling import levelled
from tasks.planning.solver.problem import COST, LIMITED, PlanningProblem, Solution
from tasks.planning.solver.queueing import take_in_turn
from tasks.planning.solver.usage import (
    CREDIT,
    INVESTMENT,
    SPEND,
    forcing_renewal,
)


def without_credit(problem: PlanningProblem) -> PlanningProblem:
    """The problem in which work must pay by what it avoids, so that none is renewed for its age."""
    price = problem.cost_price.copy()
    price[CREDIT] = 0
    return replace(problem, cost_price=price)


def steady_plan(problem: PlanningProblem, paying: Solution, duals: Floats) -> Numbers:
    """Level the `paying` plan, and add renewals to it. `duals` are those of the whole problem.

    They say how scarce money is, and so which segments or parts are worth renewing. An asset waits
    while it would gain more in the year after.
    """
    portfolio, (plan, price) = problem.portfolio, levelled(problem, paying)
    lacking = problem.price_at(duals) - price
    scarcity = np.zeros_like(price)
    scarcity[:, INVESTMENT] = (lacking[:, SPEND] + lacking[:, INVESTMENT]).clip(0)
    assets = np.flatnonzero(has_renewal(portfolio.best(price + scarcity / 2, problem.limits)))
    if not len(assets):
        return plan
    headroom = problem.headroom(plan)
    candidates = replace(problem, portfolio=portfolio.part(assets))
    every, now = candidates.portfolio.all_assets, problem.amounts_of(assets, plan[assets])

    def offers(year: int) -> tuple[Numbers, Floats]:
        """Each candidate's best choice that renews in a year, and its amounts."""
        forced = forcing_renewal(price + scarcity, year)
        choices = candidates.portfolio.best(forced, problem.limits)
        amounts = candidates.amounts_of(every, choices)
        amounts[COST, renewal_year(choices) != year] = np.inf
        return choices, amounts

    following = offers(0)
    for year in range(portfolio.years):
        (choices, amounts), following = following, offers(year + 1)
        gain, planned = now[COST] - amounts[COST], renewal_year(plan[assets])
        is_open = (planned < 0) | (planned >= year)
        queue = np.flatnonzero(is_open & (gain > 1e-6) & (amounts[COST] <= following[1][COST]))
        cells = portfolio.selecting((INVESTMENT, year), (CREDIT, year))
        euros, credit = portfolio.valued(assets[queue], choices[queue], cells)
        # Rounding leaves true ties to the assets' order, and not to the last digits of a sum.
        worth = (portfolio.avoided(assets[queue], choices[queue]) + credit) / euros.clip(1e-9)
        queue = queue[np.argsort(-worth.round(9), kind="stable")]
        needs = amounts[LIMITED, queue] - now[LIMITED, queue]
        is_taken = take_in_turn(needs, headroom)
        taken, headroom = queue[is_taken], headroom - needs[:, is_taken].sum(axis=1)
        plan[assets[taken]], now[:, taken] = choices[taken], amounts[:, taken]
    return plan
