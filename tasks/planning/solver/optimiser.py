"""From the relaxation to a plan in whole choices.

Nearly all assets are decided by the prices. HiGHS chooses for the rest, among more and more
options until the gap is small. A small problem gets every option that could still be better, and
so its optimum.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from tasks.arrays import Floats, Numbers
from tasks.planning.solver.relaxation import WHOLE, Relaxed, Task, narrowed, relax
from tasks.planning.solver.usage import RENEWALS

_MOST_LISTED, _MOST_OPTIONS, _MOST_EXACT = 200_000, 400, 3000
# A limit on nodes, unlike one on time, gives the same plan on every machine.
_MOST_NODES, _MOST_EXACT_NODES = 10, 2000
_MOST_ROUNDS = 3
_ROUNDING = 1e-6
_FORCE = 1e9

Options = tuple[Numbers, Numbers]


class Solution(NamedTuple):
    """`excess` has how far it passes each limit, which only a target may be."""

    choices: Numbers
    cost: float
    excess: Floats
    bound: float
    duals: Floats

    @property
    def gap(self) -> float:
        return max(self.cost - self.bound, 0) / abs(self.cost) if self.cost else 0.0


def optimise(task: Task, gap: float, like: Solution | None = None) -> Solution:
    """`like` solves a similar task, and is started from."""
    task = replace(task, limits=task.limits.copy())
    for family in task.portfolio.families:
        family.tighten(task.limits)
    duals = like.duals if like and len(like.duals) == len(task.room) else np.zeros(len(task.room))
    guesses = [like.choices] if like else []
    search = _Search(task, relax(task, gap / 2, duals, guesses), gap)
    for guess in guesses:
        search.offer(guess)
    if search.is_open():
        search.round_the_mix()
    every = task.portfolio.every_choice(_MOST_LISTED)
    if every or search.is_open():
        search.improve(search.alternatives())
    if every:
        search.prove(every)
    return search.best._replace(bound=min(search.bound, search.best.cost))


class _Search:
    def __init__(self, task: Task, relaxed: Relaxed, gap: float) -> None:
        self._task, self._relaxed, self._gap, self.bound = task, relaxed, gap, relaxed.bound
        self._portfolio, self._price = task.portfolio, task.price_at(relaxed.duals)
        self.best = self._judged(task.portfolio.least)

    def is_open(self) -> bool:
        return bool(self.best.excess.any()) or self.best.gap > self._gap

    def round_the_mix(self) -> None:
        """A mix of single assets splits no more of them than there are limits."""
        plans, split = narrowed(self._task, self._relaxed)
        choices = plans[0]
        if len(split):
            assets, options = _distinct(np.tile(split, len(plans)), plans[:, split].ravel())
            amounts, group, room = self._program(choices, assets, options)
            is_whole = self._task.mix(amounts, group, room).x > WHOLE
            choices[assets[is_whole]] = options[is_whole]
            is_split = ~np.isin(assets, assets[is_whole])
            assets, options = assets[is_split], options[is_split]
            least = self._portfolio.least[assets]
            if len(assets):
                self._choose(choices, (np.tile(assets, 2), np.append(options, least)), _MOST_NODES)
        self.offer(choices)

    def alternatives(self) -> Options:
        """Each asset's best in the last rounds, with each year of renewal, and at other prices."""
        portfolio, plans = self._portfolio, [self._portfolio.least, *self._relaxed.tried[-6:]]
        for year in range(portfolio.shape[1]):
            price = self._price.copy()
            price[RENEWALS], price[RENEWALS, year] = _FORCE, -_FORCE
            plans.append(self._best_at(price))
        plans += [
            self._best_at(self._task.price_at(x * self._relaxed.duals)) for x in (0, 0.5, 2, 4)
        ]
        stacked = np.sort(plans, axis=0)
        place, assets = np.nonzero(np.diff(stacked, axis=0, prepend=-1))
        return assets, stacked[place, assets]

    def improve(self, options: Options) -> None:
        """Round after round, among the options that move the most against what they lose."""
        assets, choices, loss = self._hopeful(options)
        prices, duals = self._task.prices[1:], self._relaxed.duals
        amounts = self._portfolio.valued(assets, choices, prices)
        for _ in range(_MOST_ROUNDS):
            if not self.is_open():
                return
            before = self.best
            now = self._portfolio.valued(assets, before.choices[assets], prices)
            moved = (duals + duals.mean() / 100 + 1e-12) @ np.abs(amounts - now)
            order = np.argsort((loss + self._gap * moved.mean()) / (moved + 1e-12), kind="stable")
            some = order[:_MOST_OPTIONS]
            self._choose_among(assets[some], choices[some], _MOST_NODES)
            if before.cost - self.best.cost < self._gap * before.cost and not before.excess.any():
                return

    def prove(self, every: Options) -> None:
        assets, choices, _ = self._hopeful(every)
        if len(assets) <= _MOST_EXACT:
            self.bound = max(
                self.bound, self._choose_among(assets, choices, _MOST_EXACT_NODES, gap=0)
            )

    def _hopeful(self, options: Options) -> tuple[Numbers, Numbers, Floats]:
        """An option that loses more at the prices than the gap is in no better plan."""
        portfolio, (assets, choices), best = self._portfolio, options, self.best
        price = self._price[None]
        lowest = portfolio.valued(portfolio.everything, self._best_at(self._price), price)[0]
        loss = portfolio.valued(assets, choices, price)[0] - lowest[assets]
        allowance = np.inf if best.excess.any() else best.cost - self._relaxed.bound + _ROUNDING
        kept = np.flatnonzero(loss <= allowance)
        return assets[kept], choices[kept], loss[kept].clip(0)

    def _choose_among(
        self, assets: Numbers, choices: Numbers, nodes: int, gap: float | None = None
    ) -> float:
        if not len(assets):
            return self.best.cost
        listed = np.tile(assets, 2), np.append(choices, self.best.choices[assets])
        return self._choose(self.best.choices, listed, nodes, gap)

    def _best_at(self, price: Floats) -> Numbers:
        return self._portfolio.best(price, self._task.limits)

    def _program(
        self, base: Numbers, assets: Numbers, options: Numbers
    ) -> tuple[Floats, Numbers, Floats]:
        """What each option changes against `base`, its group, and the room that `base` leaves."""
        task, (free, group) = self._task, np.unique(assets, return_inverse=True)
        now = self._portfolio.valued(free, base[free], task.prices)
        amounts = self._portfolio.valued(assets, options, task.prices) - now[:, group]
        return amounts, group, task.room - task.amounts(base)[1:]

    def _choose(
        self, base: Numbers, listed: Options, nodes: int, gap: float | None = None
    ) -> float:
        """Offers the best plan that differs from `base` by these options. Returns their bound."""
        assets, options = _distinct(*listed)
        amounts, group, room = self._program(base, assets, options)
        costs, rows, one_each = self._task.program(amounts, group)
        is_option, base_cost = np.arange(len(costs)) < len(group), self._task.amounts(base)[0]
        # The solver's gap is relative, so the first group carries the cost of all that is fixed.
        costs[: len(group)][group == 0] += base_cost
        bound = -np.inf
        for attempt in range(3):
            found = milp(
                costs,
                constraints=[LinearConstraint(rows, ub=room), LinearConstraint(one_each, 1, 1)],
                integrality=is_option,
                bounds=Bounds(0, np.where(is_option, 1, np.inf)),
                options={"mip_rel_gap": self._gap / 2 if gap is None else gap, "node_limit": nodes},
            )
            if found.x is None:
                break
            bound = bound if attempt else found.mip_dual_bound
            choices, is_taken = base.copy(), found.x[: len(group)] > 0.5
            choices[assets[is_taken]] = options[is_taken]
            if not (excess := self.offer(choices)).any():
                break
            # The solver's tolerance let a limit slip.
            room = room - 2 * excess - 0.01 * (excess > 0)
        return float(bound)

    def offer(self, choices: Numbers) -> Floats:
        """Keeps the plan if it is better. Returns how far it passes limits that it must not."""
        found, penalties = self._judged(choices), self._task.penalties
        barred = found.excess * (penalties == 0)
        standing = [(each.excess @ penalties, each.cost) for each in (found, self.best)]
        if not barred.any() and standing[0] < standing[1]:
            self.best = found
        return np.asarray(barred)

    def _judged(self, choices: Numbers) -> Solution:
        amounts = self._task.amounts(choices)
        excess = amounts[1:] - self._task.room
        excess[excess < _ROUNDING] = 0
        return Solution(choices.copy(), amounts[0], excess, self.bound, self._relaxed.duals)


def _distinct(assets: Numbers, choices: Numbers) -> Options:
    assets, choices = np.unique([assets, choices], axis=1)
    return assets, choices
