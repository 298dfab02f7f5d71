"""The *steady* plan: one that is built by rank, and so changes little when the input does.

Thousands of plans lie within a hair of the best, as moving work by a year costs next to nothing.
A search ends at any one of them. This plan is built in a fixed way instead:

1. Plan the work that pays without a credit, with maintenance spread evenly over the years.
2. Year by year, give what is left of the limits to the renewals that gain the most for each euro.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tasks.arrays import Floats, Numbers
from tasks.planning.solver.choices import has_renewal, renewal_year
from tasks.planning.solver.problem import COST, LIMITED, PlanningProblem, Solution
from tasks.planning.solver.queueing import take_in_turn
from tasks.planning.solver.usage import (
    CREDIT,
    INVESTMENT,
    MAINTENANCES,
    SPEND,
    UPKEEP,
    forcing_renewal,
)

# A year's maintenances may be so many times the mean, or as few, before its price is changed.
_BAND = 1.25
# In each round, the share by which a year's price moves for a count that is e times beyond that.
_STEPS = (0.06, 0.06, 0.05, 0.04, 0.03, 0.03, 0.02, 0.02)
# Fewer maintenances a year are not worth spreading, and more assets are sampled.
_FEWEST, _SAMPLED = 8, 3000


def paying_plan(problem: PlanningProblem, solve: Callable[[PlanningProblem], Solution]) -> Solution:
    """The best plan of the work that pays by what it avoids: none is renewed for its age.

    Its `duals` include the prices that spread the maintenance.
    """
    price = problem.cost_price.copy()
    price[CREDIT] = 0
    price[UPKEEP] += (spreading := _spreading_prices(problem, price))
    found = solve(replace(problem, cost_price=price))
    found.duals[1 + np.unique(problem.portfolio.owner), UPKEEP] += spreading
    return found


def _spreading_prices(problem: PlanningProblem, price: Floats) -> Floats:
    """By year, what to add to the price of maintenance so that it comes in no waves.

    Whatever is overdue is caught up on in the first year, and would fall due together again. That
    year itself is left as it is.
    """
    portfolio, added = problem.portfolio, np.zeros(problem.portfolio.years + 1)
    sample = portfolio.part(portfolio.all_assets[:: 1 + len(portfolio.all_assets) // _SAMPLED])
    for step in _STEPS if portfolio.years > 2 else ():
        tried = price.copy()
        tried[UPKEEP] += added
        counts = sample.total(sample.best(tried, problem.limits))[MAINTENANCES, 1:-1]
        if counts.mean() < _FEWEST:
            break
        ratios = np.log(np.maximum(counts / counts.mean(), 0.2))
        beyond = ratios - ratios.clip(-np.log(_BAND), np.log(_BAND))
        if not beyond.any():
            break
        added[1:-1] += step * beyond * price[SPEND, 1:-1]
    return added


def with_ranked_renewals(problem: PlanningProblem, paying: Solution, duals: Floats) -> Numbers:
    """Add renewals to the paying plan, year by year. `duals` are those of the whole problem.

    They say how scarce money is, and so which segments or parts are worth renewing. An asset waits
    while it would gain more in the year after.
    """
    portfolio, plan = problem.portfolio, paying.choices.copy()
    price = problem.cost_price + paying.duals[0] + paying.duals[1:]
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
        [euros] = portfolio.valued(
            assets[queue], choices[queue], portfolio.selecting((INVESTMENT, year))
        )
        queue = queue[np.argsort(-gain[queue] / np.maximum(euros, 1e-9), kind="stable")]
        needs = amounts[LIMITED, queue] - now[LIMITED, queue]
        is_taken = take_in_turn(needs, headroom)
        taken, headroom = queue[is_taken], headroom - needs[:, is_taken].sum(axis=1)
        plan[assets[taken]], now[:, taken] = choices[taken], amounts[:, taken]
    return plan
