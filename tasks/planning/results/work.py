"""A plan line by line. Each line is measured against the plan without it."""

from collections.abc import Iterator, Mapping

import numpy as np
import polars as pl

from schemas.planning import MAINTAIN, PlanWork
from tasks.planning.inventory import Inventory, Priced
from tasks.planning.kinds.kind import Jobs
from tasks.planning.results.reasons import with_reasons
from tasks.planning.solver.usage import HOURS, INVESTMENT, RISK, SPEND, UPKEEP, present_price
from tasks.support.arrays import Numbers

# With more, a policy's work is stored year by year, to save memory.
_MANY_ASSETS = 20_000


def work_pieces(
    inventory: Inventory, priced: Priced, plans: Mapping[str, Numbers], *, has_target: bool
) -> Iterator[pl.DataFrame]:
    """The rows of `plan_work`, in pieces that follow its key."""

    def lines_of(policy: str, aheads: range) -> pl.DataFrame:
        choices, found = plans[policy], []
        for ahead in aheads:
            for kind, own in inventory.by_kind():
                for jobs in kind.jobs(choices[own], ahead, inventory.permits.of(own)):
                    if len(jobs.assets):
                        numbered = jobs._replace(assets=own.start + jobs.assets)
                        found.append(_measured(inventory, priced, choices, ahead, numbered))
        if not found:
            return PlanWork.from_rows()
        lines = pl.concat(found, how="diagonal_relaxed").with_columns(policy=pl.lit(policy))
        lines = with_reasons(lines, policy, inventory.years[0], has_target)
        return PlanWork.in_order(PlanWork.filled(lines.lazy()).collect())

    years = range(len(inventory.years))
    at_once = 1 if inventory.assets.height > _MANY_ASSETS else len(years)
    for policy in sorted(plans):
        yield from (lines_of(policy, years[first : first + at_once]) for first in years[::at_once])


def _measured(
    inventory: Inventory, priced: Priced, choices: Numbers, ahead: int, jobs: Jobs
) -> pl.DataFrame:
    """A line for each of the jobs in a plan with these choices, in the year so far `ahead`.

    avoided = the present risk and other spending without the line − those with it
    gain = the present cost without the line − that with it
    """
    portfolio, assets = priced.portfolio, jobs.assets
    cost_price = present_price(priced.prices.discount, portfolio.years)
    paid_from = UPKEEP if jobs.action == MAINTAIN else INVESTMENT
    avoidable_price = np.zeros(portfolio.shape)
    avoidable_price[[RISK, UPKEEP]] = cost_price[[RISK, SPEND]]
    avoidable_price[paid_from, ahead] = 0
    prices = np.array(
        [avoidable_price, cost_price, *portfolio.selecting((paid_from, ahead), (HOURS, ahead))]
    )
    avoidable, cost, spend, hours = portfolio.valued(assets, choices[assets], prices)
    avoidable_without, cost_without = portfolio.valued(assets, jobs.without, prices[:2])
    spend = spend if jobs.own_eur is None else jobs.own_eur
    lines = inventory.assets[assets].with_columns(
        pl.col("age_years") + ahead,
        year=inventory.years[ahead],
        action=pl.lit(jobs.action),
        cost_eur=spend.clip(0) * priced.escalation[ahead],
        crew_hours=hours,
        overload_year=pl.lit(None, pl.Int64),
        avoided_eur=avoidable_without - avoidable,
        gain=cost_without - cost,
        present_eur=spend * cost_price[SPEND, ahead],
        is_fixed=inventory.permits.is_fixed[assets, ahead],
    )
    return lines.with_columns(**jobs.columns)
