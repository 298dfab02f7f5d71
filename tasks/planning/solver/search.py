"""From the relaxation to a plan in whole choices.

Nearly all assets are decided by the duals. HiGHS chooses for the rest, among more and more
*options*, each an asset with a choice, until the gap is small. A small problem gets every option
that could still be better, and so its optimum.

An option's *reduced cost* is its value at the duals, less that of its asset's best choice there.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tasks.planning.solver.branching import branch
from tasks.planning.solver.choices import has_parts, part_years, rebuilding_year, with_part
from tasks.planning.solver.integer_program import cheapest_columns
from tasks.planning.solver.master import solve_lp
from tasks.planning.solver.problem import CAPPED, COST, WHOLE, Options, PlanningProblem, Solution
from tasks.planning.solver.queueing import take_in_turn
from tasks.planning.solver.relaxation import Relaxation, Relaxed, narrowed
from tasks.planning.solver.usage import forcing_renewal
from tasks.support.arrays import Floats, Numbers

# The most options that one round of improving gets, and that a proof gets.
_MOST_OPTIONS, _MOST_EXACT = 400, 3000
# A bound on nodes, unlike one on time, gives the same plan on every machine.
_MOST_NODES, _MOST_EXACT_NODES = 10, 2000
_MOST_ROUNDS, _MOST_ATTEMPTS = 3, 3
# Alternatives come from the relaxation's last rounds, and from these multiples of its duals.
_LAST_ROUNDS, _DUAL_FACTORS = 6, (0, 0.5, 2, 4)
_ROUNDING = 1e-6


class Search:
    """The best plan so far and the bound, with the ways to bring them together."""

    def __init__(self, problem: PlanningProblem, relaxed: Relaxed, gap: float) -> None:
        self._problem, self._portfolio = problem, problem.portfolio
        self.relaxed, self._gap = relaxed, gap
        self._dual_price = problem.price_at(relaxed.duals)
        self.bound = relaxed.bound
        self.best = self.evaluated(problem.portfolio.mandatory)[0]

    def result(self) -> Solution:
        return self.best._replace(bound=min(self.bound, self.best.cost))

    def is_open(self, gap: float = 0) -> bool:
        """Whether the best plan still misses a target, or is too far from the bound."""
        return bool(self.best.miss) or self.result().gap > (gap or self._gap)

    def branch(self, relaxation: Relaxation, gap: float) -> None:
        """Raise the bound and find better plans, by branching on the numbers of whole renewals."""

        def offer(caps: Floats) -> None:
            table = self._problem.caps.copy()
            table[self._problem.cells] = caps
            within = Search(replace(self._problem, caps=table), relaxation.result(), self._gap)
            within.round_lp_solution()
            self.offer(within.best.choices)

        def enough() -> float:
            return self.best.cost + self.best.miss - 0.999 * gap * abs(self.best.cost)

        if len(relaxation.counts):
            self.bound = max(self.bound, branch(relaxation, enough, offer))

    def offer(self, choices: Numbers) -> Floats:
        """Keep a plan if it is better: first by what it misses of the targets, then by its cost.

        Returns how far it passes the caps that it must keep. If it does at all, it is not kept.
        """
        found, barred_excess = self.evaluated(choices)
        if not barred_excess.any() and (found.miss, found.cost) < (self.best.miss, self.best.cost):
            self.best = found
        return barred_excess

    def round_lp_solution(self) -> None:
        """Offer a whole plan near the relaxation's LP solution.

        An LP of single assets splits no more of them than there are caps. Each of those takes one
        of its choices in the LP solution, or only its mandatory work.
        """
        plans, split = narrowed(self._problem, self.relaxed)
        plan = plans[0]
        if len(split):
            assets, choices = _distinct(np.tile(split, len(plans)), plans[:, split].ravel())
            changes, group, headroom = self._changes(plan, assets, choices)
            is_whole = solve_lp(self._problem, changes, group, headroom).shares > WHOLE
            plan[assets[is_whole]] = choices[is_whole]
            is_split = ~np.isin(assets, assets[is_whole])
            assets, choices = assets[is_split], choices[is_split]
            if len(assets):
                options = np.tile(assets, 2), np.append(choices, self._portfolio.mandatory[assets])
                self._choose(plan, options, _MOST_NODES)
        self.offer(plan)
        self._add_maintenance_to_deadlines()

    def _add_maintenance_to_deadlines(self) -> None:
        """Offer the mandatory plan with the maintenance that fits, if it has parts to renew.

        The LP solution moves those between the years, and may then have no whole plan near it.
        """
        problem, portfolio, plan = self._problem, self._portfolio, self._portfolio.mandatory.copy()
        if len(bound := np.flatnonzero(portfolio.is_maintainable & has_parts(plan))):
            wanted = self._best_at(forcing_renewal(self._dual_price, portfolio.years))
            wanted[bound] = portfolio.maintained(self._dual_price, bound, plan[bound])
            moved = np.flatnonzero(wanted != plan)
            changes = problem.amounts_of(moved, wanted[moved]) - problem.amounts_of(
                moved, plan[moved]
            )
            order = np.argsort(changes[COST], kind="stable")
            taken = moved[order][take_in_turn(changes[CAPPED, order], problem.headroom(plan))]
            plan[taken] = wanted[taken]
            self.offer(plan)

    def alternatives(self) -> Options:
        """Each asset's best in the last rounds, with each year of renewal, and at other duals."""
        plans = [self._portfolio.mandatory, *self.relaxed.tried[-_LAST_ROUNDS:]]
        # The tail's column bars a renewal in every year.
        for year in range(self._portfolio.years + 1):
            plans.append(self._best_at(forcing_renewal(self._dual_price, year)))
        for factor in _DUAL_FACTORS:
            plans.append(self._best_at(self._problem.price_at(factor * self.relaxed.duals)))
        if len(self._portfolio.all_assets) <= _MOST_OPTIONS:
            plans += self._with_one_part_moved()
        # Once sorted, an asset's distinct choices are those that differ from the one above.
        stacked = np.sort(plans, axis=0)
        place, assets = np.nonzero(np.diff(stacked, axis=0, prepend=-1))
        return assets, stacked[place, assets]

    def _with_one_part_moved(self) -> Iterator[Numbers]:
        """The best plan, with each asset's first part in each year, then its second, and so on.

        No price brings these up where an asset's parts are best renewed together, but pass a cap.
        """
        plan, deadlines = self.best.choices, part_years(self._portfolio.mandatory)
        is_rebuilt = rebuilding_year(plan) >= 0
        for year in range(self._portfolio.years):
            allowed = self._portfolio.parts_allowed(year)
            for part, deadline in enumerate(deadlines.T):
                may = (
                    (allowed >> part & 1 > 0) & ~is_rebuilt & ((deadline < 0) | (year <= deadline))
                )
                if len(some := np.flatnonzero(may)):
                    moved = plan.copy()
                    wanted = with_part(plan[some], part, year)
                    moved[some] = self._portfolio.maintained(self._dual_price, some, wanted)
                    yield moved

    def improve(self, options: Options) -> None:
        """Look for better plans among the most promising options, round after round.

        Those move the most of the capped amounts, weighed by the duals, for their reduced cost.
        """
        assets, choices, reduced_cost = self._within_reduced_cost(options)
        amounts, duals = self._problem.amounts_of(assets, choices)[CAPPED], self.relaxed.duals
        for _ in range(_MOST_ROUNDS):
            if not self.is_open():
                return
            before = self.best
            now = self._problem.amounts_of(assets, before.choices[assets])[CAPPED]
            # A cap whose dual is 0 counts a little too.
            moved = (duals + duals.mean() / 100 + 1e-12) @ np.abs(amounts - now)
            cost_of_moving = (reduced_cost + self._gap * moved.mean()) / (moved + 1e-12)
            promising = np.argsort(cost_of_moving, kind="stable")[:_MOST_OPTIONS]
            self._choose_among(assets[promising], choices[promising], _MOST_NODES)
            has_stalled = before.cost - self.best.cost < self._gap * before.cost
            if has_stalled and not before.miss:
                return

    def prove(self, every_option: Options) -> None:
        """Solve exactly and raise the bound, if few enough options can be in a better plan."""
        assets, choices, _ = self._within_reduced_cost(every_option)
        if len(assets) <= _MOST_EXACT:
            self.bound = max(
                self.bound, self._choose_among(assets, choices, _MOST_EXACT_NODES, gap=0)
            )

    def _within_reduced_cost(self, options: Options) -> tuple[Numbers, Numbers, Floats]:
        """The options that can be in a better plan, with their reduced costs.

        A plan costs at least the relaxation's bound plus the reduced costs of its options. So it is
        better only if none of these passes the best cost − that bound.
        """
        assets, choices = options
        portfolio, best, price = self._portfolio, self.best, self._dual_price
        lowest = portfolio.values(portfolio.all_assets, self._best_at(self._dual_price), price)
        reduced_cost = portfolio.values(assets, choices, price) - lowest[assets]
        allowance = np.inf if best.miss else best.cost - self.relaxed.bound + _ROUNDING
        kept = np.flatnonzero(reduced_cost <= allowance)
        return assets[kept], choices[kept], reduced_cost[kept].clip(0)

    def _choose_among(
        self, assets: Numbers, choices: Numbers, nodes: int, gap: float | None = None
    ) -> float:
        """`_choose` from the best plan, in which each asset may also keep its choice."""
        if not len(assets):
            return self.best.cost
        options = np.tile(assets, 2), np.append(choices, self.best.choices[assets])
        return self._choose(self.best.choices, options, nodes, gap)

    def _choose(
        self, base: Numbers, options: Options, nodes: int, gap: float | None = None
    ) -> float:
        """Offer the best plan that HiGHS finds, in `nodes` of branch and bound, with these options.

        The assets that have none keep their choice in `base`. Returns the bound on all such plans.
        """
        assets, choices = _distinct(*options)
        changes, group, headroom = self._changes(base, assets, choices)
        # The solver's gap is relative, so the first group carries the cost of all that is fixed.
        changes[COST, group == 0] += self._problem.cost(base)
        bound, gap = -np.inf, self._gap / 2 if gap is None else gap
        for attempt in range(_MOST_ATTEMPTS):
            found = cheapest_columns(self._problem, changes, group, headroom, gap, nodes)
            if found is None:
                break
            plan, (is_taken, proven) = base.copy(), found
            if attempt == 0:  # later attempts have tighter caps, so their bounds prove nothing
                bound = proven
            plan[assets[is_taken]] = choices[is_taken]
            excess = self.offer(plan)
            if not excess.any():
                break
            # The solver's tolerance let a cap slip.
            headroom = headroom - 2 * excess - 0.01 * (excess > 0)
        return float(bound)

    def _changes(
        self, base: Numbers, assets: Numbers, choices: Numbers
    ) -> tuple[Floats, Numbers, Floats]:
        """What each option changes of the amounts of `base`, its group, and the headroom of `base`.

        A group is the options of one asset.
        """
        free, group = np.unique(assets, return_inverse=True)
        now = self._problem.amounts_of(free, base[free])
        changes = self._problem.amounts_of(assets, choices) - now[:, group]
        return changes, group, self._problem.headroom(base)

    def _best_at(self, price: Floats) -> Numbers:
        return self._portfolio.best(price, self._problem.caps)

    def evaluated(self, choices: Numbers) -> tuple[Solution, Floats]:
        """A plan as a solution, and how far it passes each cap that is no target."""
        problem = self._problem
        amounts, duals = problem.amounts(choices), problem.as_table(self.relaxed.duals)
        excess = amounts[CAPPED] - problem.finite_caps
        excess[excess < _ROUNDING] = 0
        miss = float(excess @ problem.penalties)
        found = Solution(choices.copy(), amounts[COST], miss, self.bound, duals)
        return found, excess * (problem.penalties == 0)


def _distinct(assets: Numbers, choices: Numbers) -> Options:
    """These options without repeats, sorted by asset."""
    assets, choices = np.unique([assets, choices], axis=1)
    return assets, choices
