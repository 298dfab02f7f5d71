"""Dual values for the caps, and a proven bound, by decomposition (Dantzig and Wolfe).

A cap's *dual* is its shadow price. At given duals each asset finds its best choice alone, and no
plan within the caps can cost less than

    bound = Σ over assets of min(cost + duals · capped amounts) − duals · caps

HiGHS combines the answers so far at least cost within the caps. That LP solution gives the
next duals.
Assets are summed into *blocks*, so that this problem stays small for any fleet. A *column* is one
block's amounts in one round.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tasks.planning.solver.master import LpSolution, Master, solve_lp
from tasks.planning.solver.problem import CAPPED, COST, WHOLE, PlanningProblem
from tasks.planning.solver.usage import WHOLE_RENEWALS
from tasks.support.arrays import Floats, Numbers
from tasks.support.threads import side_by_side

_BLOCKS, _LEAST_BLOCKS, _MOST_ROUNDS = 48, 4, 200
# A block gathers about so many stretches of consecutive assets, from all over the portfolio.
_STRETCHES = 64
# With more assets, a round adds up only those whose choice has changed.
_FEW_ASSETS = 2000
# From so many assets on, a sample of this size is settled first. Its duals are tried in turns.
_MANY_ASSETS, _SAMPLE_SIZE, _TURNS = 12_000, 3000, 3
# More split assets than this are first combined in about so many lumps.
_MOST_SPLIT, _LUMPS = 2000, 500


class Relaxed(NamedTuple):
    """The best bound, and the duals that gave it.

    `lp_plans` make up the last LP solution, `tried` are the plans of every round, and `block`
    has each asset's block.
    """

    bound: float
    duals: Floats
    lp_plans: list[Numbers]
    tried: list[Numbers]
    block: Numbers


class Relaxation:
    """The columns so far, and the best `bound` within the present `floors` and `caps`.

    It starts with `guesses` among its columns. `counts` are the places, among the caps, of
    those on the number of whole renewals.
    """

    def __init__(self, problem: PlanningProblem, duals: Floats, guesses: list[Numbers]) -> None:
        self._problem, portfolio = problem, problem.portfolio
        self._block = _blocks(portfolio.owner)
        self._block_count = self._block.max() + 1
        self.counts = np.flatnonzero(problem.cells[1] == WHOLE_RENEWALS)
        self._master = Master(problem, self._block_count, self.counts)
        self.floors, self.caps = np.full_like(duals, -np.inf), problem.finite_caps
        self.bound, self._best_duals = -np.inf, duals
        self._tried: list[Numbers] = []
        # The duals that each round was priced at, by its place among those tried.
        self._priced_at: dict[int, Floats] = {}
        # For each column, its round × the number of blocks + its block; and their amounts as bytes.
        self._numbers: list[int] = []
        self._known: set[tuple[int, bytes]] = set()
        # The first columns keep all caps but the targets, so the LP is feasible.
        for plan in (portfolio.mandatory, *guesses):
            self._add(plan)
        self._price(duals)

    @property
    def is_settled(self) -> bool:
        """Whether more columns would hardly lower the LP's cost."""
        return self._is_within(2e-4)

    def restrict(self, floors: Floats, caps: Floats, bound: float) -> None:
        """Go on within other floors and caps, in which this `bound` is known to hold."""
        self.floors, self.caps, self.bound = floors, caps, bound
        self._master.set_caps(floors, caps)
        self._lp = self._master.solve()
        self._best_duals = self._lp.duals

    def settle(self, gap: float) -> None:
        """Add columns until the LP's cost is within the relative `gap` of the bound."""
        if len(self._block) >= _MANY_ASSETS and not self._is_within(gap):
            self._follow_a_sample(gap)
        self._improve_until(lambda: self._is_within(gap))

    def reach(self, enough: float) -> LpSolution:
        """Add columns until the bound is `enough`, or the LP solution shows that it cannot be."""
        self._improve_until(lambda: not self.bound < enough <= self._lp.cost or self._is_within(0))
        return self._lp

    def result(self) -> Relaxed:
        numbers = np.array(self._numbers)[self._lp.shares > 0]
        lp_plans = _plans_with_columns(self._tried, numbers, self._block)
        return Relaxed(self.bound, self._best_duals.clip(0), lp_plans, self._tried, self._block)

    def _follow_a_sample(self, gap: float) -> None:
        """Spare a large fleet most of its rounds, by first settling a sample of it.

        The sample's LP solution draws on several rounds. The blocks here take those rounds' duals
        in the same shares, which in one pass gives a plan that is nearly as good as that.
        """
        sample = Relaxation(self._problem.sample(_SAMPLE_SIZE), self._best_duals, [])
        sample.settle(gap / 2)
        rounds = np.array(sample._numbers) // sample._block_count
        weights = np.bincount(rounds, sample._lp.shares)
        weights[[x for x in range(len(weights)) if x not in sample._priced_at]] = 0
        if not weights.any():
            return
        middles = (np.arange(self._block_count) + 0.5) / self._block_count
        drawn = np.searchsorted(np.cumsum(weights) / weights.sum(), middles)
        for turn in range(_TURNS):
            of_asset = np.roll(drawn, turn * self._block_count // _TURNS)[self._block]
            self._add(self._best_by(of_asset, sample._priced_at))
        self._price(sample._best_duals)

    def _best_by(self, group: Numbers, duals: dict[int, Floats]) -> Numbers:
        """The plan in which each asset takes its best choice at the duals of its group."""
        problem, plan = self._problem, np.empty_like(group)

        def choose(number: int) -> None:
            own, price = np.flatnonzero(group == number), problem.price_at(duals[number])
            plan[own] = problem.portfolio.part(own).best(price, problem.caps)

        side_by_side(choose, np.unique(group))
        return plan

    def _is_within(self, gap: float) -> bool:
        return self._lp.cost - self.bound <= max(gap, 1e-7) * abs(self._lp.cost)

    def _improve_until(self, is_done: Callable[[], bool]) -> None:
        for round_ in range(_MOST_ROUNDS):
            if is_done():
                return
            # The LP's duals swing widely, so most rounds go only half the way to them.
            duals = self._lp.duals
            self._price(duals if round_ % 4 == 2 else (duals + self._best_duals) / 2)

    def _price(self, duals: Floats) -> None:
        """One round: each asset's best choice at these duals gives a bound, and new columns."""
        problem = self._problem
        duals = np.where(np.isfinite(self.floors), duals, duals.clip(0))
        self._priced_at[len(self._tried)] = duals
        total = self._add(problem.portfolio.best(problem.price_at(duals), problem.caps))
        proven = total[COST] + duals @ (total[CAPPED] - np.where(duals < 0, self.floors, self.caps))
        if proven > self.bound:
            self.bound, self._best_duals = float(proven), duals
        self._lp = self._master.solve()

    def _add(self, plan: Numbers) -> Floats:
        """Add a plan's columns, as far as they are new. Returns its amounts."""
        assets = self._problem.portfolio.all_assets
        changed = np.flatnonzero(plan != self._tried[-1]) if self._tried else assets
        if 2 * len(changed) < len(assets) and len(assets) > _FEW_ASSETS:
            self._latest += self._by_block(changed, plan) - self._by_block(changed, self._tried[-1])
        else:
            self._latest: Floats = self._by_block(assets, plan)
        columns = {(x, self._latest[:, x].tobytes()) for x in np.unique(self._block[changed])}
        blocks = np.array(sorted(block for block, _ in columns - self._known), np.int64)
        self._master.add(self._latest[:, blocks], blocks)
        self._known |= columns
        self._numbers += (len(self._tried) * self._block_count + blocks).tolist()
        self._tried.append(plan)
        return np.asarray(self._latest.sum(axis=1))

    def _by_block(self, some: Numbers, plan: Numbers) -> Floats:
        return self._problem.amounts_by(some, plan[some], self._block[some], self._block_count)


def narrowed(problem: PlanningProblem, relaxed: Relaxed) -> tuple[Numbers, Numbers]:
    """Plans that combine as well as the relaxation's, and the few *split* assets where they differ.

    HiGHS takes minutes for an LP of 100,000 single assets. So they go in lumps within their
    blocks, of which it again splits no more than there are caps.
    """
    plans = np.array(relaxed.lp_plans)
    split = np.flatnonzero((plans != plans[0]).any(axis=0))
    while len(split) > _MOST_SPLIT:
        split = split[np.argsort(relaxed.block[split], kind="stable")]
        # This rises at each new block, and _LUMPS times at even distances.
        lump_key = relaxed.block[split] + np.arange(len(split)) * _LUMPS // len(split)
        _, lump = np.unique(lump_key, return_inverse=True)
        lump_count = lump[-1] + 1
        columns = [problem.amounts_by(split, plan[split], lump, lump_count) for plan in plans]
        changes = np.hstack([each - columns[0] for each in columns])
        group = np.tile(np.arange(lump_count), len(plans))
        solution = solve_lp(problem, changes, group, problem.headroom(plans[0]))
        shares = solution.shares.reshape(len(plans), lump_count)
        is_whole = (shares.max(axis=0) > WHOLE)[lump]
        plans[:, split[is_whole]] = plans[shares.argmax(axis=0)[lump], split][is_whole]
        split = split[~is_whole]
    return plans, split


def _blocks(owner: Numbers) -> Numbers:
    """Each asset's block. An owner has blocks of its own, by its share of the assets."""
    block, first = np.empty_like(owner), 0
    for each in np.unique(owner):
        own = np.flatnonzero(owner == each)
        count = min(max(_BLOCKS * len(own) // len(owner), _LEAST_BLOCKS), len(own))
        stretch_length = max(len(own) // (_STRETCHES * count), 1)
        block[own] = first + np.arange(len(own)) // stretch_length % count
        first += count
    return block


def _plans_with_columns(tried: list[Numbers], numbers: Numbers, block: Numbers) -> list[Numbers]:
    """As few whole plans as have each of the columns with these numbers in one of them."""
    block_count = block.max() + 1
    rounds_by_block = [
        numbers[numbers % block_count == each] // block_count for each in range(block_count)
    ]
    plans = np.empty((max(map(len, rounds_by_block)), len(block)), np.int64)
    for each, rounds in enumerate(rounds_by_block):
        assets = np.flatnonzero(block == each)
        plans[:, assets] = [tried[round_][assets] for round_ in np.resize(rounds, len(plans))]
    return list(plans)
