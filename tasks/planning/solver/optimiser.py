"""Finds a plan and proves how near it is to the best, by the cheapest means that do."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from tasks.planning.solver.levelling import levelled
from tasks.planning.solver.problem import PlanningProblem, Solution
from tasks.planning.solver.relaxation import Relaxation
from tasks.planning.solver.search import Search
from tasks.planning.solver.steady import steady_plan, without_credit
from tasks.support.arrays import Numbers

# A problem whose assets have no more choices than this in all is solved to its optimum.
# With more than a few assets, the steady plan is tried first.
_MOST_LISTED, _FEW_ASSETS = 200_000, 50
# The stations are fitted to the other assets of the best plan, and of so many that the mix has.
_MOST_REPLANNED = 2


def optimise(problem: PlanningProblem, gap: float, start: Solution | None = None) -> Solution:
    """Search for a plan within the relative `gap` of the best. The result says how near it came.

    `start` solves a similar problem. The search then starts from it, and does not branch.
    """
    solve = partial(_solve, gap, 0 if start else gap, None)
    return _by_parts(problem, solve, start)


def optimise_steadily(
    problem: PlanningProblem, gap: float, steady_gap: float
) -> tuple[Solution, Solution]:
    """The plan, and that of only the work which pays.

    The plan is the steady one if that is within `steady_gap` of the best, and else a searched one.
    """

    def paying(part: PlanningProblem, _: Solution | None) -> Solution:
        return _solve(gap, 0, None, without_credit(part), None)

    def whole(part: PlanningProblem, own_paying: Solution | None) -> Solution:
        return _solve(gap, steady_gap or gap, own_paying if steady_gap else None, part, None)

    without_age = _by_parts(problem, paying, None)
    return _by_parts(problem, whole, without_age), without_age


def _by_parts(
    problem: PlanningProblem,
    solve: Callable[[PlanningProblem, Solution | None], Solution],
    other: Solution | None,
) -> Solution:
    """Solve each part of a problem alone, given its share of an `other` plan, and join them."""
    choices, found = problem.portfolio.mandatory.copy(), []
    for assets, part in problem.parts():
        tightened = replace(part, limits=part.portfolio.tightened(part.limits))
        found.append(solve(tightened, other and other._replace(choices=other.choices[assets])))
        choices[assets] = found[-1].choices
    _, cost, miss, bound, duals = zip(*found, strict=True)
    return Solution(choices, sum(cost), sum(miss), sum(bound), np.sum(duals, axis=0))


def _solve(
    gap: float,
    proven_gap: float,
    paying: Solution | None,
    problem: PlanningProblem,
    start: Solution | None,
) -> Solution:
    """Solve one part. It branches until `proven_gap` is reached, unless that is 0.

    With a `paying` plan, the steady plan that is built on it stands if it is within `proven_gap`.
    """
    duals = start.duals[problem.cells] if start else np.zeros_like(problem.finite_limits)
    guesses = [start.choices] if start else []
    relaxation = Relaxation(problem, duals, guesses)
    relaxation.settle(gap / 2)
    relaxed, portfolio = relaxation.result(), problem.portfolio
    search, steady = Search(problem, relaxed, gap), None
    is_tiny = len(portfolio.all_assets) <= _FEW_ASSETS and portfolio.most_choices() <= _MOST_LISTED
    if paying and not is_tiny:
        search.offer(steady_plan(problem, paying, relaxed.duals))
        if not search.is_open(proven_gap):
            return search.result()
        steady = search.best
    every_option = portfolio.every_choice(_MOST_LISTED)
    for guess in guesses:
        search.offer(guess)
    if search.is_open():
        search.round_the_mix()
    if proven_gap and not every_option and search.is_open(proven_gap):
        search.branch(relaxation, proven_gap)
    if every_option or search.is_open(max(gap, proven_gap)):
        search.improve(search.alternatives())
    if every_option:
        search.prove(every_option)
    elif proven_gap:
        for plan in (search.best.choices, *relaxed.mixed[:_MOST_REPLANNED]):
            if search.is_open(proven_gap):
                _replan_stations(problem, search, plan.copy(), proven_gap / 2)
    found = search.result()
    if steady:
        # The bound may have risen far enough for the steady plan, or for a level one.
        level = search.evaluated(levelled(problem, found)[0])[0]
        for each in (steady._replace(bound=found.bound), level._replace(bound=found.bound)):
            if not each.miss and each.gap <= proven_gap:
                return each
    return found


def _replan_stations(problem: PlanningProblem, search: Search, plan: Numbers, gap: float) -> None:
    """Nothing branches on the other assets. So keep their choices, and fit the stations to them."""
    portfolio = problem.portfolio
    is_free = portfolio.is_of_first_family
    if is_free.any() and not is_free.all():
        kept = portfolio.part(np.flatnonzero(~is_free)).by_scope(plan[~is_free])
        stations = portfolio.part(np.flatnonzero(is_free))
        rest = replace(problem, portfolio=stations, limits=problem.limits - kept + 1e-7)
        # Fixed work can cost more alone than after the plan's other work, and then may not fit.
        if (rest.headroom(stations.mandatory) >= 0)[rest.penalties == 0].all():
            plan[is_free] = optimise(rest, gap).choices
            search.offer(plan)
