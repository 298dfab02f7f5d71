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
from typing import NamedTuple

import numpy as np

from tasks.planning.solver.choices import (
    MOST_PARTS,
    has_parts,
    has_renewal,
    part_years,
    rebuilding_year,
    renewal_year,
    with_part,
)
from tasks.planning.solver.levelling import levelled
from tasks.planning.solver.portfolio import Portfolio
from tasks.planning.solver.problem import CAPPED, COST, PlanningProblem, Solution
from tasks.planning.solver.queueing import take_in_turn, with_fitting_parts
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
    """For each of some assets, a choice that adds a renewal in one year to its plan.

    `added` is that renewal alone. The `gain` is what it saves beyond the hurdle, and is 0 where an
    asset has nothing to offer.
    """

    choices: Numbers
    added: Numbers
    gain: Floats


class _Year(NamedTuple):
    """What the offers of one year are measured against: a plan, and its assets' present costs."""

    problem: PlanningProblem
    plan: Numbers
    costs: Floats
    year: int
    hurdle: Floats

    def gain(
        self, assets: Numbers, choices: Numbers, later_costs: Floats, added: Numbers
    ) -> Floats:
        """What each choice saves beyond the hurdle, if it is worth doing now.

        One with life left waits if it would cost less a year later, at `later_costs`. After the
        last year there is another too, though the plan cannot price it; but not for an asset that
        must have a renewal in that year anyway.
        """
        portfolio = self.problem.portfolio
        costs = portfolio.values(assets, choices, self.problem.cost_price)
        euros, residual = _price_and_residual(portfolio, assets, added, self.year)
        must = portfolio.is_maintainable[assets] & (
            renewal_year(portfolio.mandatory[assets]) == self.year
        )
        can_wait = ~must | has_parts(added)
        waits = (later_costs < costs) | (can_wait & (self.year == portfolio.years - 1))
        waits &= residual < (1 - 1e-9) * euros
        # A whole renewal that is only moved has passed its hurdle already.
        is_moved = portfolio.whole_renewal_year(self.plan)[assets] >= 0
        gain = self.costs[assets] - costs - ~is_moved * self.hurdle[assets] * euros
        return np.where(~waits & (gain > 1e-6), gain, 0)

    def whole_offers(self, choices: Numbers, later_choices: Numbers) -> _Offers:
        """The offers among the assets' best choices that renew this year, and the next."""
        portfolio, plan = self.problem.portfolio, self.plan
        rebuilt = portfolio.whole_renewal_year(plan)
        is_offered = portfolio.whole_renewal_year(choices) == self.year
        is_later = portfolio.whole_renewal_year(later_choices) == self.year + 1
        some = np.flatnonzero(is_offered & ((rebuilt < 0) | (rebuilt >= self.year)))
        later = portfolio.values(some, later_choices[some], self.problem.cost_price)
        gain = np.zeros(len(plan))
        gain[some] = self.gain(
            some, choices[some], np.where(is_later[some], later, np.inf), choices[some]
        )
        return _Offers(choices, choices, gain)

    def part_offers(self, price: Floats, best: Numbers, headroom: Floats) -> _Offers:
        """Each asset's plan with all the parts that are worth renewing this year, and fit.

        An asset offers none while its `best` choice, that of renewing it whole, is yet to come.
        """
        portfolio, plan, year = self.problem.portfolio, self.plan, self.year
        next_year = min(year + 1, portfolio.years - 1)
        allowed, allowed_next = (portfolio.parts_allowed(each) for each in (year, next_year))
        allowed[(rebuilding_year(plan) >= 0) | (rebuilding_year(best) > year)] = 0
        gains, euros = np.zeros((2, len(plan), MOST_PARTS))
        for part, planned in enumerate(part_years(plan).T):
            some = np.flatnonzero((allowed >> part & 1 > 0) & ((planned < 0) | (planned > year)))
            now, later = (with_part(plan[some], part, each) for each in (year, next_year))
            later_costs = portfolio.values(some, later, self.problem.cost_price)
            later_costs[allowed_next[some] >> part & 1 == 0] = np.inf
            alone = with_part(0 * now, part, year)
            gains[some, part] = self.gain(some, now, later_costs, alone)
            euros[some, part] = _price_and_residual(portfolio, some, alone, year)[0]
        room = self.problem.caps.copy()
        room[self.problem.cells] = headroom
        fitting = euros, gains / euros.clip(1e-9), portfolio.most_eur(room, slice(year, year + 1))
        choices, added = (with_fitting_parts(each, year, *fitting) for each in (plan, 0 * plan))
        some = np.flatnonzero(added)
        choices[some] = portfolio.maintained(price, some, choices[some])
        return _Offers(choices, added, (gains * (part_years(added) >= 0)).sum(axis=1))


def steady_plan(problem: PlanningProblem, paying: Solution, duals: Floats) -> Numbers:
    """Level the `paying` plan, and add renewals to it. `duals` are those of the whole problem.

    A renewal must pass the `_hurdle`, and so must each of its segments or parts.
    """
    whole_plan, price = levelled(problem, paying)
    hurdle = _hurdle(problem, problem.price_at(duals) - price)
    price[:, INVESTMENT] += hurdle
    upkeep_weight = price[:, [SPEND, UPKEEP]].sum(axis=1) / problem.cost_price[SPEND]
    best = problem.portfolio.best(price, problem.caps)
    assets = np.flatnonzero(has_renewal(best))
    if not len(assets):
        return whole_plan
    headroom, plan = problem.headroom(whole_plan), whole_plan[assets]
    problem = replace(problem, portfolio=(portfolio := problem.portfolio.part(assets)))
    now = problem.amounts_of(portfolio.all_assets, plan)
    following = portfolio.best(forcing_renewal(price, 0), problem.caps)
    for year in range(portfolio.years):
        forced = following
        following = portfolio.best(forcing_renewal(price, year + 1), problem.caps)
        state = _Year(problem, plan, now[COST], year, hurdle[portfolio.owner, year])
        whole = state.whole_offers(forced, following)
        parts = state.part_offers(price, best[assets], headroom)
        queue = np.flatnonzero(whole.gain + parts.gain)
        is_whole = whole.gain[queue] >= parts.gain[queue]
        choices = np.where(is_whole, whole.choices[queue], parts.choices[queue])
        added = np.where(is_whole, whole.added[queue], parts.added[queue])
        upkeep = portfolio.selecting((UPKEEP, year))
        [before], [after] = (portfolio.valued(queue, x, upkeep) for x in (plan[queue], choices))
        avoided = portfolio.avoided(queue, added)
        avoided += (before - after) * upkeep_weight[portfolio.owner[queue], year]
        euros, residual = _price_and_residual(portfolio, queue, added, year)
        # Rounding leaves true ties to the assets' order, and not to the last digits of a sum.
        order = np.argsort(-((avoided + residual) / euros).round(9), kind="stable")
        queue, choices = queue[order], choices[order]
        amounts = problem.amounts_of(queue, choices)
        needs = amounts[CAPPED] - now[CAPPED, queue]
        is_taken = take_in_turn(needs, headroom)
        headroom = headroom - needs[:, is_taken].sum(axis=1)
        plan[queue[is_taken]], now[:, queue[is_taken]] = choices[is_taken], amounts[:, is_taken]
    whole_plan[assets] = plan
    return whole_plan


def _price_and_residual(
    portfolio: Portfolio, assets: Numbers, choices: Numbers, year: int
) -> tuple[Floats, Floats]:
    """What the choices' renewals in a year cost, and their residual values."""
    cells = portfolio.selecting((INVESTMENT, year), (RESIDUAL, year))
    euros, residual = portfolio.valued(assets, choices, cells)
    return euros.clip(1e-9), residual


def _hurdle(problem: PlanningProblem, shadow_prices: Floats) -> Floats:
    """By owner and year, what a euro of renewal must gain: up to half of what the last euro does.

    The mean of the caps' `shadow_prices` over the years is rounded down to a power of
    two, so that the hurdle stays as it is from one refresh to the next.
    """
    discount = problem.cost_price[SPEND]
    gains = (shadow_prices[:, [SPEND, INVESTMENT]].sum(axis=1) / discount)[:, HORIZON].mean(axis=1)
    return np.outer(np.exp2(np.floor(np.log2(gains.clip(1e-12)))) / 2, discount)
