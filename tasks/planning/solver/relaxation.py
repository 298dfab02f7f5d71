"""Prices for the limits, and a proven bound, by decomposition (Dantzig and Wolfe).

At given prices each asset finds its best choice alone, and their sum bounds every plan from below.
HiGHS mixes the answers so far into the best plan within the limits, and its duals are the next
prices. Assets are lumped into blocks, so that this problem stays small for any fleet.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult, linprog

from tasks.arrays import Floats, Numbers
from tasks.planning.solver.portfolio import Portfolio
from tasks.planning.solver.usage import CUSTOMER_MIN

_BLOCKS, _MOST_ROUNDS = 48, 200
# Missing a target by a thousandth weighs like the whole cost, so it is missed only if it must be.
_PENALTY = 1000
_IDLE_ROUNDS = 6
_MOST_SPLIT, _LUMPS = 2000, 500
WHOLE = 1 - 1e-7


@dataclass(frozen=True)
class Task:
    """`limits` has the shape of a usage, and is infinite where there is none.

    The portfolio's least choices keep all limits but those on customer minutes.
    """

    portfolio: Portfolio
    cost_price: Floats
    limits: Floats

    @cached_property
    def prices(self) -> Floats:
        """Of the cost, and then of each limited amount."""
        cells = map(tuple, np.argwhere(np.isfinite(self.limits)))
        return np.concatenate([self.cost_price[None], self.portfolio.selecting(*cells)])

    @cached_property
    def room(self) -> Floats:
        return np.asarray(self.limits[np.isfinite(self.limits)])

    @cached_property
    def penalties(self) -> Floats:
        """For passing each limit by one unit; 0 where that is not allowed."""
        is_target = np.nonzero(np.isfinite(self.limits))[0] == CUSTOMER_MIN
        return np.asarray(
            is_target * _PENALTY * self._usual_cost / np.maximum(np.abs(self.room), 1)
        )

    @cached_property
    def _usual_cost(self) -> float:
        return float(max(abs(self.amounts(self.portfolio.least)[0]), 1))

    def amounts(self, choices: Numbers) -> Floats:
        return np.asarray(np.tensordot(self.prices, self.portfolio.total(choices)))

    def amounts_by(self, assets: Numbers, choices: Numbers, group: Numbers, count: int) -> Floats:
        """A column for each group."""
        usage = self.portfolio.usage(assets, choices, group, count)
        return np.asarray(np.tensordot(self.prices, usage, ((1, 2), (1, 2))))

    def price_at(self, duals: Floats) -> Floats:
        return np.asarray(np.tensordot(np.append(1, duals), self.prices, 1))

    def program(
        self, amounts: Floats, group: Numbers
    ) -> tuple[Floats, sparse.sparray, sparse.sparray]:
        """The costs, the rows of the limits, and the rows that take one column from each group.
        A last column for each target lets it be missed."""
        soft = np.flatnonzero(self.penalties)
        rows = np.hstack([amounts[1:], -np.eye(len(self.room))[:, soft]])
        entries = np.ones(len(group)), (group, np.arange(len(group)))
        one_each = sparse.csr_array(entries, shape=(group.max() + 1, rows.shape[1]))
        return np.append(amounts[0], self.penalties[soft]), sparse.csr_array(rows), one_each

    def mix(self, amounts: Floats, group: Numbers, room: Floats) -> OptimizeResult:
        """The best shares of the columns of `amounts`. Rows are scaled for the solver."""
        costs, rows, one_each = self.program(amounts, group)
        scale, unit = 1 / np.maximum(np.abs(self.room), 1), self._usual_cost / 1e4
        program = costs / unit, sparse.diags_array(scale) @ rows, scale * room + 1e-9
        for method in ("highs-ds", "highs-ipm"):
            options = {"presolve": method == "highs-ipm"}
            ones = np.ones(one_each.shape[0])
            if (found := linprog(*program, one_each, ones, method=method, options=options)).success:
                break
        else:
            raise RuntimeError(f"HiGHS found no mix of plans: {found.message}")
        found.fun, found.x = found.fun * unit, found.x[: len(group)]
        found.duals = np.maximum(-found.ineqlin.marginals, 0) * scale * unit
        return found


class Relaxed(NamedTuple):
    """`mixed` are the choices that the last mix is made of, and `tried` those of every round."""

    bound: float
    duals: Floats
    mixed: list[Numbers]
    tried: list[Numbers]
    block: Numbers


def relax(task: Task, gap: float, duals: Floats, guesses: list[Numbers]) -> Relaxed:
    """It starts from `duals`, and with `guesses` among the plans to mix."""
    portfolio, assets = task.portfolio, task.portfolio.everything
    count = min(_BLOCKS, len(assets))
    block = assets // max(len(assets) // (64 * count), 1) % count

    def by_block(some: Numbers, choices: Numbers) -> Floats:
        return task.amounts_by(some, choices[some], block[some], count)

    tried = [portfolio.least, *guesses]
    columns = np.hstack([by_block(assets, each) for each in tried])
    # A column's number tells its round and its block.
    numbers, latest = np.arange(columns.shape[1]), columns[:, -count:]
    last_used, bound, best_duals = np.full(len(numbers), _MOST_ROUNDS), -np.inf, duals
    for round_ in range(len(tried), _MOST_ROUNDS):
        tried.append(portfolio.best(task.price_at(duals), task.limits))
        changed = np.flatnonzero(tried[-1] != tried[-2])
        if 2 * len(changed) < len(assets):
            latest = latest + by_block(changed, tried[-1]) - by_block(changed, tried[-2])
        else:
            latest = by_block(assets, tried[-1])
        total = latest.sum(axis=1)
        if (proven := total[0] + duals @ (total[1:] - task.room)) > bound:
            bound, best_duals = proven, duals
        fresh, kept = np.unique(block[changed]), last_used >= round_ - _IDLE_ROUNDS
        columns = np.hstack([columns[:, kept], latest[:, fresh]])
        numbers = np.append(numbers[kept], round_ * count + fresh)
        mix = task.mix(columns, numbers % count, task.room)
        last_used = np.append(last_used[kept], np.full(len(fresh), round_))
        last_used = np.maximum(last_used, round_ * (mix.x > 0))
        if mix.fun - bound <= max(gap, 1e-7) * abs(mix.fun):
            break
        # The mix's prices swing widely, so most rounds go only half the way to them.
        duals = mix.duals if round_ % 4 == 0 else (mix.duals + best_duals) / 2
    return Relaxed(float(bound), best_duals, _mixed(tried, numbers[mix.x > 0], block), tried, block)


def narrowed(task: Task, relaxed: Relaxed) -> tuple[Numbers, Numbers]:
    """Plans with a mix as good as the relaxation's, and the few assets in which they differ.

    HiGHS takes minutes to mix 100,000 single assets. So they are mixed in lumps within their
    blocks, of which it again splits no more than there are limits.
    """
    plans = np.array(relaxed.mixed)
    split = np.flatnonzero((plans != plans[0]).any(axis=0))
    while len(split) > _MOST_SPLIT:
        split = split[np.argsort(relaxed.block[split], kind="stable")]
        steps = relaxed.block[split] + np.arange(len(split)) * _LUMPS // len(split)
        lump = np.unique(steps, return_inverse=True)[1]
        count = lump[-1] + 1
        columns = [task.amounts_by(split, plan[split], lump, count) for plan in plans]
        changes = np.hstack([each - columns[0] for each in columns])
        group, room = np.tile(np.arange(count), len(plans)), task.room - task.amounts(plans[0])[1:]
        shares = task.mix(changes, group, room).x.reshape(len(plans), count)
        is_whole = (shares.max(axis=0) > WHOLE)[lump]
        plans[:, split[is_whole]] = plans[shares.argmax(axis=0)[lump], split][is_whole]
        split = split[~is_whole]
    return plans, split


def _mixed(tried: list[Numbers], numbers: Numbers, block: Numbers) -> list[Numbers]:
    """As few whole plans as have every used column in one of them."""
    count = block.max() + 1
    rounds = [numbers[numbers % count == each] // count for each in range(count)]
    plans = np.empty((max(map(len, rounds)), len(block)), np.int64)
    for each, own in enumerate(rounds):
        assets = np.flatnonzero(block == each)
        plans[:, assets] = [tried[round_][assets] for round_ in np.resize(own, len(plans))]
    return list(plans)
