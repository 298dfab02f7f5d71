"""The limits as the user states them, and the budget that is assumed where none is."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from schemas.settings.economics import LimitSettings, PlanLimitSettings
from tasks.planning.inventory import Inventory, Priced
from tasks.planning.solver.portfolio import ALL
from tasks.planning.solver.usage import CUSTOMER_MIN, HORIZON, HOURS, INVESTMENT, SPEND, UPKEEP
from tasks.support.arrays import Flags, Floats

# The quantity that each setting limits.
LIMITED_BY = {
    "budget_eur": SPEND,
    "investment_budget_eur": INVESTMENT,
    "maintenance_budget_eur": UPKEEP,
    "crew_hours": HOURS,
    "saidi_target_min": CUSTOMER_MIN,
}
MONEY = [SPEND, INVESTMENT, UPKEEP]


class Limit(NamedTuple):
    """One setting for one scope, with its amount in each year. Money is in that year's prices.

    `utility` is None for all assets, and for the others: those without limits of their own.
    """

    scope: int
    utility: str | None
    key: str
    amounts: Floats
    is_assumed: bool = False

    @property
    def quantity(self) -> int:
        return LIMITED_BY[self.key]

    @property
    def setting(self) -> str:
        """Its name in gridlife.toml."""
        table = f"planning.utilities.{self.utility}" if self.utility else "planning"
        return f"[{table}] {self.key}"


def set_limits(settings: PlanLimitSettings, year_count: int) -> list[Limit]:
    """The limits that are set."""
    limits = [*_of_settings(ALL, None, settings, year_count)]
    for owner, name in enumerate(sorted(settings.utilities)):
        limits += _of_settings(1 + owner, name, settings.utilities[name], year_count)
    return limits


def assumed_limits(
    inventory: Inventory, priced: Priced, settings: PlanLimitSettings, limits: list[Limit]
) -> Iterator[Limit]:
    """A budget for each owner whose renewals none of the `limits` limits."""
    portfolio = priced.portfolio
    needed = portfolio.by_scope(portfolio.mandatory)
    names = [*sorted(settings.utilities), None]
    upkeep = np.concatenate([kind.upkeep_eur() for kind in inventory.kinds])
    for owner in np.unique(portfolio.owner):
        limited = {each.quantity for each in limits if each.scope in (ALL, 1 + owner)}
        if limited.isdisjoint([SPEND, INVESTMENT]):
            scope = 1 + owner if settings.utilities else ALL
            key = "investment_budget_eur" if UPKEEP in limited else "budget_eur"
            yearly = _yearly_renewals(inventory, portfolio.owner == owner)
            if UPKEEP not in limited:
                yearly += upkeep[portfolio.owner == owner].sum()
            amounts = np.maximum(yearly, needed[scope, LIMITED_BY[key], HORIZON])
            amounts = _rounded_up(amounts * priced.escalation)
            yield Limit(scope, names[owner], key, amounts, is_assumed=True)


def _of_settings(
    scope: int, utility: str | None, settings: LimitSettings, year_count: int
) -> Iterator[Limit]:
    """Each limit that is given. Its last amount holds on."""
    for key in LIMITED_BY:
        if given := getattr(settings, key):
            amounts = np.array((given + given[-1:] * year_count)[:year_count], float)
            yield Limit(scope, utility, key, amounts)


def _yearly_renewals(inventory: Inventory, is_own: Flags) -> float:
    """Σ renewal cost / life over some assets.

    Money is not carried over, so a small fleet gets a whole asset's price while one is due.
    """
    pieces = inventory.pieces
    euros, is_whole = pieces.renewal_eur * is_own[pieces.asset], pieces.is_whole
    dearest = euros[is_whole & pieces.is_due(len(inventory.years) - 1)].max(initial=0)
    yearly = euros / pieces.life
    return float(max(yearly[is_whole].sum(), dearest) + yearly[~is_whole].sum())


def _rounded_up(amounts: Floats) -> Floats:
    """Up to two digits."""
    amounts = np.maximum(amounts, 1)
    unit = 10 ** np.floor(np.log10(amounts) - 1)
    return np.asarray(np.ceil(amounts / unit) * unit)
