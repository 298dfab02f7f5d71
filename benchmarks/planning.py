"""The optimiser against the whole model in HiGHS, and at scale, on synthetic fleets over 10 years.

Against HiGHS, both start from the same arrays and stop within 1 % of their bound.
Compiling is left out.
"""

import multiprocessing
import os
import time

from benchmarks import whole_model
from schemas.settings.economics import PlanningSettings
from tasks.planning.optimised import solved
from tasks.planning.solver.optimiser import searched_plan
from tasks.support.threads import allow_threads
from tests.planning import PRICES, problem_of, random_portfolio

YEARS, GAP, EUR_AN_ASSET, PATIENCE_S = 10, 0.01, 300, 120


def ours(stations: int, cables: int = 0) -> tuple[float, float, float]:
    portfolio = random_portfolio(stations, [4] * cables, YEARS, 0)
    start = time.perf_counter()
    found = searched_plan(problem_of(portfolio, EUR_AN_ASSET * (stations + cables)), GAP)
    return time.perf_counter() - start, found.cost, found.gap


def theirs(count: int) -> tuple[float, float]:
    arrays = random_portfolio(count, [], YEARS, 0).families[0].arrays
    start = time.perf_counter()
    found = whole_model.solve(arrays, PRICES.discount, EUR_AN_ASSET * count, mip_rel_gap=GAP)
    return time.perf_counter() - start, float(found.fun)


def against_highs() -> None:
    """The larger size first. Only small fleets are within the whole model's reach."""
    for count in (125, 60):
        seconds, cost, gap = ours(count)
        print(f"{count:,} stations: {seconds:.2f} s to a gap of {gap:.2%}", end=", ")
        # HiGHS can pass its own time limit by many minutes, so its process is ended instead.
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            try:
                peer_seconds, peer_cost = pool.apply_async(theirs, [count]).get(PATIENCE_S)
            except multiprocessing.TimeoutError:
                print(f"which HiGHS does not finish in {PATIENCE_S} s")
                continue
        print(
            f"{peer_seconds / seconds:.1f} times as fast as HiGHS at {peer_seconds:.1f} s "
            f"(target 10), at {cost / peer_cost:.4f} of its cost"
        )
        return


def as_planned(stations: int, cables: int = 0) -> tuple[float, float]:
    """The seconds and the gap of a plan at the default settings, pricing the assets included."""
    start, count = time.perf_counter(), stations + cables
    problem = problem_of(random_portfolio(stations, [4] * cables, YEARS, 0), EUR_AN_ASSET * count)
    found, _ = solved(problem, PlanningSettings())
    return time.perf_counter() - start, found.gap


def small_fleets() -> None:
    for count in (100, 125, 250, 500, 1000, 2000, 4000):
        (seconds, gap), (_, mixed) = as_planned(count), as_planned(count - count // 10, count // 10)
        print(
            f"{count:,} stations: {gap:.2%} in {seconds:.1f} s; with a tenth as cables {mixed:.2%}"
        )


def at_scale() -> None:
    (few, gap), (many, large_gap) = as_planned(63_000, 7_000), as_planned(540_000, 60_000)
    print(f"70,000 assets: {few:.1f} s, {gap:.3%} above the bound (target 1 %)")
    print(f"600,000 assets: {many / few:.1f} times as long (linear is 8.6), {large_gap:.3%} above")


if __name__ == "__main__":
    allow_threads(os.cpu_count())
    ours(50, 5)
    small_fleets()
    at_scale()
    against_highs()
