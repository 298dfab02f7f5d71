"""The simple policies that the optimised plan is held against.

Each does what must be done, then its maintenance, and with the rest of the budget renews what has
had its life.

    oldest_first     maintains each station by its cycle, and goes by age
    worst_first      maintains the stations that fail more than the mean, and goes by failure rate
    run_to_failure   does only what must be done
"""

import numpy as np

from schemas.planning import OLDEST_FIRST, OPTIMISED, RUN_TO_FAILURE, WORST_FIRST
from tasks.arrays import Flags, Floats, Numbers
from tasks.planning.assets.inventory import Inventory, Priced
from tasks.planning.solver.choices import (
    MAY_MAINTAIN,
    MAY_RENEW,
    all_segments,
    allows,
    maintenance_in,
    renewal_in,
    renewal_year,
    without_maintenance,
)
from tasks.planning.solver.optimiser import Solution
from tasks.planning.solver.problem import PlanningProblem
from tasks.planning.solver.usage import FAILURES, HOURS, SPEND

# Whoever goes by condition renews a cable that fails this many times the mean, at any age.
_BAD_CABLE = 5


def simple_plans(inventory: Inventory, priced: Priced, limits: Floats) -> dict[str, Numbers]:
    """Each simple policy's plan, within the `limits` on spending and hours."""
    plans = {name: _plan(inventory, priced, limits, name) for name in (OLDEST_FIRST, WORST_FIRST)}
    return plans | {RUN_TO_FAILURE: priced.portfolio.mandatory}


def cheapest_plan(problem: PlanningProblem, best: Solution, simple: dict[str, Numbers]) -> Solution:
    """The optimiser's plan, or a simple one that is cheaper, as it may be within the gap."""
    plans = {OPTIMISED: best.choices} | simple
    cost, name = min((problem.cost(choices), name) for name, choices in plans.items())
    return best._replace(choices=plans[name], cost=cost)


def _plan(inventory: Inventory, priced: Priced, limits: Floats, policy: str) -> Numbers:
    """Year by year, queue the work that a policy wants, and take what fits the limits."""
    portfolio, permits, assets = priced.portfolio, inventory.permits, inventory.assets
    choices, all_assets = portfolio.mandatory.copy(), portfolio.all_assets
    whole_cable = all_segments(assets["segment_count"].fill_null(0).to_numpy())
    is_cable = whole_cable > 0
    cycle, lives = priced.prices.maintenance_cycle_years, inventory.lives(priced.prices)
    for year in range(len(inventory.years)):
        cells = portfolio.selecting((SPEND, year), (HOURS, year), (FAILURES, year))
        now = portfolio.valued(all_assets, choices, cells)
        limited_cells, used, failures = cells[:2], now[:2], now[2]
        relative_rate = _relative_rates(inventory, failures)
        renewal = renewal_year(choices)
        age = np.where(renewal >= 0, year - renewal, assets["age_years"].to_numpy() + year)

        # An asset with fixed work still to come gets no other.
        allowed = np.where(permits.is_fixed[:, year:].any(axis=1), 0, permits.allowed[:, year])
        is_due = age >= lives
        if policy == WORST_FIRST:
            is_due |= is_cable & (relative_rate >= _BAD_CABLE)
        renews = is_due & (renewal < 0) & allows(allowed, MAY_RENEW)
        maintains = ~renews & allows(allowed, MAY_MAINTAIN) & (renewal != year)
        if policy == OLDEST_FIRST:
            # Stations of unknown age are spread over the cycle by their numbers.
            cycle_age = np.where(np.isnan(age), all_assets + year, age)
            maintains &= (cycle_age % cycle == 0) & (age != 0)
            urgency = np.nan_to_num(age)
        else:
            maintains &= relative_rate > 1
            urgency = relative_rate

        # Maintenance comes before renewal, and within each the most urgent first.
        queue = np.lexsort((-urgency, renews))
        queue = queue[(renews | maintains)[queue]]
        renewed = without_maintenance(choices, year) | whole_cable | renewal_in(year)
        wanted = np.where(renews, renewed, choices | maintenance_in(year))[queue]
        needs = portfolio.valued(queue, wanted, limited_cells) - used[:, queue]
        is_taken = _take_in_turn(needs, limits[[SPEND, HOURS], year] - used.sum(axis=1))
        choices[queue[is_taken]] = wanted[is_taken]
    return choices


def _relative_rates(inventory: Inventory, rates: Floats) -> Floats:
    """Each failure rate over the mean of its kind, for cables by the kilometre."""
    stations, cables = np.split(rates, [inventory.station_count])
    if segments := inventory.segments:
        cables = cables / np.add.reduceat(segments.km, inventory.first_segments)
    return np.concatenate(
        [kind * len(kind) / max(kind.sum(), 1e-300) for kind in (stations, cables)]
    )


def _take_in_turn(needs: Floats, headroom: Floats) -> Flags:
    """Go through the columns of `needs` in order, and take each that still fits `headroom`."""
    is_taken, waiting = np.zeros(needs.shape[1], np.bool_), np.arange(needs.shape[1])
    while True:
        fits_alone = (needs[:, waiting] <= headroom[:, None]).all(axis=0)
        waiting = waiting[fits_alone]
        if not len(waiting):
            return is_taken
        fits_so_far = (np.cumsum(needs[:, waiting], axis=1) <= headroom[:, None]).all(axis=0)
        first_misfit = np.append(fits_so_far, False).argmin()
        taken, waiting = waiting[:first_misfit], waiting[first_misfit:]
        is_taken[taken] = True
        headroom = headroom - needs[:, taken].sum(axis=1)
