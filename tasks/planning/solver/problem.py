"""The plan as an optimisation problem: one choice for each asset, at least cost within the limits.

A choice's *amounts* are all that the solver needs of its usage: first its present cost, and then
what it takes of each limit. A *mix* takes shares of several choices where a plan takes one.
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
COST, LIMITED = 0, slice(1, None)
# In a mix, a share above this is all.
WHOLE = 1 - 1e-7
# Missing a target by a thousandth weighs like the whole cost, so it is missed only if it must be.
_PENALTY = 1000


class Solution(NamedTuple):
    """A plan with its present cost, and a bound below which no plan's cost can be.

    `miss` is the penalty for the targets that it misses. `duals` have the shape of the limits.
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
    """Minimise Σ cost_price × usage, such that usage ≤ limits.

    `limits` has the shape of a usage for each scope, and is infinite where there is none. The
    mandatory choices keep all of them but the *targets*: the limits on customer minutes.
    """

    portfolio: Portfolio
    cost_price: Floats
    limits: Floats

    @cached_property
    def cells(self) -> tuple[Numbers, ...]:
        """The scope, the quantity and the year of each limit that is set."""
        return np.nonzero(np.isfinite(self.limits))

    @cached_property
    def finite_limits(self) -> Floats:
        """The limits that are set, in the order of the amounts."""
        return np.asarray(self.limits[self.cells])

    @cached_property
    def penalties(self) -> Floats:
        """The cost of passing each limit by one unit. It is 0 where that is not allowed."""
        is_target = self.cells[1] == CUSTOMER_MIN
        return np.asarray(
            is_target * _PENALTY * self.usual_cost / np.maximum(np.abs(self.finite_limits), 1)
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
        """What a whole plan leaves of each limit."""
        return self.finite_limits - self.amounts(choices)[LIMITED]

    def amounts_of(self, assets: Numbers, choices: Numbers) -> Floats:
        """The amounts of the assets' choices, with a column for each."""
        distinct, row = np.unique(np.transpose(self.cells[1:]), axis=0, return_inverse=True)
        prices = np.array([self.cost_price, *self.portfolio.selecting(*map(tuple, distinct))])
        amounts = self.portfolio.valued(assets, choices, prices)[np.append(0, 1 + row)]
        amounts[LIMITED] *= self._applies_to(self.portfolio.owner[assets])
        return np.asarray(amounts)

    def amounts_by(self, assets: Numbers, choices: Numbers, group: Numbers, count: int) -> Floats:
        """The amounts summed into a column for each of `count` groups. A group has one owner."""
        usage, owner = self.portfolio.usage(assets, choices, group, count), np.zeros(count, int)
        owner[group] = self.portfolio.owner[assets]
        limited = usage[:, self.cells[1], self.cells[2]].T * self._applies_to(owner)
        return np.vstack([np.tensordot(usage, self.cost_price), limited])

    def _applies_to(self, owners: Numbers) -> Flags:
        """By limit, whether it applies to each of these owners."""
        scope = self.cells[0][:, None]
        return np.asarray((scope == ALL) | (scope == 1 + owners))

    def as_table(self, duals: Floats) -> Floats:
        """The duals in the shape of `limits`."""
        table = np.zeros(self.limits.shape)
        table[self.cells] = duals
        return table

    def price_at(self, duals: Floats) -> Floats:
        """Each owner's price that also charges for the limits: cost + Σ dual × limited amount."""
        table = self.as_table(duals)
        return np.asarray(self.cost_price + table[ALL] + table[1:])

    def parts(self) -> Iterator[tuple[Numbers, "PlanningProblem"]]:
        """Each owner's assets with their own problem, or all as one if they share a limit."""
        portfolio = self.portfolio
        if np.isfinite(self.limits[ALL]).any():
            yield portfolio.all_assets, self
            return
        for owner in np.unique(portfolio.owner):
            assets, limits = np.flatnonzero(portfolio.owner == owner), portfolio.no_limits()
            limits[1 + owner] = self.limits[1 + owner]
            yield assets, PlanningProblem(portfolio.part(assets), self.cost_price, limits)

    def sample(self, size: int) -> "PlanningProblem":
        """About so many of the assets, with their share of what the mandatory work leaves free."""
        whole = self.portfolio
        count = len(whole.all_assets)
        is_drawn = np.random.default_rng(0).random(count) < size / count
        part = whole.part(np.flatnonzero(is_drawn))
        free = self.limits - whole.by_scope(whole.mandatory)
        limits = part.by_scope(part.mandatory) + free * is_drawn.mean()
        return PlanningProblem(part, self.cost_price, limits)
