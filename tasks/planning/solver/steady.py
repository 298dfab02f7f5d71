"""The *steady* plan: one that is built by rank, and so changes little when the input does.

Thousands of plans lie within a hair of the best, as moving work by a year costs next to nothing.
A search ends at any one of them. This plan is built in a fixed way instead:

1. Plan the work that pays without any residual value.
2. Spread its maintenance evenly over the years after the first.
3. Year by year, give what is left of the caps to the renewals that are worth the most:

    worth = (risk avoided in the next `tail_years` + that year's maintenance spared + residual) /
    cost
"""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np

from tasks.planning.solver.choices import has_renewal, renewal_year
from tasks.planning.solver.levelling import levelled
from tasks.planning.solver.problem import CAPPED, COST, PlanningProblem, Solution
from tasks.planning.solver.queueing import take_in_turn
from tasks.planning.solver.usage import (
    HORIZON,
    INVESTMENT,
    RESIDUAL,
    SPEND,
    UPKEEP,
    forcing_renewal,
)
from tasks.support.arrays import Floats, Numbers


def without_residual_value(problem: PlanningProblem) -> PlanningProblem:
    """The problem in which work must pay by what it avoids, so that none is renewed for its age."""
    price = problem.cost_price.copy()
    price[RESIDUAL] = 0
    return replace(problem, cost_price=price)


class _Offers(NamedTuple):
    """Some assets' best choices that renew in one year, with their amounts and their renewal's."""

    choices: Numbers
    amounts: Floats
    euros: Floats
    residual_share: Floats

    @classmethod
    def of(cls, problem: PlanningProblem, price: Floats, year: int) -> Self:
        """The cost is infinite for an asset that cannot be renewed then."""
        portfolio, assets = problem.portfolio, problem.portfolio.all_assets
        choices = portfolio.best(forcing_renewal(price, year), problem.caps)
        amounts = problem.amounts_of(assets, choices)
        amounts[COST, renewal_year(choices) != year] = np.inf
        cells = portfolio.selecting((INVESTMENT, year), (RESIDUAL, year))
        euros, residual = portfolio.valued(assets, choices, cells)
        return cls(choices, amounts, euros.clip(1e-9), residual / euros.clip(1e-9))


def steady_plan(problem: PlanningProblem, paying: Solution, duals: Floats) -> Numbers:
    """Level the `paying` plan, and add renewals to it. `duals` are those of the whole problem.

    A renewal must pass the `_hurdle`, and so must each of its segments or parts. One with life left
    waits while it would cost less a year later.
    """
    portfolio, (plan, price) = problem.portfolio, levelled(problem, paying)
    hurdle = _hurdle(problem, problem.price_at(duals) - price)
    price[:, INVESTMENT] += hurdle
    upkeep_weight = price[:, [SPEND, UPKEEP]].sum(axis=1) / problem.cost_price[SPEND]
    assets = np.flatnonzero(has_renewal(portfolio.best(price, problem.caps)))
    if not len(assets):
        return plan
    candidates = replace(problem, portfolio=portfolio.part(assets))
    headroom, now = problem.headroom(plan), problem.amounts_of(assets, plan[assets])
    following = _Offers.of(candidates, price, 0)
    for year in range(portfolio.years):
        offers, following = following, _Offers.of(candidates, price, year + 1)
        planned, gain = renewal_year(plan[assets]), now[COST] - offers.amounts[COST]
        least_gain = np.where(planned < 0, hurdle[portfolio.owner[assets], year] * offers.euros, 0)
        # After the last year there is another too, though the plan cannot price it.
        waits = (following.amounts[COST] < offers.amounts[COST]) | (year == portfolio.years - 1)
        waits &= offers.residual_share < 1 - 1e-9
        is_open = ((planned < 0) | (planned >= year)) & (gain > least_gain + 1e-6)
        queue = np.flatnonzero(is_open & ~waits)
        avoided = portfolio.avoided(assets[queue], offers.choices[queue])
        upkeep = portfolio.selecting((UPKEEP, year))
        [spared] = portfolio.valued(assets[queue], plan[assets[queue]], upkeep)
        avoided += spared * upkeep_weight[portfolio.owner[assets[queue]], year]
        worth = avoided / offers.euros[queue] + offers.residual_share[queue]
        # Rounding leaves true ties to the assets' order, and not to the last digits of a sum.
        queue = queue[np.argsort(-worth.round(9), kind="stable")]
        needs = offers.amounts[CAPPED, queue] - now[CAPPED, queue]
        is_taken = take_in_turn(needs, headroom)
        taken, headroom = queue[is_taken], headroom - needs[:, is_taken].sum(axis=1)
        plan[assets[taken]], now[:, taken] = offers.choices[taken], offers.amounts[:, taken]
    return plan


def _hurdle(problem: PlanningProblem, shadow_prices: Floats) -> Floats:
    """By owner and year, what a euro of renewal must gain: up to half of what the last euro does.

    The mean of the caps' `shadow_prices` over the years is rounded down to a power of
    two, so that the hurdle stays as it is from one refresh to the next.
    """
    discount = problem.cost_price[SPEND]
    gains = (shadow_prices[:, [SPEND, INVESTMENT]].sum(axis=1) / discount)[:, HORIZON].mean(axis=1)
    return np.outer(np.exp2(np.floor(np.log2(gains.clip(1e-12)))) / 2, discount)
