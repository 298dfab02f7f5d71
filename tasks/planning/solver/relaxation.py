"""Prices for the limits, and a proven bound, by decomposition (Dantzig and Wolfe).

A limit's price is its *dual*. At given duals each asset finds its best choice alone, and no plan
within the limits can cost less than

    bound = Σ over assets of min(cost + duals · limited amounts) − duals · limits

HiGHS mixes the answers so far at least cost within the limits, and that gives the next duals.
Assets are summed into *blocks*, so that this problem stays small for any fleet. A *column* is one
block's amounts in one round.
"""

from typing import NamedTuple

import numpy as np

from tasks.arrays import Floats, Numbers
from tasks.planning.solver.problem import COST, LIMITED, WHOLE, PlanningProblem

_BLOCKS, _LEAST_BLOCKS, _MOST_ROUNDS = 48, 4, 200
# A block gathers about so many stretches of consecutive assets, from all over the portfolio.
_STRETCHES = 64
# A column is dropped once no mix has used it for so many rounds.
_IDLE_ROUNDS = 6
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


def relax(problem: PlanningProblem, gap: float, duals: Floats, guesses: list[Numbers]) -> Relaxed:
    """Price and mix in turn, until the mix's cost is within the relative `gap` of the bound.

    It starts from `duals`, and with `guesses` among the plans to mix.
    """
    portfolio, assets = problem.portfolio, problem.portfolio.all_assets
    block = _blocks(portfolio.owner)
    block_count = block.max() + 1

    def by_block(some: Numbers, choices: Numbers) -> Floats:
        return problem.amounts_by(some, choices[some], block[some], block_count)

    tried = [portfolio.mandatory, *guesses]
    columns = np.hstack([by_block(assets, plan) for plan in tried])
    latest = columns[:, -block_count:]
    # A column's number is its round × block_count + its block.
    numbers = np.arange(columns.shape[1])
    # The first columns are never dropped, so there is always a mix within the limits.
    last_used = np.full(len(numbers), _MOST_ROUNDS)
    bound, best_duals = -np.inf, duals
    for round_ in range(len(tried), _MOST_ROUNDS):
        previous, plan = tried[-1], portfolio.best(problem.price_at(duals), problem.limits)
        tried.append(plan)
        changed = np.flatnonzero(plan != previous)
        if 2 * len(changed) < len(assets):
            latest = latest + by_block(changed, plan) - by_block(changed, previous)
        else:
            latest = by_block(assets, plan)
        total = latest.sum(axis=1)
        proven = total[COST] + duals @ (total[LIMITED] - problem.finite_limits)
        if proven > bound:
            bound, best_duals = proven, duals

        changed_blocks, is_kept = np.unique(block[changed]), last_used >= round_ - _IDLE_ROUNDS
        columns = np.hstack([columns[:, is_kept], latest[:, changed_blocks]])
        numbers = np.append(numbers[is_kept], round_ * block_count + changed_blocks)
        mix = problem.mix(columns, numbers % block_count, problem.finite_limits)
        last_used = np.append(last_used[is_kept], np.full(len(changed_blocks), round_))
        last_used = np.maximum(last_used, np.where(mix.x > 0, round_, 0))
        if mix.fun - bound <= max(gap, 1e-7) * abs(mix.fun):
            break
        # The mix's duals swing widely, so most rounds go only half the way to them.
        duals = mix.duals if round_ % 4 == 0 else (mix.duals + best_duals) / 2
    mixed = _plans_with_columns(tried, numbers[mix.x > 0], block)
    return Relaxed(float(bound), best_duals, mixed, tried, block)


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
        mix = problem.mix(changes, group, problem.headroom(plans[0]))
        shares = mix.x.reshape(len(plans), lump_count)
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
