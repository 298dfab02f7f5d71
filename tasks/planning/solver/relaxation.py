"""Prices for the limits, and a proven bound, by decomposition (Dantzig and Wolfe).

A limit's price is its *dual*. At given duals each asset finds its best choice alone, and no plan
within the limits can cost less than

    bound = Σ over assets of min(cost + duals · limited amounts) − duals · limits

HiGHS mixes the answers so far at least cost within the limits, and that gives the next duals.
Assets are summed into *blocks*, so that this problem stays small for any fleet. A *column* is one
block's amounts in one round.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tasks.planning.solver.master import Master, Mix, mix_of
from tasks.planning.solver.problem import COST, LIMITED, WHOLE, PlanningProblem
from tasks.planning.solver.usage import NEW_STATIONS
from tasks.support.arrays import Floats, Numbers
from tasks.support.threads import side_by_side

_BLOCKS, _LEAST_BLOCKS, _MOST_ROUNDS = 48, 4, 200
# A block gathers about so many stretches of consecutive assets, from all over the portfolio.
_STRETCHES = 64
# With more assets, a round adds up only those whose choice has changed.
_FEW_ASSETS = 2000
# From so many assets on, a sample of this size is settled first. Its duals are tried in turns.
_MANY_ASSETS, _SAMPLE_SIZE, _TURNS = 12_000, 3000, 3
# More split assets than this are first mixed in about so many lumps.
_MOST_SPLIT, _LUMPS = 2000, 500


class Relaxed(NamedTuple):
    """The best bound, and the duals that gave it.

    `mixed` are the plans that the last mix is made of, `tried` those of every round, and `block`
    has each asset's block.
    """

    bound: float
    duals: Floats
    mixed: list[Numbers]
    tried: list[Numbers]
    block: Numbers


class Relaxation:
    """The columns so far, and the best `bound` within the present `floors` and `limits`.

    It starts with `guesses` among the plans to mix. `counts` are the places, among the limits, of
    those on the number of new stations.
    """

    def __init__(self, problem: PlanningProblem, duals: Floats, guesses: list[Numbers]) -> None:
        self._problem, portfolio = problem, problem.portfolio
        self._block = _blocks(portfolio.owner)
        self._block_count = self._block.max() + 1
        self.counts = np.flatnonzero(problem.cells[1] == NEW_STATIONS)
        self._master = Master(problem, self._block_count, self.counts)
        self.floors, self.limits = np.full_like(duals, -np.inf), problem.finite_limits
        self.bound, self._best_duals = -np.inf, duals
        self._tried: list[Numbers] = []
        # The duals that each round was priced at, by its place among those tried.
        self._priced_at: dict[int, Floats] = {}
        # For each column, its round × the number of blocks + its block; and their amounts as bytes.
        self._numbers: list[int] = []
        self._known: set[tuple[int, bytes]] = set()
        # The first columns keep all limits but the targets, so there is always a mix.
        for plan in (portfolio.mandatory, *guesses):
            self._add(plan)
        self._price(duals)

    @property
    def is_settled(self) -> bool:
        """Whether more columns would hardly lower the mix's cost."""
        return self._is_within(2e-4)

    def restrict(self, floors: Floats, limits: Floats, bound: float) -> None:
        """Go on within other floors and limits, in which this `bound` is known to hold."""
        self.floors, self.limits, self.bound = floors, limits, bound
        self._master.set_limits(floors, limits)
        self._mix = self._master.solve()
        self._best_duals = self._mix.duals

    def settle(self, gap: float) -> None:
        """Price and mix in turn, until the mix's cost is within the relative `gap` of the bound."""
        if len(self._block) >= _MANY_ASSETS and not self._is_within(gap):
            self._follow_a_sample(gap)
        self._improve_until(lambda: self._is_within(gap))

    def reach(self, enough: float) -> Mix:
        """Price and mix in turn, until the bound is `enough` or the mix shows that it cannot be."""
        self._improve_until(lambda: not self.bound < enough <= self._mix.cost or self._is_within(0))
        return self._mix

    def result(self) -> Relaxed:
        numbers = np.array(self._numbers)[self._mix.shares > 0]
        mixed = _plans_with_columns(self._tried, numbers, self._block)
        return Relaxed(self.bound, self._best_duals.clip(0), mixed, self._tried, self._block)

    def _follow_a_sample(self, gap: float) -> None:
        """Spare a large fleet most of its rounds, by first settling a sample of it.

        The sample's mix draws on several rounds. The blocks here take those rounds' duals in the
        same shares, which in one pass gives a plan that is nearly as good as that mix.
        """
        sample = Relaxation(self._problem.sample(_SAMPLE_SIZE), self._best_duals, [])
        sample.settle(gap / 2)
        rounds = np.array(sample._numbers) // sample._block_count
        weights = np.bincount(rounds, sample._mix.shares)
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
            plan[own] = problem.portfolio.part(own).best(price, problem.limits)

        side_by_side(choose, np.unique(group))
        return plan

    def _is_within(self, gap: float) -> bool:
        return self._mix.cost - self.bound <= max(gap, 1e-7) * abs(self._mix.cost)

    def _improve_until(self, is_done: Callable[[], bool]) -> None:
        for round_ in range(_MOST_ROUNDS):
            if is_done():
                return
            # The mix's duals swing widely, so most rounds go only half the way to them.
            duals = self._mix.duals
            self._price(duals if round_ % 4 == 2 else (duals + self._best_duals) / 2)

    def _price(self, duals: Floats) -> None:
        """One round: each asset's best choice at these duals gives a bound, and new columns."""
        problem = self._problem
        duals = np.where(np.isfinite(self.floors), duals, duals.clip(0))
        self._priced_at[len(self._tried)] = duals
        total = self._add(problem.portfolio.best(problem.price_at(duals), problem.limits))
        proven = total[COST] + duals @ (
            total[LIMITED] - np.where(duals < 0, self.floors, self.limits)
        )
        if proven > self.bound:
            self.bound, self._best_duals = float(proven), duals
        self._mix = self._master.solve()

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
    """Plans with a mix as good as the relaxation's, and the few *split* assets where they differ.

    HiGHS takes minutes to mix 100,000 single assets. So they are mixed in lumps within their
    blocks, of which it again splits no more than there are limits.
    """
    plans = np.array(relaxed.mixed)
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
        mix = mix_of(problem, changes, group, problem.headroom(plans[0]))
        shares = mix.shares.reshape(len(plans), lump_count)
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
