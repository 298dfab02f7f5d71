"""The rival policies: simple ones that the optimised plan is held against.

Each does what must be done. Then, year by year, it queues the work that it wants and takes what
fits. The first two maintain, and with the rest of the budget renew what is past its
service life.

    oldest_first     maintains each asset by its cycle, and goes by age
    worst_first      maintains those that fail more than the mean, and goes by failure rate
    run_to_failure   does only what must be done
    best_ratio       ranks all work that pays by its benefit over its cost
"""

from functools import partial

import numpy as np

from schemas.planning import BEST_RATIO, OLDEST_FIRST, RUN_TO_FAILURE, WORST_FIRST
from tasks.planning.inventory import Inventory, Priced
from tasks.planning.solver.choices import (
    MAY_MAINTAIN,
    MAY_RENEW,
    allows,
    first_renewal_year,
    has_parts,
    maintenance_in,
    renewal_in,
    renewal_year,
    without_maintenance,
    without_renewal,
)
from tasks.planning.solver.problem import Options
from tasks.planning.solver.queueing import take_what_fits
from tasks.planning.solver.usage import (
    FAILURES,
    HOURS,
    INVESTMENT,
    SPEND,
    UPKEEP,
    forcing_renewal,
    present_price,
)
from tasks.support.arrays import Flags, Floats, Numbers
from tasks.support.threads import side_by_side

_CAPPED = [SPEND, INVESTMENT, UPKEEP, HOURS]


def rival_plans(inventory: Inventory, priced: Priced, caps: Floats) -> dict[str, Numbers]:
    """Each rival policy's plan, within the `caps` on spending and hours."""
    names = (OLDEST_FIRST, WORST_FIRST, BEST_RATIO)
    plans = side_by_side(partial(_plan, inventory, priced, caps), names)
    return dict(zip(names, plans, strict=True)) | {RUN_TO_FAILURE: priced.portfolio.mandatory}


def _plan(inventory: Inventory, priced: Priced, caps: Floats, policy: str) -> Numbers:
    """Year by year, queue the work that a policy wants, and take what fits the limits."""
    portfolio, permits = priced.portfolio, inventory.permits
    choices, years = portfolio.mandatory.copy(), len(inventory.years)
    cost_price = present_price(priced.prices.discount, years)
    for year in range(years):
        cells = portfolio.selecting(*((quantity, year) for quantity in (*_CAPPED, FAILURES)))
        now = portfolio.valued(portfolio.all_assets, choices, np.array([*cells, cost_price]))
        capped_cells, used, failures, costs = cells[:-1], now[:-2], now[-2], now[-1]
        # An asset with fixed work still to come gets no other.
        is_bound = permits.is_fixed[:, year:].any(axis=1) | (renewal_year(permits.fixed) >= year)
        allowed = np.where(is_bound, 0, permits.allowed[:, year])
        by_owner = [np.bincount(portfolio.owner, each, portfolio.owner_count) for each in used]
        room = caps.copy()
        room[:, _CAPPED, year] -= np.vstack([used.sum(axis=1), np.transpose(by_owner)])
        with_parts = np.where(
            is_bound, choices, _with_due_parts(inventory, priced, room, choices, year)
        )
        if policy == BEST_RATIO:
            options = _options(inventory, priced, caps, choices, with_parts, allowed, year)
            prices = np.array([cells[0], cost_price])
            spending, cost = portfolio.valued(*options, prices) - [
                used[0, options[0]],
                costs[options[0]],
            ]
            queue, wanted = _by_ratio(options, spending * cost_price[SPEND, year], -cost)
        else:
            queue, wanted = _by_rule(
                inventory, priced, policy, choices, with_parts, allowed, failures, year
            )
        needs = portfolio.valued(queue, wanted, capped_cells) - used[:, queue]
        is_taken = take_what_fits(needs, portfolio.owner[queue], room[:, _CAPPED, year])
        choices[queue[is_taken]] = wanted[is_taken]
    return choices


def _with_due_parts(
    inventory: Inventory, priced: Priced, room: Floats, choices: Numbers, year: int
) -> Numbers:
    """Each asset's choice with those of its due parts that fit what is left of the caps."""
    allowed = priced.portfolio.parts_allowed(year)
    euros = priced.portfolio.most_eur(room, slice(year, year + 1))
    wanted = choices.copy()
    for kind, own in inventory.by_kind():
        wanted[own] = kind.with_due_parts(choices[own], year, allowed[own], euros[own])
    return wanted


def _by_rule(
    inventory: Inventory,
    priced: Priced,
    policy: str,
    choices: Numbers,
    with_parts: Numbers,
    allowed: Numbers,
    failures: Floats,
    year: int,
) -> Options:
    """What `oldest_first` or `worst_first` wants in a year in which the assets fail so often."""
    assets, renewal = inventory.assets, priced.portfolio.whole_renewal_year(choices)
    whole_marks = np.concatenate([kind.whole_marks() for kind in inventory.kinds])
    relative_rate, is_intolerable = _relative_rates(inventory, failures)
    age = np.where(renewal >= 0, year - renewal, assets["age_years"].to_numpy() + year)
    is_due = age >= assets["life_years"].to_numpy()
    if policy == WORST_FIRST:
        is_due |= is_intolerable
    is_in_parts = priced.portfolio.is_maintainable & has_parts(choices)
    has_new_part = is_in_parts & (first_renewal_year(choices) < year)
    is_rebuilt = is_due & (renewal < 0) & ~has_new_part & allows(allowed, MAY_RENEW)
    renews = is_rebuilt | (with_parts != choices)
    maintains = ~renews & allows(allowed, MAY_MAINTAIN) & (renewal != year)
    if policy == OLDEST_FIRST:
        # Assets of unknown age are spread over the cycle by their numbers.
        cycle_age = np.where(np.isnan(age), priced.portfolio.all_assets + year, age)
        maintains &= (cycle_age % priced.prices.maintenance_cycle_years == 0) & (age != 0)
        urgency = np.nan_to_num(age)
    else:
        maintains &= relative_rate > 1
        urgency = relative_rate

    # Maintenance comes before renewal, and within each the most urgent first.
    queue = np.lexsort((-urgency, renews))
    queue = queue[(renews | maintains)[queue]]
    rebuilt = without_renewal(without_maintenance(choices, year)) | whole_marks | renewal_in(year)
    renewed = np.where(is_rebuilt, rebuilt, with_parts)
    return queue, np.where(renews, renewed, choices | maintenance_in(year))[queue]


def _options(
    inventory: Inventory,
    priced: Priced,
    caps: Floats,
    choices: Numbers,
    with_parts: Numbers,
    allowed: Numbers,
    year: int,
) -> Options:
    """Each piece of work that could be added in a year, as its asset and the choice with it."""
    is_maintainable = priced.portfolio.is_maintainable
    renewal = priced.portfolio.whole_renewal_year(choices)
    is_renewable = (renewal < 0) & (allows(allowed, MAY_RENEW) | (is_maintainable & (allowed > 0)))
    maintainable = np.flatnonzero(allows(allowed, MAY_MAINTAIN) & (renewal != year))
    options = [(maintainable, choices[maintainable] | maintenance_in(year))]
    options.append((due := np.flatnonzero(with_parts != choices), with_parts[due]))

    def best_at(assets: Numbers, spending_weight: float) -> Numbers:
        price = present_price(priced.prices.discount, len(inventory.years))
        price[SPEND] *= spending_weight
        return priced.portfolio.part(assets).best(forcing_renewal(price, year), caps)

    parts_allowed = priced.portfolio.parts_allowed(year)
    for kind, own in inventory.by_kind():
        if len(some := np.flatnonzero(is_renewable[own])):
            best = partial(best_at, own.start + some)
            offered = kind.renewal_options(
                some, choices[own][some], year, allowed[own], parts_allowed[own], best
            )
            options += ((own.start + assets, wanted) for assets, wanted in offered)
    assets, wanted = map(np.concatenate, zip(*options, strict=True))
    return assets, wanted


def _by_ratio(options: Options, spending: Floats, gain: Floats) -> Options:
    """The options that gain anything, by benefit over cost, and of each asset only its first.

    benefit = gain + spending, where the gain is what it takes off the plan's present cost
    """
    assets, wanted = options
    order = np.argsort(-gain / np.maximum(spending, 1e-9), kind="stable")
    order = order[gain[order] > 1e-9]
    order = order[np.sort(np.unique(assets[order], return_index=True)[1])]
    return assets[order], wanted[order]


def _relative_rates(inventory: Inventory, rates: Floats) -> tuple[Floats, Flags]:
    """Each failure rate for its size over the mean of its kind, and whether that is intolerable."""
    relative, is_intolerable = np.empty_like(rates), np.empty(len(rates), bool)
    for kind, own in inventory.by_kind():
        by_size = rates[own] / kind.sizes()
        relative[own] = by_size * len(by_size) / max(by_size.sum(), 1e-300)
        is_intolerable[own] = relative[own] >= kind.intolerable_rate
    return relative, is_intolerable
