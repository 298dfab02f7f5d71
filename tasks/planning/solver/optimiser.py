"""The strategies that find a plan, each with a proof of how near it is to the best.

    quick_plan      rounds the LP solution, and improves on that without branching
    searched_plan   also branches, and re-optimises the maintainable assets alone
    steady_first    takes the steady plan if that is near enough, and else searches

Each solves a problem to its optimum if its assets have few enough choices to list them all.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tasks.planning.solver.levelling import levelled
from tasks.planning.solver.problem import PlanningProblem, Solution
from tasks.planning.solver.relaxation import Relaxation
from tasks.planning.solver.search import Search
from tasks.planning.solver.steady import steady_plan, without_residual_value
from tasks.support.arrays import Numbers

# A problem whose assets have no more choices than this in all is solved to its optimum.
# With more than a few assets, the steady plan is tried first.
_MOST_LISTED, _FEW_ASSETS = 200_000, 50
# How many of the LP solution's plans, beside the best plan, get their maintainable assets
# re-optimised while the other assets stay fixed.
_MOST_REPLANNED = 2


def quick_plan(problem: PlanningProblem, gap: float, start: Solution | None = None) -> Solution:
    """A plan that aims at the relative `gap` to the best. `start` solves a similar problem."""

    def solve(part: PlanningProblem, own_start: Solution | None) -> Solution:
        search = _relaxed(part, gap, own_start)[1]
        if own_start:
            search.offer(own_start.choices)
        # Beside large renewals that must be done, all the maintenance can lie within the gap.
        if not own_start or search.is_open():
            search.round_lp_solution()
        if not _solved_exactly(part, search) and search.is_open():
            search.improve(search.alternatives())
        return search.result()

    return _by_parts(problem, solve, start)


def paying_plan(problem: PlanningProblem, gap: float) -> Solution:
    """A quick plan of only the work that pays by what it avoids, without renewals for age."""
    return quick_plan(without_residual_value(problem), gap)


def searched_plan(problem: PlanningProblem, gap: float) -> Solution:
    """A plan that is searched for until it is within the relative `gap` of the best."""
    return _by_parts(problem, lambda part, _: _searched(part, *_relaxed(part, gap), gap, gap), None)


def steady_first(
    problem: PlanningProblem, paying: Solution, gap: float, steady_gap: float
) -> Solution:
    """The steady plan, built on the `paying` one, if it is within `steady_gap` of the best.

    Otherwise it is a searched plan, levelled if that keeps it within `steady_gap`.
    """

    def solve(part: PlanningProblem, own_paying: Solution | None) -> Solution:
        assert own_paying
        relaxation, search = _relaxed(part, gap)
        portfolio = part.portfolio
        if len(portfolio.all_assets) <= _FEW_ASSETS and portfolio.most_choices() <= _MOST_LISTED:
            return _searched(part, relaxation, search, gap, steady_gap)
        search.offer(steady_plan(part, own_paying, search.relaxed.duals))
        if not search.is_open(steady_gap):
            return search.result()
        steady = search.best
        found = _searched(part, relaxation, search, gap, steady_gap)
        # The bound may have risen far enough for the steady plan, or for a level one.
        level = search.evaluated(levelled(part, found)[0])[0]
        preferred = (each._replace(bound=found.bound) for each in (steady, level))
        return next((x for x in preferred if not x.miss and x.gap <= steady_gap), found)

    return _by_parts(problem, solve, paying)


def _by_parts(
    problem: PlanningProblem,
    solve: Callable[[PlanningProblem, Solution | None], Solution],
    other: Solution | None,
) -> Solution:
    """Solve each part of a problem alone, given its share of an `other` plan, and join them."""
    choices, found = problem.portfolio.mandatory.copy(), []
    for assets, part in problem.parts():
        tightened = replace(part, caps=part.portfolio.tightened(part.caps))
        found.append(solve(tightened, other and other._replace(choices=other.choices[assets])))
        choices[assets] = found[-1].choices
    _, cost, miss, bound, duals = zip(*found, strict=True)
    return Solution(choices, sum(cost), sum(miss), sum(bound), np.sum(duals, axis=0))


def _relaxed(
    problem: PlanningProblem, gap: float, start: Solution | None = None
) -> tuple[Relaxation, Search]:
    """The problem's relaxation, solved to half of the `gap`, and a search that starts from it."""
    duals = start.duals[problem.cells] if start else np.zeros_like(problem.finite_caps)
    relaxation = Relaxation(problem, duals, [start.choices] if start else [])
    relaxation.settle(gap / 2)
    return relaxation, Search(problem, relaxation.result(), gap)


def _solved_exactly(problem: PlanningProblem, search: Search) -> bool:
    """Search among every choice of every asset, if there are few enough. Says whether it did."""
    if every_option := problem.portfolio.every_choice(_MOST_LISTED):
        search.improve(search.alternatives())
        search.prove(every_option)
    return bool(every_option)


def _searched(
    problem: PlanningProblem, relaxation: Relaxation, search: Search, gap: float, enough: float
) -> Solution:
    """Round, branch, improve and re-optimise, until the plan's proven gap is `enough`."""
    if search.is_open():
        search.round_lp_solution()
    if _solved_exactly(problem, search):
        return search.result()
    if enough and search.is_open(enough):
        search.branch(relaxation, enough)
    if search.is_open(max(gap, enough)):
        search.improve(search.alternatives())
    for plan in (search.best.choices, *search.relaxed.lp_plans[:_MOST_REPLANNED]):
        if enough and search.is_open(enough):
            _replan_maintainable(problem, search, plan.copy(), enough / 2)
    return search.result()


def _replan_maintainable(
    problem: PlanningProblem, search: Search, plan: Numbers, gap: float
) -> None:
    """Nothing branches on the other assets. So keep their choices, and re-optimise the rest."""
    portfolio = problem.portfolio
    is_free = portfolio.is_maintainable
    if is_free.any() and not is_free.all():
        kept = portfolio.part(np.flatnonzero(~is_free)).by_scope(plan[~is_free])
        free = portfolio.part(np.flatnonzero(is_free))
        rest = replace(problem, portfolio=free, caps=problem.caps - kept + 1e-7)
        # Fixed work can cost more alone than after the plan's other work, and then may not fit.
        if (rest.headroom(free.mandatory) >= 0)[rest.penalties == 0].all():
            plan[is_free] = searched_plan(rest, gap).choices
            search.offer(plan)
