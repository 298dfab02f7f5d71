"""The cable search at two sizes, and the Weibull fit against relife's.

The cables and lifetimes are synthetic. Compiling is left out.
"""

import numpy as np

from benchmarks.timing import median_seconds
from tasks.rates.cables.systems import CableSystems
from tasks.rates.lifetimes.distributions import Weibull
from tasks.rates.lifetimes.fitting import fit
from tasks.supply.cables.options import budget_steps, list_options
from tasks.supply.cables.risks import CableCosts
from tests.cables import random_systems


def price(systems: CableSystems) -> int:
    costs = CableCosts(systems)
    amounts = costs.amounts(2026)
    options, _ = list_options(systems, costs.investments(), amounts[2] + 15_000 * amounts[0])
    budget_steps(options, 0)
    return options.height


def cables() -> None:
    small, large = (
        random_systems(np.random.default_rng(0).integers(1, 41, count), 0)
        for count in (10_000, 100_000)
    )
    options = price(small)
    few, many = median_seconds(lambda: price(small), lambda: price(large), rounds=3)
    print(f"10,000 cables of 1 to 40 segments: {few:.1f} s for {options:,} options")
    print(f"100,000 take {many / few:.1f} times as long (target 12)")


def weibull(count: int) -> None:
    from relife.lifetime_models import Weibull as Peer

    random = np.random.default_rng(0)
    life, end = 80 * random.weibull(3.5, count), random.uniform(1, 90, count)
    entry = np.maximum(end - 40, 0)
    entry, time, has_failed = (x[life > entry] for x in (entry, np.minimum(life, end), life < end))
    ours, theirs = median_seconds(
        lambda: fit(Weibull, entry, time, has_failed),
        lambda: Peer().fit(time, event=has_failed, entry=entry),
    )
    print(
        f"Weibull fit of {len(time):,} lifetimes: {1000 * ours:.1f} ms, "
        f"{theirs / ours:.1f} times as fast as relife (target 1)"
    )


if __name__ == "__main__":
    cables()
    weibull(2_000)
    weibull(200_000)
