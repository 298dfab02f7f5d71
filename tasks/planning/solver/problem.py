"""The plan as an optimisation problem: one choice for each asset, at least cost within the caps.

A choice's *amounts* are all that the solver needs of its usage: first its present cost, and then
what it takes of each cap. The *LP solution* of the relaxed problem may take shares of several
choices where a plan takes one.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tasks.planning.solver.portfolio import ALL, Portfolio
from tasks.planning.solver.usage import CUSTOMER_MIN
from tasks.support.arrays import Flags, Floats, Numbers

# The rows of amounts.
COST, CAPPED = 0, slice(1, None)
# In an LP solution, a share above this is all.
WHOLE = 1 - 1e-7
# Missing a target by a thousandth weighs like the whole cost, so it is missed only if it must be.
_PENALTY = 1000

# Assets, and a choice for each. An asset may come more than once. A rule of thumb serves them in
# this order.
Options = tuple[Numbers, Numbers]


class Solution(NamedTuple):
    """A plan with its present cost, and a bound below which no plan's cost can be.

    `miss` is the penalty for the targets that it misses. `duals`, the caps' dual values, have
    the shape of the caps.
    """

    choices: Numbers
    cost: float
    miss: float
    bound: float
    duals: Floats

    @property
    def gap(self) -> float:
        """The most by which a plan can be cheaper, as a share: (cost − bound) / |cost|."""
        return max(self.cost - self.bound, 0) / abs(self.cost) if self.cost else 0.0


@dataclass(frozen=True)
class PlanningProblem:
    """Minimise Σ cost_price × usage, such that usage ≤ caps.

    `caps` has the shape of a usage for each scope, and is infinite where there is none. The
    mandatory choices keep all of them but the *targets*: the caps on customer minutes.
    """

    portfolio: Portfolio
    cost_price: Floats
    caps: Floats

    @cached_property
    def cells(self) -> tuple[Numbers, ...]:
        """The scope, the quantity and the year of each cap that is set."""
        return np.nonzero(np.isfinite(self.caps))

    @cached_property
    def finite_caps(self) -> Floats:
        """The caps that are set, in the order of the amounts."""
        return np.asarray(self.caps[self.cells])

    @cached_property
    def penalties(self) -> Floats:
        """The cost of passing each cap by one unit. It is 0 where that is not allowed."""
        is_target = self.cells[1] == CUSTOMER_MIN
        return np.asarray(
            is_target * _PENALTY * self.usual_cost / np.maximum(np.abs(self.finite_caps), 1)
        )

    @cached_property
    def usual_cost(self) -> float:
        """The order of magnitude of a plan's cost."""
        return float(max(abs(self.cost(self.portfolio.mandatory)), 1))

    def amounts(self, choices: Numbers) -> Floats:
        """The amounts of a whole plan."""
        used = self.portfolio.by_scope(choices)
        return np.append((self.cost_price * used[ALL]).sum(), used[self.cells])

    def cost(self, choices: Numbers) -> float:
        """The present cost of a whole plan."""
        cost: float = self.amounts(choices)[COST]
        return cost

    def headroom(self, choices: Numbers) -> Floats:
        """What a whole plan leaves of each cap."""
        return self.finite_caps - self.amounts(choices)[CAPPED]

    def amounts_of(self, assets: Numbers, choices: Numbers) -> Floats:
        """The amounts of the assets' choices, with a column for each."""
        distinct, row = np.unique(np.transpose(self.cells[1:]), axis=0, return_inverse=True)
        prices = np.array([self.cost_price, *self.portfolio.selecting(*map(tuple, distinct))])
        amounts = self.portfolio.valued(assets, choices, prices)[np.append(0, 1 + row)]
        amounts[CAPPED] *= self._applies_to(self.portfolio.owner[assets])
        return np.asarray(amounts)

    def amounts_by(self, assets: Numbers, choices: Numbers, group: Numbers, count: int) -> Floats:
        """The amounts summed into a column for each of `count` groups. A group has one owner."""
        usage, owner = self.portfolio.usage(assets, choices, group, count), np.zeros(count, int)
        owner[group] = self.portfolio.owner[assets]
        capped = usage[:, self.cells[1], self.cells[2]].T * self._applies_to(owner)
        return np.vstack([np.tensordot(usage, self.cost_price), capped])

    def _applies_to(self, owners: Numbers) -> Flags:
        """By cap, whether it applies to each of these owners."""
        scope = self.cells[0][:, None]
        return np.asarray((scope == ALL) | (scope == 1 + owners))

    def as_table(self, duals: Floats) -> Floats:
        """The duals in the shape of `caps`."""
        table = np.zeros(self.caps.shape)
        table[self.cells] = duals
        return table

    def price_at(self, duals: Floats) -> Floats:
        """Each owner's price that also charges for the caps: cost + Σ dual × capped amount."""
        table = self.as_table(duals)
        return np.asarray(self.cost_price + table[ALL] + table[1:])

    def parts(self) -> Iterator[tuple[Numbers, "PlanningProblem"]]:
        """Each owner's assets with their own problem, or all as one if they share a cap."""
        portfolio = self.portfolio
        if np.isfinite(self.caps[ALL]).any():
            yield portfolio.all_assets, self
            return
        for owner in np.unique(portfolio.owner):
            assets, caps = np.flatnonzero(portfolio.owner == owner), portfolio.no_caps()
            caps[1 + owner] = self.caps[1 + owner]
            yield assets, PlanningProblem(portfolio.part(assets), self.cost_price, caps)

    def sample(self, size: int) -> "PlanningProblem":
        """About so many of the assets, with their share of what the mandatory work leaves free."""
        whole = self.portfolio
        count = len(whole.all_assets)
        is_drawn = np.random.default_rng(0).random(count) < size / count
        part = whole.part(np.flatnonzero(is_drawn))
        free = self.caps - whole.by_scope(whole.mandatory)
        caps = part.by_scope(part.mandatory) + free * is_drawn.mean()
        return PlanningProblem(part, self.cost_price, caps)
