"""The optimiser against the whole model in HiGHS, and at scale, on synthetic fleets over 10 years.

Both sides start from the same arrays and stop within 1 % of their bound. Compiling is left out.
"""

import os
import time

from benchmarks import whole_model
from tasks.planning.optimiser import optimise
from tasks.threads import allow_threads
from tests.planning import PRICES, random_portfolio, task_of

YEARS, GAP, EUR_AN_ASSET, PATIENCE_S = 10, 0.01, 300, 120


def ours(stations: int, cables: int = 0) -> tuple[float, float, float]:
    portfolio = random_portfolio(stations, [4] * cables, YEARS, 0)
    start = time.perf_counter()
    found = optimise(task_of(portfolio, EUR_AN_ASSET * (stations + cables)), GAP)
    return time.perf_counter() - start, found.cost, found.gap


def against_highs() -> None:
    line = ""
    for count in (125, 250, 500, 1000, 2000, 4000):
        arrays = random_portfolio(count, [], YEARS, 0).families[0].arrays
        start, budget = time.perf_counter(), EUR_AN_ASSET * count
        peer = whole_model.solve(
            arrays, PRICES.discount, budget, mip_rel_gap=GAP, time_limit=PATIENCE_S
        )
        if not peer.success:
            break
        theirs, (seconds, cost, _) = time.perf_counter() - start, ours(count)
        line = (
            f"{count:,} stations, the most that HiGHS finishes in {PATIENCE_S} s: {seconds:.2f} s, "
            f"{theirs / seconds:.0f} times as fast as its {theirs:.0f} s (target 10), at "
            f"{cost / peer.fun:.4f} of its cost"
        )
    print(line)


def at_scale() -> None:
    (few, _, gap), (many, _, large_gap) = ours(63_000, 7_000), ours(540_000, 60_000)
    print(f"70,000 assets: {few:.1f} s, {gap:.3%} above the bound (target 1 %)")
    print(f"600,000 assets: {many / few:.1f} times as long (linear is 8.6), {large_gap:.3%} above")


if __name__ == "__main__":
    allow_threads(os.cpu_count())
    ours(50, 5)
    at_scale()
    against_highs()
