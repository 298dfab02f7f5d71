"""The simple policies. Each does what must be done, then its maintenance, and with the rest of
the budget renews what has had its life.
"""

import numpy as np

from schemas.planning import OLDEST_FIRST, RUN_TO_FAILURE, WORST_FIRST
from tasks.arrays import Flags, Floats, Numbers
from tasks.planning.assets import station_kernel as bits
from tasks.planning.assets.cables import all_marks
from tasks.planning.assets.inventory import Inventory, Priced
from tasks.planning.solver.usage import FAILURES, HOURS, SPEND, renewal_in, renewal_year

# Whoever goes by condition renews a cable that fails this many times the mean, at any age.
_BAD_CABLE = 5


def simple_plans(inventory: Inventory, priced: Priced, limits: Floats) -> dict[str, Numbers]:
    plans = {name: _plan(inventory, priced, limits, name) for name in (OLDEST_FIRST, WORST_FIRST)}
    return plans | {RUN_TO_FAILURE: priced.portfolio.least}


def _plan(inventory: Inventory, priced: Priced, limits: Floats, policy: str) -> Numbers:
    portfolio, permits, assets = priced.portfolio, inventory.permits, inventory.assets
    choices, everything = portfolio.least.copy(), portfolio.everything
    marks = all_marks(assets["segment_count"].fill_null(0).to_numpy())
    cycle, lives = priced.prices.maintenance_cycle_years, inventory.lives(priced.prices)
    for year in range(len(inventory.years)):
        cells = portfolio.selecting((SPEND, year), (HOURS, year), (FAILURES, year))
        now, renewal = portfolio.valued(everything, choices, cells), renewal_year(choices)
        age = assets["age_years"].to_numpy() + year
        age = np.where(renewal >= 0, year - renewal, age)
        allowed = permits.allowed[:, year] * ~permits.is_fixed[:, year:].any(axis=1)
        badness = _badness(inventory, now[2])
        is_due = (age >= lives) | ((policy == WORST_FIRST) & (marks > 0) & (badness >= _BAD_CABLE))
        renews = is_due & (renewal < 0) & (allowed & bits.RENEW > 0)
        maintains = ~renews & (allowed & bits.MAINTAIN > 0) & (renewal != year)
        if policy == OLDEST_FIRST:
            maintains &= (np.where(np.isnan(age), everything + year, age) % cycle == 0) & (age != 0)
            urgency = np.nan_to_num(age)
        else:
            urgency = badness
            maintains &= urgency > 1
        order = np.lexsort((-urgency, renews))
        order = order[(renews | maintains)[order]]
        renewed = choices & ~(1 << year) | marks | renewal_in(year)
        wanted = np.where(renews, renewed, choices | 1 << year)[order]
        needs = portfolio.valued(order, wanted, cells[:2]) - now[:2, order]
        fits = _in_turn(needs, limits[[SPEND, HOURS], year] - now[:2].sum(axis=1))
        choices[order[fits]] = wanted[fits]
    return choices


def _badness(inventory: Inventory, rates: Floats) -> Floats:
    """Each failure rate over the mean of its kind, for cables by the kilometre."""
    stations, cables = np.split(rates, [inventory.station_count])
    if segments := inventory.segments:
        cables = cables / np.add.reduceat(segments.km, inventory.first_segments)
    return np.concatenate([x * len(x) / max(x.sum(), 1e-300) for x in (stations, cables)])


def _in_turn(needs: Floats, room: Floats) -> Flags:
    """Takes each column that still fits."""
    is_taken, waiting = np.zeros(needs.shape[1], np.bool_), np.arange(needs.shape[1])
    while len(waiting := waiting[(needs[:, waiting] <= room[:, None]).all(axis=0)]):
        fits = (np.cumsum(needs[:, waiting], axis=1) <= room[:, None]).all(axis=0)
        taken, waiting = np.split(waiting, [np.append(fits, False).argmin()])
        is_taken[taken], room = True, room - needs[:, taken].sum(axis=1)
    return is_taken
